"""Writing Dagster's history without waiting for the disk at every event.

Dagster opens and closes an SQLite connection for each event. Closing a database's last connection merges its log and
flushes the disk several times, which takes longer than all else in a small job.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy


@contextmanager
def buffered_history(home: Path) -> Iterator[None]:
    """Keeps the databases under `home` open meanwhile. A power cut may lose the last events, but damages nothing."""
    kept: dict[str, sqlite3.Connection] = {}
    home = home.resolve()

    def on_connect(connection: object, _: object) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        path = connection.execute("PRAGMA database_list").fetchone()[2]
        if not Path(path).is_relative_to(home):
            return
        if path not in kept and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            kept[path] = sqlite3.connect(path, check_same_thread=False)
            kept[path].execute("PRAGMA schema_version").fetchall()  # only a connection that has read holds the log
        # A database without a log is one that Dagster is just creating.
        connection.execute(f"PRAGMA synchronous = {'NORMAL' if path in kept else 'OFF'}")

    sqlalchemy.event.listen(sqlalchemy.Engine, "connect", on_connect)
    try:
        yield
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "connect", on_connect)
        for connection in kept.values():
            connection.close()
