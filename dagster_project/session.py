"""The Dagster resources: a run's hold on the workspace, and the IO manager that writes the store."""

from collections.abc import Iterator
from dataclasses import dataclass

import dagster as dg

from assets.execution import NewRows
from resources.executors import Executor
from resources.settings.root import Settings
from resources.store.lock import held
from resources.store.tables import TableStore
from resources.workspace import Workspace

FORCE_TAG = "windhouse/force"  # the names of the steps to compute afresh, or "*"
WRITER_TAG = "windhouse/writer"  # Dagster's queue starts one such run at a time


@dataclass(frozen=True)
class Session:
    workspace: Workspace
    settings: Settings
    executor: Executor
    forced: frozenset[str]

    def forces(self, step: str) -> bool:
        return bool({step, "*"} & self.forced)


@dg.resource(description="The workspace that WINDHOUSE_WORKSPACE names, locked for the length of the run.")
def session(context: dg.InitResourceContext) -> Iterator[Session]:
    workspace = Workspace.from_environment()
    settings = workspace.load_settings()
    forced = frozenset(context.run.tags.get(FORCE_TAG, "").split() if context.run else ())
    with held(workspace), Executor(settings.executor) as executor:
        yield Session(workspace, settings, executor, forced)


class StoreIOManager(dg.IOManager):
    """Writes each computed table as Parquet. An asset that computed nothing hands it nothing."""

    def __init__(self, session: Session) -> None:
        self._store = TableStore(session.workspace)
        self._session = session

    def handle_output(self, context: dg.OutputContext, rows: NewRows | None) -> None:
        if rows is not None:
            again = self._session.forces(context.step_key)
            self._store.write(context.partition_key, rows.table, rows.version, rows.frame, rows.plot, again=again)

    def load_input(self, context: dg.InputContext) -> None:
        raise NotImplementedError("Steps read only the columns that they need, through their context.")


@dg.io_manager(required_resource_keys={"session"}, description=StoreIOManager.__doc__)
def store(context: dg.InitResourceContext) -> StoreIOManager:
    return StoreIOManager(context.resources.session)
