"""Polars frames in the shape that the catalogue gives a table."""

from collections.abc import Iterable, Mapping

import polars as pl

from resources.fingerprints import fingerprint
from sql.catalogue.schema import Column, SqlType, Table

FLAG_PREFIX = "flag_"
CELL_MARK = ":"  # flag_unreadable_cell:power_kw says which cell a row's flag is about
_WEEK_US = 7 * 86_400 * 10**6
POLARS_TYPES: dict[SqlType, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "INTEGER": pl.Int32(),
    "BIGINT": pl.Int64(),
    "BOOLEAN": pl.Boolean(),
    "TIMESTAMP": pl.Datetime("us"),
    "DATE": pl.Date(),
    "VARCHAR[]": pl.List(pl.String),
    "DOUBLE[]": pl.List(pl.Float64),
    "BLOB": pl.Binary(),
}


def schema_of(columns: Iterable[Column]) -> pl.Schema:
    return pl.Schema({column.name: POLARS_TYPES[column.type] for column in columns})


def empty(table: Table) -> pl.DataFrame:
    return pl.DataFrame(schema=schema_of(table.columns))


def conform(frame: pl.DataFrame, table: Table, constants: Mapping[str, str] | None = None) -> pl.DataFrame:
    """The frame with the table's columns, types and order.

    A missing or all-NULL column takes its value from `constants`, else NULL. NaN and infinity become NULL.
    """
    if not table.columns:
        return frame
    if unknown := [name for name in frame.columns if name not in table.column_names]:
        raise ValueError(f"{table.name} has no column {', '.join(unknown)} in the catalogue")
    if frame.is_empty():
        return empty(table)
    schema = schema_of(table.columns)
    filled = [name for name in frame.columns if frame[name].null_count() < frame.height]
    missing = {name: (constants or {}).get(name) for name in schema if name not in filled}
    frame = frame.with_columns(pl.lit(value, schema[name]).alias(name) for name, value in missing.items())
    frame = frame.select(pl.col(name).cast(dtype) for name, dtype in schema.items())
    broken = [name for name, dtype in schema.items() if dtype.is_float() and not frame[name].is_finite().all()]
    return frame.with_columns(pl.when(pl.col(name).is_finite()).then(pl.col(name)) for name in broken)


def without_impossible_values(frame: pl.DataFrame, columns: Iterable[Column]) -> pl.DataFrame:
    """The frame with NULL for every value outside its column's valid range."""
    limits = {column.name: column.valid for column in columns if column.valid and column.name in frame.columns}
    return frame.with_columns(pl.when(pl.col(name).is_between(*valid)).then(name) for name, valid in limits.items())


def version_and_weeks(frame: pl.DataFrame) -> tuple[str, dict[str, int]]:
    """A digest of all rows and, where each has a time, a checksum per week, which tells where they have changed."""
    if frame.is_empty() or frame.schema.get("time") != pl.Datetime("us") or frame["time"].has_nulls():
        return fingerprint(frame), {}
    hashes = frame.hash_rows(seed=0)
    sums = frame.select(week=pl.col("time").to_physical() // _WEEK_US, checksum=hashes).group_by("week").sum()
    weeks = sums.select((pl.col("week") * 7).cast(pl.Date).cast(pl.String), "checksum")
    return fingerprint(str(frame.schema), hashes.to_numpy()), dict(weeks.sort("week").iter_rows())


def with_flag_list(rows: pl.DataFrame) -> pl.DataFrame:
    """Replaces the Boolean `flag_<name>` columns by `flags`, the sorted names of those that are set."""
    columns = sorted(name for name in rows.columns if name.startswith(FLAG_PREFIX))
    bits = [pl.col(name).fill_null(False).cast(pl.UInt32) * (1 << bit) for bit, name in enumerate(columns)]
    # Few combinations occur, so each list is built once and then looked up.
    codes = rows.select(pl.sum_horizontal(bits)).to_series()
    combinations = codes.unique().sort()
    names = [name.removeprefix(FLAG_PREFIX) for name in columns]
    lists = [[name for bit, name in enumerate(names) if code >> bit & 1] for code in combinations]
    flags = pl.Series("flags", lists, pl.List(pl.String)).gather(combinations.search_sorted(codes))
    return rows.drop(columns).with_columns(flags)
