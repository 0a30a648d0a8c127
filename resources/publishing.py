"""Writing the warehouse: a complete new file is built in the store, then swapped in, so no reader is waited for."""

import os
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import duckdb

import sql
from resources import own_sql, plugins
from resources.errors import WindhouseError
from resources.fingerprints import fingerprint
from resources.progress import say
from resources.store.files import read_derived_json, write_json
from resources.warehouse import OFFLINE, literal, parquet_rows, quoted
from resources.workspace import Workspace
from sql.catalogue import published_tables
from sql.catalogue.schema import Table


@dataclass(frozen=True)
class Share:
    """One folder's rows of a table: Parquet files whose names hold their version, and a checksum per week."""

    folder: str
    paths: Sequence[Path]
    weeks: Mapping[str, int] = field(default_factory=dict)
    last_weeks: Sequence[str] = ()  # the latest in each file, if that is known

    def paths_from(self, week: str) -> Sequence[Path]:
        """Without the files that end before that week. There is always one, which gives the columns."""
        later = [path for path, last in zip(self.paths, self.last_weeks, strict=False) if not last or last >= week]
        return later or self.paths


Sources = Mapping[str, Sequence[Share]]
States = dict[str, dict[str, Any]]  # by table: what the warehouse holds, or should hold

OPENS_IN = "v1.0.0"
MEMORY_LIMIT = "700MB"
SWAP_ATTEMPTS = 30
OWN_SQL_PARTITION = "sql"  # in meta.assets, where a folder's name would stand


def is_published(workspace: Workspace, sources: Sources) -> bool:
    queries = (read_derived_json(_record(workspace)) or {}).get("queries")
    is_current = _intact_states(workspace) == _states(sources) and queries == _version_of(
        own_sql.own_queries(workspace)
    )
    return is_current and not _has_abandoned_log(workspace)


def own_tables(workspace: Workspace) -> list[own_sql.OwnTable]:
    """What came of the workspace's own SQL at the last publishing."""
    return [own_sql.OwnTable(**table) for table in (read_derived_json(_record(workspace)) or {}).get("own", [])]


def publish_warehouse(workspace: Workspace, sources: Sources, *, from_scratch: bool = False) -> None:
    """Starts from a copy of the last warehouse where nobody has altered it, and loads only what has changed."""
    scratch = workspace.store / "derived" / "publishing"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    draft = scratch / workspace.warehouse.name
    try:
        states, queries = _states(sources), own_sql.own_queries(workspace)
        old = {} if from_scratch else _start_from_last(workspace, draft, states)
        settings = OFFLINE | {"storage_compatibility_version": OPENS_IN, "memory_limit": MEMORY_LIMIT}
        with duckdb.connect(draft, config=settings) as connection:
            _fill(connection, sources, old, states)
            own = _run_queries(connection, queries)
        _swap(workspace, draft)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    record = {"tables": states, "queries": _version_of(queries), "own": list(map(asdict, own))}
    write_json(_record(workspace), record | {"file": _signature(workspace.warehouse)})


def _version_of(own_queries: Mapping[str, bytes]) -> str:
    return fingerprint(sql.views(), own_queries)


def _tables(sources: Sources) -> dict[str, Table]:
    """A plugin need not describe its table, which then has the columns of its files."""
    return {name: Table(name, "") for name in sources} | plugins.tables() | published_tables()


def _states(sources: Sources) -> States:
    states: States = {}
    for name, table in _tables(sources).items():
        shares = sources.get(name, [])
        is_by_week = "site" in table.column_names and all(share.weeks for share in shares)
        states[name] = {
            "definition": fingerprint(_definition(table)),
            "files": fingerprint([path.parts[-3:] for share in shares for path in share.paths]),
            "weeks": {share.folder: share.weeks for share in shares} if is_by_week else {},
        }
    return states


def _intact_states(workspace: Workspace) -> States:
    """What warehouse.duckdb holds; nothing where it is gone or has been written to."""
    record = read_derived_json(_record(workspace)) or {}
    return dict(record.get("tables", {})) if record.get("file") == _signature(workspace.warehouse) else {}


def _start_from_last(workspace: Workspace, draft: Path, states: States) -> States:
    if _intact_states(workspace).keys() != states.keys():
        return {}
    shutil.copyfile(workspace.warehouse, draft)
    if not (kept := _intact_states(workspace)):  # a client wrote to it during the copy
        draft.unlink()
    return kept


def _fill(connection: duckdb.DuckDBPyConnection, sources: Sources, old: States, new: States) -> None:
    changed = {name: _changed_weeks(old.get(name), state) for name, state in new.items() if state != old.get(name)}
    tables = _tables(sources)
    # Our texts are names that repeat. Trying FSST on them takes an eighth of the time, and saves no space.
    connection.execute("SET disabled_compression_methods = 'fsst'; SET enable_progress_bar = false; BEGIN")
    for name, weeks in changed.items():
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {name.partition('.')[0]}")
        if weeks is None and tables[name].columns:
            connection.execute(_definition(tables[name]))
        for site, own in (weeks or {}).items():
            connection.execute(f"DELETE FROM {name} WHERE site = ? AND {_within(own)}", [site])
    connection.execute("COMMIT; CHECKPOINT; BEGIN")  # the old rows' space is used again
    for name, weeks in changed.items():
        if not tables[name].columns:
            rows = parquet_rows([path for share in sources[name] for path in share.paths])
            connection.execute(f"CREATE OR REPLACE TABLE {name} AS FROM {rows}")
            continue
        for share in sources.get(name, []):
            if weeks is None or share.folder in weeks:
                _load(connection, tables[name], share, weeks[share.folder] if weeks else None)
    connection.execute("COMMIT")


