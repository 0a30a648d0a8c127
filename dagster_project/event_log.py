"""Dagster's SQLite event log, with its connections kept open.

The stock class builds an engine, connects and syncs the disk for every event, which was most of a small run's time.
The files are the same, so the UI reads them with the stock class.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any, Self

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME

BUSY_TIMEOUT_S = 30


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._engines_lock = RLock()
        super().__init__(*arguments, **options)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._engines_lock:
            if shard not in self._engines:
                with super()._connect(shard):  # makes the schema
                    pass
                address = self.conn_string_for_shard(shard)
                self._engines[shard] = sqlalchemy.create_engine(address, connect_args={"timeout": BUSY_TIMEOUT_S})
        with self._engines[shard].begin() as connection:
            yield connection

    def has_table(self, table_name: str) -> bool:
        with self._connect(INDEX_SHARD_NAME) as connection:
            return sqlalchemy.inspect(connection).has_table(table_name)

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()


@sqlalchemy.event.listens_for(sqlalchemy.Engine, "connect")
def _without_waiting_for_the_disk(connection: object, _: object) -> None:
    """Even so, only a power cut can harm the databases. They hold only history, and are then made anew."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA synchronous = OFF")
