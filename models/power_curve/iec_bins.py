"""The method of bins of IEC 61400-12-1."""

import numpy as np
import polars as pl

from models.bins import bin_means, speed_bin
from models.estimator import FloatArray
from models.power_curve.base import PowerCurve

_COMPLETE_BIN_ROWS = 3


class IecBins(PowerCurve):
    """Mean power against mean density-corrected speed in bins of 0.5 m/s, joined by straight lines.

    Bins are centred on multiples of 0.5 m/s. Beyond the last complete bin the curve stays level.
    """

    def _fit_mean(self, X: pl.DataFrame, speed: FloatArray, power: FloatArray, blocks: list[slice]) -> FloatArray:
        self.curve_ = _binned(speed, power)
        self.residual_spread_ = self._spread_by_speed(speed, power - self._mean(X, speed))
        return np.concatenate(
            [np.interp(speed[block], *_binned(np.delete(speed, block), np.delete(power, block))) for block in blocks]
        )

    def _mean(self, X: pl.DataFrame, speed: FloatArray) -> FloatArray:
        return np.interp(speed, *self.curve_) + 0 * speed

    def residual_std(self, X: pl.DataFrame) -> FloatArray:
        """Scatter of the training rows at each row's speed: the textbook's Gaussian band."""
        self.require_fitted()
        return np.interp(self._speed(self._with_density(X)), *self.residual_spread_)


def _binned(speed: FloatArray, power: FloatArray) -> FloatArray:
    bins = speed_bin(speed)
    counts = np.bincount(bins)
    complete = counts >= _COMPLETE_BIN_ROWS
    # With a few hours of data most rows lie in incomplete bins, which are then better than none.
    kept = complete if counts[complete].sum() > 0.8 * len(speed) else counts > 0
    return np.array([bin_means(bins, speed)[kept], bin_means(bins, power)[kept]])
