"""The site model's tables: north offsets, the free wind, its turbulence, and each record's state."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.air import STANDARD_DENSITY_KGM3, corrected_speed
from models.analysis.arrays import Floats, Ints, Map, Mask, circular_median, column_medians, ratio, sums, wrap
from models.analysis.directions import North, daily_directions, find_north, sector_of
from models.analysis.loading import by_turbine
from models.analysis.site import DAY_S, Site, Turbine
from models.fatigue.turbulence import with_turbulence
from models.quality import each_turbine
from models.quality_rules import IDLE
from models.site_model.drift import Dips, further_drift, shared_drift
from models.site_model.layout import Layout
from models.site_model.north import turn_to_wakes
from models.site_model.orientation import Orientation, carried_on, dips_of
from models.site_model.slots import Slots
from models.site_model.turbulence import assumed_intensity, turbulence_by_speed

NORMAL, IDLING, DOUBTFUL, CURTAILED, STOPPED, UNKNOWN = "normal", "idle", "doubtful", "curtailed", "stopped", "unknown"
STATES = (NORMAL, IDLING, DOUBTFUL, CURTAILED, STOPPED, UNKNOWN)

_STRAY_VANE_DEG = 30

Headings = NDArray[np.complex64]
"""By slot, the sums of a turbine's directions as unit vectors: one row while it produces, and one while it idles."""


class SiteModel(NamedTuple):
    north_offsets: pl.DataFrame
    wind: pl.DataFrame
    turbulence: pl.DataFrame
    states: pl.DataFrame
    sensors: pl.DataFrame  # for the model of later records


@dataclass
class _Member:
    """One turbine's records, and where each lies in time."""

    turbine: Turbine
    rows: pl.DataFrame
    state: NDArray[np.uint8]  # a place in STATES
    slots: Slots
    slot: Ints

    def is_in(self, *states: str) -> Mask:
        return np.array([state in states for state in STATES]).take(self.state)

    def normal(self, column: str) -> Floats:
        """Each slot's mean; NaN unless the turbine runs or idles as it should."""
        return self.slots.means(self.slot, np.where(self.is_in(NORMAL, IDLING), self.rows[column].to_numpy(), np.nan))

    def headings(self, direction_deg: Floats) -> Headings:
        is_sound = np.isfinite(direction_deg) & ~self.rows["is_averaged"].to_numpy()
        found = np.zeros((2, self.slots.start_s.size), np.complex64)
        for own, states in zip(found, ((NORMAL, DOUBTFUL, CURTAILED), (IDLING,)), strict=True):
            rows = np.flatnonzero(is_sound & self.is_in(*states))
            radians = np.radians(direction_deg[rows]).astype(np.float32)
            own.real, own.imag = (sums(self.slot[rows], part(radians), own.size) for part in (np.cos, np.sin))
        return found


