"""A site's records as the wake study takes them: power by interval and turbine, and the free wind."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from models.air import STANDARD_DENSITY_KGM3, corrected_speed
from models.analysis.arrays import Floats, Ints, Mask, ratio, sums
from models.analysis.directions import sector_of
from models.analysis.loading import by_turbine
from models.bins import speed_bin
from models.site_model.slots import Slots
from models.site_model.tables import IDLING, NORMAL

SECTORS = 120
SECTOR_DEG = 360 / SECTORS
CENTRES_DEG = np.arange(SECTORS) * SECTOR_DEG
LEAST_CURVE_H, LEAST_BIN_H = 180, 0.5  # as IEC 61400-12-1 asks
_IS_SOUND = pl.col("state").is_in([NORMAL, IDLING])

Curve = tuple[Floats, Floats]
"""Wind speeds, and the power in kW at each."""


@dataclass(frozen=True)
class Observations:
    """Intervals with a wind speed and a direction. `power_kw` and `is_free` have a column for each turbine.

    Power is NaN unless the turbine and all that stand upwind of it work normally.
    """

    turbines: list[str]
    start_s: Ints
    interval_s: int
    speed_ms: Floats
    sector: Ints
    power_kw: Floats
    is_free: Mask

    @classmethod
    def of(cls, records: pl.DataFrame, wind: pl.DataFrame) -> Self:
        """`records` have their power and state, and `wind` is `analysis.site_wind`."""
        slots = Slots(wind["time"].dt.epoch("s").to_numpy(), wind["interval_s"][0])
        turbines, power_kw, is_free = [], [], []
        is_used = _IS_SOUND & (pl.col("is_upwind_normal") | pl.col("is_free_stream"))
        for name, own in sorted(by_turbine(records.filter(is_used), "time").items()):
            slot = slots.of(own["time"].dt.epoch("s").to_numpy())
            turbines.append(name)
            power_kw.append(slots.means(slot, own["power_kw"].to_numpy()))
            is_free.append(slots.always(slot, own["is_free_stream"].to_numpy()))
        speed, direction = wind["normalised_wind_speed_ms", "wind_direction_deg"].to_numpy().T
        shape = len(turbines), len(speed)
        every = cls(
            turbines,
            slots.start_s,
            slots.length_s,
            speed,
            sector_of(direction, SECTORS),
            np.reshape(power_kw, shape).T,
            np.reshape(is_free, shape).astype(bool).T,
        )
        return every.only(np.isfinite(speed + direction))

    @property
    def per_interval(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("start_s", "speed_ms", "sector", "power_kw", "is_free")}

    def only(self, rows: Mask) -> Self:
        return replace(self, **{name: values[rows] for name, values in self.per_interval.items()})

    @property
    def compared_h(self) -> float:
        """The time in which a waked turbine can be set against one in the free stream."""
        is_waked = np.isfinite(self.power_kw) & ~self.is_free
        return float((self.is_free.any(axis=1) & is_waked.any(axis=1)).sum() * self.interval_s / 3600)


def measured_curve(records: pl.DataFrame) -> Curve | None:
    """The method of bins on the sound records of turbines of one type, if they are enough. It never falls."""
    density = pl.col("air_density_kgm3").fill_null(STANDARD_DENSITY_KGM3)
    rows = records.filter(_IS_SOUND).select(
        corrected_speed(pl.col("wind_speed_ms"), density), "power_kw", pl.col("interval_s") / 3600
    )
    speed, power, hours = rows.drop_nulls().to_numpy().T
    if hours.sum() < LEAST_CURVE_H:
        return None
    bins = speed_bin(speed)
    bin_h, speeds, powers = (sums(bins, hours * values, bins.max() + 1) for values in (1, speed, power))
    is_complete = bin_h >= LEAST_BIN_H
    speeds, powers = (ratio(values, bin_h)[is_complete] for values in (speeds, powers))
    # Gusts lift the mean of a calm bin a little above zero, where a steady wind would start no turbine.
    powers = np.maximum.accumulate(np.where(powers > 0.003 * powers.max(), powers, 0))
    return (speeds.round(2), powers.round(1)) if np.count_nonzero(np.diff(powers) > 0) >= 6 else None
