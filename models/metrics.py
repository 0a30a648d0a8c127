"""Every score, written once.

A metric is a formula on sums of per-row terms. Sums can be added up, so one pass over the
predictions gives the scores of every turbine, every variant and the whole site.

Terms read the columns `actual`, `mean`, `p05`, `p50`, `p95` and `scale`, the last being what
normalised errors are divided by, such as rated power.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
Z_95 = NormalDist().inv_cdf(0.95)
MAPE_FLOOR = 0.05
"""MAPE skips rows whose truth is under this share of the scale: near zero it has no meaning."""

_actual, _scale = pl.col("actual"), pl.col("scale")
_error = pl.col("mean") - _actual
_counts_for_mape = _actual.abs() > (MAPE_FLOOR * _scale).fill_null(0.0)
_has_interval = pl.col("p05").is_not_null() & pl.col("p95").is_not_null()


def _pinball(column: str) -> pl.Expr:
    miss = _actual - pl.col(column)
    return miss.abs() / 2 + (QUANTILES[column] - 0.5) * miss


def _normal_cdf(z: pl.Series) -> pl.Series:
    from scipy.special import ndtr

    return pl.Series(ndtr(z.to_numpy()), nan_to_null=True)


def _crps() -> pl.Expr:
    """CRPS of the two half normals through p05, p50 and p95; exact for a Gaussian prediction."""
    miss = _actual - pl.col("p50")
    below = (pl.col("p50") - pl.col("p05")) / Z_95
    above = (pl.col("p95") - pl.col("p50")) / Z_95
    near = pl.when(miss >= 0).then(above).otherwise(below).clip(lower_bound=1e-12)
    z = miss.abs() / near
    cdf = z.map_batches(_normal_cdf, return_dtype=pl.Float64, is_elementwise=True)
    density = (-0.5 * z * z).exp() / math.sqrt(2 * math.pi)
    normal = near * (z * (2 * cdf - 1) + 2 * density - 1 / math.sqrt(math.pi))
    far_half = (math.sqrt(2) - 1) / (2 * math.sqrt(math.pi))
    return normal + far_half * (below + above - 2 * near)


TERMS = {
    "rows": _actual.is_not_null(),
    "total": _actual,
    "total_squared": _actual * _actual,
    "error": _error,
    "absolute": _error.abs(),
    "squared": _error * _error,
    "scaled_rows": _scale > 0,
    "scaled_absolute": pl.when(_scale > 0).then(_error.abs() / _scale),
    "scaled_squared": pl.when(_scale > 0).then((_error / _scale) ** 2),
    "relative_rows": _counts_for_mape,
    "relative": pl.when(_counts_for_mape).then((_error / _actual).abs()),
    "interval_rows": _has_interval,
    "covered": _actual.is_between(pl.col("p05"), pl.col("p95")) & _has_interval,
    "width": pl.col("p95") - pl.col("p05"),
    "pinball": (_pinball("p05") + _pinball("p50") + _pinball("p95")) / 3,
    "crps": _crps(),
}


@dataclass(frozen=True)
class Metric:
    """A formula on summed `TERMS`, and the term that counts the rows behind it."""

    formula: pl.Expr
    count: str = "rows"
    has_unit: bool = False

    @property
    def terms(self) -> set[str]:
        return {self.count, *self.formula.meta.root_names()}


def _mean(term: str, count: str = "rows") -> pl.Expr:
    return pl.col(term) / pl.col(count)


METRICS = {
    "rmse": Metric(_mean("squared").sqrt(), has_unit=True),
    "mae": Metric(_mean("absolute"), has_unit=True),
    "bias": Metric(_mean("error"), has_unit=True),
    "nrmse_pct": Metric(100 * _mean("scaled_squared", "scaled_rows").sqrt(), "scaled_rows"),
    "nmae_pct": Metric(100 * _mean("scaled_absolute", "scaled_rows"), "scaled_rows"),
    "mape_pct": Metric(100 * _mean("relative", "relative_rows"), "relative_rows"),
    "energy_error_pct": Metric(100 * pl.col("error") / pl.col("total")),
    "r2": Metric(1 - pl.col("squared") / (pl.col("total_squared") - pl.col("total") * _mean("total"))),
    "pinball": Metric(_mean("pinball", "interval_rows"), "interval_rows", has_unit=True),
    "crps": Metric(_mean("crps", "interval_rows"), "interval_rows", has_unit=True),
    "coverage_90": Metric(_mean("covered", "interval_rows"), "interval_rows"),
    "sharpness": Metric(_mean("width", "interval_rows"), "interval_rows", has_unit=True),
}
POINT_METRICS = ("rmse", "nrmse_pct", "mae", "nmae_pct", "mape_pct", "bias")
INTERVAL_METRICS = ("pinball", "crps", "coverage_90", "sharpness")


def gaussian_kl(
    true_mean: ArrayLike, true_std: ArrayLike, model_mean: ArrayLike, model_std: ArrayLike
) -> NDArray[np.float64]:
    """Kullback-Leibler divergence KL(truth ‖ model) of two normal distributions, in nats."""
    ratio = np.square(np.divide(true_std, model_std))
    shift = np.square(np.subtract(true_mean, model_mean) / np.asarray(model_std))
    return np.asarray((ratio + shift - 1 - np.log(ratio)) / 2, dtype=np.float64)
