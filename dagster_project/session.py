"""The Dagster resources: a run's hold on the workspace, and the IO manager that writes the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import dagster as dg

from assets.execution import StepRun
from resources.errors import describe_failure
from resources.executors import Executor
from resources.settings.root import Settings
from resources.store.lock import held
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


@contextmanager
def failure_recorded(run: StepRun) -> Iterator[None]:
    """Marks the step as failed in the store, where it keeps its last good rows."""
    try:
        yield
    except Exception as error:
        message = describe_failure(error)
        run.record_failure(message)
        raise dg.Failure(message) from error


class StoreIOManager(dg.IOManager):
    """Writes each computed table as Parquet.

    It is handed the step's run and not the rows, because Dagster keeps an output in memory until the job ends.
    """

    def handle_output(self, context: dg.OutputContext, run: StepRun) -> None:
        with failure_recorded(run):
            run.write(".".join(context.asset_key.path))

    def load_input(self, context: dg.InputContext) -> None:
        raise NotImplementedError("Steps read only the columns that they need, through their context.")
