"""What a turbine at a buoy would meet: hub wind, joined with waves and weather."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from models.air import air_density, humidity_from_dew_point, lifted

_WEATHER = ("air_temperature_c", "air_pressure_pa", "relative_humidity_pct")
_JOINED = ("wave_height_m", "wave_period_s", "wave_direction_deg", *_WEATHER)


def onto_intervals(intervals: pl.DataFrame, observed: pl.DataFrame, name: str, tolerance: timedelta) -> pl.Series:
    """For each `time` and `interval_s`, the mean of what was observed in it; else the nearest within the tolerance.

    Directions are averaged as angles. Both frames are sorted by time.
    """
    observed = observed.select("time", name).drop_nulls()
    spans = intervals.select(start="time", end=pl.col("time") + pl.duration(seconds="interval_s"))
    inside = observed.join_asof(spans, left_on="time", right_on="start").filter(pl.col("time") < pl.col("end"))
    mean = pl.col(name).mean()
    if name.endswith("_direction_deg"):
        angle = pl.col(name).radians()
        mean = pl.arctan2(angle.sin().mean(), angle.cos().mean()).degrees().round(9) % 360
    means = inside.group_by("start").agg(mean.alias("inside"))
    nearest = spans.join_asof(observed, left_on="start", right_on="time", strategy="nearest", tolerance=tolerance)
    return nearest.join(means, "start", "left", maintain_order="left").select(pl.coalesce("inside", name).alias(name))[
        name
    ]


def conditions(
    hub: pl.DataFrame, metocean: pl.DataFrame, hub_m: float, tolerance: timedelta, defaults: Mapping[str, float]
) -> pl.DataFrame:
    """The rows of `hub_wind` with every input of the models, and a `flag_default_<input>` where one was assumed."""
    from_dew_point = humidity_from_dew_point(pl.col("air_temperature_c"), pl.col("dew_point_c")).clip(0, 100)
    metocean = metocean.with_columns(pl.col("relative_humidity_pct").fill_null(from_dew_point))
    rows = hub.with_columns(onto_intervals(hub, metocean, name, tolerance) for name in _JOINED).with_columns(
        wave_direction_deg=folded(pl.col("wave_direction_deg") - pl.col("wind_direction_deg")),
        yaw_error_deg="wind_direction_std_deg",
    )
    rows = _with_defaults(rows, defaults)
    temperature_c, pressure_pa = lifted(pl.col("air_temperature_c"), pl.col("air_pressure_pa"), hub_m)
    return rows.with_columns(
        air_temperature_c=temperature_c,
        air_pressure_pa=pressure_pa,
        air_density_kgm3=air_density(temperature_c, pressure_pa, pl.col("relative_humidity_pct")),
        flag_near_surface_wind=pl.col("wind_source") == "near_surface",
    ).drop("wind_direction_std_deg")


def completed(rows: pl.DataFrame, defaults: Mapping[str, float]) -> pl.DataFrame:
    """Conditions that are stated for the hub, with defaults for the rest. A stated density needs no weather."""
    rows = _with_defaults(rows, defaults)
    stated = pl.col("air_density_kgm3") if "air_density_kgm3" in rows.columns else pl.lit(None, pl.Float64)
    return rows.with_columns(
        folded(pl.col("yaw_error_deg", "wave_direction_deg")),
        *(pl.col(f"flag_default_{name}") & stated.is_null() for name in _WEATHER),
        air_density_kgm3=stated.fill_null(air_density(*map(pl.col, _WEATHER))),
    )


def _with_defaults(rows: pl.DataFrame, defaults: Mapping[str, float]) -> pl.DataFrame:
    unknown = pl.lit(None, pl.Float64)
    given = {name: pl.col(name) if name in rows.columns else unknown for name in ("yaw_error_deg", *_JOINED)}
    return rows.with_columns(
        *(value.fill_null(defaults[name]).alias(name) for name, value in given.items()),
        *(value.is_null().alias(f"flag_default_{name}") for name, value in given.items()),
    )


def folded(angle_deg: pl.Expr) -> pl.Expr:
    """The size of an angle, from 0 to 180. The models do not tell left from right."""
    return ((angle_deg + 180) % 360 - 180).abs()


def as_simulated(rows: pl.DataFrame, has_regular_waves: bool) -> pl.DataFrame:
    """A sea of significant height Hs has the energy of a regular wave that is Hs / √2 high."""
    return rows.with_columns(pl.col("wave_height_m") / 2**0.5) if has_regular_waves else rows
