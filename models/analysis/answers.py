"""Runs the whole analysis of one site."""

from collections import defaultdict
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from models.analysis import accounts, annual_energy, ranking, repairs
from models.analysis.annual_energy import Sheet
from models.analysis.arrays import Floats
from models.analysis.causes import CAUSES, find_losses
from models.analysis.changes import History, find_changes
from models.analysis.directions import North, find_north, free_degrees, true_direction
from models.analysis.expected import expect_power, potential_power
from models.analysis.meter import reconcile
from models.analysis.options import Options
from models.analysis.site import Site, Turbine
from models.analysis.status import logs_by_turbine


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
) -> Answers:
    """The operator's answers for one site."""
    norths = find_north(site)
    directions = [true_direction(turbine, north) for turbine, north in zip(site.turbines, norths, strict=True)]
    history = find_changes(site, directions, options)
    expectations = expect_power(site, history, directions, options.cut_out_ms)
    logs = {} if status_events is None else logs_by_turbine(site, status_events)
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    standings = []
    for index, (turbine, expectation) in enumerate(zip(site.turbines, expectations, strict=True)):
        log, changes = logs.get(turbine.name), history.of(index)
        potential_kw = potential_power(site, expectations, index)
        losses = find_losses(site, turbine, expectation, potential_kw, changes, log, options)
        lost_mwh = accounts.daily_losses_mwh(site, turbine, losses)
        findings, frames = _condition(site, turbine, expectation.wind_ms, norths[index], options)
        frames |= _annual_energy(site, turbine, expectation.wind_ms, directions[index], sheet, options)
        frames["records"] = accounts.record_columns(turbine, expectation, losses)
        frames["months"] = pl.DataFrame(
            {"month": site.months, **accounts.monthly_columns(site, turbine, expectation, losses, lost_mwh)}
        )
        frames["events"] = accounts.event_rows(site, turbine, losses, log)
        frames["days"] = _days(site, history, index, norths[index])
        if log is not None:
            frames["status"] = accounts.status_rows(site, turbine, losses, log)
        for name, frame in frames.items():
            if frame.height:
                parts[name].append(
                    frame.insert_column(0, pl.repeat(turbine.name, frame.height, eager=True).alias("turbine"))
                )
        standings.append(ranking.turbine_row(site, turbine, losses, lost_mwh, changes, findings))
    frames = {name: pl.concat(pieces, how="diagonal_relaxed") for name, pieces in parts.items()}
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


def _condition(
    site: Site, turbine: Turbine, wind_ms: Floats, north: North, options: Options
) -> tuple[list[repairs.Finding], dict[str, pl.DataFrame]]:
    recent_from = site.days - options.recent_days
    is_recent = turbine.day >= recent_from
    curves, findings = repairs.control_curves(turbine, is_recent & ~turbine.is_reference)
    findings += [repairs.yaw_misalignment(turbine, wind_ms, is_recent)]
    findings += repairs.north_findings(site, north, max(recent_from, site.reference_days))
    rows = [{**asdict(f), "unit": f.unit, "needs_attention": f.needs_attention} for f in findings]
    return findings, {"repairs": pl.DataFrame(rows), "control_curves": curves}


def _annual_energy(
    site: Site,
    turbine: Turbine,
    wind_ms: Floats,
    direction_deg: Floats,
    sheet: Sheet | None,
    options: Options,
) -> dict[str, pl.DataFrame]:
    rows, sector_filter = annual_energy.free_stream(turbine, direction_deg, free_degrees(site, turbine))
    curves, energies = [], []
    for split, period in (("train", turbine.is_reference), ("test", ~turbine.is_reference)):
        curve, energy = annual_energy.measure(turbine, wind_ms, rows & period, sheet, options.cut_out_ms)
        curves.append(curve.with_columns(split=pl.lit(split)))
        if energy.height:
            energies.append(energy.with_columns(split=pl.lit(split), sector_filter=pl.lit(sector_filter)))
    return {"curves": pl.concat(curves), "annual_energy": pl.concat(energies) if energies else pl.DataFrame()}


def _days(site: Site, history: History, index: int, north: North) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "day": site.dates,
            "deviation_pct": 100 * history.deviation[index],
            "level_pct": 100 * history.level[index],
            "north_offset_deg": north.offset_deg if north.basis else np.full(site.days, np.nan),
        }
    )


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
    if not any(np.isfinite(turbine.temperature_c).any() for turbine in site.turbines):
        left_out["icing"] = "needs air_temperature_c or a status log; else it counts as downtime or under-performance"
    if strangers := sorted(logged - names):
        left_out["losses by status code"] = (
            f"needs records under the names that the status log uses: {_some(strangers)}"
        )
    return left_out


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
