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
_AFTER_MISS, _AFTER_HIT = np.exp(_STEP * (1 - _TAIL)), np.exp(-_STEP * _TAIL)
_NARROWEST = 0.05
_LARGEST_SCORE = 10.0


def fresh_calibration(highest_kw: float) -> FloatArray:
    """What `adaptive_interval` knows before the first row.

    That is the upper limit; the recent and the usual error and their drift, in spreads; the last two outcomes; and how
    far each end reaches in each regime, in units of the recent error, where 2.06 suits normal errors.
    """
    return np.array([highest_kw, 0.8, 0.8, 0, -np.inf, -np.inf, *[2.06] * 2 * (len(REGIME_EDGES_MS) + 1)])


def adaptive_interval(
    actual: FloatArray,
    median: FloatArray,
    spread: FloatArray,
    wind_speed_ms: FloatArray,
    lowest_kw: float,
    calibration: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The 5 % and 95 % quantiles for one turbine's rows in time order. `calibration` is updated for the next rows.

    Row `t` gets its interval before its outcome is looked at. The interval always holds the
    median, which never moves, and stays within the limits, unless three rows in a row have shown
    that the turbine can make more.
    """
    regimes = np.searchsorted(REGIME_EDGES_MS, wind_speed_ms, side="right")
    arrays = (np.array(values, np.float64) for values in (actual, median, spread))
    return _track(*arrays, regimes, float(lowest_kw), calibration)


@numba.njit(cache=True, nogil=True)
def _track(
    actual: FloatArray,
    median: FloatArray,
    spread: FloatArray,
    regimes: NDArray[np.intp],
    lowest: float,
    calibration: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    lower, upper = np.empty(len(actual)), np.empty(len(actual))
    highest, recent, usual, drift, last_but_one, last = calibration[:6]
    reach = calibration[6:]
    for row in range(len(actual)):
        below, above = 2 * regimes[row], 2 * regimes[row] + 1
        centre = median[row] + _LEAN * drift * spread[row]
        width = spread[row] * (0.75 * recent + 0.25 * usual + 0.02)
        lower[row] = max(min(centre - reach[below] * width, median[row]), lowest)
        upper[row] = min(max(centre + reach[above] * width, median[row]), highest)

        highest = max(highest, min(last_but_one, last, actual[row]))
        last_but_one, last = last, actual[row]
        # Power beyond the limits cannot be reached by widening, so it counts as lying on them.
        outcome = min(max(actual[row], lowest), highest)
        # A miss widens that end and a hit narrows it, which balances at one miss in twenty.
        reach[below] = max(reach[below] * (_AFTER_MISS if outcome < lower[row] else _AFTER_HIT), _NARROWEST)
        reach[above] = max(reach[above] * (_AFTER_MISS if outcome > upper[row] else _AFTER_HIT), _NARROWEST)
        score = min(max((outcome - median[row]) / spread[row], -_LARGEST_SCORE), _LARGEST_SCORE)
        surprise = abs(score - _LEAN * drift)
        drift = _LEAN_MEMORY * drift + (1 - _LEAN_MEMORY) * score
        recent = _MEMORY * recent + (1 - _MEMORY) * surprise
        usual = _LONG_MEMORY * usual + (1 - _LONG_MEMORY) * surprise
    calibration[:6] = highest, recent, usual, drift, last_but_one, last
    return lower, upper
