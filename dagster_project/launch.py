"""Executing a job in this process, for the command line and the Python interface."""

from collections.abc import Mapping, Sequence

import dagster as dg

from dagster_project.history_writes import buffered_history
from dagster_project.instance import dagster_home
from dagster_project.pipeline import PIPELINE
from resources.workspace import Workspace

CODE_LOCATION = "dagster_project.definitions"
# The UI lists a run on its job's page only if the run names the code location.
_ORIGIN = {".dagster/repository": f"__repository__@{CODE_LOCATION}", "dagster/code_location": CODE_LOCATION}


def execute(
    job: str,
    workspace: Workspace,
    instance: dg.DagsterInstance,
    partition: str | None = None,
    selection: Sequence[dg.AssetKey] | None = None,
    tags: Mapping[str, str] | None = None,
) -> list[str]:
    """Runs the job and returns the messages of its failures. Dagster's own log goes to its UI only."""
    with buffered_history(dagster_home(workspace)):
        result = PIPELINE.resolve_job_def(job).execute_in_process(
            {
                "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                "resources": {"workspace": {"config": {"root": str(workspace.root)}}},
            },
            instance,
            partition_key=partition,
            raise_on_error=False,
            asset_selection=selection,
            tags={**_ORIGIN, **(tags or {})},
        )
    messages = []
    for event in result.all_events:
        if event.is_step_failure:
            failure = event.step_failure_data
            if failure.error and failure.error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
                raise KeyboardInterrupt
            told = failure.user_failure_data and failure.user_failure_data.description
            messages.append(told or failure.error_display_string)
    return messages or ([] if result.success else [f"The job {job} failed; `windhouse ui` shows its log."])
