"""A buoy's conditions as power, and as monthly energy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

from models.estimator import Estimator, FloatArray
from models.offshore.physical_gp import INPUTS

_INTERVAL = (0.05, 0.95)
_GUSTS = ndtri((np.arange(31) + 0.5) / 31)
_RANGE_MARGIN = 0.01  # a space-filling design stops just short of its bounds


def predict_power(
    mean_model: Estimator | None,
    std_model: Estimator | None,
    rows: pl.DataFrame,
    operating_ms: tuple[float, float],
    turbulence_ms: FloatArray | None = None,
) -> pl.DataFrame:
    """Both moments with their intervals: zero outside the operating winds, and null where a model has none.

    With `turbulence_ms`, the mean is averaged over a normal law of the wind with that standard deviation.
    """
    runs = rows["wind_speed_ms"].is_between(*operating_ms).fill_null(False).to_numpy()
    operating, columns = rows.filter(runs), dict[str, FloatArray]()
    for model, names in ((mean_model, ("mean", "p05", "p95")), (std_model, ("std", "std_p05", "std_p95"))):
        values = np.full((rows.height, 3), np.nan)
        if model is not None:
            found = _with_interval(model, operating)
            if model is mean_model and turbulence_ms is not None:
                found += _smoothing(model, operating, turbulence_ms[runs])[:, None]
            values[rows["wind_speed_ms"].is_not_null().to_numpy(), : found.shape[1]] = 0
            values[runs, : found.shape[1]] = np.maximum(found, 0)
        columns |= {f"{name}_kw": column for name, column in zip(names, values.T, strict=True)}
    return pl.DataFrame(columns).fill_nan(None)


def _with_interval(model: Any, rows: pl.DataFrame) -> FloatArray:
    if hasattr(model, "predict_with_quantiles"):
        return np.column_stack(model.predict_with_quantiles(rows, _INTERVAL))
    bounds = [model.predict_quantiles(rows, _INTERVAL)] if hasattr(model, "predict_quantiles") else []
    return np.column_stack([model.predict(rows), *bounds])


def _smoothing(model: Any, rows: pl.DataFrame, turbulence_ms: FloatArray) -> FloatArray:
    """What gusts add to the steady mean. A GP's physical curve has its corners, and is far cheaper to ask."""
    curve, speed = getattr(model, "curve_", model), rows["wind_speed_ms"].to_numpy()
    gusty = [rows.with_columns(wind_speed_ms=np.maximum(speed + gust * turbulence_ms, 0)) for gust in _GUSTS]
    return np.mean([np.maximum(curve.predict(one), 0) for one in gusty], axis=0) - np.maximum(curve.predict(rows), 0)


def is_extrapolated(training: pl.DataFrame, operating_ms: tuple[float, float]) -> pl.Expr:
    """Whether an operating turbine meets an input beyond the training cases' range."""
    ranges: Mapping[str, Any] = {name: (training[name].min(), training[name].max()) for name in INPUTS}
    outside = [
        ~pl.col(name).is_between(low - _RANGE_MARGIN * (high - low), high + _RANGE_MARGIN * (high - low))
        for name, (low, high) in ranges.items()
    ]
    return pl.any_horizontal(outside) & pl.col("wind_speed_ms").is_between(*operating_ms)


def monthly_energy(rows: pl.DataFrame, rated_power_kw: float) -> pl.DataFrame:
    """From `model`, `time`, `interval_s`, `wind_speed_ms` and `mean_kw`. A gap adds no energy and no hours."""
    hours, month = pl.col("interval_s") / 3600, pl.col("month")
    sums = rows.group_by("model", month=pl.col("time").dt.truncate("1mo").dt.date()).agg(
        hours=hours.sum(), kwh=(pl.col("mean_kw") * hours).sum(), wind=(pl.col("wind_speed_ms") * hours).sum()
    )
    return sums.sort("month", "model").select(
        "month",
        "model",
        energy_mwh=pl.col("kwh") / 1000,
        capacity_factor=pl.col("kwh") / pl.col("hours") / rated_power_kw,
        coverage=(pl.col("hours") / (24 * month.dt.days_in_month().cast(pl.Int32))).clip(upper_bound=1),
        mean_wind_speed_ms=pl.col("wind") / pl.col("hours"),
    )
