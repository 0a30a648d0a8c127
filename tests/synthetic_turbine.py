"""A synthetic turbine with a known power curve, in the columns of `scada.records`."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from scipy.signal import lfilter

RATED_KW = 2000.0
START = datetime(2020, 1, 1)
_ABSENT = (
    "wind_speed_std_ms",
    "nacelle_direction_deg",
    "rotor_speed_rpm",
    "air_pressure_pa",
    "relative_humidity_pct",
    "air_density_kgm3",
    "turbulence_intensity",
    "shear_exponent",
)


def true_power_kw(wind_speed_ms):
    return RATED_KW * np.clip((np.asarray(wind_speed_ms) ** 3 - 27) / (12**3 - 27), 0, 1)


def turbine_records(rows, seed=0, turbine="T1", wake=0.0):
    """Ten-minute records; `wake` is the share of wind speed lost in winds from the east."""
    random = np.random.default_rng(seed)

    def weather(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=rows))

    east, north = weather(0.98), weather(0.98)
    wind = 6 * np.hypot(east, north)
    direction = np.degrees(np.arctan2(east, north)) % 360
    power = true_power_kw(wind * (1 - wake * np.exp(-(((direction - 90) / 40) ** 2))))
    noise_kw = 4 + 160 * power / RATED_KW * (1 - power / RATED_KW)
    return pl.DataFrame(
        {
            "turbine": turbine,
            "time": [START + timedelta(minutes=10 * row) for row in range(rows)],
            "wind_speed_ms": wind,
            "power_kw": power + noise_kw * random.normal(size=rows),
            "wind_direction_deg": direction,
            "yaw_error_deg": 5 * random.normal(size=rows),
            "pitch_deg": 2 * np.maximum(wind - 12, 0),
            "air_temperature_c": 10 + weather(0.99),
        }
    ).with_columns(pl.lit(None, pl.Float64).alias(name) for name in _ABSENT)
