"""A site's records as plain arrays per turbine, with its calendar and each turbine's neighbours."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.analysis.arrays import Floats, Ints, Mask, sums
from models.analysis.reference import ReferenceCurve
from models.quality_rules import IDLE

DAY_S = 86_400
HOUR_S = 3_600
YEAR_DAYS = 365


@dataclass
class Turbine:
    """One turbine's records in order of time. Unusable values are NaN."""

    name: str
    rated_kw: float
    position_m: tuple[float, float]
    rotor_diameter_m: float
    start_s: Ints
    hours: Floats
    day: Ints
    wind_ms: Floats  # corrected for air density
    power_kw: Floats
    model_kw: Floats  # what the model of the reference period gives for the measured wind
    direction_deg: Floats
    direction_signal: str | None  # the column that it comes from, if any
    vane_deg: Floats
    pitch_deg: Floats
    rotor_rpm: Floats
    temperature_c: Floats
    is_valid: Mask
    is_down: Mask
    is_curtailed: Mask
    is_excluded: Mask
    is_reference: Mask
    is_filled: Mask  # power is not measured: the log says that the turbine stood
    stand_in: ReferenceCurve | None = None  # a neighbour's curve, for a turbine that never ran in the reference period
    nearest: list[int] = field(default_factory=list)  # all other turbines that have a curve
    neighbours: list[int] = field(default_factory=list)

    @cached_property
    def curve(self) -> ReferenceCurve | None:
        """The binned curve of the reference period."""
        rows = self.is_valid & self.is_reference
        return None if self.never_ran else ReferenceCurve.fit(self.wind_ms[rows], self.power_kw[rows])

    @cached_property
    def never_ran(self) -> bool:
        """Whether it stood through all the usable wind of the reference period."""
        return bool((self.is_down & self.is_reference).any()) and not (self.is_producing & self.is_reference).any()

    @property
    def middle_s(self) -> Ints:
        """The middle of each record."""
        return (self.start_s + self.end_s) // 2

    @cached_property
    def end_s(self) -> Ints:
        """When each record ends."""
        return self.start_s + np.rint(self.hours * HOUR_S).astype(np.int64)

    @cached_property
    def is_producing(self) -> Mask:
        """Whether each record shows more power than an idle turbine's meter may."""
        return self.power_kw > IDLE * self.rated_kw

    @cached_property
    def is_idle(self) -> Mask:
        """Whether each record is known to show no production."""
        return np.isfinite(self.power_kw) & ~self.is_producing

    @cached_property
    def is_running(self) -> Mask:
        """Whether each record shows normal operation, whatever the anemometer says."""
        return self.is_producing & ~self.is_down & ~self.is_curtailed

    @cached_property
    def follows(self) -> Mask:
        """Whether each record begins where the one before ends."""
        slack_s = self.hours[1:] * (HOUR_S / 2)
        return np.concatenate([[False], self.start_s[1:] - self.end_s[:-1] < slack_s])

    def seen_from(self, other: "Turbine", values: NDArray[Any]) -> NDArray[Any]:
        """`values` of this turbine's records, at the middle of each record of `other`."""
        if np.array_equal(self.start_s, other.start_s):
            return values
        middle_s = other.middle_s
        rows = np.searchsorted(self.start_s, middle_s, side="right") - 1
        return np.where((rows >= 0) & (middle_s < self.end_s[rows]), values[rows], np.nan)

    def so_far(self, rate: Floats | Mask, times_s: Ints) -> Floats:
        """The sum of each record's `rate` times its hours, up to each of the times."""
        corners_s = np.maximum.accumulate(np.column_stack([self.start_s, self.end_s]).ravel())
        amounts = rate * self.hours
        total = np.cumsum(amounts)
        return np.interp(times_s, corners_s, np.column_stack([total - amounts, total]).ravel())

    def runs(self, labels: Mask | NDArray[np.int8]) -> Ints:
        """A number for each record, shared by unbroken stretches of one label."""
        begins = ~self.follows
        begins[1:] |= labels[1:] != labels[:-1]
        return np.cumsum(begins) - 1


@dataclass
class Site:
    """All turbines on one calendar, whose day 0 holds the site's first record."""

    turbines: list[Turbine]
    dates: NDArray[np.datetime64]
    span_s: tuple[int, int]
    test_from: datetime | None
    settled_until: datetime | None = None

    @property
    def days(self) -> int:
        """The number of days from the first record to the last."""
        return self.dates.size

    @cached_property
    def index_of(self) -> dict[str, int]:
        """Each turbine's place in `turbines`, by name."""
        return {turbine.name: index for index, turbine in enumerate(self.turbines)}

    @cached_property
    def start_s(self) -> int:
        """When day 0 begins, in seconds since 1970."""
        return int(self.dates[0].astype("datetime64[s]").astype(np.int64))

    @cached_property
    def interval_s(self) -> int:
        """The usual length of a record."""
        return round(HOUR_S * float(np.median([np.median(turbine.hours) for turbine in self.turbines])))

    @cached_property
    def months(self) -> NDArray[np.datetime64]:
        """The first day of every month."""
        return np.unique(self.dates.astype("datetime64[M]")).astype("datetime64[D]")

    @cached_property
    def month_of_day(self) -> Ints:
        """Each day's place in `months`."""
        return np.searchsorted(self.months, self.dates, side="right") - 1

    @property
    def reference_days(self) -> int:
        """The number of days that begin in the reference period."""
        if self.test_from is None:
            return self.days
        return int(np.searchsorted(self.dates, np.datetime64(self.test_from)))

    @property
    def settled_days(self) -> int:
        """How many of the first days show what is usual. Were it all, each new day would move every earlier figure."""
        return self.days if self.settled_until is None else int(np.clip(self.day_of(self.settled_until), 1, self.days))

    def day_of(self, time: datetime) -> int:
        """The number of the day that holds `time`."""
        return int((np.datetime64(time, "D") - self.dates[0]).astype(np.int64))

    def time_of(self, day: int) -> datetime:
        """When a day begins."""
        time: datetime = (self.dates[0] + day).astype("datetime64[us]").item()
        return time

    def daily(self, turbine: Turbine, values: Floats | Mask, rows: Mask | Ints) -> Floats:
        """The sum per day of `values`, which belong to the given rows."""
        return sums(turbine.day[rows], values, self.days)

    def monthly(self, daily: Floats) -> Floats:
        """Daily sums added up per month."""
        return sums(self.month_of_day, daily, self.months.size)

    def neighbours_of(self, turbine: Turbine) -> list[Turbine]:
        """The turbines that `turbine` is compared with, nearest first."""
        return [self.turbines[index] for index in turbine.neighbours]


def seconds_of(time: datetime) -> int:
    """A time in UTC as seconds since 1970."""
    return int(np.datetime64(time, "s").astype(np.int64))
