"""The derived tables of each folder: Parquet files named by their content, and a manifest that points to them.

A step's new files take effect together, when the manifest is replaced. All of this can be deleted and rebuilt.
"""

import shutil
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from resources.frames import empty
from resources.store.files import read_derived_json, replacing, safe_name, write_bytes, write_json
from resources.workspace import Workspace
from sql.catalogue.schema import Table

ROW_GROUP_SIZE = 122_880  # DuckDB's own, so that it loads the groups in parallel


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    message: str


@dataclass(frozen=True)
class StoredTable:
    version: str
    row_count: int
    part_of: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    has_plot: bool = False
    weeks: dict[str, int] = field(default_factory=dict)  # a checksum of each week's rows, by its first day
    continues: str | None = None  # the file, less its suffix, that holds the table's earlier rows


@dataclass(frozen=True)
class StepState:
    """A step's last good outputs, and the failure since then if there was one."""

    fingerprint: str | None = None
    built_at: str | None = None
    tables: dict[str, StoredTable] = field(default_factory=dict)
    left_out: str | None = None
    parts_left_out: dict[str, str] = field(default_factory=dict)
    error: str | None = None

    @property
    def status(self) -> Literal["built", "left_out", "failed"]:
        return "failed" if self.error else "left_out" if self.left_out else "built"


class TableStore:
    def __init__(self, workspace: Workspace) -> None:
        self.root = workspace.store / "derived" / "folders"

    def manifest(self, folder: str) -> dict[str, StepState]:
        """Each step's state, by the step's name."""
        content = read_derived_json(self._folder(folder) / "manifest.json") or {}
        try:
            return {name: _step_state(**state) for name, state in content.items()}
        except TypeError:  # written by another release
            return {}

    def commit(self, folder: str, step: str, state: StepState, known_steps: Iterable[str]) -> None:
        """Records a step's state, and deletes the files that no step points to any more."""
        states = self.manifest(folder) | {step: state}
        states = {name: states[name] for name in known_steps if name in states}
        write_json(self._folder(folder) / "manifest.json", {name: asdict(state) for name, state in states.items()})
        tables = [(name, stored) for state in states.values() for name, stored in state.tables.items()]
        in_use = {path.stem for name, stored in tables for path in self.paths(folder, name, stored)}
        for path in (self._folder(folder) / "tables").glob("*"):
            if path.stem not in in_use:
                path.unlink()

    def write(
        self, folder: str, table: str, version: str, frame: pl.DataFrame, plot: bytes | None, *, again: bool
    ) -> None:
        path = self.path(folder, table, version)
        if again or not path.exists():
            with replacing(path) as partial:
                frame.write_parquet(partial, compression="lz4", statistics=False, row_group_size=ROW_GROUP_SIZE)
        if plot:
            write_bytes(path.with_suffix(".png"), plot)

    def scan(self, table: Table, folder: str) -> pl.LazyFrame:
        """The table's rows; none where it has not been built."""
        stored = find_table(self.manifest(folder), table.name)
        if stored is None:
            return empty(table).lazy()
        return pl.scan_parquet(self.paths(folder, table.name, stored), glob=False, hive_partitioning=False)

    def plot(self, folder: str, table: str, stored: StoredTable) -> bytes | None:
        path = self.path(folder, table, stored.version).with_suffix(".png")
        return path.read_bytes() if stored.has_plot and path.exists() else None

    def paths(self, folder: str, table: str, stored: StoredTable) -> list[Path]:
        own = self.path(folder, table, stored.version)
        return [own.with_stem(stored.continues), own] if stored.continues else [own]

    def path(self, folder: str, table: str, version: str) -> Path:
        return self._folder(folder) / "tables" / f"{table}-{version}.parquet"

    def cache_folder(self, folder: str, step: str) -> Path:
        return self._folder(folder) / "cache" / step

    def report_cache(self, folder: str) -> Path:
        return self._folder(folder) / "report.json"

    def keep_only(self, folders: Iterable[str]) -> None:
        for path in set(self.root.glob("*")) - set(map(self._folder, folders)):
            shutil.rmtree(path)

    def _folder(self, folder: str) -> Path:
        return self.root / safe_name(folder)


def find_table(manifest: dict[str, StepState], table: str) -> StoredTable | None:
    return next((state.tables[table] for state in manifest.values() if table in state.tables), None)


def _step_state(tables: dict[str, Any], **rest: Any) -> StepState:
    def stored_table(checks: list[dict[str, Any]], **rest: Any) -> StoredTable:
        return StoredTable(checks=[Check(**check) for check in checks], **rest)

    return StepState(tables={name: stored_table(**stored) for name, stored in tables.items()}, **rest)
