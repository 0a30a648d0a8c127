"""The simple models of the study: bins of wind speed, and the paper's fractional polynomial."""

from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from models.air import corrected_speed
from models.bins import bin_means, speed_bin
from models.estimator import Estimator, FloatArray

ROTOR_AREA_M2 = np.pi * 120**2
CUT_OUT_MS = 25.0


class SpeedBins(Estimator):
    """Means in bins of 0.5 m/s, joined by lines. The speed may first be corrected for density and for yaw."""

    def __init__(self, by_density: bool = False, by_yaw: bool = False) -> None:
        self.by_density = by_density
        self.by_yaw = by_yaw

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        speed = self._speed(X)
        means = np.array([bin_means(speed_bin(speed), values) for values in (speed, np.asarray(y, np.float64))])
        self.speeds_, self.values_ = means[:, np.isfinite(means[0])]
        return self

    def predict(self, X: pl.DataFrame) -> FloatArray:
        self.require_fitted()
        return np.asarray(np.interp(self._speed(X), self.speeds_, self.values_))

    def _speed(self, X: pl.DataFrame) -> FloatArray:
        speed = self.matrix(X, ["wind_speed_ms"])[:, 0]
        if self.by_density:
            speed = corrected_speed(speed, self.matrix(X, ["air_density_kgm3"])[:, 0])
        if self.by_yaw:
            speed = speed * np.cos(np.radians(self.matrix(X, ["yaw_error_deg"])[:, 0]))
        return speed


class FractionalPolynomial(Estimator):
    """Equation 6 of the paper: power's standard deviation as a sum of powers of wind, wave height and direction.

    Both sides are dimensionless, by the IEA 15 MW turbine's rotor; for another, the coefficients take up the factor.
    """

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        inputs, scale = self._scaled(X)
        target = np.asarray(y, np.float64) / scale

        def weights(exponents: FloatArray) -> FloatArray:
            return np.asarray(np.linalg.lstsq(_terms(inputs, exponents), target, rcond=None)[0], np.float64)

        def misses(exponents: FloatArray) -> FloatArray:
            return (_terms(inputs, exponents) @ weights(exponents) - target) * scale

        self.exponents_ = least_squares(misses, np.ones(3), bounds=(0.05, 8)).x
        self.weights_ = weights(self.exponents_)
        return self

    def predict(self, X: pl.DataFrame) -> FloatArray:
        self.require_fitted()
        inputs, scale = self._scaled(X)
        return scale * (_terms(inputs, self.exponents_) @ self.weights_)

    def formula(self) -> str:
        bases = ("(V / 25 m/s)", "(H / √A)", "(β / 180°)")
        terms = zip(self.weights_[1:], bases, self.exponents_, strict=True)
        right = "".join(f" {weight:+.3g} {base}^{exponent:.2f}" for weight, base, exponent in terms)
        return f"std / (½ ρ A (25 m/s)³) = {self.weights_[0]:.3g}{right}"

    def _scaled(self, X: pl.DataFrame) -> tuple[FloatArray, FloatArray]:
        x = self.matrix(X, ["wind_speed_ms", "wave_height_m", "wave_direction_deg", "air_density_kgm3"])
        wind_power_kw = x[:, 3] * ROTOR_AREA_M2 * CUT_OUT_MS**3 / 2000
        return x[:, :3] / [CUT_OUT_MS, np.sqrt(ROTOR_AREA_M2), 180], wind_power_kw


def _terms(inputs: FloatArray, exponents: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(inputs)), inputs**exponents])
