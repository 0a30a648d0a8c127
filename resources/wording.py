"""Pieces of messages for people."""

import re
from collections.abc import Iterable


def below_or_above(value: float, baseline: float) -> str:
    """An error beside a baseline's, as in "12 % below"."""
    if value == baseline:
        return "equal to"
    if value > 10 * baseline:
        return "far above"
    change = 100 * (value / baseline - 1)
    return f"{abs(change):.{1 if abs(change) < 1 else 0}f} % {'below' if change < 0 else 'above'}"


def significant(value: float) -> str:
    """Four digits of a small number, and all whole digits of a large one."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:,.4g}"


def unsigned_zero(number: str) -> str:
    """A formatted number, without its sign if it has been rounded to zero."""
    return re.sub(r"^[-+](?=[0.]+%?$)", "", number)


def counted(count: int, one: str, several: str = "") -> str:
    """As in "1 turbine" and "4 turbines"."""
    return f"{count:,} {one if count == 1 else several or f'{one}s'}"


def listed(names: Iterable[str], most: int = 12, separator: str = ", ", last: str = "") -> str:
    """The first few names, and how many more there are. `last` stands before the last of a whole list."""
    every = list(names)
    if last and 1 < len(every) <= most:
        return f"{separator.join(every[:-1])}{last}{every[-1]}"
    return separator.join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
