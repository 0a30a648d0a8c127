"""Fits OpenOA's power curves. Runs in an environment of its own, as OpenOA pins older libraries.

Usage: python openoa_fits.py ROWS.csv RATED_KW; prints a JSON list of fits with test RMSE and CPU seconds.
"""

import json
import sys
import time

import numpy as np
import pandas as pd
from openoa.utils import power_curve

# OpenOA bounds the logistic curve's top to 1,200-1,800 kW, so power is scaled to the middle of that.
LOGISTIC_RATED_KW = 1500
THREE_INPUTS = ("wind_speed_ms", "wind_direction_deg", "air_density_kgm3")


def bins(train, test, rated_kw):
    # Starting at -0.25 centres the bins on multiples of 0.5 m/s, as the standard and windhouse do.
    curve = power_curve.IEC(train.speed, train.power_kw, windspeed_start=-0.25, windspeed_end=30.25, interpolate=True)
    return curve(test.speed.to_numpy())


def logistic(train, test, rated_kw):
    scale = LOGISTIC_RATED_KW / rated_kw
    return power_curve.logistic_5_parametric(train.speed, scale * train.power_kw)(test.speed.to_numpy()) / scale


def gam(train, test, rated_kw):
    return power_curve.gam(train.speed, train.power_kw)(test.speed.to_numpy())


def gam_on_three_inputs(train, test, rated_kw):
    return power_curve.gam_3param(*THREE_INPUTS, "power_kw", data=train)(*THREE_INPUTS, data=test)


FITS = {"IEC": bins, "logistic_5_parametric": logistic, "gam": gam, "gam_3param": gam_on_three_inputs}


def main():
    np.random.seed(0)
    results = []
    for turbine, rows in pd.read_csv(sys.argv[1]).groupby("turbine"):
        train, test = rows[rows.split == "train"], rows[rows.split == "test"]
        for name, fit in FITS.items():
            print(f"OpenOA {name} on {turbine}", file=sys.stderr)
            start = time.process_time()
            errors = fit(train, test, float(sys.argv[2])) - test.power_kw.to_numpy()
            seconds = time.process_time() - start
            results.append({"turbine": turbine, "model": name, "rmse": np.sqrt(np.mean(errors**2)), "seconds": seconds})
    print(json.dumps(results))


if __name__ == "__main__":
    main()
