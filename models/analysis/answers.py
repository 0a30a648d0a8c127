"""Runs the whole analysis of one site."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.analysis import accounts, annual_energy, logged_stops, north_history, repairs, trends
from models.analysis.alerts import Alert, find_alerts
from models.analysis.annual_energy import Sheet
from models.analysis.arrays import Columns, Floats, Ints, Map, Mask
from models.analysis.causes import Losses, find_losses
from models.analysis.change_tables import change_rows, dates_of, uplift_rows
from models.analysis.changes import History, find_changes
from models.analysis.directions import North, find_north, free_degrees, true_direction
from models.analysis.expected import expect_power, potential_power
from models.analysis.meter import turbines_at_meter
from models.analysis.options import Options
from models.analysis.record_account import RecordAccount, record_columns
from models.analysis.site import Site, Turbine
from models.analysis.status import logs_by_turbine
from models.analysis.timeline import Timeline
from models.analysis.toggle import Signal, measure_toggle
from models.analysis.uplift import Uplift
from models.stacking import stacked

_Part = tuple[str, Columns | pl.DataFrame]
_FINDING_COLUMNS = (
    "item",
    "value",
    "unit",
    "uncertainty",
    "cost_pct",
    "needs_attention",
    "message",
    "from_time",
    "to_time",
)


@dataclass(frozen=True)
class Answers:
    """Frames by name, each record's account, and for each part that could not be given what it would need."""

    frames: dict[str, pl.DataFrame]
    records: RecordAccount
    left_out: dict[str, str]


def analyse(
    site: Site,
    options: Options,
    *,
    status_events: pl.DataFrame | None = None,
    meter: pl.DataFrame | None = None,
    sheet: Sheet | None = None,
    toggle_signals: Mapping[tuple[str, str], Signal] | None = None,
    norths: list[North] | None = None,
    free_stream_s: Mapping[str, Ints] | None = None,
    map_: Map = map,
) -> Answers:
    """The operator's answers for one site. `toggle_signals` are keyed by turbine and column.

    `norths`, and the starts of each turbine's records in the free stream, are the site model's if it is at hand.
    """
    logs = {} if status_events is None else logs_by_turbine(site, status_events, options.excused)
    filled = [logged_stops.with_gaps_filled(site, t, logs[t.name]) if t.name in logs else t for t in site.turbines]
    site, everyone = replace(site, turbines=filled), range(len(filled))
    norths = norths or find_north(site)
    directions = [true_direction(t, north, site.settled_days) for t, north in zip(site.turbines, norths, strict=True)]
    timeline = Timeline.hourly(site, directions)
    history = find_changes(timeline, options, map_)
    halted = [logged_stops.halted(turbine, logs.get(turbine.name)) for turbine in site.turbines]
    expectations = expect_power(site, history, directions, halted, options.cut_out_ms, map_)
    recent_from = max(site.days - options.recent_days, 0)
    shared_deg, sharing = north_history.shared_offset(norths, recent_from)

    def lose(index: int) -> Losses:
        turbine, potential_kw = site.turbines[index], potential_power(site, expectations, index)
        log = logs.get(turbine.name)
        return find_losses(site, turbine, expectations[index], potential_kw, history.of(index), log, options)

    all_losses = list(map_(lose, everyone))
    in_farm_stop = accounts.farm_stops(site, [losses.is_stopped for losses in all_losses])

    def account(index: int) -> tuple[list[repairs.Finding], list[Alert], Columns, list[_Part]]:
        turbine, expectation, north, losses = filled[index], expectations[index], norths[index], all_losses[index]
        log, is_recent = logs.get(turbine.name), turbine.day >= recent_from
        shared = shared_deg if north.basis == "wakes" else np.nan
        stretches = north_history.stretches(north, shared)
        control_curves, findings = repairs.control_curves(turbine, is_recent & ~turbine.is_reference)
        findings += [repairs.yaw_misalignment(turbine, expectation, is_recent)]
        findings += repairs.north_findings(site, north, stretches, shared, max(recent_from, site.reference_days))
        dated = [replace(change, day=dates_of(history, change)[1]) for change in history.of(index)]
        alerts = find_alerts(
            site, turbine, losses, dated, stretches, [] if log is None else list(log["message"]), options
        )
        records = record_columns(turbine, expectation, losses, in_farm_stop[index])
        in_free_stream = annual_energy.free_stream(
            turbine, directions[index], free_degrees(site, turbine), (free_stream_s or {}).get(turbine.name)
        )
        standing = {"has_curve": [bool(turbine.curve or turbine.stand_in)], "deficit": losses.deficit[-1:]}
        parts: list[_Part] = [
            ("months", accounts.month_columns(site, turbine, expectation, log)),
            ("events", accounts.event_rows(site, turbine, losses, records, log)),
            ("days", _days(site, history, index, north)),
            ("standing", {name: np.asarray(values) for name, values in standing.items()}),
            ("control_curves", control_curves),
            *_annual_energy(turbine, expectation.wind_ms, *in_free_stream, sheet, options),
        ]
        if log is not None:
            parts.append(("logged_losses", accounts.logged_rows(turbine, losses, log)))
            parts.append(("logged_time", logged_stops.time_by_category(site, turbine, log)))
        return findings, alerts, records, parts

    found: list[tuple[str | None, repairs.Finding]] = []
    pieces: dict[str, list[_Part]] = defaultdict(list)
    alerted, recorded = [], {}
    for turbine, (findings, alerts, records, parts) in zip(site.turbines, map_(account, everyone), strict=True):
        recorded[turbine.name] = records
        found += [(turbine.name, finding) for finding in findings]
        alerted += [(turbine.name, alert) for alert in alerts]
        for name, part in parts:
            pieces[name].append((turbine.name, part))
    if sharing:
        found.append((None, repairs.shared_north_finding(site, shared_deg, sharing)))
    toggles = [
        measure_toggle(timeline, one, options, (toggle_signals or {}).get((one.turbine, one.signal or "")))
        for one in options.declared_as("toggle", site.index_of)
    ]
    frames = {name: _by_turbine(parts) for name, parts in pieces.items()} | {
        "repairs": _finding_rows(found),
        "alerts": _alert_rows(alerted),
        "changes": change_rows(site, history),
        "uplift": uplift_rows(site, history.upgrades + toggles),
        "trends": trends.trends(site, history),
        "limits": trends.detection_limits(site, history, options),
    }
    frames["standing"] = frames["standing"].with_columns(as_of=pl.from_epoch(pl.lit(site.span_s[1]), "s"))
    by_record = RecordAccount(recorded)
    frames["farm_stop_records"] = by_record.farm_stop_rows()
    if meter is not None and meter.height:
        frames["meter"] = turbines_at_meter(site, meter)
    return Answers(frames, by_record, _left_out(site, options, set(logs), history.upgrades + toggles))


