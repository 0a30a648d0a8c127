"""A turbine's binned power curve in the reference period, and how records scatter around it."""

from dataclasses import dataclass

import numpy as np

from models.analysis.arrays import Floats, Ints, fill_between, ratio, sums
from models.bins import BIN_WIDTH_MS, speed_bin

BINS = 81
FEWEST_ROWS_IN_BIN = 3
FEWEST_BINS = 3
_GRID_MS = np.arange(0, BINS * BIN_WIDTH_MS, 0.02)


def wind_bin(wind_ms: Floats) -> Ints:
    """Each speed's bin. The last one also holds higher and unknown speeds."""
    return speed_bin(np.fmin(wind_ms, (BINS - 1) * BIN_WIDTH_MS))


@dataclass(frozen=True)
class ReferenceCurve:
    """Power on a fine, even grid of density-corrected wind speed."""

    grid_kw: Floats

    @classmethod
    def fit(cls, wind_ms: Floats, power_kw: Floats) -> "ReferenceCurve | None":
        """The curve through the bins' means, or None if the records fill too few bins."""
        bins = wind_bin(wind_ms)
        counts = np.bincount(bins, minlength=BINS)
        filled = counts >= FEWEST_ROWS_IN_BIN
        if filled.sum() < FEWEST_BINS:
            return None
        speeds, powers = (sums(bins, v, BINS)[filled] / counts[filled] for v in (wind_ms, power_kw))
        return cls(np.interp(_GRID_MS, speeds, powers))

    def power(self, wind_ms: Floats) -> Floats:
        """Power in kW, NaN for an unknown speed."""
        return _look_up(self.grid_kw, wind_ms)

    def elasticity(self, wind_ms: Floats) -> Floats:
        """Per cent of power gained per per cent of wind: near 3 at first, and 0 at rated power."""
        above, below = (np.interp(_GRID_MS * f, _GRID_MS, self.grid_kw) for f in (1.02, 0.98))
        return _look_up(np.clip(ratio(above - below, 0.04 * self.grid_kw, 0), 0, 8), wind_ms)


def _look_up(grid: Floats, wind_ms: Floats) -> Floats:
    # Indexing an even grid is several times faster than np.interp's search. fmin sends NaN to
    # the last place, and adding 0 times the speed brings it back.
    places = np.fmin(np.maximum(wind_ms, 0) / _GRID_MS[1] + 0.5, grid.size - 1).astype(np.int64)
    return grid[places] + 0 * wind_ms


def scatter_by_bin(bins: Ints, residuals_kw: Floats, floor_kw: float) -> Floats:
    """The mean absolute residual of every wind bin, interpolated where a bin is nearly empty."""
    counts = np.bincount(bins, minlength=BINS).astype(np.float64)
    counts[counts < FEWEST_ROWS_IN_BIN] = 0
    means = ratio(sums(bins, np.abs(residuals_kw), BINS), counts)
    return np.maximum(fill_between(means, floor_kw), floor_kw)
