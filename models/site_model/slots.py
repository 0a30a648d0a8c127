"""One time axis for turbines whose records may begin at other moments, or have other lengths."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from models.analysis.arrays import Floats, Ints, Mask, ratio, sums


@dataclass(frozen=True)
class Slots:
    """The intervals in which any turbine has a record."""

    start_s: Ints
    length_s: int

    @classmethod
    def covering(cls, starts_s: list[Ints], length_s: int) -> Self:
        """They begin when most records do."""
        fullest = max(starts_s, key=len)
        phase_s = int(np.bincount(fullest % length_s).argmax())
        distinct = [fullest, *(own for own in starts_s if not np.array_equal(own, fullest))]
        numbers = ((pl.Series(np.concatenate(distinct)).unique() - phase_s) // length_s).unique().sort().to_numpy()
        return cls(numbers * length_s + phase_s, length_s)

    def of(self, start_s: Ints) -> Ints:
        """The slot in which each record begins."""
        return np.searchsorted(self.start_s, start_s, side="right") - 1

    def means(self, slot: Ints, values: Floats | Mask) -> Floats:
        """The mean of each slot's known values; NaN where there is none."""
        is_known = np.isfinite(values)
        slot, size = slot[is_known], self.start_s.size
        return ratio(sums(slot, values[is_known], size), np.bincount(slot, minlength=size).astype(float))

    def always(self, slot: Ints, holds: Mask) -> Mask:
        """Whether a slot has records, and something holds in all of them."""
        found = np.zeros(self.start_s.size, bool)
        found[slot], found[slot[~holds]] = True, False
        return found
