"""Reading the warehouse."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from resources.errors import UsageError, WindhouseError

if TYPE_CHECKING:
    import polars as pl

# DuckDB would otherwise download an extension that a query mentions.
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}


class Warehouse:
    """A read-only connection. Users' text goes in as parameters, never into the SQL."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def query(self, sql: str, *parameters: object) -> "pl.DataFrame":
        """The rows of a SELECT, with `?` or `$1` for each parameter."""
        import polars as pl

        return pl.DataFrame(self.connection.sql(sql, params=list(parameters)))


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


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path, read_only=True, config=OFFLINE)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection
