"""Turns a site's tables into the arrays of `Site`, and chooses each turbine's neighbours."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.air import STANDARD_DENSITY_KGM3, corrected_speed
from models.analysis.arrays import Columns, Floats, Map, Mask, ratio
from models.analysis.options import Options
from models.analysis.reference import ReferenceCurve
from models.analysis.site import DAY_S, HOUR_S, Site, Turbine
from models.quality import each_turbine
from models.quality_rules import ANY_RATING_KW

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
NACELLE, WIND_DIRECTION = "nacelle_direction_deg", "wind_direction_deg"
_START_S = pl.col("time").dt.epoch("s")


def build_site(
    records: pl.LazyFrame,
    expected: pl.LazyFrame,
    turbines: pl.DataFrame,
    test_from: datetime | None,
    options: Options,
    map_: Map = map,
    *,
    settled_until: datetime | None = None,
    direction_signals: Mapping[str, str] | None = None,
) -> Site:
    """The site of `records`, which holds the columns of `scada.records` and `is_excluded`.

    `expected` has `expected_kw` by turbine and time, from a model of the reference period. A
    record that it lacks is read off the turbine's binned curve. `direction_signals` fixes, for some turbines,
    the column that gives their direction.
    """
    records = records.filter(~pl.col("flags").list.contains("stray_time").fill_null(value=False))
    first, last = records.select(a=pl.col("time").min(), b=pl.col("time").max()).collect().row(0)
    dates = np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + 1)
    facts = {row["turbine"]: row for row in turbines.iter_rows(named=True)}
    modelled = by_turbine(expected.select("turbine", "expected_kw", start_s=_START_S).collect(), "start_s")
    measured = by_turbine(_columns(records, test_from).collect(), "start_s")
    ratings = turbines["rated_power_kw"].drop_nulls().to_numpy()
    usual_kw = float(np.median(ratings)) if ratings.size else ANY_RATING_KW
    day_0 = int(dates[0].astype(np.int64))

    def member(name: str) -> Turbine:
        rows, signal = measured.pop(name), (direction_signals or {}).get(name)
        return _turbine(name, rows, modelled.pop(name, None), facts.get(name, {}), usual_kw, day_0, signal)

    members = list(map_(member, sorted(measured)))
    span_s = min(int(t.start_s[0]) for t in members), max(int(t.end_s[-1]) for t in members)
    site = Site(members, dates, span_s, test_from, settled_until)
    _choose_neighbours(site, options.neighbours)
    return site


def _columns(records: pl.LazyFrame, test_from: datetime | None) -> pl.LazyFrame:
    flagged = {
        f"is_{flag}": pl.col("flags").list.contains(flag).fill_null(value=False)
        for flag in ("downtime", "curtailed", "unusable_wind", "unusable_power")
    }
    return records.select(
        "turbine",
        "is_excluded",
        *SIGNALS,
        is_valid=pl.col("is_valid").fill_null(value=False),
        start_s=_START_S,
        hours=pl.col("interval_s").fill_null(600) / HOUR_S,
        is_reference=pl.lit(value=True) if test_from is None else pl.col("time") < test_from,
        **flagged,
    )


def by_turbine(rows: pl.DataFrame, time: str) -> dict[str, pl.DataFrame]:
    """Each turbine's rows in order of that column. Stored rows already are, and are then not copied."""
    pieces = defaultdict(list)
    for name, piece in each_turbine(rows):
        pieces[name].append(piece)
    frames = {name: pl.concat(parts).drop("turbine") for name, parts in pieces.items()}
    return {name: own if own[time].is_sorted() else own.sort(time) for name, own in frames.items()}


def _turbine(
    name: str,
    rows: pl.DataFrame,
    modelled: pl.DataFrame | None,
    facts: dict[str, float | None],
    usual_kw: float,
    day_0: int,
    direction_signal: str | None,
) -> Turbine:
    values = {column.name: _array(column) for column in rows}
    model_kw = np.full(rows.height, np.nan)
    if modelled is not None:
        times_s = modelled["start_s"].to_numpy()
        places = np.minimum(np.searchsorted(values["start_s"], times_s), rows.height - 1)
        found = values["start_s"][places] == times_s
        model_kw[places[found]] = modelled["expected_kw"].to_numpy()[found]
    excluded, power_kw = values["is_excluded"], values["power_kw"]
    rated_kw = facts.get("rated_power_kw") or float(np.nanmax(power_kw, initial=usual_kw))
    at_set_point = _at_set_point(power_kw, values["is_unusable_power"], values["is_curtailed"])
    has_power = np.isfinite(power_kw) & (~values["is_unusable_power"] | at_set_point) & ~excluded
    has_wind = np.isfinite(values["wind_speed_ms"]) & ~values["is_unusable_wind"] & ~excluded
    density = values["air_density_kgm3"]
    density = np.where((density > 0.6) & (density < 1.6), density, STANDARD_DENSITY_KGM3)
    wind_ms = corrected_speed(values["wind_speed_ms"], density)
    vane_deg, direction_signal = values["yaw_error_deg"], direction_signal or _direction_signal(values)
    direction_deg = values[direction_signal or WIND_DIRECTION]
    if direction_signal == NACELLE:
        direction_deg = direction_deg + np.where(np.abs(vane_deg) <= 180, vane_deg, 0)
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
        day=values["start_s"] // DAY_S - day_0,
        wind_ms=np.where(has_wind, wind_ms, np.nan),
        power_kw=np.where(has_power, power_kw, np.nan),
        model_kw=model_kw,
        direction_deg=np.where(np.abs(direction_deg) <= 900, direction_deg, np.nan),
        direction_signal=direction_signal,
        vane_deg=vane_deg,
        pitch_deg=values["pitch_deg"],
        rotor_rpm=values["rotor_speed_rpm"],
        temperature_c=np.where(np.abs(temperature_c) <= 60, temperature_c, np.nan),
        is_valid=values["is_valid"] & has_power & has_wind,
        is_down=values["is_downtime"] & has_power,
        is_curtailed=(values["is_curtailed"] | at_set_point) & has_power,
        is_excluded=excluded,
        is_reference=values["is_reference"],
        is_filled=np.zeros(rows.height, bool),
    )


def _array(column: pl.Series) -> NDArray[Any]:
    """A signal that the turbine lacks takes no memory."""
    return np.broadcast_to(np.nan, column.len()) if column.null_count() == column.len() else column.to_numpy()


def _direction_signal(values: Columns) -> str | None:
    nacelle, wind = (np.isfinite(values[name]).sum() for name in (NACELLE, WIND_DIRECTION))
    return NACELLE if 2 * nacelle > wind else WIND_DIRECTION if wind else None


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
        turbine.nearest = [int(j) for j in nearest if j != index and usable[j]]
        turbine.neighbours = turbine.nearest[:count]
        if turbine.never_ran and turbine.nearest and (curve := (donor := site.turbines[turbine.nearest[0]]).curve):
            turbine.stand_in = ReferenceCurve(curve.grid_kw * turbine.rated_kw / donor.rated_kw)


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
