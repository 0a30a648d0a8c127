"""A site's records as plain arrays per turbine, with its calendar and each turbine's neighbours."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.air import STANDARD_DENSITY_KGM3, corrected_speed
from models.analysis.arrays import Floats, Ints, Mask, ratio, sums
from models.analysis.options import Options
from models.analysis.reference import ReferenceCurve
from models.quality import each_turbine
from models.quality_rules import IDLE

DAY_S = 86_400
HOUR_S = 3_600
SIGNALS = (
    "wind_speed_ms",
    "power_kw",
    "wind_direction_deg",
    "nacelle_direction_deg",
    "yaw_error_deg",
    "pitch_deg",
    "rotor_speed_rpm",
    "air_temperature_c",
    "air_density_kgm3",
)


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
    vane_deg: Floats
    pitch_deg: Floats
    rotor_rpm: Floats
    temperature_c: Floats
    is_valid: Mask
    is_down: Mask
    is_curtailed: Mask
    is_excluded: Mask
    is_reference: Mask
    neighbours: list[int] = field(default_factory=list)

    @cached_property
    def curve(self) -> ReferenceCurve | None:
        """The binned curve of the reference period."""
        rows = self.is_valid & self.is_reference
        return ReferenceCurve.fit(self.wind_ms[rows], self.power_kw[rows])

    @cached_property
    def end_s(self) -> Ints:
        """When each record ends."""
        return self.start_s + np.rint(self.hours * HOUR_S).astype(np.int64)

    @cached_property
    def is_producing(self) -> Mask:
        """Whether each record shows more power than an idle turbine's meter may."""
        return self.power_kw > IDLE * self.rated_kw

    @cached_property
    def follows(self) -> Mask:
        """Whether each record begins where the one before ends."""
        slack_s = self.hours[1:] * (HOUR_S / 2)
        return np.concatenate([[False], self.start_s[1:] - self.end_s[:-1] < slack_s])

    def seen_from(self, other: "Turbine", values: NDArray[Any]) -> NDArray[Any]:
        """`values` of this turbine's records, at the middle of each record of `other`."""
        if np.array_equal(self.start_s, other.start_s):
            return values
        middle_s = (other.start_s + other.end_s) // 2
        rows = np.searchsorted(self.start_s, middle_s, side="right") - 1
        return np.where((rows >= 0) & (middle_s < self.end_s[rows]), values[rows], np.nan)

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

    @property
    def days(self) -> int:
        """The number of days from the first record to the last."""
        return self.dates.size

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

    def day_of(self, time: datetime) -> int:
        """The number of the day that holds `time`."""
        return int((np.datetime64(time, "D") - self.dates[0]).astype(np.int64))

    def daily(self, turbine: Turbine, values: Floats | Mask, rows: Mask | Ints) -> Floats:
        """The sum per day of `values`, which belong to the given rows."""
        return sums(turbine.day[rows], values, self.days)

    def monthly(self, daily: Floats) -> Floats:
        """Daily sums added up per month."""
        return sums(self.month_of_day, daily, self.months.size)

    def neighbours_of(self, turbine: Turbine) -> list[Turbine]:
        """The turbines that `turbine` is compared with, nearest first."""
        return [self.turbines[index] for index in turbine.neighbours]


def build_site(
    records: pl.LazyFrame,
    expected: pl.LazyFrame,
    turbines: pl.DataFrame,
    test_from: datetime | None,
    options: Options,
) -> Site:
    """The site of `records`, which holds the columns of `scada.records` and `is_excluded`.

    `expected` has `expected_kw` by turbine and time, from a model of the reference period. A
    record that it lacks is read off the turbine's binned curve.
    """
    first, last = records.select(a=pl.col("time").min(), b=pl.col("time").max()).collect().row(0)
    dates = np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + 1)
    facts = {row["turbine"]: row for row in turbines.iter_rows(named=True)}
    modelled = _by_turbine(expected.select("turbine", "expected_kw", start_s=pl.col("time").dt.epoch("s")))
    measured = _by_turbine(_columns(records, test_from, dates[0]))
    members = [
        _turbine(name, measured.pop(name), modelled.pop(name, None), facts.get(name, {})) for name in sorted(measured)
    ]
    span_s = min(int(t.start_s[0]) for t in members), max(int(t.end_s[-1]) for t in members)
    site = Site(members, dates, span_s, test_from)
    _choose_neighbours(site, options.neighbours)
    return site


def _columns(records: pl.LazyFrame, test_from: datetime | None, day_0: np.datetime64) -> pl.LazyFrame:
    start_s = pl.col("time").dt.epoch("s")
    flagged = {
        f"is_{flag}": pl.col("flags").list.contains(flag).fill_null(value=False)
        for flag in ("downtime", "curtailed", "unusable_wind", "unusable_power")
    }
    return records.select(
        "turbine",
        "is_excluded",
        *SIGNALS,
        is_valid=pl.col("is_valid").fill_null(value=False),
        start_s=start_s,
        hours=pl.col("interval_s").fill_null(600) / HOUR_S,
        day=start_s // DAY_S - int(day_0.astype(np.int64)),
        is_reference=pl.lit(value=True) if test_from is None else pl.col("time") < test_from,
        **flagged,
    )


