"""Gives typed rows one key each and an interval, and accounts for the rows without."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from resources.readers.reading import REJECTED_SCHEMA, Reading
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.table import clock
from resources.readers.table.grid import Grid
from resources.readers.table.headers import plain
from resources.readers.table.tabular import TURBINE_CODE, Dialect, Plan, TypedTable
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import TURBINE

START_OF_INTERVAL = pl.col("time") - pl.duration(seconds="interval_s")
_LONGEST_REJECTED_TEXT = 1000
_NONE_REJECTED = pl.DataFrame(schema=REJECTED_SCHEMA)
_SITE_HEADER = re.compile(r"(?:wind)?(?:site|farm|park|plant|project)(?:name|id)?")


@dataclass
class Keyed:
    """Rows sorted by their unique key, and the rows that had no key or a used one."""

    rows: pl.DataFrame
    unreadable: pl.DataFrame
    repeated: pl.DataFrame


def with_intervals(
    grid: Grid, plan: Plan, table: TypedTable, options: ReadOptions, dialect: Dialect | None = None
) -> Keyed:
    """Sorts rows by turbine and time, and moves each stamp to the start of its interval."""
    keyed = by_key(table.rows)
    _check_keys(grid, table, keyed, options)
    rows = keyed.rows.with_columns(interval_s=interval_lengths(grid, plan, keyed.rows, options, dialect))
    if not marks_end(plan, options, dialect):
        return replace(keyed, rows=rows)
    grid.note("Stamps mark the end of each interval, and are moved to its start.")
    moved = by_key(rows.with_columns(START_OF_INTERVAL))
    repeated = pl.concat([keyed.repeated.select("line"), moved.repeated.select("line")])
    return Keyed(moved.rows, keyed.unreadable, repeated)


def marks_end(plan: Plan, options: ReadOptions, dialect: Dialect | None) -> bool:
    stamp = options.stamp or (dialect or Dialect()).stamp
    return plan.time is not None and (plan.time.marks_end or stamp == "end")


def interval_lengths(
    grid: Grid, plan: Plan, rows: pl.DataFrame, options: ReadOptions, dialect: Dialect | None
) -> pl.Expr:
    """From the file's own column, else the settings, else the steps between the stamps of the sorted rows."""
    stated = pl.when(pl.col("interval_s").is_between(1, 86_400)).then("interval_s")
    if plan.time is None or options.interval_s:
        found = pl.lit(options.interval_s or clock.DEFAULT_INTERVAL_S, pl.Int32)
    elif "interval_s" in rows.columns and not rows.select(stated).to_series().has_nulls():
        return stated
    else:
        codes, times = rows[TURBINE_CODE].to_numpy(), rows["time"].to_physical().to_numpy()
        if marks_end(plan, options, dialect):
            # An end stamp's interval is the step before it, which in reversed time is the step after it.
            found = pl.lit(pl.Series(clock.intervals(grid, codes[::-1], -times[::-1])[::-1]))
        else:
            found = pl.lit(pl.Series(clock.intervals(grid, codes, times)))
    return pl.coalesce(stated, found) if "interval_s" in rows.columns else found


def by_key(rows: pl.DataFrame) -> Keyed:
    unreadable = repeated = rows.clear()
    if rows[TURBINE_CODE].has_nulls() or rows["time"].has_nulls():
        has_key = pl.col(TURBINE_CODE).is_not_null() & pl.col("time").is_not_null()
        rows, unreadable = rows.filter(has_key), rows.filter(~has_key)
    codes, times = rows[TURBINE_CODE].to_numpy(), rows["time"].to_physical().to_numpy()
    is_new_turbine = codes[1:] != codes[:-1]
    is_grouped = np.count_nonzero(is_new_turbine) < len(np.unique(codes[np.append(True, is_new_turbine)[: len(codes)]]))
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
        mend = "Fill it in" if what == "turbine" else "Write stamps like 2024-01-31 23:50"
        raise refusal(
            f"{len(keyed.unreadable):,} of {total:,} rows have no readable {what} in column "
            f"{table.columns.get(what, what)!r}, first on line {first['line'][0]:,}: "
            f"{listing(grid.text_of(first['line']).to_list())}.",
            f"{mend}, or name another column with columns.{what} in the folder's settings.",
        )
    if keyed.repeated.is_empty():
        return
    measured = [name for name in keyed.rows.columns if name != "line" and not name.startswith("flag_")]
    differing = keyed.repeated.join(keyed.rows, on=measured, how="anti", nulls_equal=True)
    if grid.is_utc_assumed:
        clock.check_no_clock_change(differing["time"])
    if len(differing) < max(total / 10, 2):
        return
    cause = (
        f"{len(differing):,} of {total:,} rows repeat the time of an earlier row with other values, "
        f"first on line {differing['line'].min()!s}."
    )
    if len(differing) > total / 2 and keyed.rows["time"].dt.time().n_unique() == 1 < total / len(keyed.rows) / 3:
        raise refusal(f"{cause} The stamps have no time of day.", "Export it again with full stamps.")
    if table.unused_columns and TURBINE.name not in table.columns and not options.turbine:
        raise refusal(
            f"{cause} One of the unknown headers may name the turbine: {listing(table.unused_columns)}.",
            'Set columns.turbine = "its header" in the folder\'s settings, or turbine = "a name" if there is one.',
            guesses={"columns.turbine": Guess(grid.headers[index])}
            if (index := separating_column(grid, table)) is not None
            else None,
        )
    for header in table.unused_columns:
        if _SITE_HEADER.fullmatch(plain(header)):
            index = grid.position(header)
            if len(sites := grid.cells([index], [])[str(index)].drop_nulls().cast(pl.String).unique().sort()) > 1:
                raise refusal(
                    f"{cause} Column {header!r} names several sites: {listing(sites.to_list())}.",
                    "Export each site by itself, into a folder of its own.",
                )


def separating_column(grid: Grid, table: TypedTable) -> int | None:
    """An unused column of a few values that tells apart the rows which share a stamp."""
    for header in table.unused_columns:
        index = grid.position(header)
        sample = grid.sample.texts(index)
        if 1 < sample.n_unique() <= len(sample) / 2:
            keys = table.rows.select("time").hstack(grid.cells([index], []).select(str(index)).head(len(table.rows)))
            if keys.n_unique() >= 0.95 * len(keys):
                return index
    return None


def account(grid: Grid, table: TypedTable, keyed: Keyed, format_name: str, role: str) -> Reading:
    """The reading of one table, in which each row is either stored or rejected."""
    rejected = _NONE_REJECTED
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
