"""Derives the site statistics behind the reference campaigns' designs from the public sample files.

They are committed, so running the campaigns needs none of those files. Changing them makes cases pending.
"""

import gzip
import math

import polars as pl

from benchmarks.harness import data_dir
from models.designs.space_filling import measure_envelope
from models.designs.wind_bins import bin_statistics
from resources.simulators.openfast.reference import FOLDER

ANEMOMETER_M, SURFACE_LAYER_M, HUB_M = 4.1, 60, 150
ROUGHNESS_M, SHEAR_EXPONENT = 0.0002, 0.11


def dswe_wind_bins() -> pl.DataFrame:
    records = pl.read_csv(data_dir() / "scada/dswe/Inland Wind Farm Dataset1(WT1).csv.gz")
    return bin_statistics(records.select(wind_speed_ms="V", wind_speed_std_ms=pl.col("V") * pl.col("I")))


def ndbc_envelope() -> pl.DataFrame:
    header, _, *lines = gzip.decompress((data_dir() / "buoy/ndbc/44025h2025.txt.gz").read_bytes()).splitlines()
    rows = [[float(cell) for cell in line.split()] for line in lines]
    records = pl.DataFrame(rows, schema=header.decode().split(), orient="row")
    records = records.filter(
        pl.all_horizontal(pl.col("WSPD", "WVHT", "DPD") < 99), pl.all_horizontal(pl.col("WDIR", "MWD") < 999)
    )
    # A logarithmic profile through the surface layer and a power law above it, as in the thesis.
    to_hub = math.log(SURFACE_LAYER_M / ROUGHNESS_M) / math.log(ANEMOMETER_M / ROUGHNESS_M)
    to_hub *= (HUB_M / SURFACE_LAYER_M) ** SHEAR_EXPONENT
    conditions = records.select(
        wind_speed_ms=pl.col("WSPD") * to_hub,
        wave_height_m="WVHT",
        wave_period_s="DPD",
        wave_direction_deg=(pl.col("MWD") - pl.col("WDIR") + 180) % 360 - 180,
    )
    pairs = [
        ("wave_height_m", "wind_speed_ms", 2.0),
        ("wave_period_s", "wave_height_m", 0.5),
        ("wave_direction_deg", "wind_speed_ms", 2.0),
        ("wave_direction_deg", "wave_height_m", 0.5),
    ]
    return measure_envelope(conditions, pairs)


if __name__ == "__main__":
    dswe_wind_bins().write_csv(FOLDER / "fatigue" / "wind_bins.csv")
    ndbc_envelope().write_csv(FOLDER / "blade_loads" / "envelope.csv")
