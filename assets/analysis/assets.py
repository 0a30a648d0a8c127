"""The operator's answers for a site."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    SITE_PARTITIONS,
    inputs,
    optional_inputs,
    outputs,
)
from assets.periods import in_periods, periods_between
from assets.skipping import skip_unchanged
from resources.data_sheets import DataSheet, find_data_sheet
from resources.executors import map_in_threads
from resources.settings.analysis import KnownChange
from resources.store.tables import StoredTable
from sql.catalogue import accounts, analysis, verdicts
from sql.catalogue.power_curve import EXPECTED_POWER
from sql.catalogue.scada import PLANT_METER, RECORDS, REFERENCE_CURVES, SITES, STATUS_EVENTS, TURBINES
from sql.catalogue.schema import Table
from sql.catalogue.signals import SIGNAL_LIST, SIGNAL_VALUES
from sql.catalogue.site_model import NORTH_OFFSETS, TURBINE_STATES

if TYPE_CHECKING:
    from models.analysis.record_account import RecordAccount

DEFAULT_CUT_OUT_MS = 25.0
FRAME_OF = {
    verdicts.ALERTS: "alerts",
    analysis.LOSS_EVENTS: "events",
    verdicts.PERFORMANCE_CHANGES: "changes",
    verdicts.UPLIFT: "uplift",
    verdicts.PERFORMANCE_TRENDS: "trends",
    verdicts.DETECTION_LIMITS: "limits",
    analysis.DAILY_PERFORMANCE: "days",
    analysis.REPAIRS: "repairs",
    analysis.CONTROL_CURVES: "control_curves",
    analysis.NACELLE_POWER_CURVES: "curves",
    analysis.ANNUAL_ENERGY: "annual_energy",
    accounts.TURBINE_MONTHS: "months",
    accounts.TURBINE_STANDING: "standing",
    accounts.LOGGED_LOSSES: "logged_losses",
    accounts.LOGGED_TIME: "logged_time",
    accounts.TURBINES_AT_METER: "meter",
    accounts.FARM_STOP_RECORDS: "farm_stop_records",
}


@dg.multi_asset(
    **outputs(analysis.EXPECTED_RECORDS, *FRAME_OF, group="analysis"),
    ins=inputs(records=RECORDS, turbine_table=TURBINES, sites=SITES, north=NORTH_OFFSETS, states=TURBINE_STATES)
    | optional_inputs(
        expected_power=EXPECTED_POWER,
        status_events=STATUS_EVENTS,
        plant_meter=PLANT_METER,
        reference_curves=REFERENCE_CURVES,
        signal_list=SIGNAL_LIST,
        signal_values=SIGNAL_VALUES,
    ),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(
    settings=lambda folder: [folder.site.analysis, folder.site.data_sheet, folder.site.power_curve.cut_out_ms]
)
def operator_answers(
    build: Build,
    records: pl.LazyFrame,
    turbine_table: pl.LazyFrame,
    sites: pl.LazyFrame,
    north: pl.LazyFrame,
    states: pl.LazyFrame,
    expected_power: pl.LazyFrame,
    status_events: pl.LazyFrame,
    plant_meter: pl.LazyFrame,
    reference_curves: pl.LazyFrame,
    signal_list: pl.LazyFrame,
    signal_values: pl.LazyFrame,
) -> Result:
    """Finds where each turbine loses energy and why, what has changed, and what needs a visit."""
    from models.analysis.answers import analyse
    from models.analysis.loading import build_site
    from models.analysis.options import DeclaredChange, Options
    from models.site_model.orientation import direction_signals, norths_of
    from models.site_model.tables import free_stream_starts

    settings, turbines = build.site.analysis, turbine_table.collect()
    records = records.with_columns(is_excluded=settings.excluded())
    if records.select("time").head(1).collect().is_empty():
        raise LeftOut("The operator's answers need records of wind speed and power.")
    sheet = _data_sheet(build, turbines, reference_curves.collect())
    options = Options(
        **settings.model_dump(exclude={"exclude", "declare"}),
        cut_out_ms=build.site.power_curve.cut_out_ms or (sheet and sheet.cut_out_ms) or DEFAULT_CUT_OUT_MS,
        declared=tuple(DeclaredChange(**change.model_dump()) for change in settings.declare),
    )
    (test_from, settled_until), offsets = sites.select("test_from", "settled_until").collect().row(0), north.collect()
    site = build_site(
        records,
        expected_power,
        turbines,
        test_from,
        options,
        map_in_threads,
        settled_until=settled_until,
        direction_signals=direction_signals(offsets),
    )
    answers = analyse(
        site,
        options,
        status_events=status_events.collect(),
        meter=plant_meter.collect(),
        sheet=(sheet.wind_speed_ms, sheet.power_kw) if sheet else None,
        toggle_signals=_toggle_signals(settings.declare, signal_list, signal_values),
        norths=norths_of(site, offsets),
        free_stream_s=free_stream_starts(site, states),
        map_=map_in_threads,  # turbines need their neighbours' records
    )
    span = site.time_of(0), site.time_of(site.days - 1)
    del site
    tables = tables_of(answers.frames)
    if sheet and analysis.ANNUAL_ENERGY in tables:
        described = tables[analysis.ANNUAL_ENERGY].with_columns(data_sheet=pl.lit(sheet.description))
        tables[analysis.ANNUAL_ENERGY] = described
    left_out = dict(answers.left_out)
    named = {e.turbine for e in settings.exclude if e.turbine} | {e.turbine for e in settings.declare}
    if unknown := sorted(named - set(turbines["turbine"])):
        left_out["analysis settings"] = f"They name turbines that the site does not have: {', '.join(unknown)}."
    verdict_counts = answers.frames["changes"].get_column("verdict", default=pl.Series("verdict", [])).value_counts()
    metadata: dict[Table, dict[str, int]] = {
        verdicts.ALERTS: {"open": tables[verdicts.ALERTS]["until"].null_count()},
        verdicts.PERFORMANCE_CHANGES: dict(verdict_counts.sort("verdict").rows()),
    }
    account = _by_period(build, answers.records, *span) if settled_until else answers.records.rows()
    return Result({analysis.EXPECTED_RECORDS: account, **tables}, metadata=metadata, left_out=left_out)


def _by_period(build: Build, account: "RecordAccount", first: datetime, last: datetime) -> StoredTable:
    """A new day can lengthen an old stop or resize an old loss, so a period's values decide whether it is kept."""
    table = analysis.EXPECTED_RECORDS
    stored, _ = in_periods(
        build,
        lambda period, _: {table.name: account.rows(period.start, period.end)},
        periods_between(first, last, account.checksums),
        [table],
        "storing the energy account",
        None,
    )
    return stored[table]


