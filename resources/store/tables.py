"""The derived tables of each folder: Parquet files named by their content, and a manifest that points to them.

An asset's new files take effect together, when the manifest is replaced. All of this can be deleted and rebuilt.
"""

import json
import os
import shutil
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

import polars as pl

from resources.fingerprints import fingerprint
from resources.frames import schema_of, version_and_weeks
from resources.store.files import replacing, safe_name, write_json
from resources.workspace import Workspace
from sql.catalogue.schema import WORK_SCHEMA, Table

PARQUET_MARK = b"PAR1"
ROW_GROUP_SIZE = 122_880  # DuckDB's own, so that it loads the groups in parallel


@dataclass(frozen=True)
class StoredTable:
    version: str | None = None  # None where the table was never built, or is left out
    row_count: int = 0
    part_of: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    failed_checks: dict[str, str] = field(default_factory=dict)
    out_of_range: dict[str, int] = field(default_factory=dict)  # how many values are, by column
    weeks: dict[str, int] = field(default_factory=dict)  # a checksum of each week's rows, by its first day
    pieces: list[str] = field(default_factory=list)  # the versions of its files, where it has several
    last_weeks: list[str] = field(default_factory=list)  # the latest week in each of those files

    @property
    def file_versions(self) -> list[str]:
        return [] if self.version is None else self.pieces or [self.version]

    @classmethod
    def of(cls, table: Table, frame: pl.DataFrame) -> Self:
        version, weeks = version_and_weeks(frame)
        return cls(version, frame.height, table.part_of, weeks=weeks)

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """The rows of one or more stored pieces, in their order."""
        versions, weeks, out_of_range = [str(piece.version) for piece in pieces], Counter[str](), Counter[str]()
        for piece in pieces:
            weeks.update(piece.weeks)
            out_of_range.update(piece.out_of_range)
        return replace(
            pieces[0],
            version=fingerprint(versions),
            row_count=sum(piece.row_count for piece in pieces),
            failed_checks={name: problem for piece in pieces for name, problem in piece.failed_checks.items()},
            out_of_range=dict(out_of_range),
            weeks=dict(weeks),
            pieces=versions,
            last_weeks=[max(piece.weeks, default="") for piece in pieces],
        )


@dataclass(frozen=True)
class AssetState:
    """The last good tables of an asset's function, and the failure since then if there was one."""

    fingerprint: str | None = None
    built_at: str | None = None
    run_id: str | None = None
    tables: dict[str, StoredTable] = field(default_factory=dict)
    left_out: str | None = None
    follows_input: bool = False  # it is left out only because an input is
    parts_left_out: dict[str, str] = field(default_factory=dict)
    error: str | None = None

    @property
    def status(self) -> Literal["built", "left_out", "failed"]:
        return "failed" if self.error else "left_out" if self.left_out else "built"


Manifest = Mapping[str, AssetState]


def main_asset(tables: Collection[str]) -> str:
    """The key by which messages name the assets that are built together."""
    return min(tables, key=lambda table: table.startswith(f"{WORK_SCHEMA}.")).replace(".", "/")


def find_table(manifest: Manifest, table: str) -> StoredTable:
    return next((state.tables[table] for state in manifest.values() if table in state.tables), StoredTable())


