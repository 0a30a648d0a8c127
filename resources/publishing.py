"""Writing the warehouse: a complete new file is built in the store, then swapped in, so no reader is waited for."""

import glob
import os
import shutil
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import duckdb

from resources.errors import WindhouseError
from resources.fingerprints import fingerprint
from resources.progress import say
from resources.store.files import read_derived_json, write_json
from resources.warehouse import OFFLINE
from resources.workspace import Workspace
from sql.catalogue import published_tables
from sql.catalogue.schema import Table
from sql.derived import derived_selects

# Each table's Parquet files. Their names hold the version of their rows.
Sources = Mapping[str, Sequence[Path]]

OPENS_IN = "v1.0.0"
MEMORY_LIMIT = "1500MB"
SWAP_ATTEMPTS = 30


def is_published(workspace: Workspace, sources: Sources) -> bool:
    return _intact_versions(workspace) == _versions(sources) and not _has_abandoned_log(workspace)


def publish_warehouse(workspace: Workspace, sources: Sources, *, from_scratch: bool = False) -> None:
    """Starts from a copy of the last warehouse where nobody has altered it, and loads only the tables that changed."""
    scratch = workspace.store / "derived" / "publishing"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    draft = scratch / workspace.warehouse.name
    try:
        versions = _versions(sources)
        kept = {} if from_scratch else _start_from_last(workspace, draft, versions)
        _fill(draft, sources, [name for name, version in versions.items() if kept.get(name) != version])
        _swap(workspace, draft)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    write_json(_record(workspace), {"file": _signature(workspace.warehouse), "versions": versions})


def _versions(sources: Sources) -> dict[str, str]:
    selects, versions = derived_selects(), {}
    for name, table in published_tables().items():
        if name not in selects:
            versions[name] = fingerprint(_definition(table), [path.parts[-3:] for path in sources.get(name, [])])
    for name, select in selects.items():
        read = [version for other, version in versions.items() if other in select]
        versions[name] = fingerprint(_definition(published_tables()[name]), select, read)
    return versions


def _intact_versions(workspace: Workspace) -> dict[str, str]:
    """The versions of the tables in warehouse.duckdb; none where it is gone or has been written to."""
    record = read_derived_json(_record(workspace)) or {}
    return record["versions"] if record and record["file"] == _signature(workspace.warehouse) else {}


def _start_from_last(workspace: Workspace, draft: Path, versions: Mapping[str, str]) -> dict[str, str]:
    if _intact_versions(workspace).keys() != versions.keys():
        return {}
    shutil.copyfile(workspace.warehouse, draft)
    if not (kept := _intact_versions(workspace)):  # a client wrote to it during the copy
        draft.unlink()
    return kept


def _fill(draft: Path, sources: Sources, changed: Sequence[str]) -> None:
    tables, selects = published_tables(), derived_selects()
    settings = OFFLINE | {"storage_compatibility_version": OPENS_IN, "memory_limit": MEMORY_LIMIT}
    with duckdb.connect(draft, config=settings) as connection:
        connection.execute("SET enable_progress_bar = false; BEGIN")
        for name in changed:
            connection.execute(_definition(tables[name]))
        connection.execute("COMMIT; CHECKPOINT; BEGIN")  # the old rows' space is used again
        for name in changed:
            if name in selects:
                connection.execute(f"INSERT INTO {name} BY NAME {selects[name]}")
            for path in sources.get(name, []):
                rows = "read_parquet($1, hive_partitioning = false)"
                columns = f"COLUMNS(lambda name: name IN ({', '.join(map(_literal, tables[name].column_names))}))"
                connection.execute(f"INSERT INTO {name} BY NAME SELECT {columns} FROM {rows}", [glob.escape(str(path))])
        connection.execute("COMMIT; CHECKPOINT")


def _definition(table: Table) -> str:
    columns = ", ".join(f'"{column.name}" {column.type}' for column in table.columns)
    statements = [
        f"CREATE SCHEMA IF NOT EXISTS {table.name.partition('.')[0]}",
        f"CREATE OR REPLACE TABLE {table.name} ({columns})",
        f"COMMENT ON TABLE {table.name} IS {_literal(table.description)}",
        *(f'COMMENT ON COLUMN {table.name}."{column.name}" IS {_literal(column.comment)}' for column in table.columns),
    ]
    return ";\n".join(statements)


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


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
