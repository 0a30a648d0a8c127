"""Positions on a local plane."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
ECCENTRICITY_SQUARED = 0.00669437999014
# Stands in for an unknown rotor diameter; modern rotors have 200 to 500 W/m².
SPECIFIC_POWER_KW_M2 = 0.35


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


def sight_lines(position_m: ArrayLike, others: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The compass bearing of each other turbine, and its distance in its own rotor diameters.

    `others` has rows of x, y, rotor diameter and rated power in kW.
    """
    (east, north), (diameter_m, rated_kw) = (others[:, :2] - np.asarray(position_m)).T, others[:, 2:].T
    assumed_m = np.sqrt(4 * rated_kw / (np.pi * SPECIFIC_POWER_KW_M2))
    distance_m = np.hypot(east, north)
    distance_m[distance_m == 0] = np.nan  # the turbine itself
    return np.degrees(np.arctan2(east, north)), distance_m / np.where(np.isnan(diameter_m), assumed_m, diameter_m)
