"""A generated month in the layout of NYSERDA's floating-lidar files, for the demo. Nothing in it was measured."""

from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

_HEIGHTS_M = range(18, 199, 20)
_STEPS_PER_HOUR = 6
_MISSING = 9999.0


def synthetic_month() -> dict[str, str]:
    """The text of a 10-minute and an hourly file, by name. The lidar drops out for a day and a half."""
    random = np.random.default_rng(5)
    times = pl.datetime_range(datetime(2030, 3, 1), datetime(2030, 4, 1), "10m", closed="left", eager=True)

    def drift(hours: float) -> NDArray[np.float64]:
        """Noise of unit variance with that memory."""
        memory = np.exp(-np.arange(len(times)) / (hours * _STEPS_PER_HOUR))
        noise = random.normal(size=2 * len(times) - 1)
        return np.asarray(np.convolve(noise, memory / np.linalg.norm(memory), "valid"))

    east, north = 5 + 6.5 * drift(30), 6.5 * drift(30)
    speed, direction = np.hypot(east, north), np.degrees(np.arctan2(-east, -north))
    shear, is_down = 0.09 + 0.04 * drift(8), np.isin(np.arange(len(times)) // (36 * _STEPS_PER_HOUR), 11)
    lidar: dict[str, NDArray[np.float64]] = {}
    for height in _HEIGHTS_M:
        wind = speed * (height / 150) ** shear
        readings = {"Z10_HorizWS": wind, "Z10_StdDevWS": 0.2 + 0.045 * speed, "WD_alg_03": direction % 360}
        lidar |= {f"lidar_lidar{height}m_{name}": np.where(is_down, _MISSING, one) for name, one in readings.items()}
    weather = {
        "meteo_Ta_avg": 7 + 3 * drift(40),
        "meteo_Pa_avg": 1014 + 8 * drift(50),
        "meteo_Ua_avg": np.clip(78 + 10 * drift(12), 30, 100),
    }
    height_m = 0.4 + 0.012 * pl.Series(speed**2).ewm_mean(half_life=4 * _STEPS_PER_HOUR).to_numpy()
    waves = {
        "wave_Hs": height_m,
        "wave_Tp": np.clip(4 + 2.4 * np.sqrt(height_m) + drift(10), 4, 14),
        "wave_MeanDir": (direction + 25 * drift(10)) % 360,
    }
    stamps = {"timestamp": times.dt.strftime("%m-%d-%Y %H:%M")}
    tables = {
        "10_min": pl.DataFrame(stamps | lidar | weather),
        "hourly": pl.DataFrame(stamps | waves).gather_every(_STEPS_PER_HOUR),
    }
    return {
        f"synthetic_{step}_avg.csv": rows.write_csv(float_precision=2).replace(",", ", ")
        for step, rows in tables.items()
    }
