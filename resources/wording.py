"""Pieces of messages for people."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first few names, and how many more there are."""
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
