"""Runs the whole analysis of one site."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.analysis import accounts, annual_energy, ranking, repairs
from models.analysis.annual_energy import Sheet
from models.analysis.arrays import Columns, Floats, Map
from models.analysis.causes import CAUSES, find_losses
from models.analysis.changes import History, find_changes
from models.analysis.directions import North, find_north, free_degrees, true_direction
from models.analysis.expected import Expectation, expect_power, potential_power
from models.analysis.meter import reconcile
from models.analysis.options import Options
from models.analysis.site import Site, Turbine
from models.analysis.status import logs_by_turbine

_Part = tuple[str, Columns | pl.DataFrame]
_FINDING_COLUMNS = ("item", "value", "unit", "uncertainty", "cost_pct", "needs_attention", "message")


@dataclass(frozen=True)
class Answers:
    """Frames by name, and for each part that could not be given what it would need."""

    frames: dict[str, pl.DataFrame]
    left_out: dict[str, str]


def analyse(
    site: Site,
    options: Options,
    *,
    status_events: pl.DataFrame | None = None,
    meter: pl.DataFrame | None = None,
    sheet: Sheet | None = None,
    map_: Map = map,
) -> Answers:
    """The operator's answers for one site."""
    norths = find_north(site)
    directions = [true_direction(turbine, north) for turbine, north in zip(site.turbines, norths, strict=True)]
    history = find_changes(site, directions, options, map_)
    expectations = expect_power(site, history, directions, options.cut_out_ms, map_)
    logs = {} if status_events is None else logs_by_turbine(site, status_events)

    def account(index: int) -> tuple[dict[str, object], list[_Part]]:
        turbine, expectation, north = site.turbines[index], expectations[index], norths[index]
        log, changes = logs.get(turbine.name), history.of(index)
        potential_kw = potential_power(site, expectations, index)
        losses = find_losses(site, turbine, expectation, potential_kw, changes, log, options)
        lost_mwh = accounts.daily_losses_mwh(site, turbine, losses)
        findings, control_curves = _condition(site, turbine, expectation, north, options)
        months = accounts.monthly_columns(site, turbine, expectation, losses, lost_mwh)
        parts: list[_Part] = [
            ("records", accounts.record_columns(turbine, expectation, losses)),
            ("months", {"month": site.months, **months}),
            ("events", accounts.event_rows(site, turbine, losses, log)),
            ("days", _days(site, history, index, north)),
            ("repairs", {name: np.array([getattr(f, name) for f in findings]) for name in _FINDING_COLUMNS}),
            ("control_curves", control_curves),
            *_annual_energy(site, turbine, expectation.wind_ms, directions[index], sheet, options),
        ]
        if log is not None:
            parts.append(("status", accounts.status_rows(site, turbine, losses, log)))
        return ranking.turbine_row(site, turbine, losses, lost_mwh, changes, findings), parts

    standings, pieces = [], defaultdict(list)
    for turbine, (standing, parts) in zip(site.turbines, map_(account, range(len(site.turbines))), strict=True):
        standings.append(standing)
        for name, part in parts:
            pieces[name].append((turbine.name, part))
    frames = {name: _stacked(parts) for name, parts in pieces.items()}
    frames["losses"] = (
        frames["months"]
        .unpivot(list(CAUSES), index=["turbine", "month"], variable_name="cause", value_name="lost_mwh")
        .filter(pl.col("lost_mwh").is_finite())
        .sort("turbine", "month", "cause")
    )
    frames["ranking"] = ranking.rank(standings)
    frames["changes"] = _changes(site, history)
    if meter is not None and meter.height:
        frames["meter"] = reconcile(site, meter)
    return Answers(frames, _left_out(site, options, set(logs)))


def _stacked(parts: list[tuple[str, Any]]) -> pl.DataFrame:
    """The turbines' parts as one frame. Small parts come as arrays, since a frame each would be slow."""
    names, blocks = zip(*parts, strict=True)
    if isinstance(blocks[0], pl.DataFrame):
        frame, heights = pl.concat(blocks, how="diagonal_relaxed"), [block.height for block in blocks]
    else:
        frame = pl.DataFrame({column: np.concatenate([block[column] for block in blocks]) for column in blocks[0]})
        heights = [len(next(iter(block.values()))) for block in blocks]
    return frame.insert_column(0, pl.Series("turbine", names).gather(np.repeat(np.arange(len(names)), heights)))


def _condition(
    site: Site, turbine: Turbine, expectation: Expectation, north: North, options: Options
) -> tuple[list[repairs.Finding], Columns]:
    recent_from = site.days - options.recent_days
    is_recent = turbine.day >= recent_from
    curves, findings = repairs.control_curves(turbine, is_recent & ~turbine.is_reference)
    findings += [repairs.yaw_misalignment(turbine, expectation, is_recent)]
    findings += repairs.north_findings(site, north, max(recent_from, site.reference_days))
    return findings, curves


def _annual_energy(
    site: Site, turbine: Turbine, wind_ms: Floats, direction_deg: Floats, sheet: Sheet | None, options: Options
) -> Iterator[_Part]:
    rows, sector_filter = annual_energy.free_stream(turbine, direction_deg, free_degrees(site, turbine))
    for split, period in (("train", turbine.is_reference), ("test", ~turbine.is_reference)):
        curve, energy = annual_energy.measure(turbine, wind_ms, rows & period, sheet, options.cut_out_ms)
        yield "curves", {**curve, "split": np.full(curve["bin_ms"].size, split)}
        if energy:
            size = annual_energy.MEAN_WINDS_MS.size
            yield (
                "annual_energy",
                {**energy, "split": np.full(size, split), "sector_filter": np.full(size, sector_filter)},
            )


def _days(site: Site, history: History, index: int, north: North) -> Columns:
    return {
        "day": site.dates,
        "deviation_pct": 100 * history.deviation[index],
        "level_pct": 100 * history.level[index],
        "north_offset_deg": north.offset_deg if north.basis else np.full(site.days, np.nan),
    }


def _changes(site: Site, history: History) -> pl.DataFrame:
    return pl.DataFrame(
        [
            {
                "turbine": site.turbines[change.turbine].name,
                "time": site.dates[change.day].astype("datetime64[us]").item(),
                "change_pct": 100 * change.size,
                "kind": change.kind,
                "wind_change_pct": 100 * change.wind_size,
                "kind_probability": change.kind_probability,
                "t_value": change.t_value,
                "basis": change.basis,
                "is_confirmed": change.is_confirmed,
            }
            for change in history.changes
        ]
    )


def _left_out(site: Site, options: Options, logged: set[str]) -> dict[str, str]:
    """What the site as a whole lacks. The `repairs` frame says the same for each of its checks."""
    names, left_out = {turbine.name for turbine in site.turbines}, {}
    if without_curve := [turbine.name for turbine in site.turbines if turbine.curve is None]:
        left_out["expected energy"] = f"needs more valid records before test_from, of {_some(without_curve)}"
    if site.days < 2 * options.min_change_days:
        left_out["lasting changes"] = f"needs {2 * options.min_change_days} days of records"
    elif not any(turbine.neighbours for turbine in site.turbines):
        left_out["small lasting changes"] = "needs a second turbine, to tell the weather and the anemometer from a loss"
    if not logged and not any(np.isfinite(turbine.temperature_c).any() for turbine in site.turbines):
        left_out["icing"] = "needs air_temperature_c or a status log; else it counts as downtime or under-performance"
    if strangers := sorted(logged - names):
        left_out["losses by status code"] = (
            f"needs records under the names that the status log uses: {_some(strangers)}"
        )
    return left_out


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
