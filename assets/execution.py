"""Running one step for one folder: compute if needed, check, and commit."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import polars as pl

from assets.checks import BLOCKING, run_checks
from assets.context import Context
from assets.registry import code_version, steps_of
from assets.staleness import inherited_reason, input_fingerprint, is_current
from assets.step import LeftOut, Result, Scope, Step
from resources.executors import Executor
from resources.fingerprints import fingerprint
from resources.frames import conform, version_and_weeks
from resources.store.cache import Cache
from resources.store.tables import StepState, StoredTable, TableStore, find_table
from sql.catalogue.schema import Table


@dataclass(frozen=True)
class NewRows:
    """A table that has been computed and is not stored yet."""

    frame: pl.DataFrame
    plot: bytes | None


@dataclass
class StepRun:
    step: Step
    scope: Scope
    force: bool = False
    new_rows: dict[str, NewRows] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.store = TableStore(self.scope.workspace)
        self._manifest = self.store.manifest(self.scope.name)
        self._inputs = input_fingerprint(self.step, self.scope, self._manifest)
        self._last_good = self.state = self._manifest.get(self.step.name, StepState())
        self._cache = Cache(
            self.store.cache_folder(self.scope.name, self.step.name),
            code_version(self.step),
            refresh=self.force,
        )
        self.is_needed = self.force or not is_current(self.step, self.scope, self._manifest, self._inputs)

    def compute(self, executor: Executor) -> None:
        """Fills `state` and `new_rows`. Nothing takes effect before `commit`."""
        scope = self.scope
        result, left_out = Result({}), inherited_reason(self.step, self._manifest)
        if not left_out:
            try:
                result = self.step.compute(
                    Context(scope.workspace, scope.settings, scope.kind, scope.name, executor, self._cache)
                )
            except LeftOut as reason:
                left_out = str(reason)
        if undeclared := [table.name for table in result.tables if table not in self.step.outputs]:
            raise ValueError(f"{self.step.name} does not declare {', '.join(undeclared)}")

        stored = {table.name: self._prepare(table, result) for table in self.step.outputs}
        self.state = StepState(self._inputs, _now(), stored, left_out, dict(result.left_out))

    def _prepare(self, table: Table, result: Result) -> StoredTable:
        frame = conform(result.tables.get(table, pl.DataFrame()), table, {self.scope.kind.column: self.scope.name})
        version, weeks = version_and_weeks(frame)
        plot, metadata = result.plots.get(table), dict(result.metadata.get(table, {}))
        stored = StoredTable(
            version, frame.height, table.part_of, metadata, run_checks(table, frame), bool(plot), weeks
        )
        if (start := result.continues.get(table)) and (earlier := find_table(self._manifest, start.name)):
            stored = replace(
                stored,
                version=fingerprint(earlier.version, version),
                row_count=earlier.row_count + frame.height,
                weeks={week: earlier.weeks.get(week, 0) + weeks.get(week, 0) for week in earlier.weeks | weeks},
                continues=self.store.path(self.scope.name, start.name, earlier.version).stem,
            )
        self.new_rows[table.name] = NewRows(frame, plot)
        return stored

    def broken_promises(self) -> list[str]:
        return [
            f"{name}: {check.message}"
            for name, stored in self.state.tables.items()
            for check in stored.checks
            if check.name in BLOCKING and not check.passed
        ]

    def write(self, table: str) -> None:
        """Stores a computed table and lets go of its rows."""
        if rows := self.new_rows.pop(table, None):
            version = self.state.tables[table].version
            self.store.write(self.scope.name, table, version, rows.frame, rows.plot, again=self.force)

    def commit(self) -> None:
        self._record(self.state)
        self._cache.drop_unused()

    def record_failure(self, message: str) -> None:
        with suppress(OSError):  # on a full disk, the job's result still tells
            self._record(replace(self._last_good, error=message))

    def _record(self, state: StepState) -> None:
        self.store.commit(self.scope.name, self.step.name, state, [step.name for step in steps_of(self.scope.kind)])


def _now() -> str:
    return datetime.now(UTC).replace(tzinfo=None).isoformat()