def tables_of(frames: Mapping[str, pl.DataFrame]) -> dict[Table, pl.DataFrame]:
    """The analysis's frames as the catalogue's tables."""
    found = {table: frames.get(name, pl.DataFrame()) for table, name in FRAME_OF.items()}
    return {table: frame.select(c for c in table.column_names if c in frame) for table, frame in found.items()}


def _toggle_signals(
    declared: Iterable[KnownChange], listed: pl.LazyFrame, values: pl.LazyFrame
) -> dict[tuple[str, str], Any]:
    """The seconds and values of each toggle test's column: the turbine's own, or one of the whole site."""
    found = {}
    for turbine, signal in {(one.turbine, one.signal) for one in declared if one.signal}:
        header = pl.concat_str("signal", pl.lit(" ("), "unit", pl.lit(")"))
        is_named = (pl.col("signal") == pl.lit(signal)) | (header == pl.lit(signal))
        for block, slot in listed.filter(is_named).select("block", "slot").collect().rows():
            own = values.filter(pl.col("turbine").fill_null(pl.lit(turbine)) == pl.lit(turbine), block=block)
            rows = own.select(pl.col("time").dt.epoch("s"), f"value_{slot}").drop_nulls().collect()
            if rows.height:
                found[turbine, signal] = tuple(column.to_numpy() for column in rows)
    return found


def _data_sheet(build: Build, turbines: pl.DataFrame, own_curves: pl.DataFrame) -> DataSheet | None:
    """The site's data sheet, scaled to the turbines' rating if they have one declared rating."""
    ratings = turbines.filter(~pl.col("rated_power_is_estimated"))["rated_power_kw"].drop_nulls().unique()
    rating = ratings.item() if ratings.len() == 1 else None
    return find_data_sheet(build.site.data_sheet, own_curves, rating)
