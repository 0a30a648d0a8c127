"""Which inputs matter: by a GP's length scales, by Sobol indices, and by the paper's argument on yaw and density."""

import math

import numpy as np
import polars as pl
from scipy.stats import qmc, sobol_indices

from models.estimator import Estimator, FloatArray
from models.gp.exact import ExactGP

SOBOL_INPUTS = ("wind_speed_ms", "yaw_error_deg", "air_density_kgm3", "wave_height_m", "wave_direction_deg")
_SOBOL_POINTS = 2048


def from_length_scales(model: ExactGP) -> pl.DataFrame:
    """Rows of `input`, `measure` and `value`. Length scales are in standard deviations of their input."""
    ((_, lengths), *_), _ = model.hyperparameters()
    inverse = 1 / np.array(list(lengths.values()))
    return _rows(list(lengths), inverse_length_scale=inverse, length_scale_share=inverse / inverse.sum())


def from_variance(model: Estimator, cases: pl.DataFrame, seed: int) -> pl.DataFrame:
    """First-order and total Sobol indices of the model, with independent inputs that are spread as in the cases."""
    count, period_s = len(SOBOL_INPUTS), cases["wave_period_s"].median()
    first, second = np.split(qmc.Sobol(2 * count, seed=seed).random(_SOBOL_POINTS), 2, axis=1)

    def answer(shares: FloatArray) -> FloatArray:
        inputs = {name: np.quantile(cases[name], share) for name, share in zip(SOBOL_INPUTS, shares.T, strict=True)}
        return model.predict(pl.DataFrame(inputs).with_columns(wave_period_s=period_s))[None]

    mixed = np.array([answer(np.where(np.arange(count) == swapped, second, first)) for swapped in range(count)])
    answers = {"f_A": answer(first), "f_B": answer(second), "f_AB": mixed}
    indices = sobol_indices(func=answers, n=_SOBOL_POINTS)
    return _rows(list(SOBOL_INPUTS), sobol_first=indices.first_order, sobol_total=indices.total_order)


def yaw_thresholds(density_kgm3: pl.Series) -> tuple[float, float]:
    """If power goes with ρ cos³(yaw), a radian matters as much as a kg/m³ at tan(yaw) = 1 / 3ρ.

    Returns that yaw in degrees for the densest and for the thinnest air.
    """
    densities = density_kgm3.to_numpy()
    return math.degrees(math.atan(1 / (3 * densities.max()))), math.degrees(math.atan(1 / (3 * densities.min())))


def _rows(inputs: list[str], **measures: FloatArray) -> pl.DataFrame:
    return pl.DataFrame({"input": inputs, **measures}).unpivot(index="input", variable_name="measure")
