"""Predictions for conditions that a user brings, which may lack most inputs and any order."""

import polars as pl

from models import air
from models.power_curve.base import PowerCurve
from models.power_curve.features import DERIVED, with_history
from models.power_curve.predictions import fixed_columns
from models.quality import ValidRanges, derived_turbulence, null_outside_range


def predict_conditions(
    model: PowerCurve, rows: pl.DataFrame, valid_ranges: ValidRanges, uses_pressure: bool
) -> pl.DataFrame:
    """Mean, fixed quantiles and `is_extrapolated` for each row; null where it has no usable wind speed.

    Pressure counts only if the model's training densities knew it (`uses_pressure`): against an
    assumed pressure, a real one would shift the whole curve.
    """
    rows = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in valid_ranges if name not in rows.columns)
    rows = rows.with_columns(null_outside_range(name, valid_ranges) for name in valid_ranges)
    rows = rows.with_columns(pl.coalesce("turbulence_intensity", derived_turbulence(valid_ranges)))
    if uses_pressure:
        humidity = pl.col("relative_humidity_pct").fill_null(air.USUAL_HUMIDITY_PCT)
        density = air.air_density(pl.col("air_temperature_c"), pl.col("air_pressure_pa"), humidity)
        rows = rows.with_columns(pl.coalesce("air_density_kgm3", density))
    if "time" in rows.columns:
        rows = _with_history_in_any_order(rows)
    frame = pl.DataFrame(fixed_columns(model, rows)).drop("spread_kw")
    return frame.select(pl.when(pl.col("mean_kw").is_not_nan()).then(pl.all()).name.keep())


def _with_history_in_any_order(rows: pl.DataFrame) -> pl.DataFrame:
    """History comes from the first row of each time, as it does for stored records."""
    keys = ["turbine", "time"] if "turbine" in rows.columns else ["time"]
    series = rows.unique(keys, keep="first").drop_nulls(["time", "wind_speed_ms"]).sort(keys)
    return rows.join(
        with_history(series).select(*keys, *DERIVED), keys, "left", nulls_equal=True, maintain_order="left"
    )
