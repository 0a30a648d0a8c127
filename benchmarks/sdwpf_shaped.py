"""Synthetic data in the layout and at the size of the SDWPF competition file."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

TURBINES, DAYS, STEPS_PER_DAY = 134, 245, 144
RATED_KW = 1550


def generate(turbines: int = TURBINES, days: int = DAYS, seed: int = 0) -> pl.DataFrame:
    """Shared weather, a slightly different curve per turbine, and stops, gaps and broken thermometers."""
    random = np.random.default_rng(seed)
    step = np.arange(days * STEPS_PER_DAY)

    def wander(memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=step.size))

    def spells(share: float, length: int) -> np.ndarray:
        return np.convolve(random.random(step.size) < share / length, np.ones(length))[: step.size] > 0

    east, north = 4.4 * wander(0.992) + 1, 4.4 * wander(0.992)
    direction = np.degrees(np.arctan2(east, north)) % 360
    temperature = 15 + 12 * np.sin(step / 9000) + 5 * np.sin(2 * np.pi * step / STEPS_PER_DAY) + 2 * wander(0.99)
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 10)]
    frames = []
    for turbine in range(1, turbines + 1):
        speed = np.abs(np.hypot(east, north) * random.uniform(0.93, 1.07) + 0.45 * wander(0.7))
        terrain = 1 + 0.03 * np.sin(np.radians(2 * direction) + turbine)
        felt = speed * terrain * (288 / (273 + temperature)) ** (1 / 3) + 0.2 * wander(0.6)
        power = RATED_KW * np.clip((np.abs(felt) ** 2.4 - 2.6**2.4) / (11**2.4 - 2.6**2.4), 0, 1)
        is_stopped = spells(0.04, 30) | (power == 0)
        pitch = np.where(is_stopped, 90, np.clip(3 * (felt - 11), 0, 30)) + random.normal(1, 0.02, step.size)
        power = np.where(is_stopped, -0.3, power + random.normal(0, 5, step.size))
        signals = {
            "Wspd": speed,
            "Wdir": random.normal(0, 5, step.size),
            "Etmp": np.where(spells(0.01, 200), 394.04, temperature + 0.3 * wander(0.9)),
            "Itmp": temperature + 10 + power / 200,
            "Ndir": direction + 4 * wander(0.9),
            **dict.fromkeys(["Pab1", "Pab2", "Pab3"], pitch),
            "Prtv": random.normal(-0.3, 20, step.size),
            "Patv": power,
        }
        is_gap = spells(0.01, 12)
        keys = {"TurbID": turbine, "Day": step // STEPS_PER_DAY + 1, "Tmstamp": clock * days}
        values = {name: np.where(is_gap, np.nan, signal.round(2)) for name, signal in signals.items()}
        frames.append(pl.DataFrame(keys | values, nan_to_null=True))
    return pl.concat(frames)


def layout(turbines: int = TURBINES) -> pl.DataFrame:
    """Rows of 23 turbines, about as far apart as SDWPF's."""
    number = np.arange(turbines)
    return pl.DataFrame({"TurbID": number + 1, "x": number // 23 * 1100.0, "y": number % 23 * 480.0})