def _by_turbine(parts: list[_Part]) -> pl.DataFrame:
    return stacked(pl.DataFrame({"turbine": [turbine for turbine, _ in parts]}), [part for _, part in parts])


def _finding_rows(found: list[tuple[str | None, repairs.Finding]]) -> pl.DataFrame:
    rows = [{"turbine": name, **{column: getattr(one, column) for column in _FINDING_COLUMNS}} for name, one in found]
    return pl.DataFrame(rows, infer_schema_length=None)


def _alert_rows(alerted: list[tuple[str, Alert]]) -> pl.DataFrame:
    schema: dict[str, type[pl.DataType]] = {"since": pl.Int64, "until": pl.Int64, "lost_mwh": pl.Float64}
    schema |= dict.fromkeys(("turbine", "kind", "subject", "message"), pl.String)
    rows = [(a.since_s, a.until_s, a.lost_mwh, name, a.kind, a.subject, a.message(name)) for name, a in alerted]
    frame = pl.DataFrame(rows, schema, orient="row").sort("turbine", "since", "kind", "subject")
    return frame.with_columns(pl.from_epoch(name, "s") for name in ("since", "until"))


def _annual_energy(
    turbine: Turbine, wind_ms: Floats, rows: Mask, sector_filter: str, sheet: Sheet | None, options: Options
) -> Iterator[_Part]:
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


def _left_out(site: Site, options: Options, logged: set[str], uplifts: list[Uplift]) -> dict[str, str]:
    """What the site as a whole lacks. The `repairs` frame says the same for each of its checks."""
    names, left_out = {turbine.name for turbine in site.turbines}, {}
    if without_curve := [turbine.name for turbine in site.turbines if not (turbine.curve or turbine.stand_in)]:
        left_out["expected energy"] = f"It needs more valid records before test_from, of {_some(without_curve)}."
    if borrowing := [turbine.name for turbine in site.turbines if turbine.stand_in]:
        left_out["own power curve"] = (
            f"The nearest turbine's curve stands in for those that never ran before test_from: {_some(borrowing)}."
        )
    if site.days < 2 * options.min_change_days:
        left_out["lasting changes"] = f"They need {2 * options.min_change_days} days of records."
    elif not any(turbine.neighbours for turbine in site.turbines):
        left_out["confirmed changes"] = (
            "They need a second turbine, to tell the weather and the anemometer from a loss."
        )
    if not logged and not any(np.isfinite(turbine.temperature_c).any() for turbine in site.turbines):
        left_out["icing"] = (
            "It needs air_temperature_c or a status log; else it counts as downtime or under-performance."
        )
    if strangers := sorted(logged - names):
        left_out["losses by status code"] = (
            f"They need records under the names that the status log uses: {_some(strangers)}."
        )
    for uplift in (one for one in uplifts if one.message):
        declared = uplift.declared
        left_out[f"{declared.kind} of {declared.turbine} on {declared.time:%Y-%m-%d}"] = f"Its uplift {uplift.message}."
    return left_out


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