def site_model(
    site: Site,
    records: pl.DataFrame,
    turbines: pl.DataFrame,
    ambient_turbulence: float,
    recent_days: int,
    map_: Map = map,
    settled: Mapping[str, pl.DataFrame] | None = None,
) -> SiteModel:
    """`records` are those of `scada.records` with `is_excluded`, and without impossible values. Each gets a state.

    `settled` has the `sensors` and the `wind` of the site's settled records. North is then carried on from those.
    """
    slots, members = _members(site, records, settled["wind"]["interval_s"][0] if settled else site.interval_s)
    layout, readings = Layout.of(turbines, [one.turbine.name for one in members]), daily_directions(site)
    if settled:
        turned = carried_on(site, readings, settled["sensors"])
    else:
        turned = _oriented(members, layout, find_north(site, readings), map_)
    directions = [t.direction_deg - own[t.day] for t, own in zip(site.turbines, turned.corrections, strict=True)]
    trusted = np.flatnonzero(turned.is_anchored) if any(turned.is_anchored) else range(len(members))
    direction = _shared_direction(list(map_(lambda index: members[index].headings(directions[index]), trusted)))
    speeds = _by_slot(members, "wind_speed_ms", map_)
    dips = dips_of(site, settled["sensors"]) if settled else Dips.none(len(members))
    if any(turned.is_anchored):
        day, degree = ((slots.start_s - site.start_s) // DAY_S).clip(0, site.days - 1), sector_of(direction, 360)
        if settled:
            since, is_recent = site.settled_days, day >= site.settled_days
            later = further_drift(day[is_recent] - since, degree[is_recent], speeds[is_recent], site.days - since, dips)
            drift = np.append(np.zeros(since), later)
        else:
            drift, dips = shared_drift(day, degree, speeds, site.days)
        direction = (direction - drift[day]) % 360
        turned = turned._replace(corrections=[own + drift for own in turned.corrections])
        directions = [own - drift[turbine.day] for turbine, own in zip(site.turbines, directions, strict=True)]
    degree = sector_of(direction, 360)
    is_free = np.vstack([layout.is_free, ~layout.upwind.any(axis=(0, 2)) & layout.is_placed])[degree]

    def by_slot(*states: str) -> Mask:
        return np.array([slots.always(one.slot, one.is_in(*states)) for one in members]).T

    is_waking, stands = by_slot(NORMAL, IDLING, DOUBTFUL), by_slot(STOPPED)
    is_upwind_normal = _all_upwind(layout, degree, is_waking)

    def states_of(index: int) -> pl.DataFrame:
        one, own_deg = members[index], directions[index]
        own_deg = np.where(np.isnan(own_deg), direction[one.slot], own_deg)
        rows = one.rows.with_columns(
            turbine=pl.lit(one.turbine.name),
            direction_deg=pl.Series(own_deg - 360 * np.floor(own_deg / 360), nan_to_null=True),
            is_free_stream=pl.Series(is_free[:, index][one.slot]),
            is_upwind_normal=pl.Series(is_upwind_normal[:, index][one.slot]),
        )
        return _with_gusts(rows, layout, index, stands, one.slot, ambient_turbulence)

    states = pl.concat(map_(states_of, range(len(members))))
    wind = _free_wind(slots, members, speeds, is_free, ambient_turbulence, map_).with_columns(
        wind_direction_deg=direction, running_turbines=by_slot(NORMAL, DOUBTFUL, CURTAILED).sum(axis=1)
    )
    wind = wind.fill_nan(None).with_columns(  # further digits tell nothing, and would make up most of the table's size
        pl.col("wind_speed_ms", "normalised_wind_speed_ms").round(3),
        pl.col("turbulence_intensity").round(4),
        wind_direction_deg=_in_hundredths(pl.col("wind_direction_deg")),
    )
    training = wind.filter(pl.col("time") < site.test_from) if site.test_from else wind
    turbulence = turbulence_by_speed(training, ambient_turbulence)
    offsets, sensors = turned.rows(site, recent_days), turned.sensors(site, readings, dips)
    return SiteModel(offsets, wind, turbulence, _with_strays(records, states), sensors)


def free_stream_starts(site: Site, states: pl.LazyFrame) -> dict[str, Ints]:
    """When each turbine's records in the free stream begin, in seconds and in order."""
    free = states.filter("is_free_stream").group_by("turbine").agg(pl.col("time").dt.epoch("s").sort()).collect()
    found = {name: starts.to_numpy() for name, starts in zip(free["turbine"], free["time"], strict=True)}
    return {turbine.name: found.get(turbine.name, np.zeros(0, np.int64)) for turbine in site.turbines}


def _members(site: Site, records: pl.DataFrame, interval_s: int) -> tuple[Slots, list[_Member]]:
    """They come in the order of the site's turbines."""
    flagged, power, speed = pl.col("flags").list.contains, pl.col("power_kw"), pl.col("wind_speed_ms")
    records = records.with_row_index("row").filter(~flagged("stray_time"))
    names, lengths = zip(*((name, own.height) for name, own in each_turbine(records)), strict=True)
    rated = pl.lit(pl.Series(np.repeat([site.turbines[site.index_of[name]].rated_kw for name in names], lengths)))
    code = {state: pl.lit(place, pl.UInt8) for place, state in enumerate(STATES)}
    produces, gusts = power > IDLE * rated, pl.coalesce("wind_speed_std_ms", pl.col("turbulence_intensity") * speed)
    state = (
        pl.when(flagged("curtailed"))
        .then(code[CURTAILED])
        .when(flagged("unusable_power") | power.is_null())
        .then(code[UNKNOWN])
        .when(flagged("downtime"))
        .then(code[STOPPED])
        .when(pl.col("is_valid") & ~pl.col("is_excluded"))
        .then(pl.when(produces).then(code[NORMAL]).otherwise(code[IDLING]))
        .otherwise(pl.when(produces).then(code[DOUBTFUL]).otherwise(code[UNKNOWN]))
    )
    rows = records.select(
        *("turbine", "time", "row", "wind_speed_ms", "air_density_kgm3"),
        power_share=power / rated,
        wind_speed_std_ms=pl.when(gusts > 0).then(gusts),
        intensity=pl.when(gusts > 0, speed > 0).then(gusts / speed),
        state=state,
        is_running=~flagged("unusable_power") & ~flagged("downtime") & (power > 0).fill_null(False),
        is_averaged=flagged("averaged_direction"),
    )
    slots, own = Slots.covering([turbine.start_s for turbine in site.turbines], interval_s), by_turbine(rows, "time")
    return slots, [
        _Member(t, own[t.name], own[t.name]["state"].to_numpy(), slots, slots.of(t.start_s)) for t in site.turbines
    ]


def _by_slot(members: list[_Member], column: str, map_: Map) -> Floats:
    """By slot and turbine, the mean in normal operation."""
    return np.array(list(map_(lambda one: one.normal(column), members))).T


def _with_strays(records: pl.DataFrame, states: pl.DataFrame) -> pl.DataFrame:
    """A record with a stray stamp has no place on the time axis, and so no known state."""
    states = states.with_columns(state=pl.Series(STATES).gather(states["state"]))
    if states.height < records.height:
        keys = records.select("turbine", "time").with_row_index("row")
        states = keys.join(states.drop("turbine", "time"), "row", "left", maintain_order="left")
        states = states.with_columns(pl.col("state").fill_null(UNKNOWN), pl.col(pl.Boolean).fill_null(False))
    return states.drop("row")


def _oriented(members: list[_Member], layout: Layout, norths: list[North], map_: Map) -> Orientation:
    """By the dips in the anemometers' wind, or else in power. Without either, only the offsets' moves are undone."""
    is_anchored = [north.basis == "wakes" for north in norths]
    can_try_power = not any(is_anchored) and layout.is_placed.sum() > 1
    if can_try_power and (corrections := _anchored_by_power(members, layout, norths, map_)):
        return Orientation(norths, corrections, [one.turbine.direction_signal is not None for one in members])
    levels = [0 if north.basis == "wakes" else circular_median(north.offset_deg) for north in norths]
    return Orientation(norths, [n.offset_deg - level for n, level in zip(norths, levels, strict=True)], is_anchored)


def _anchored_by_power(members: list[_Member], layout: Layout, norths: list[North], map_: Map) -> list[Floats] | None:
    """First the turbines are turned to agree with each other, and then all together to the wakes, if those show."""

    def agreeing(index: int) -> Headings:
        turbine = members[index].turbine
        return members[index].headings(turbine.direction_deg - norths[index].offset_deg[turbine.day])

    headings = list(map_(agreeing, range(len(members))))
    each = [_degrees(np.where(producing != 0, producing, idling)) for producing, idling in headings]
    usual = max(each, key=lambda own: np.isfinite(own).sum())
    apart = np.nan_to_num(list(map_(lambda own: circular_median(wrap(own - usual)), each)))
    turns = np.exp(-1j * np.radians(apart)).astype(np.complex64)
    direction = _shared_direction([own * by for own, by in zip(headings, turns, strict=True)])
    power = _by_slot(members, "power_share", map_)
    turn = turn_to_wakes(sector_of(direction, 360), power[:, layout.is_placed], layout.depths()[:, layout.is_placed])
    if np.isnan(turn):
        return None
    return [wrap(north.offset_deg + by + turn) for north, by in zip(norths, apart, strict=True)]


def _shared_direction(headings: list[Headings]) -> Floats:
    """The mean over the turbines that produce, or else idle, without any that is far from their median."""
    is_producing = sum(producing for producing, _ in headings) != 0
    heading = np.array([np.where(is_producing, *own) for own in headings])
    centre = np.angle(heading.sum(axis=0), deg=True)
    apart = wrap(_degrees(heading) - centre)
    is_near = np.abs(apart - column_medians(apart)) <= _STRAY_VANE_DEG
    near = ratio(np.where(is_near, apart, 0).sum(axis=0, dtype=float), is_near.sum(axis=0).astype(float))
    return np.asarray((centre + near) % 360)


def _degrees(heading: Headings) -> Floats:
    return np.where(heading != 0, np.angle(heading, deg=True), np.nan)


def _all_upwind(layout: Layout, degree: Ints, is_waking: Mask) -> Mask:
    """By slot and turbine: whether all that stand upwind make their usual wake. Those without records are taken to."""
    is_off, found = (~is_waking).astype(np.float32), np.zeros(is_waking.shape, bool)
    order = np.argsort(degree, kind="stable")
    for upwind, rows in zip(
        layout.upwind, np.split(order, np.searchsorted(degree[order], range(1, 361))), strict=False
    ):
        found[rows] = is_off[rows] @ upwind[:, : is_off.shape[1]].T == 0
    return found


def _with_gusts(
    rows: pl.DataFrame, layout: Layout, index: int, stands: Mask, slot: Ints, ambient_turbulence: float
) -> pl.DataFrame:
    distances, maker = layout.nearest_wakes(index)
    degree = sector_of(rows["direction_deg"].to_numpy(), 360)
    maker = np.append(np.where(np.isfinite(distances) & (maker < stands.shape[1]), maker, -1), -1)[degree]
    rows = rows.with_columns(is_wake_absent=(maker >= 0) & stands[slot, maker])
    rows = with_turbulence(rows, distances if layout.is_placed[index] else None, ambient_turbulence)
    return rows.select(
        *("row", "turbine", "time", "state", "is_running", "is_free_stream", "is_upwind_normal", "is_wake_absent"),
        "turbulence_source",
        # Further digits tell nothing, and would make up most of the table's size.
        pl.col("wind_speed_std_ms").fill_nan(None).round(4),
        wind_direction_deg=_in_hundredths(pl.col("direction_deg")),
    )


def _in_hundredths(direction_deg: pl.Expr) -> pl.Expr:
    return direction_deg.round(2) % 360


def _free_wind(
    slots: Slots, members: list[_Member], speeds: Floats, is_free: Mask, ambient_turbulence: float, map_: Map
) -> pl.DataFrame:
    """From the turbines in the free stream; without any, from the median of those whose records are valid."""

    def of_free(values: Floats) -> Floats:
        is_used = is_free & np.isfinite(values)
        return ratio(np.where(is_used, values, 0).sum(axis=1), is_used.sum(axis=1).astype(float))

    speed = of_free(speeds)
    speed[np.isnan(speed)] = column_medians(speeds[np.isnan(speed)].T)
    density = column_medians(_by_slot(members, "air_density_kgm3", map_).T)
    intensities = _by_slot(members, "intensity", map_)
    measured = of_free(intensities) if is_free.any() else column_medians(intensities.T)
    return pl.DataFrame(
        {
            "time": (slots.start_s * 1_000_000).astype("datetime64[us]"),
            "interval_s": slots.length_s,
            "wind_speed_ms": speed,
            "normalised_wind_speed_ms": corrected_speed(speed, np.nan_to_num(density, nan=STANDARD_DENSITY_KGM3)),
            "turbulence_intensity": np.where(
                np.isnan(measured), assumed_intensity(speed, ambient_turbulence), measured
            ),
            "is_turbulence_measured": np.isfinite(measured),
            "free_turbines": (is_free & np.isfinite(speeds)).sum(axis=1),
        }
    )
