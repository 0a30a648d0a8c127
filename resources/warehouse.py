"""Reading the warehouse."""

import glob
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from resources.errors import UsageError, WindhouseError

if TYPE_CHECKING:
    import polars as pl

# DuckDB would otherwise download an extension that a query mentions.
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
SELECTS = {"SELECT", "MULTI"}  # DuckDB counts a PIVOT as MULTI
_INSPECTIONS = {"EXPLAIN", "PRAGMA", "CALL"}
_WRITING_FUNCTIONS = re.compile(r"(?i)\b(enable_logging|enable_profiling|query)\W*\(")


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def parquet_rows(paths: Sequence[Path]) -> str:
    """What a query's FROM needs to read these files as one table."""
    files = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{files}], hive_partitioning = false, union_by_name = true)"


class Warehouse:
    """A read-only connection. Users' text goes in as parameters, never into the SQL."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def query(self, sql: str, *parameters: object) -> "pl.DataFrame":
        """The rows of a SELECT, with `?` or `$1` for each parameter."""
        import polars as pl

        return pl.DataFrame(self.connection.sql(sql, params=list(parameters)))

    def admit(self, query: str) -> None:
        """Comes before a user's query. A read-only connection protects the warehouse, but no other file."""
        statements = self.connection.extract_statements(query)
        if len(statements) != 1 or statements[0].type.name not in SELECTS | _INSPECTIONS:
            raise UsageError(
                "Only one read-only query can be run, such as a SELECT. To save its rows, use --format csv."
            )
        # A SELECT may read other files. These can run what writes one, as EXPLAIN ANALYZE COPY does.
        if statements[0].type.name in _INSPECTIONS or _WRITING_FUNCTIONS.search(query):
            self.connection.execute("SET enable_external_access = false")
        self.connection.execute("SET lock_configuration = true")


@contextmanager
def open_warehouse(path: Path) -> Iterator[Warehouse]:
    """The warehouse as it is now. Where a client has locked it by opening it for writing, a private copy."""
    if not path.exists():
        raise UsageError(f"There is no {path.name} in {path.parent} yet. Build it with `windhouse run`.")
    with ExitStack() as stack:
        try:
            connection = _connect(path)
        except duckdb.Error:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.name)
            shutil.copyfile(path, copy)
            try:
                connection = _connect(copy)
            except duckdb.Error as error:
                raise WindhouseError(f"{path} cannot be opened ({error}). Rebuild it with `windhouse run`.") from None
        stack.callback(connection.close)
        yield Warehouse(connection)


def select_from_frames(
    sql: str, tables: Mapping[str, "pl.LazyFrame | Sequence[Path]"], parameters: Mapping[str, object]
) -> "pl.DataFrame":
    """The rows of a SELECT over frames or Parquet files, by table. One thread adds up, so sums never vary."""
    import polars as pl

    with duckdb.connect(config=OFFLINE | {"threads": 1}) as connection:
        for number, (name, rows) in enumerate(tables.items()):
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {name.partition('.')[0]}")
            if isinstance(rows, pl.LazyFrame):
                # Without pyarrow, DuckDB can read a frame only once; a table of its own can be read again.
                connection.register(f"frame_{number}", _ArrowStream(rows.collect()))
                connection.execute(f"CREATE TABLE {name} AS FROM frame_{number}")
            else:
                connection.execute(f"CREATE VIEW {name} AS FROM {parquet_rows(rows)}")
        return pl.DataFrame(connection.sql(sql, params=dict(parameters)))


class _ArrowStream:
    """Shows DuckDB only a frame's Arrow interface, which needs no pyarrow."""

    def __init__(self, frame: "pl.DataFrame") -> None:
        self.__arrow_c_stream__ = frame.__arrow_c_stream__


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    """Attached to a database of its own: by its path, DuckDB would hand back one that this process has open."""
    connection = duckdb.connect(config=OFFLINE)
    connection.execute(f"ATTACH {literal(str(path))} AS warehouse (READ_ONLY); USE warehouse")
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection
