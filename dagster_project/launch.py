"""Executing a job in this process, for the command line."""

import signal
from collections.abc import Mapping, Sequence

import dagster as dg

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def execute(
    job: dg.JobDefinition,
    instance: dg.DagsterInstance,
    *,
    partition: str | None = None,
    selection: Sequence[dg.AssetKey] | None = None,
    tags: Mapping[str, str] | None = None,
) -> list[str]:
    """Runs the job and returns the messages of its failures. Dagster's own log goes to its UI only."""
    result = job.execute_in_process(
        QUIET, instance, partition_key=partition, raise_on_error=False, asset_selection=selection, tags=tags
    )
    errors = [event.step_failure_data.error for event in result.all_events if event.is_step_failure]
    errors += [event.engine_event_data.error for event in result.all_events if event.is_resource_init_failure]
    causes = [error.cause or error for error in errors if error]
    if any(error and error.cls_name == "DagsterExecutionInterruptedError" for error in errors):
        signal.raise_signal(signal.SIGINT)
    messages = [cause.message.removeprefix(f"{cause.cls_name}: ").split("Failure: ", 1)[-1].strip() for cause in causes]
    return messages or ([] if result.success else [f"The job {job.name} failed; `windhouse ui` shows its log."])
