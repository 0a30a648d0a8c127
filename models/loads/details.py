"""What is kept of a load signal beside its statistics: peaks, spectrum, rainflow matrix and load rose."""

from collections.abc import Sequence

import numba
import numpy as np
from scipy import fft

from models.bins import Floats
from models.fatigue.rainflow import Cycles, rotated_equivalent_loads
from models.physics.vibration import hann_window

PEAK_BLOCKS = 10
BAND_EDGES_HZ = np.r_[np.arange(0, 80) / 100, np.arange(16, 60) / 20, np.arange(6, 21) / 2]
RANGE_LEVELS, MEAN_LEVELS = 64, 8
ROSE_ANGLES_DEG = np.arange(0, 180, 15)

_FEWEST_SAMPLES = 16


def block_peaks(signal: Floats) -> tuple[Floats, Floats]:
    """The minima and the maxima of each tenth of the signal."""
    blocks = np.arange(min(PEAK_BLOCKS, len(signal)))
    size, longer = divmod(len(signal), len(blocks))
    starts = blocks * size + np.minimum(blocks, longer)
    return np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)


def band_densities(time_s: Floats, signals: Floats) -> Floats | None:
    """Each row's one-sided spectral density, averaged between `BAND_EDGES_HZ`; None for uneven or too few steps.

    Density times width adds up to the variance below the last edge.
    """
    if len(time_s) < _FEWEST_SAMPLES:
        return None
    step_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
    if step_s <= 0 or np.abs(np.diff(time_s) - step_s).max() > step_s / 2:
        return None
    size = fft.next_fast_len(len(time_s), real=True)  # a run's own length is often nearly prime
    swings = signals - signals.mean(axis=1, keepdims=True)
    variances = np.einsum("ij,ij->i", swings, swings) / len(time_s)
    lines = fft.rfft(swings * hann_window(len(time_s)), size)[:, 1:]
    below = np.zeros((len(signals), lines.shape[1] + 1))
    np.cumsum(lines.real**2 + lines.imag**2, axis=1, out=below[:, 1:])
    # A line stands for the frequencies around it, so a short run leaves no band empty.
    limits_hz = np.r_[0, np.arange(1, below.shape[1]) + 0.5] / (size * step_s)
    in_bands = np.diff([np.interp(BAND_EDGES_HZ, limits_hz, row) for row in below])
    # The window weighs the middle of the case most, so the sum is brought back to the variance.
    return in_bands * (variances / np.maximum(below[:, -1], 1e-300))[:, None] / np.diff(BAND_EDGES_HZ)


def rainflow_matrix(cycles: Cycles, spread: float) -> Cycles:
    """Cycles gathered in cells of range and mean, which are 1/64 and 1/8 of the signal's `spread` wide."""
    if not len(cycles.ranges):
        return cycles
    return Cycles(*_gathered(*cycles, spread / RANGE_LEVELS, spread / MEAN_LEVELS))


def load_rose(about_x: Floats, about_y: Floats, wohler_exponents: Sequence[float], duration_s: float) -> Floats:
    """Equivalent loads at a cycle a second, by exponent and by the angle of the axis from x towards y."""
    exponents = np.array(wohler_exponents, np.float64)
    return rotated_equivalent_loads(about_x, about_y, np.radians(ROSE_ANGLES_DEG), exponents, duration_s)


@numba.njit(cache=True, nogil=True)
def _gathered(
    ranges: Floats, means: Floats, weights: Floats, range_step: float, mean_step: float
) -> tuple[Floats, Floats, Floats]:
    rows, columns = np.rint(ranges / range_step), np.rint(means / mean_step)
    first = columns.min()
    cells = np.zeros((int(rows.max()) + 1, int(columns.max() - first) + 1))
    for cycle in range(len(weights)):
        cells[int(rows[cycle]), int(columns[cycle] - first)] += weights[cycle]
    row, column = np.nonzero(cells)
    middles = row.astype(np.float64), column + first
    return middles[0] * range_step, middles[1] * mean_step, cells.ravel()[row * cells.shape[1] + column]
