"""Statistics per bin, and the wind-speed bins of IEC 61400-12-1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

BIN_WIDTH_MS = 0.5
NORMAL_IQR = 1.349
"""The interquartile range of a standard normal distribution."""


def speed_bin(wind_speed_ms: Floats) -> NDArray[np.intp]:
    """Each speed's bin; bin `k` is centred on `k` times the width."""
    return np.floor(np.maximum(wind_speed_ms, 0) / BIN_WIDTH_MS + 0.5).astype(np.intp)


def bin_means(bins: NDArray[np.intp], values: Floats) -> Floats:
    """The mean of `values` in bins 0, 1, ...; NaN in an empty one."""
    counts = np.bincount(bins)
    return np.bincount(bins, values) / np.where(counts > 0, counts, np.nan)


def bin_quantiles(bins: NDArray[np.intp], values: Floats, levels: Sequence[float]) -> Floats:
    """Quantiles of `values`, one row per level and one column per bin; NaN in an empty bin."""
    counts = np.bincount(bins)
    if not counts.size:
        return np.empty((len(levels), 0))
    # Lifting each bin above the one before lets a single sort order them all.
    lift = np.ptp(values) + 1
    ordered = np.sort(values + bins * lift)
    position = np.cumsum(counts) - counts + np.outer(levels, np.maximum(counts - 1, 0))
    below = np.minimum(position.astype(np.intp), len(values) - 1)
    above = np.minimum(below + 1, len(values) - 1)
    quantiles = ordered[below] + (position - below) * (ordered[above] - ordered[below])
    return np.where(counts > 0, quantiles - np.arange(counts.size) * lift, np.nan)


def merged_bins(wind_speed_ms: Floats, fewest_rows: int) -> NDArray[np.intp]:
    """Speed bins numbered without gaps, with neighbours joined until each has `fewest_rows`."""
    bins = speed_bin(wind_speed_ms)
    counts = np.bincount(bins)
    groups = np.zeros(len(counts), np.intp)
    group = gathered = 0
    for index, count in enumerate(counts):
        groups[index] = group
        gathered += count
        if gathered >= fewest_rows:
            group, gathered = group + 1, 0
    return np.minimum(groups, max(group - 1, 0))[bins]
