"""The turbines' energy against the plant's meter."""

import numpy as np
import polars as pl

from models.analysis.arrays import ratio, sums
from models.analysis.site import HOUR_S, Site

# An interval of the meter is compared if the turbines' records cover this much of it.
FULL_COVERAGE = 0.99


def reconcile(site: Site, meter: pl.DataFrame) -> pl.DataFrame:
    """Per month, both energies over the meter's intervals for which every turbine has power."""
    meter = meter.drop_nulls(["time", "interval_s", "energy_kwh"]).sort("time")
    start_s = meter["time"].dt.epoch("s").to_numpy()
    length_s, meter_kwh = meter["interval_s"].to_numpy(), meter["energy_kwh"].to_numpy()
    edges_s = np.array([start_s, start_s + length_s])
    turbines_kwh, covered_h = np.zeros((2, meter.height))
    for turbine in site.turbines:
        known = np.isfinite(turbine.power_kw)
        corners_s = np.maximum.accumulate(np.column_stack([turbine.start_s, turbine.end_s]).ravel())
        for total, rate in ((turbines_kwh, np.nan_to_num(turbine.power_kw)), (covered_h, known)):
            amounts = rate * turbine.hours
            so_far = np.cumsum(amounts)
            total += np.diff(
                np.interp(edges_s, corners_s, np.column_stack([so_far - amounts, so_far]).ravel()), axis=0
            )[0]
    complete = covered_h * HOUR_S >= FULL_COVERAGE * len(site.turbines) * length_s
    months, month = np.unique(start_s.astype("datetime64[s]").astype("datetime64[M]"), return_inverse=True)
    metered, compared, turbines, compared_s = (
        sums(month, values, months.size)
        for values in (meter_kwh, meter_kwh * complete, turbines_kwh * complete, length_s * complete)
    )
    return pl.DataFrame(
        {
            "month": months.astype("datetime64[D]"),
            "metered_mwh": metered / 1000,
            "compared_h": compared_s / HOUR_S,
            "compared_meter_mwh": compared / 1000,
            "compared_turbines_mwh": turbines / 1000,
            "meter_ratio": ratio(compared, turbines),
        }
    )
