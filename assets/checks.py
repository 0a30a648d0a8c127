"""The checks on a table: those that the catalogue implies, and those of simulated cases."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from assets.sim import doubts
from resources.store.tables import StoredTable
from sql.catalogue.meta import FILES
from sql.catalogue.schema import Table
from sql.catalogue.sim import CASES

KEYS, RANGES, ROW_ACCOUNTING = "unique_keys", "valid_ranges", "row_accounting"
PHYSICS, CURRENT_DECKS = "physics", "current_decks"
DESCRIPTIONS = {
    KEYS: "No two rows have the same key. A failure keeps the last good rows.",
    RANGES: "Every value lies in its column's valid range. Values outside stay in the table.",
    ROW_ACCOUNTING: "For each file, rows read = rows stored + rows rejected. A failure keeps the last good rows.",
    PHYSICS: "No case fails a physics check. Those that do stay in use, with their warnings.",
    CURRENT_DECKS: "No result is outdated. Those that are stay in use until `windhouse simulate --update`.",
}
BLOCKING = {KEYS, ROW_ACCOUNTING}


def check_names(table: Table) -> list[str]:
    applies = {
        KEYS: table.key and not table.part_of,
        RANGES: table.is_published and any(column.valid for column in table.columns),
        ROW_ACCOUNTING: table.part_of == FILES.name,
        PHYSICS: table == CASES,
        CURRENT_DECKS: table == CASES,
    }
    return [name for name, applying in applies.items() if applying]


def checked(table: Table, frame: pl.DataFrame) -> StoredTable:
    """What the store notes of these rows, with what is wrong in them by the name of the check."""
    find: dict[str, Callable[[Table, pl.DataFrame], str | None]] = {
        KEYS: _repeated_keys,
        ROW_ACCOUNTING: _unbalanced_files,
        PHYSICS: lambda _, cases: doubts.failed_checks(cases),
        CURRENT_DECKS: lambda _, cases: doubts.outdated(cases),
    }
    names = check_names(table)
    failed = {name: problem for name in find if name in names and (problem := find[name](table, frame))}
    outside = _values_out_of_range(table, frame) if RANGES in names else {}
    return with_range_check(replace(StoredTable.of(table, frame), failed_checks=failed, out_of_range=outside))


def with_range_check(stored: StoredTable) -> StoredTable:
    """Says which values are out of range, from counts that may be the sums of several pieces."""
    outside = ", ".join(f"{count:,} of {name}" for name, count in stored.out_of_range.items())
    problem = {RANGES: f"Values out of range: {outside}."} if outside else {}
    return replace(stored, failed_checks=stored.failed_checks | problem)


def _repeated_keys(table: Table, frame: pl.DataFrame) -> str | None:
    keys = frame.select(table.key)
    if keys.is_empty() or keys.hash_rows().sort().n_unique() == keys.height:  # much faster, and certain if it passes
        return None
    repeated = keys.filter(keys.is_duplicated())
    return f"{repeated.height:,} rows share their key, such as {repeated.row(0)}." if repeated.height else None


def _values_out_of_range(table: Table, frame: pl.DataFrame) -> dict[str, int]:
    counts = frame.select(
        (~pl.col(column.name).is_between(*column.valid)).sum() for column in table.columns if column.valid
    )
    return {name: count for name, count in counts.row(0, named=True).items() if count}


def _unbalanced_files(table: Table, frame: pl.DataFrame) -> str | None:
    paths = frame.filter(pl.col("rows_read") != pl.col("rows_stored") + pl.col("rows_rejected"))["path"]
    return f"Rows are not accounted for in {', '.join(paths)}." if len(paths) else None