class TableStore:
    def __init__(self, workspace: Workspace) -> None:
        self.root = workspace.store / "derived" / "folders"

    def manifest(self, folder: str) -> Manifest:
        """Each asset's state, by the name of its function."""
        return _read(self._folder(folder) / "manifest.json")[1]

    def manifests(self) -> dict[str, Manifest]:
        """Those of all folders."""
        return dict(map(_read, sorted(self.root.glob("*/manifest.json"))))

    def record(self, folder: str, name: str, state: AssetState) -> None:
        others = self.manifest(folder).items()
        self._keep(folder, {key: one for key, one in others if not one.tables.keys() & state.tables} | {name: state})

    def keep_only(self, names_by_folder: Mapping[str, Collection[str]]) -> None:
        """Deletes what belongs to no folder, or to no asset, any more."""
        for path in set(self.root.glob("*")) - set(map(self._folder, names_by_folder)):
            shutil.rmtree(path)
        for folder, names in names_by_folder.items():
            states = self.manifest(folder)
            # Tables without a fingerprint are those of assets that a user has defined beside ours.
            gone = [name for name, state in states.items() if name not in names and state.fingerprint]
            if gone:
                self._keep(folder, {name: state for name, state in states.items() if name not in gone})
            for name in gone:
                shutil.rmtree(self.cache_folder(folder, name), ignore_errors=True)

    def write(self, folder: str, table: str, version: str, frame: pl.DataFrame) -> None:
        with replacing(self.path(folder, table, version)) as partial:
            frame.write_parquet(partial, compression="lz4", statistics=False, row_group_size=ROW_GROUP_SIZE)

    def scan(self, table: Table, folder: str) -> pl.LazyFrame:
        """The table's rows in the order that they were written; none where it has not been built."""
        return self.scan_stored(table.name, folder, schema_of(table.columns))

    def scan_stored(self, table: str, folder: str, schema: pl.Schema) -> pl.LazyFrame:
        paths = self.current_paths(folder, table)
        return pl.scan_parquet(paths, glob=False, hive_partitioning=False) if paths else pl.LazyFrame(schema=schema)

    def current_paths(self, folder: str, table: str) -> list[Path]:
        return self.paths(folder, table, find_table(self.manifest(folder), table))

    def paths(self, folder: str, table: str, stored: StoredTable) -> list[Path]:
        return [self.path(folder, table, version) for version in stored.file_versions]

    def has_files(self, folder: str, state: AssetState) -> bool:
        return all(is_whole(path) for table in state.tables.items() for path in self.paths(folder, *table))

    def path(self, folder: str, table: str, version: str) -> Path:
        return self._folder(folder) / "tables" / _file_name(table, version)

    def cache_folder(self, folder: str, name: str) -> Path:
        return self.caches(folder) / name

    def caches(self, folder: str) -> Path:
        return self._folder(folder) / "cache"

    def preview_cache(self, folder: str, name: str) -> Path:
        return self._folder(folder) / "previews" / f"{name}.json"

    def _keep(self, folder: str, states: Manifest) -> None:
        """Replaces the manifest, and deletes the files that it does not point to."""
        assets = {name: asdict(states[name]) for name in sorted(states)}
        write_json(self._folder(folder) / "manifest.json", {"folder": folder, "assets": assets})
        tables = [table for state in states.values() for table in state.tables.items()]
        in_use = {_file_name(name, version) for name, stored in tables for version in stored.file_versions}
        for path in (self._folder(folder) / "tables").glob("*"):
            if path.name not in in_use:
                path.unlink()

    def _folder(self, folder: str) -> Path:
        return self.root / safe_name(folder)


@dataclass
class Batch:
    """An asset's new state with the rows that are not stored yet. Dagster keeps it until the job ends."""

    store: TableStore
    folder: str
    name: str
    state: AssetState
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    overwrite: bool = False

    def add(self, table: Table, stored: StoredTable, frame: pl.DataFrame | None = None) -> None:
        """Takes a table, with its rows unless they are stored already."""
        if frame is not None:
            self.frames[table.name] = frame
        self.state = replace(self.state, tables=self.state.tables | {table.name: stored})

    def commit(self) -> None:
        """Stores the tables and lets go of their rows. A second call does nothing."""
        while self.frames:
            table, frame = self.frames.popitem()
            version = str(self.state.tables[table].version)
            if self.overwrite or not is_whole(self.store.path(self.folder, table, version)):
                self.store.write(self.folder, table, version, frame)
        if self.store.manifest(self.folder).get(self.name) != self.state:
            self.store.record(self.folder, self.name, self.state)

    def record_failure(self, message: str) -> None:
        """The last good rows stay, beside the checks that the new ones failed."""
        last_good = self.store.manifest(self.folder).get(self.name, AssetState(self.state.fingerprint))
        tables = {
            name: replace(last_good.tables.get(name, StoredTable()), failed_checks=new.failed_checks)
            for name, new in self.state.tables.items()
        }
        with suppress(OSError):  # on a full disk, the job's result still tells
            self.store.record(self.folder, self.name, replace(last_good, tables=tables, error=message))


def _file_name(table: str, version: str) -> str:
    return f"{table}-{version}.parquet"


def is_whole(parquet_file: Path) -> bool:
    """A Parquet file that was cut short lacks its closing mark."""
    try:
        with parquet_file.open("rb", buffering=0) as file:
            return file.seek(-len(PARQUET_MARK), os.SEEK_END) > 0 and file.read() == PARQUET_MARK
    except OSError:
        return False


def _read(path: Path) -> tuple[str, Manifest]:
    """A folder's name and its manifest. One that is damaged, or that another release wrote, is empty."""
    try:
        return _parsed(path.read_bytes())
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        return "", {}


@lru_cache(maxsize=256)
def _parsed(text: bytes) -> tuple[str, Manifest]:
    content = json.loads(text)
    return content["folder"], {name: _asset_state(**state) for name, state in content["assets"].items()}


def _asset_state(tables: dict[str, Any], **rest: Any) -> AssetState:
    return AssetState(tables={name: StoredTable(**stored) for name, stored in tables.items()}, **rest)
