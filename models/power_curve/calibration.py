"""Intervals that follow the turbine: adaptive conformal calibration on earlier outcomes."""

import numba
import numpy as np
from numpy.typing import NDArray

from models.estimator import FloatArray

REGIME_EDGES_MS = (4.0, 7.0, 11.0)
"""Idling, the foot of the curve, its steep part, and rated power each keep their own calibration."""

_TAIL = 0.05
_MEMORY = 0.5 ** (1 / 3)
_LONG_MEMORY = 0.5 ** (1 / 144)
_LEAN = 0.6
_LEAN_MEMORY = 0.5
_STEP = 0.05
_NARROWEST = 0.05
_LARGEST_SCORE = 10.0


def adaptive_interval(
    actual: FloatArray,
    median: FloatArray,
    spread: FloatArray,
    wind_speed_ms: FloatArray,
    limits: tuple[float, float],
) -> tuple[FloatArray, FloatArray]:
    """The 5 % and 95 % quantiles for one turbine's rows in time order.

    Row `t` gets its interval before its outcome is looked at. The interval always holds the
    median, which never moves, and stays within `limits`, unless three rows in a row have shown
    that the turbine can make more.
    """
    regimes = np.searchsorted(REGIME_EDGES_MS, wind_speed_ms, side="right")
    arrays = (np.array(values, np.float64) for values in (actual, median, spread))
    return _track(*arrays, regimes, float(limits[0]), float(limits[1]))


@numba.njit(cache=True, nogil=True)
def _track(
    actual: FloatArray,
    median: FloatArray,
    spread: FloatArray,
    regimes: NDArray[np.intp],
    lowest: float,
    highest: float,
) -> tuple[FloatArray, FloatArray]:
    lower, upper = np.empty(len(actual)), np.empty(len(actual))
    # How far each end reaches, in units of the recent error; 2.06 suits normal errors.
    reach = np.full((len(REGIME_EDGES_MS) + 1, 2), 2.06)
    recent = usual = 0.8
    drift = 0.0
    for row in range(len(actual)):
        below, above = reach[regimes[row]]
        centre = median[row] + _LEAN * drift * spread[row]
        width = spread[row] * (0.75 * recent + 0.25 * usual + 0.02)
        lower[row] = max(min(centre - below * width, median[row]), lowest)
        upper[row] = min(max(centre + above * width, median[row]), highest)

        if row >= 2:
            highest = max(highest, actual[row - 2 : row + 1].min())
        # Power beyond the limits cannot be reached by widening, so it counts as lying on them.
        outcome = min(max(actual[row], lowest), highest)
        # A miss widens that end and a hit narrows it, which balances at one miss in twenty.
        reach[regimes[row], 0] = max(below * np.exp(_STEP * ((outcome < lower[row]) - _TAIL)), _NARROWEST)
        reach[regimes[row], 1] = max(above * np.exp(_STEP * ((outcome > upper[row]) - _TAIL)), _NARROWEST)
        score = min(max((outcome - median[row]) / spread[row], -_LARGEST_SCORE), _LARGEST_SCORE)
        surprise = abs(score - _LEAN * drift)
        drift = _LEAN_MEMORY * drift + (1 - _LEAN_MEMORY) * score
        recent = _MEMORY * recent + (1 - _MEMORY) * surprise
        usual = _LONG_MEMORY * usual + (1 - _LONG_MEMORY) * surprise
    return lower, upper
