"""Reads each distinct text of a column once: a farm's file repeats every stamp and every name many times."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import polars as pl

Read = Callable[[pl.Series], pl.DataFrame]

_PROBE_ROWS = 1000
_MOST_REMEMBERED = 1440  # the minutes of a day


def per_distinct(cells: pl.Series, read: Read, *, is_remembered: bool = False) -> pl.DataFrame:
    """`read`'s row for each cell. `is_remembered` is for texts that recur from file to file, such as names."""
    if len(cells) <= _PROBE_ROWS:  # So few rows cost less in Python than the calls to Polars would.
        listed = cells.to_list()
        found = sorted({text for text in listed if text is not None})
        places = {text: place for place, text in enumerate([*found, None])}
        distinct, codes = (
            pl.Series(cells.name, found, pl.String),
            pl.Series([places[t] for t in listed], dtype=pl.UInt32),
        )
    else:
        distinct, codes = _coded(cells)
    is_remembered &= len(distinct) <= _MOST_REMEMBERED
    meanings = _remembered(read, tuple(distinct)) if is_remembered else read(distinct)
    if cells.has_nulls():
        meanings = pl.concat([meanings, meanings.clear(1)], rechunk=True)
    return meanings[codes]


def _coded(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The sorted texts, and each cell's place among them. That of a null is after the last."""
    # Turbines and days come in long runs, which are found faster than each cell is looked up.
    runs = cells.rle().struct.unnest() if len(cells.head(_PROBE_ROWS).rle()) < _PROBE_ROWS / 20 else None
    texts = cells if runs is None else runs["value"]
    distinct = texts.unique().drop_nulls().sort()
    codes = texts.cast(pl.Enum(distinct)).to_physical().cast(pl.UInt32).fill_null(len(distinct))
    return distinct, codes if runs is None else pl.Series(np.repeat(codes.to_numpy(), runs["len"].to_numpy()))


@lru_cache(maxsize=256)
def _remembered(read: Read, texts: tuple[str, ...]) -> pl.DataFrame:
    return read(pl.Series(values=texts, dtype=pl.String))
