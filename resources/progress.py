"""Progress and messages for people, on stderr."""

import sys
from collections.abc import Iterable
from typing import Any


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def progress(label: str, total: int | None, items: Iterable[Any] | None = None) -> Any:
    """A bar with the time left. It appears once the work has taken a while, and rarely redraws in a log file."""
    from tqdm import tqdm

    interval = 0.2 if sys.stderr.isatty() else 15
    return tqdm(
        items,
        desc=f"  {label}",
        total=total,
        unit="",
        delay=2,
        mininterval=interval,
        maxinterval=60,
        file=sys.stderr,
    )