def _run_queries(connection: duckdb.DuckDBPyConnection, queries: Mapping[str, bytes]) -> list[own_sql.OwnTable]:
    """Makes the views, and then the workspace's own tables, which may read them."""
    for name, select in sql.views().items():
        connection.execute(
            f"CREATE SCHEMA IF NOT EXISTS {name.partition('.')[0]}; CREATE OR REPLACE VIEW {name} AS {select}"
        )
        connection.execute(f"COMMENT ON VIEW {name} IS {literal(select.splitlines()[0].removeprefix('-- '))}")
    connection.execute("DELETE FROM meta.assets WHERE starts_with(asset, ?)", [f"{own_sql.SCHEMA}/"])
    own = own_sql.build_own_tables(connection, queries)
    for table in own:
        connection.execute(
            "INSERT INTO meta.assets (asset, partition, status, message, row_count) VALUES (?, ?, ?, ?, ?)",
            [table.asset_key, OWN_SQL_PARTITION, "failed" if table.error else "built", table.error, table.row_count],
        )
    connection.execute("CHECKPOINT")
    return own


def _changed_weeks(old: dict[str, Any] | None, new: dict[str, Any]) -> dict[str, list[str]] | None:
    """The changed weeks of each site that has any. None where the table is better loaded whole."""
    if not old or not new["weeks"] or old["definition"] != new["definition"] or not old["weeks"]:
        return None
    changed, kept, reloaded = {}, 0, 0
    for site in sorted(old["weeks"].keys() | new["weeks"].keys()):
        before, after = old["weeks"].get(site, {}), new["weeks"].get(site, {})
        if differing := [week for week in before.keys() | after.keys() if before.get(week) != after.get(week)]:
            changed[site] = sorted(differing)
        stale = len(before.keys() & differing)
        kept, reloaded = kept + len(before) - stale, reloaded + stale
    return changed if kept > reloaded else None


def _within(weeks: Sequence[str]) -> str:
    """The condition for the weeks that begin on these days, in order. Its first part spares DuckDB most rows."""
    firsts = [f"DATE '{week}'" for week in weeks]
    return f"time >= {firsts[0]} AND time_bucket(INTERVAL 7 DAY, time::DATE, {firsts[0]}) IN ({', '.join(firsts)})"


def _load(connection: duckdb.DuckDBPyConnection, table: Table, share: Share, weeks: Sequence[str] | None) -> None:
    columns = ", ".join(map(quoted, table.column_names))
    rows = f"{parquet_rows(share.paths_from(weeks[0]))} WHERE {_within(weeks)}" if weeks else parquet_rows(share.paths)
    connection.execute(f"INSERT INTO {table.name} SELECT {columns} FROM {rows}")


def _definition(table: Table) -> str:
    columns = ", ".join(f'"{column.name}" {column.type}' for column in table.columns)
    statements = [
        f"CREATE OR REPLACE TABLE {table.name} ({columns})",
        f"COMMENT ON TABLE {table.name} IS {literal(table.description)}",
        *(f'COMMENT ON COLUMN {table.name}."{column.name}" IS {literal(column.comment)}' for column in table.columns),
    ]
    return ";\n".join(statements)


def _swap(workspace: Workspace, draft: Path) -> None:
    beside = workspace.warehouse.with_name(f".{draft.name}.new")  # the store may be on another disk
    shutil.move(draft, beside)
    with beside.open("rb+") as file:
        os.fsync(file.fileno())
    for attempt in range(SWAP_ATTEMPTS):
        try:
            # A client's write-ahead log belongs to the old file, and would make the new one unopenable.
            if _log(workspace).exists():
                _log(workspace).replace(workspace.root / f".{_log(workspace).name}.old")
            beside.replace(workspace.warehouse)
            return
        except PermissionError:  # Windows does not replace a file that is open
            if not attempt:
                say(f"{workspace.warehouse.name} is open in another program; waiting for it to close.")
            time.sleep(1)
    raise WindhouseError(
        f"{workspace.warehouse} cannot be replaced. Close the programs that have it open, and run again."
    )


def _has_abandoned_log(workspace: Workspace) -> bool:
    """Whether a client that wrote to the warehouse has died, or still writes to one that was swapped out."""
    if not _log(workspace).exists():
        return False
    try:
        duckdb.connect(workspace.warehouse, read_only=True, config=OFFLINE).close()
    except duckdb.Error as error:
        return "lock" not in str(error).lower().split()
    return True


def _log(workspace: Workspace) -> Path:
    return workspace.warehouse.with_name(f"{workspace.warehouse.name}.wal")


def _record(workspace: Workspace) -> Path:
    return workspace.store / "derived" / "warehouse.json"


def _signature(path: Path) -> list[int] | None:
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else None
