"""A power curve from eight numbers, on the wind that the rotor feels."""

from typing import Self

import numpy as np
import polars as pl
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from models.air import STANDARD_DENSITY_KGM3
from models.estimator import Estimator, FloatArray, TooFewRows

FEWEST_ROWS = 10
# Yaw and density exponents, the cubic's coefficients, the plateau and the corner's width, and how far each may stray.
_START = np.array([0.8, 1 / 3, 0, 0, 0, 1, 1, 0.03])
_SPREAD = np.array([0.3, 0.1, 1, 1, 1, 1, 0.1, 0.1])
_USUAL_MISS = 0.01


class PhysicalCurve(Estimator):
    """Power is a cubic in V · cos(yaw)^a · (ρ / 1.225)^b that bends into a plateau."""

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        power, x = np.asarray(y, np.float64), self._inputs(X)
        if len(power) < FEWEST_ROWS:
            raise TooFewRows(f"PhysicalCurve needs {FEWEST_ROWS} rows or more; got {len(power)}.")
        self.top_kw_ = float(max(np.quantile(power, 0.95), 1e-9))
        self.rated_wind_ms_ = float(_felt(x, _START)[power >= 0.97 * np.quantile(power, 0.95)].min(initial=60))

        def misses(values: FloatArray) -> FloatArray:
            miss = _share(_felt(x, values) / self.rated_wind_ms_, values) - power / self.top_kw_
            return np.append(miss, _USUAL_MISS * (values - _START) / _SPREAD)

        self.values_ = least_squares(misses, _START, loss="soft_l1", f_scale=_USUAL_MISS).x
        return self

    def predict(self, X: pl.DataFrame) -> FloatArray:
        return self.top_kw_ * _share(self.relative_wind(X), self.values_)

    def relative_wind(self, X: pl.DataFrame) -> FloatArray:
        """The felt wind as a share of that which first gives full power."""
        self.require_fitted()
        return _felt(self._inputs(X), self.values_) / self.rated_wind_ms_

    @property
    def yaw_exponent(self) -> float:
        """Below rated wind, power goes roughly with this power of the yaw's cosine."""
        return 3 * float(self.values_[0])

    def _inputs(self, X: pl.DataFrame) -> FloatArray:
        return self.matrix(X, ["wind_speed_ms", "yaw_error_deg", "air_density_kgm3"])


def _felt(x: FloatArray, values: FloatArray) -> FloatArray:
    facing = np.maximum(np.cos(np.radians(x[:, 1])), 1e-3)
    return x[:, 0] * facing ** values[0] * (x[:, 2] / STANDARD_DENSITY_KGM3) ** values[1]


def _share(relative_wind: FloatArray, values: FloatArray) -> FloatArray:
    # Past the corner the cubic must keep rising, whatever its coefficients.
    rising = polyval(np.minimum(relative_wind, 1), values[2:6]) + 3 * np.maximum(relative_wind - 1, 0)
    plateau, width = values[6], abs(values[7]) + 1e-4
    return plateau - width * np.logaddexp(0, (plateau - rising) / width)