def _by_turbine(rows: pl.LazyFrame) -> dict[str, pl.DataFrame]:
    """Each turbine's rows in order of time. Stored rows already are, and are then not copied."""
    pieces = defaultdict(list)
    for name, piece in each_turbine(rows.collect()):
        pieces[name].append(piece.drop("turbine"))
    frames = {name: pl.concat(parts) for name, parts in pieces.items()}
    return {name: f if f["start_s"].is_sorted() else f.sort("start_s") for name, f in frames.items()}


def _turbine(name: str, rows: pl.DataFrame, modelled: pl.DataFrame | None, facts: dict[str, float | None]) -> Turbine:
    values = {column: rows[column].to_numpy() for column in rows.columns}
    model_kw = np.full(rows.height, np.nan)
    if modelled is not None:
        times_s = modelled["start_s"].to_numpy()
        places = np.minimum(np.searchsorted(values["start_s"], times_s), rows.height - 1)
        found = values["start_s"][places] == times_s
        model_kw[places[found]] = modelled["expected_kw"].to_numpy()[found]
    excluded, power_kw = values["is_excluded"], values["power_kw"]
    rated_kw = facts.get("rated_power_kw") or float(np.nanmax(power_kw, initial=1.0))
    at_set_point = _at_set_point(power_kw, values["is_unusable_power"], values["is_curtailed"])
    has_power = np.isfinite(power_kw) & (~values["is_unusable_power"] | at_set_point) & ~excluded
    has_wind = np.isfinite(values["wind_speed_ms"]) & ~values["is_unusable_wind"] & ~excluded
    density = values["air_density_kgm3"]
    density = np.where((density > 0.6) & (density < 1.6), density, STANDARD_DENSITY_KGM3)
    wind_ms = corrected_speed(values["wind_speed_ms"], density)
    vane_deg, nacelle_deg = values["yaw_error_deg"], values["nacelle_direction_deg"]
    if 2 * np.isfinite(nacelle_deg).sum() > np.isfinite(values["wind_direction_deg"]).sum():
        direction_deg = nacelle_deg + np.where(np.abs(vane_deg) <= 180, vane_deg, 0)
    else:
        direction_deg = values["wind_direction_deg"]
    temperature_c = values["air_temperature_c"]
    x_m, y_m, diameter_m = (
        np.nan if (value := facts.get(key)) is None else value for key in ("x_m", "y_m", "rotor_diameter_m")
    )
    return Turbine(
        name=name,
        rated_kw=rated_kw,
        position_m=(x_m, y_m),
        rotor_diameter_m=diameter_m,
        start_s=values["start_s"],
        hours=values["hours"],
        day=values["day"],
        wind_ms=np.where(has_wind, wind_ms, np.nan),
        power_kw=np.where(has_power, power_kw, np.nan),
        model_kw=model_kw,
        direction_deg=np.where(np.abs(direction_deg) <= 900, direction_deg, np.nan),
        vane_deg=vane_deg,
        pitch_deg=values["pitch_deg"],
        rotor_rpm=values["rotor_speed_rpm"],
        temperature_c=np.where(np.abs(temperature_c) <= 60, temperature_c, np.nan),
        is_valid=values["is_valid"] & has_power & has_wind,
        is_down=values["is_downtime"] & has_power,
        is_curtailed=(values["is_curtailed"] | at_set_point) & has_power,
        is_excluded=excluded,
        is_reference=values["is_reference"],
    )


def _at_set_point(power_kw: Floats, unusable: Mask, curtailed: Mask) -> Mask:
    """Frozen power whose very value is also a cap at another time: a stuck meter never returns to it."""
    if not curtailed.any():
        return curtailed
    begins = np.diff(power_kw, prepend=np.nan) != 0
    run = np.cumsum(begins) - 1
    caps_kw = power_kw[begins][np.setdiff1d(run[curtailed], run[unusable])]
    return unusable & np.isin(power_kw, caps_kw)


def _choose_neighbours(site: Site, count: int) -> None:
    """The nearest turbines that have a curve; without a layout, those with the most alike wind."""
    positions = np.array([turbine.position_m for turbine in site.turbines])
    distances = np.linalg.norm(positions[:, None] - positions[None], axis=2)
    if np.isnan(distances).any():
        farther_than_any = np.nanmax(distances, initial=0.0) + 1
        distances = np.where(np.isnan(distances), farther_than_any + _wind_distances(site), distances)
    usable = [turbine.curve is not None for turbine in site.turbines]
    for index, turbine in enumerate(site.turbines):
        nearest = np.argsort(distances[index], kind="stable")
        turbine.neighbours = [int(j) for j in nearest if j != index and usable[j]][:count]


def _wind_distances(site: Site) -> Floats:
    """The mean square difference of two turbines' daily wind in the reference period."""
    winds = []
    for turbine in site.turbines:
        rows = np.isfinite(turbine.wind_ms) & turbine.is_reference
        total = site.daily(turbine, turbine.wind_ms[rows], rows)
        winds.append(ratio(total, site.daily(turbine, rows[rows], rows)))
    known, wind = np.isfinite(winds).astype(np.float64), np.nan_to_num(winds)
    squares = wind**2 @ known.T
    return ratio(squares + squares.T - 2 * wind @ wind.T, known @ known.T, otherwise=1e6)
