"""A reference turbine in steady wind: the shipped simulations, and what has been published."""

import math

import numpy as np
import polars as pl

from resources.data_sheets import find_data_sheet
from resources.simulators.openfast.reference import FOLDER, table_files
from sql.catalogue.sim import CASES, CHANNEL_STATS

QUANTITIES = {
    "GenPwr": "Power (kW)",
    "GenTq": "Generator torque (kN·m)",
    "RotSpeed": "Rotor speed (rpm)",
    "BldPitch1": "Pitch (deg)",
}

_PUBLISHED = {
    # family: its curve in the turbine-models package, the generator's efficiency and the gear ratio
    "iea15": ("IEA_Reference_15MW_240", 0.95756, 1),
    "nrel5": ("NREL_Reference_5MW_126", 0.944, 97),
}


def simulated(turbine: str) -> pl.DataFrame:
    """`wind_speed_ms` and the mean of each of `QUANTITIES`."""
    cases, statistics = (
        pl.read_parquet(table_files(f"steady_{turbine}", table.name), glob=False) for table in (CASES, CHANNEL_STATS)
    )
    means = statistics.pivot("channel", index="case_id", values="mean")
    return cases.join(means, "case_id").select("wind_speed_ms", *QUANTITIES).sort("wind_speed_ms")


def published(turbine: str) -> pl.DataFrame:
    """The same columns. Torque follows from published power and speed."""
    family = turbine.partition("_")[0]
    curve, efficiency, gear_ratio = _PUBLISHED[family]
    points = pl.read_csv(FOLDER / "published_operation.csv", glob=False).filter(turbine=family)
    sheet = find_data_sheet(curve, pl.DataFrame(), None)
    assert sheet is not None
    power = np.asarray(np.interp(points["wind_speed_ms"], sheet.wind_speed_ms, sheet.power_kw))
    generator_rad_s = points["rotor_speed_rpm"].to_numpy() * gear_ratio * math.pi / 30
    return points.select(
        "wind_speed_ms",
        GenPwr=pl.Series(power),
        GenTq=pl.Series(power / efficiency / generator_rad_s),
        RotSpeed="rotor_speed_rpm",
        BldPitch1="pitch_deg",
    )


def largest_differences(turbine: str) -> pl.DataFrame:
    """Per quantity, the simulation's largest departure from the published value, and where it lies."""
    both = simulated(turbine).join(published(turbine), "wind_speed_ms", suffix="_published")
    rows = []
    for channel, label in QUANTITIES.items():
        points = both.select("wind_speed_ms", channel, f"{channel}_published").rows()
        rows.append((label, *max(points, key=lambda point: abs(point[1] - point[2]))))
    return pl.DataFrame(rows, ["Quantity", "Furthest apart at (m/s)", "Simulated", "Published"], orient="row")
