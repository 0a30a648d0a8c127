"""Positions on a local plane."""

import polars as pl

EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
ECCENTRICITY_SQUARED = 0.00669437999014


def with_local_positions(turbines: pl.DataFrame) -> pl.DataFrame:
    """Fills `x_m` and `y_m` from latitude and longitude, around the site's centre, unless any are given.

    Over the few kilometres of a farm, distances on the tangent plane are right to about 0.1 %.
    """
    if turbines["x_m"].is_not_null().any():
        return turbines
    latitude, longitude = pl.col("latitude_deg").radians(), pl.col("longitude_deg")
    east_deg = (longitude - longitude.drop_nulls().first() + 180) % 360 - 180  # continuous across the date line
    flattening = 1 - ECCENTRICITY_SQUARED * latitude.mean().sin() ** 2
    return turbines.with_columns(
        x_m=(east_deg - east_deg.mean()).radians() * EQUATOR_RADIUS_M * latitude.mean().cos() / flattening.sqrt(),
        y_m=(latitude - latitude.mean()) * EQUATOR_RADIUS_M * (1 - ECCENTRICITY_SQUARED) / flattening**1.5,
    )
