"""Statistics and block averages of simulated time series."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from models.bins import Floats

_FULL_TURN_DEG = 360.0


class Blocks(NamedTuple):
    """A signal at a longer time step: each block's start, its mean and its first sample."""

    time_s: Floats
    means: Floats
    samples: Floats


@numba.njit(cache=True, nogil=True)
def channel_statistics(values: NDArray) -> Floats:
    """Rows of mean, population standard deviation, minimum and maximum, per column of `values`.

    A column that holds a missing or infinite value gets NaN in all four.
    """
    steps, channels = values.shape
    total, squares = np.zeros(channels), np.zeros(channels)
    origin, low, high = values[0].astype(np.float64), values[0].copy(), values[0].copy()
    for step in range(steps):
        for channel in range(channels):
            value = values[step, channel]
            offset = value - origin[channel]  # avoids cancellation on a large, steady signal
            total[channel] += offset
            squares[channel] += offset * offset
            low[channel] = min(low[channel], value)
            high[channel] = max(high[channel], value)
    result = np.full((4, channels), np.nan)
    for channel in range(channels):
        if np.isfinite(squares[channel]):
            shift = total[channel] / steps
            result[0, channel] = origin[channel] + shift
            result[1, channel] = np.sqrt(max(squares[channel] / steps - shift * shift, 0.0))
            result[2, channel], result[3, channel] = low[channel], high[channel]
    return result


def average_blocks(time_s: Floats, signal: Floats, step_s: float, wraps: bool = False) -> Blocks:
    """Average over whole blocks of `step_s`. With `wraps`, the signal is an angle in degrees."""
    if len(time_s) < 2:
        raise ValueError("averaging needs at least two samples")
    sample_s = float(np.median(np.diff(time_s)))
    if step_s < sample_s * 0.99:
        raise ValueError(f"a step of {step_s:g} s is shorter than the signal's {sample_s:g} s")
    slack_s = sample_s / 100  # stamps in files are rounded
    block = np.floor((time_s - time_s[0] + slack_s) / step_s).astype(np.int64)
    whole = int((time_s[-1] - time_s[0] + sample_s + slack_s) / step_s)
    present, firsts, sizes = np.unique(block, return_index=True, return_counts=True)
    continuous = np.unwrap(signal, period=_FULL_TURN_DEG) if wraps else signal
    means = np.add.reduceat(continuous, firsts) / sizes
    keep = present < whole
    return Blocks(
        np.round(time_s[0] + present[keep] * step_s, 6),
        (means % _FULL_TURN_DEG if wraps else means)[keep],
        signal[firsts][keep],
    )
