"""A site's files as tables: records with their flags, signals, turbines, status log, meter, weather and data sheets."""

import dagster as dg
import polars as pl

from assets.build import Build, Result
from assets.declare import (
    SITE_PARTITIONS,
    inputs,
    outputs,
)
from assets.ingest.reading import FolderReading, accounts_of
from assets.periods import Period, in_periods
from assets.skipping import skip_unchanged
from resources.folders import Folder, Kind
from resources.frames import schema_of
from resources.store.cache import Frames
from resources.store.merge import merge_intervals, merge_rows
from resources.wording import listed
from sql.catalogue.meta import ledger_of
from sql.catalogue.scada import (
    PLANT_METER,
    RECORDS,
    REFERENCE_CURVES,
    SITES,
    STATUS_EVENTS,
    TURBINES,
)
from sql.catalogue.schema import Table
from sql.catalogue.signals import SIGNAL_LIST, SIGNAL_VALUES
from sql.catalogue.weather import WEATHER_RECORDS

# Role in a file -> its table and the key by which overlapping files are merged.
SIDE_TABLES = {
    "turbines": (TURBINES, ["turbine"]),
    "plant_meter": (PLANT_METER, ["time"]),
    "status_events": (STATUS_EVENTS, ["turbine", "time", "code", "repeat"]),
    "reference_curve": (REFERENCE_CURVES, []),
    "weather": (WEATHER_RECORDS, ["source", "time", "height_m"]),
}
_TABLES = (RECORDS, SITES, *(table for table, _ in SIDE_TABLES.values()), SIGNAL_LIST, SIGNAL_VALUES)


def _settings(folder: Folder) -> object:
    return folder.site.read_options, folder.site.test_from, folder.site.elevation_m


@dg.multi_asset(
    **outputs(*_TABLES, *accounts_of(Kind.SITE), group="scada"),
    ins=inputs(ledger=ledger_of(Kind.SITE)),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(settings=_settings)
def records(build: Build, ledger: pl.LazyFrame) -> Result:
    """Reads new files, merges them with the others, and flags doubtful rows."""
    from assets.scada.flagging import REPLACED, TOTALS, flagged_period
    from assets.scada.settling import SiteFiles
    from assets.scada.signal_tables import signal_list
    from models.geography import with_local_positions

    files = SiteFiles(build, ledger)
    tables, signals = _side_tables(files.reading), signal_list(files.reading)
    described = tables.get(TURBINES, pl.DataFrame(schema={"turbine": pl.String}))

    def step(period: Period, before: Frames) -> Frames:
        return flagged_period(build, files.taken_for(period), period, before, described, signals)

    key = _settings(build), described, signals.drop("unit")
    stored, answers = in_periods(build, step, files.periods(), (RECORDS, SIGNAL_VALUES), "flagging records", key)
    accounts = files.finish(pl.concat(frames[REPLACED] for frames in answers))
    last, left_out = answers[-1], {}
    tables |= {TURBINES: with_local_positions(last[TURBINES.name]), SIGNAL_LIST: signals}
    if SITES.name in last:
        tables[SITES] = last[SITES.name].with_columns(settled_until=files.settled_until)
    if totals := last[TOTALS]["turbine"].to_list():
        left_out["totals"] = (
            f"The rows of {listed(totals)} add up the other turbines, so they are rejected as farm_total. "
            "To compare them, give them as the plant's meter in a file of their own."
        )
    return Result({**stored, **tables, **accounts}, left_out=left_out)


def _side_tables(reading: FolderReading) -> dict[Table, pl.DataFrame]:
    from resources.readers.logs.status_log import with_state_ends

    tables = {}
    for role, (table, key) in SIDE_TABLES.items():
        frames = {file: _prepared(rows, table, reading.files[file].name) for file, rows in reading.frames(role).items()}
        if frames:
            rows, replaced = merge_intervals(frames) if table is PLANT_METER else merge_rows(frames, key)
            reading.count_as_replaced(replaced)
            rows = with_state_ends(rows) if table is STATUS_EVENTS else rows
            tables[table] = rows.select(name for name in rows.columns if name in table.column_names)
    return tables


def _prepared(rows: pl.DataFrame, table: Table, file_name: str) -> pl.DataFrame:
    if table is REFERENCE_CURVES:
        member = rows.get_column("curve", default=pl.Series([None] * rows.height, dtype=pl.String))  # of an archive
        return rows.with_columns(curve=pl.concat_str(pl.lit(file_name), member, separator="/", ignore_nulls=True))
    if table is PLANT_METER:
        return rows.with_columns(turbine=pl.lit("plant"))
    if table is STATUS_EVENTS:  # a log may hold the same code twice in one second
        absent = [name for name in ("code", "kind", "end_time") if name not in rows.columns]
        rows = rows.with_columns(pl.lit(None, schema_of(table.columns)[name]).alias(name) for name in absent)
        return rows.with_columns(repeat=pl.int_range(pl.len()).over("turbine", "time", "code"))
    return rows
