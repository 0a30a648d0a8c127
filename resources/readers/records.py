"""Makes typed rows into records: one key each, an interval, and an account of the rows without."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from resources.readers import clock, values
from resources.readers.grid import Grid
from resources.readers.headers import BY_NAME
from resources.readers.names import turbine_of_file
from resources.readers.reading import REJECTED_SCHEMA, Reading
from resources.readers.refusals import NotRecognised, listing, refusal
from resources.readers.tabular import TURBINE_CODE, Dialect, Plan, TypedTable, make_plan, read_planned
from resources.readers.time_columns import nominal_times
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import INTERVAL_S, MEASUREMENTS, TIME, TURBINE

RECORD_COLUMNS = (TURBINE, TIME, INTERVAL_S, *MEASUREMENTS)
_WIND_AND_POWER = ("wind_speed_ms", "power_kw")
_LONGEST_REJECTED_TEXT = 1000


@dataclass
class Keyed:
    """Rows sorted by their unique key, and the rows that had no key or a used one."""

    rows: pl.DataFrame
    unreadable: pl.DataFrame
    repeated: pl.DataFrame


def read_records(
    grid: Grid, options: ReadOptions, format_name: str, dialect: Dialect | None = None
) -> Reading:
    plan = make_plan(grid, RECORD_COLUMNS, options, dialect)
    check_measurements(grid, plan, is_known_format=dialect is not None)
    return to_records(grid, plan, read_planned(grid, plan, options), options, format_name, dialect)


def check_measurements(grid: Grid, plan: Plan, is_known_format: bool = False) -> None:
    """A file may bring only some columns, but not where its wind or power may hide behind a strange header."""
    absent = [name for name in _WIND_AND_POWER if name not in plan.matches]
    found = [match for match in plan.matches.values() if match.column in MEASUREMENTS]
    unused = plan.unused(grid)
    if found and (not absent or not unused or is_known_format):
        return
    is_deliberate = any(match.rank < BY_NAME for match in found) and len(absent) == 2
    is_deliberate |= len(absent) == 2 and bool(found) and all(match.rank == BY_NAME for match in found)
    if plan.time and is_deliberate:
        return
    settings = " and ".join(f'columns.{name} = "its header"' for name in absent)
    raise refusal(
        f"No column is recognised as {' or '.join(absent)}; the unknown headers are {listing(unused) or 'none'}.",
        f"Set {settings} in the site's settings, or remove the file if it is no turbine data.",
        NotRecognised,
    )


def to_records(
    grid: Grid,
    plan: Plan,
    table: TypedTable,
    options: ReadOptions,
    format_name: str,
    dialect: Dialect | None = None,
) -> Reading:
    rows = table.rows
    if TURBINE.name not in rows.columns:
        years = rows["time"].dt.year().drop_nulls().unique() if plan.time else []
        rows = rows.with_columns(
            pl.lit(0, pl.UInt32).alias(TURBINE_CODE),
            turbine=pl.lit(turbine_of_file(grid, list(years), options)),
        )
    if plan.time is None:
        interval = options.interval_s or clock.DEFAULT_INTERVAL_S
        positions = rows.select(pl.int_range(pl.len()).over(TURBINE_CODE)).to_series()
        rows = rows.with_columns(nominal_times(positions, options, interval), flag_nominal_time=True)
        grid.note(
            f"The rows have no stamps, so they are {interval} s apart from {options.start_date}, in file order."
        )
    keyed = with_intervals(grid, plan, replace(table, rows=rows), options, dialect)
    rows = keyed.rows
    for name in table.energy_columns:
        values.check_not_a_counter(table.columns[name], rows[name])
        rows = rows.with_columns((pl.col(name) * (3600 / pl.col("interval_s"))).round(10))
        grid.note(f"{table.columns[name]!r} is the energy of each interval, and is turned into mean power.")
    names = [column.name for column in RECORD_COLUMNS if column.name in rows.columns]
    rows = rows.select(*names, *sorted(name for name in rows.columns if name.startswith("flag_")), "line")
    return account(grid, table, replace(keyed, rows=rows), format_name, "records")


def with_intervals(
    grid: Grid, plan: Plan, table: TypedTable, options: ReadOptions, dialect: Dialect | None = None
) -> Keyed:
    """Sorts rows by turbine and time, and moves each stamp to the start of its interval."""
    keyed = _by_key(table.rows)
    _check_keys(grid, table, keyed, options)
    rows = keyed.rows
    interval: pl.Expr | pl.Series = pl.lit(options.interval_s or clock.DEFAULT_INTERVAL_S, pl.Int32)
    is_stated = "interval_s" in rows.columns and (rows["interval_s"] > 0).fill_null(False).all()
    marks_end = plan.time is not None and (
        plan.time.marks_end or (options.stamp or (dialect or Dialect()).stamp) == "end"
    )
    if is_stated:
        interval = rows["interval_s"]
    elif plan.time and not options.interval_s:
        codes, times = rows[TURBINE_CODE].to_numpy(), rows["time"].to_physical().to_numpy()
        # An end stamp's interval is the step before it, which is the step after it in reversed time.
        steps = (
            clock.intervals(grid, codes[::-1], -times[::-1])[::-1]
            if marks_end
            else clock.intervals(grid, codes, times)
        )
        interval = pl.Series(steps)
    rows = rows.with_columns(interval_s=interval)
    if marks_end:
        grid.note("Stamps mark the end of each interval, and are moved to its start.")
        moved = _by_key(rows.with_columns(pl.col("time") - pl.duration(seconds="interval_s")))
        repeated = pl.concat([keyed.repeated.select("line"), moved.repeated.select("line")])
        return Keyed(moved.rows, keyed.unreadable, repeated)
    return replace(keyed, rows=rows)


def _by_key(rows: pl.DataFrame) -> Keyed:
    unreadable = repeated = rows.clear()
    if rows[TURBINE_CODE].has_nulls() or rows["time"].has_nulls():
        has_key = pl.col(TURBINE_CODE).is_not_null() & pl.col("time").is_not_null()
        rows, unreadable = rows.filter(has_key), rows.filter(~has_key)
    codes, times = rows[TURBINE_CODE].to_numpy(), rows["time"].to_physical().to_numpy()
    is_new_turbine = codes[1:] != codes[:-1]
    is_grouped = np.count_nonzero(is_new_turbine) < rows[TURBINE_CODE].n_unique()
    if is_grouped and (is_new_turbine | (times[1:] > times[:-1])).all():
        return Keyed(rows, unreadable, repeated)
    order = np.lexsort((times, codes))  # Stable, so the first row of a key comes first.
    codes, times = codes[order], times[order]
    is_first = np.append(True, (codes[1:] != codes[:-1]) | (times[1:] != times[:-1]))[: len(order)]
    return Keyed(rows[order[is_first]], unreadable, rows[order[~is_first]])


def _check_keys(grid: Grid, table: TypedTable, keyed: Keyed, options: ReadOptions) -> None:
    """A few bad keys cost their rows. Many mean that the file is misunderstood."""
    total = len(table.rows)
    if len(keyed.unreadable) > max(total / 2, 3) or keyed.rows.is_empty():
        first = keyed.unreadable.head(1)
        what = "turbine" if first[TURBINE_CODE][0] is None else "time"
        raise refusal(
            f"{len(keyed.unreadable):,} of {total:,} rows have no readable {what} in column {table.columns.get(what, what)!r}, "
            f"first on line {first['line'][0]:,}: {listing(grid.text_of(first['line']).to_list())}.",
            f"Write stamps like 2024-01-31 23:50, or name another column with columns.{what} in the site's settings.",
        )
    if keyed.repeated.is_empty():
        return
    measured = [name for name in keyed.rows.columns if name != "line" and not name.startswith("flag_")]
    differing = keyed.repeated.join(keyed.rows, on=measured, how="anti", nulls_equal=True)
    if len(differing) >= max(total / 3, 3) and (table.unused_columns or "turbine" not in table.columns):
        raise refusal(
            f"{len(differing):,} of {total:,} rows repeat the time of an earlier row with other values, "
            f"first on line {differing['line'].min()!s}. The unknown headers are {listing(table.unused_columns) or 'none'}.",
            'If a column names the turbine, set columns.turbine = "its header" in the site\'s settings; '
            "else export the file again with full stamps.",
        )
    if clock.ASSUMED_UTC in grid.notes:
        clock.check_no_clock_change(differing["time"])


def account(grid: Grid, table: TypedTable, keyed: Keyed, format_name: str, role: str) -> Reading:
    """The reading of one table, in which each row is either stored or rejected."""
    rejected = pl.DataFrame(schema=REJECTED_SCHEMA)
    if len(keyed.unreadable) or len(keyed.repeated):
        lines = pl.concat(
            [
                keyed.unreadable.select("line", reason=pl.lit("unreadable_key")),
                keyed.repeated.select("line", reason=pl.lit("repeated_key")),
            ]
        ).sort("line", maintain_order=True)
        rejected = lines.with_columns(text=grid.text_of(lines["line"]).str.slice(0, _LONGEST_REJECTED_TEXT))
    rows_read = len(keyed.rows) + len(rejected)
    return Reading(
        format_name, {role: keyed.rows}, rows_read, rejected, grid.notes, table.columns, table.unused_columns
    )
