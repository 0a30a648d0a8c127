"""One period of a site's files, merged and flagged."""

import json
from dataclasses import asdict
from datetime import datetime, timedelta

import polars as pl

from assets.build import Build
from assets.ingest.reading import FolderReading
from assets.periods import Period
from assets.scada.signal_tables import signal_values
from models.farm_totals import find_totals
from models.quality import Learnt, assess
from models.splits import default_test_from, span_without_strays
from resources.frames import conform, schema_of, with_flag_list
from resources.store.cache import Frames
from resources.store.merge import merge_intervals
from sql.catalogue.scada import MEASUREMENTS, RECORDS, SITES, TURBINES, VALID_RANGES
from sql.catalogue.signals import SIGNAL_VALUES

MARGIN = timedelta(days=3)
"""How far the flags look from a record. The longest is a cap, which holds for two days."""
REPLACED, TOTALS, _LEARNT = "replaced", "totals", "learnt"


def flagged_period(
    build: Build, reading: FolderReading, period: Period, before: Frames, described: pl.DataFrame, signals: pl.DataFrame
) -> Frames:
    """`reading` has the period's rows and those within `MARGIN`, and is used up. `before` is of the earlier period.

    `described` are the turbines of the asset tables, and `signals` the list of signals.
    """
    learnt = Learnt(**json.loads(before[_LEARNT].item())) if _LEARNT in before else Learnt()
    made = {SIGNAL_VALUES.name: period.rows_of(signal_values(reading, signals)), RECORDS.name: pl.DataFrame()}
    rows, totals = _merged_without_totals(reading, before[TOTALS]["turbine"].to_list() if before else [])
    made |= {REPLACED: reading.rejected_rows(), TOTALS: pl.DataFrame({"turbine": totals}, {"turbine": pl.String})}
    reading.files.clear()  # the files' own rows would double the memory in use
    described = described.filter(~pl.col("turbine").is_in(totals))
    if rows is None:
        return made | {TURBINES.name: _completed(build, described)}
    test_from = build.site.test_from or _default_test_from(rows)
    absent = {name: dtype for name, dtype in schema_of(MEASUREMENTS).items() if name not in rows.columns}
    rows = rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in absent.items())
    names = pl.DataFrame({"turbine": list({*rows["turbine"].unique(), *learnt.by_turbine})})
    turbines = _completed(build, described.join(names, "turbine", "full", coalesce=True))
    rows, turbines = assess(rows, turbines, test_from, VALID_RANGES, learnt)
    return made | {
        RECORDS.name: with_flag_list(period.rows_of(rows)),
        TURBINES.name: turbines,
        SITES.name: pl.DataFrame({"test_from": [test_from], "test_from_is_pinned": [bool(build.site.test_from)]}),
        _LEARNT: pl.DataFrame({"json": [json.dumps(asdict(learnt))]}),
    }


def _merged_without_totals(reading: FolderReading, earlier: list[str]) -> tuple[pl.DataFrame | None, list[str]]:
    """The merged records, if there are any, and the names of farm totals, with the `earlier` ones."""
    frames = {file: rows for file, rows in reading.frames("records").items() if rows.height}
    if not frames:
        return None, earlier
    rows, replaced = merge_intervals(frames)
    if totals := sorted({*earlier, *(find_totals(rows) if "power_kw" in rows.columns else [])}):
        is_total = pl.col("turbine").is_in(totals)
        for file, frame in frames.items():
            text = pl.concat_str(pl.exclude("line", "^flag_.*$").cast(pl.String).fill_null(""), separator=",")
            reading.count_as_replaced(frame.filter(is_total).select("line", "time", file=file, text=text), "farm_total")
        kept = {file: frame.filter(~is_total) for file, frame in frames.items()}
        rows, replaced = merge_intervals({file: frame for file, frame in kept.items() if frame.height} or kept)
    reading.count_as_replaced(replaced)
    return rows, totals


def _default_test_from(rows: pl.DataFrame) -> datetime:
    is_nominal = rows.get_column("flag_nominal_time", default=pl.Series([False])).fill_null(False)
    return default_test_from(
        *span_without_strays(rows["time"] if is_nominal.all() else rows["time"].filter(~is_nominal))
    )


def _completed(build: Build, turbines: pl.DataFrame) -> pl.DataFrame:
    """The turbines with all their columns, and what the settings say of them."""
    return (
        conform(turbines, TURBINES, {"site": build.name})
        .with_columns(
            rated_power_kw=pl.coalesce(pl.lit(build.site.rated_power_kw, pl.Float64), "rated_power_kw"),
            elevation_m=pl.coalesce("elevation_m", pl.lit(build.site.elevation_m, pl.Float64)),
        )
        .drop("rated_power_is_estimated", "air_density_source")
        .sort("turbine")
    )
