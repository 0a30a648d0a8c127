"""Chooses between the clocks of a table that has more than one."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from resources.errors import RefusedFile
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.stamps import looks_like_date, read_stamps

_FURTHEST_ZONE_S = 15 * 3600
_ORDERS = ("day_first", "month_first", "year_first")


@dataclass(frozen=True)
class _Clock:
    """A column's first stamps, in seconds. `order` is the one assumed for dates that do not show theirs."""

    index: int
    seconds: pl.Series
    has_zone: bool
    order: str | None

    @property
    def is_exact(self) -> bool:
        """Whether its stamps fall on whole minutes, unlike those of a count that was saved with too few digits."""
        return bool(np.mean(self.seconds.drop_nulls().to_numpy() % 60 == 0) >= 0.9)

    @property
    def is_regular(self) -> bool:
        steps = np.diff(self.seconds.drop_nulls().unique().sort().to_numpy())
        return len(steps) < 2 or bool(np.mean(steps % steps.min() == 0) >= 0.9)

    @property
    def merits(self) -> tuple[bool, bool, bool]:
        """Seconds since 1970 that were saved as 32-bit floats are all multiples of 128."""
        return (
            self.is_exact,
            self.is_regular,
            self.seconds.n_unique() < 3 or self.is_exact or bool((self.seconds % 128 > 0).any()),
        )

    def lead_s(self, other: "_Clock") -> float:
        lead = (self.seconds - other.seconds).median()
        return lead if isinstance(lead, float) else np.inf


def is_stamp_number(cell: str) -> bool:
    """Day numbers, seconds since 1970, or 202401312350."""
    pattern = r"[34]\d{4}[.,]\d{4,}|1[0-9]{9}(?:000){0,3}(?:[.,]\d+)?|20\d\d[01]\d[0-3]\d{5}(?:00)?"
    return bool(re.fullmatch(pattern, cell))


def other_clocks(grid: Grid, free: list[int], known: list[int]) -> list[int]:
    """Columns of stamps whose headers speak of time. Beside a known header, no word of theirs may be unknown."""
    found = []
    for index in free:
        words = words_of(grid.headers[index])
        if index in known or not words.has("time", "date", "start") or words.has("end", "stop", "handled", "duration"):
            continue
        cells = grid.layout.column_sample(index)
        is_plain = words.says_only("time", "date", "zone", "start", "preposition", "turbine", "site", "equipment")
        if (is_plain or not known) and sum(looks_like_date(c) or is_stamp_number(c) for c in cells) > len(cells) / 2:
            found.append(index)
    return found


def best_clock(grid: Grid, known: list[int], others: list[int]) -> tuple[int, str | None] | None:
    """The exact and regular clock, else the one with a zone, and the order of its dates if another shows it."""
    indices = [*known, *others]
    if len(indices) < 2:
        if others:
            grid.note(f"{grid.headers[others[0]]!r} holds stamps and is taken as the time.")
        return (indices[0], None) if indices else None
    clocks = [clock for index in indices for clock in _readings(grid, index)]
    most = max((clock.seconds.n_unique() for clock in clocks), default=0)
    clocks = [clock for clock in clocks if clock.seconds.n_unique() > most / 2]  # not a date beside a full stamp
    agreeing = [
        clock
        for clock in clocks
        if any(other.index != clock.index and abs(clock.lead_s(other)) <= _FURTHEST_ZONE_S for other in clocks)
    ]
    if not agreeing:
        return _written_clock(grid, known, [clock.index for clock in clocks])
    best = max(agreeing, key=lambda clock: (clock.merits, clock.has_zone))
    other = min((clock for clock in agreeing if clock.index != best.index), key=lambda clock: abs(clock.lead_s(best)))
    if best.merits != other.merits:
        reason = "its stamps are more exact"
    else:
        reason = "its time zone is known" if best.has_zone and not other.has_zone else "it comes first"
    hours = other.lead_s(best) / 3600
    apart = "agrees with it" if abs(hours) < 0.02 else f"is {abs(hours):.1f} h {'ahead' if hours > 0 else 'behind'}"
    grid.note(
        f"Of two clocks, {grid.headers[best.index]!r} is taken, as {reason}; {grid.headers[other.index]!r} {apart}. "
        "The setting columns.time changes that."
    )
    orders = {clock.order for clock in agreeing if clock.index == best.index}
    return best.index, best.order if len(orders) == 1 and other.order is None else None


def _written_clock(grid: Grid, known: list[int], clocks: list[int]) -> tuple[int, None] | None:
    """A count that is far from the written dates has another day zero than 1970."""
    written = [index for index in clocks if any(map(looks_like_date, grid.layout.column_sample(index)))]
    if known and written and not any(map(looks_like_date, grid.layout.column_sample(known[0]))):
        grid.note(f"{grid.headers[written[0]]!r} is taken as the time, not the count {grid.headers[known[0]]!r}.")
        return written[0], None
    return (known[0], None) if known else None


def _readings(grid: Grid, index: int) -> list[_Clock]:
    """The column as a clock, or as several where its dates can be read in several orders."""
    header, cells = grid.headers[index], pl.Series([row[index] or None for row in grid.layout.sample], dtype=pl.String)
    clocks = []
    for order in (None, *_ORDERS):
        try:
            stamps = read_stamps(cells, header, order)
        except RefusedFile:
            continue
        if stamps["wall"].count() > len(cells) / 2:
            has_zone = stamps["offset"].count() > 0 or bool(re.search("(?i)utc|gmt", header))
            seconds = stamps["wall"] // 1_000_000 - stamps["offset"].fill_null(0)
            clocks.append(_Clock(index, seconds, has_zone, order))
        if order is None:
            break
    return clocks
