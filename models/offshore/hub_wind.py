"""From a buoy's wind at its own heights to the wind at a hub."""

import polars as pl

NEAR_SURFACE_M = 15
SURFACE_LAYER_M = 60
_FITTED_HEIGHTS = 3
_FITTED_EXPONENTS = (-0.1, 0.4)  # a noisy profile must not be carried far
_LEAST_LOG_SPAN = 0.1
_CARRIED = ("wind_speed_std_ms", "wind_direction_deg", "wind_direction_std_deg")

_height, _speed = pl.col("height_m"), pl.col("wind_speed_ms")


def hub_wind(wind: pl.DataFrame, hub_m: float, roughness_m: float, shear_exponent: float) -> pl.DataFrame:
    """One row for each time of `buoy.wind` that has a speed. No two rows' intervals overlap.

    Direction and the standard deviations are those of the nearest height that has them.
    """
    wind = wind.filter(_height > roughness_m).with_columns(lift=(_height / hub_m).log())
    wind = wind.sort("time", pl.col("lift").abs(), "height_m")
    speeds = _without_covered_anemometers(wind.drop_nulls("wind_speed_ms"))
    is_first = pl.col("time").is_first_distinct()
    nearest = speeds.filter(is_first).select("time", "interval_s", "height_m", "lift", "wind_speed_ms")
    across = speeds.filter(pl.col("lift") * pl.col("lift").first().over("time") < 0).filter(is_first)
    carried = wind.group_by("time").agg(pl.col(name).drop_nulls().first() for name in _CARRIED)
    rows = nearest
    for part in (across.select("time", far_lift="lift", far_ms=_speed), _fitted_exponents(speeds), carried):
        rows = rows.join(part, "time", "left", maintain_order="left")

    lift = pl.col("lift")
    by_law = (
        _speed * _profile(pl.lit(hub_m), roughness_m, shear_exponent) / _profile(_height, roughness_m, shear_exponent)
    )
    ways = {
        "measured": pl.when(lift == 0).then(_speed),
        "interpolated": _speed + (pl.col("far_ms") - _speed) * lift / (lift - pl.col("far_lift")),
        "profile": _speed * (-lift * pl.col("exponent")).exp(),
        "one_height": pl.when(_height >= NEAR_SURFACE_M).then(by_law),
        "near_surface": by_law,
    }
    to_next = (pl.col("time").shift(-1) - pl.col("time")).dt.total_seconds()
    return rows.select(
        "time",
        pl.min_horizontal("interval_s", to_next).cast(pl.Int32),
        pl.coalesce(ways.values()).alias("wind_speed_ms"),
        pl.coalesce(pl.when(way.is_not_null()).then(pl.lit(name)) for name, way in ways.items()).alias("wind_source"),
        *_CARRIED,
    )


def _profile(height_m: pl.Expr, roughness_m: float, shear_exponent: float) -> pl.Expr:
    """In proportion to the speed: logarithmic through the surface layer, and a power law above it."""
    within = (height_m.clip(upper_bound=SURFACE_LAYER_M) / roughness_m).log()
    return within * (height_m.clip(lower_bound=SURFACE_LAYER_M) / SURFACE_LAYER_M) ** shear_exponent


def _without_covered_anemometers(speeds: pl.DataFrame) -> pl.DataFrame:
    """Wind near the surface counts only while there is none from higher up."""
    aloft = speeds.filter(_height >= NEAR_SURFACE_M)
    ends = aloft.select("time", end=(pl.col("time") + pl.duration(seconds="interval_s")).cum_max())
    is_covered = (pl.col("time") < pl.col("end")).fill_null(False)
    return speeds.join_asof(ends, on="time").filter((_height >= NEAR_SURFACE_M) | ~is_covered).drop("end")


def _fitted_exponents(speeds: pl.DataFrame) -> pl.DataFrame:
    """The power law through the heights that are nearest to the hub."""
    x, y = pl.col("lift"), _speed.log()
    sums = (
        speeds.filter(_height >= NEAR_SURFACE_M, _speed > 0)
        .filter(pl.int_range(pl.len()).over("time") < _FITTED_HEIGHTS)
        .group_by("time")
        .agg(x=x.mean(), y=y.mean(), xy=(x * y).mean(), xx=(x * x).mean(), span=x.max() - x.min())
    )
    slope = (pl.col("xy") - pl.col("x") * pl.col("y")) / (pl.col("xx") - pl.col("x") ** 2)
    return sums.filter(pl.col("span") >= _LEAST_LOG_SPAN).select("time", exponent=slope.clip(*_FITTED_EXPONENTS))
