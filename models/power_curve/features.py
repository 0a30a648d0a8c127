"""The inputs of the power-curve models.

Only weather counts. Pitch, rotor speed and the turbine's other outputs would explain away the
very faults that a power curve is meant to show.
"""

from datetime import timedelta

import polars as pl

MEASURED = (
    "wind_speed_ms",
    "air_density_kgm3",
    "air_temperature_c",
    "relative_humidity_pct",
    "turbulence_intensity",
    "shear_exponent",
    "wind_direction_deg",
    "nacelle_direction_deg",
    "yaw_error_deg",
)
DERIVED = ("hour_of_day", "speed_change_ms", "speed_variability")
INPUTS = (*MEASURED, *DERIVED)
PERIODS = {"wind_direction_deg": 360, "nacelle_direction_deg": 360, "hour_of_day": 24}
"""Inputs that go round in a circle, and the length of that circle."""

HISTORY = timedelta(hours=2)
"""How far back the derived inputs can look."""


def with_history(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows that have wind, each turbine's in time order, with every column of `INPUTS`.

    Pass invalid rows too: otherwise power would decide, through validity, which row counts as
    the previous one. Variability is the past hour's mean change, relative to the wind speed.
    """
    time, wind, change = pl.col("time"), pl.col("wind_speed_ms"), pl.col("speed_change_ms")

    def of_turbine(values: pl.Expr) -> pl.Expr:
        return values.over("turbine") if "turbine" in rows.columns else values

    changes = of_turbine(change.is_not_null().cast(pl.Float64).rolling_sum_by(time, HISTORY / 2))
    total = of_turbine(change.abs().fill_null(0).rolling_sum_by(time, HISTORY / 2))
    return (
        rows.lazy()
        .with_columns(pl.lit(None, pl.Float64).alias(name) for name in MEASURED if name not in rows.columns)
        .with_columns(
            hour_of_day=time.dt.hour() + time.dt.minute() / 60,
            speed_change_ms=of_turbine(pl.when(time.diff() <= HISTORY / 2).then(wind.diff())),
        )
        .with_columns(speed_variability=pl.when(changes > 0).then(total / changes / wind.clip(lower_bound=3.0)))
        .collect()
    )
