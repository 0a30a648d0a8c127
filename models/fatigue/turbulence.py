"""The wind's standard deviation where SCADA lacks it: ambient turbulence, and Frandsen's wakes (IEC 61400-1)."""

import numpy as np
import polars as pl

from models.estimator import FloatArray
from models.geography import sight_lines

WAKE_REACH_DIAMETERS = 10


def ambient_std(wind_speed_ms: FloatArray, reference_intensity: float) -> FloatArray:
    """The mean of the standard's normal turbulence; the intensity is that at 15 m/s."""
    return reference_intensity * (0.75 * wind_speed_ms + 3.8)


def wake_distances(turbines: pl.DataFrame) -> dict[str, FloatArray]:
    """For each turbine with a position and wind from each whole degree: how many of its own diameters away the
    nearest turbine stands whose wake arrives, else infinity."""
    placed = turbines.drop_nulls(["x_m", "y_m"])
    facts = placed.select("x_m", "y_m", "rotor_diameter_m", "rated_power_kw").to_numpy()
    return {
        name: arriving_wakes(*sight_lines(own[:2], facts)).min(axis=1)
        for name, own in zip(placed["turbine"], facts, strict=True)
    }


def arriving_wakes(bearings_deg: FloatArray, diameters: FloatArray) -> FloatArray:
    """For each degree and each turbine at such a bearing: its distance if its wake arrives, else infinity."""
    distances, near = np.full((360, diameters.size), np.inf), diameters < WAKE_REACH_DIAMETERS
    half_width_deg = (np.degrees(np.arctan(1 / diameters[near])) + 10) / 2
    off_deg = np.abs((np.arange(360)[:, None] - bearings_deg[near] + 180) % 360 - 180)
    distances[:, near] = np.where(off_deg <= half_width_deg, diameters[near], np.inf)
    return distances


def wake_std(wind_speed_ms: FloatArray, diameters: FloatArray) -> FloatArray:
    """What a wake adds, in quadrature. The thrust coefficient is the standard's 7 m/s over the wind speed."""
    thrust = np.minimum(7 / np.maximum(wind_speed_ms, 0.1), 1)
    return wind_speed_ms / (1.5 + 0.8 * diameters / np.sqrt(thrust))


def wake_variance(wind_speed_ms: FloatArray, direction_deg: FloatArray, distances: FloatArray) -> FloatArray:
    """What one turbine's neighbours add. A record without a direction takes the mean over all directions."""
    is_known, (waking, degrees) = np.isfinite(direction_deg), np.unique(distances, return_counts=True)
    variance, degree = np.empty(len(wind_speed_ms)), np.rint(direction_deg[is_known]).astype(np.intp) % 360
    variance[is_known] = wake_std(wind_speed_ms[is_known], distances[degree]) ** 2
    variance[~is_known] = wake_std(wind_speed_ms[~is_known, None], waking) ** 2 @ degrees / 360
    return variance


def has_wake(records: pl.DataFrame) -> FloatArray:
    """1 for each record, but 0 where the turbine that would make its wake stands."""
    if "is_wake_absent" not in records.columns:
        return np.ones(records.height)
    return 1.0 - records["is_wake_absent"].to_numpy()


def with_turbulence(records: pl.DataFrame, distances: FloatArray | None, reference_intensity: float) -> pl.DataFrame:
    """One turbine's records with a `wind_speed_std_ms` in every row, and its `turbulence_source`.

    No wake is added where the optional column `is_wake_absent` says that the turbine upwind stands.
    """
    speed, direction = records["wind_speed_ms"].to_numpy(), records["direction_deg"].to_numpy()
    variance, source = ambient_std(speed, reference_intensity) ** 2, pl.lit("ambient")
    if distances is not None:
        variance += wake_variance(speed, direction, distances) * has_wake(records)
        source = pl.when(pl.col("direction_deg").is_null()).then(pl.lit("layout_mean")).otherwise(pl.lit("layout"))
    measured = pl.col("wind_speed_std_ms")
    return records.with_columns(
        measured.fill_null(pl.Series(np.sqrt(variance))),
        turbulence_source=pl.when(measured.is_not_null()).then(pl.lit("measured")).otherwise(source),
    )
