"""Made-up series of a rotor whose speed drifts with the wind. Nothing here was simulated."""

import numpy as np
import polars as pl
from scipy.signal import lfilter


def rotor_series(seed, seconds=300, step_s=0.75):
    """The edgewise moment is the blade's weight turning with the azimuth; the flapwise one follows the gusts."""
    random, steps = np.random.default_rng(seed), round(seconds / step_s)

    def lagged(values, lag_s):
        return lfilter([step_s / lag_s], [1, step_s / lag_s - 1], values)

    gusts = lagged(random.normal(0, 3.5 / step_s**0.5, steps), 6)
    rpm = random.uniform(5, 7.5) + 0.3 * lagged(gusts, 8)
    azimuth = random.uniform(0, 360) + np.cumsum(6 * rpm * step_s)
    edgewise = 18_000 * np.sin(np.radians(azimuth)) + random.normal(0, 200, steps)
    flapwise = 30_000 + 4000 * gusts + 3000 * np.cos(np.radians(azimuth))
    columns = {"Wind1VelX": 10 + gusts, "RotSpeed": rpm, "Azimuth": azimuth % 360, "IPDefl1": edgewise / -9000}
    return pl.DataFrame({"time_s": np.arange(steps) * step_s, **columns, "RootMxb1": edgewise, "RootMyb1": flapwise})


def rotor_cases(seeds):
    return pl.concat(rotor_series(seed).select(pl.lit(f"case{seed}").alias("case_id"), pl.all()) for seed in seeds)
