"""Executing a job in this process, for the command line."""

from collections.abc import Mapping, Sequence

import dagster as dg
from dagster._core.execution.plan.objects import ErrorSource


def console_level(level: str) -> dict[str, object]:
    """Run configuration that keeps lesser messages off the terminal. Dagster's UI still shows them."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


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
        console_level("CRITICAL"),
        instance,
        partition_key=partition,
        raise_on_error=False,
        asset_selection=selection,
        tags=tags,
    )
    messages = []
    for event in result.all_events:
        if event.is_step_failure:
            failure = event.step_failure_data
            if failure.error_source == ErrorSource.INTERRUPT:
                raise KeyboardInterrupt
            told = failure.user_failure_data and failure.user_failure_data.description
            messages.append(told or failure.error_display_string)
        elif event.is_resource_init_failure and event.engine_event_data.error:
            messages.append((event.engine_event_data.error.cause or event.engine_event_data.error).message.strip())
    return messages or ([] if result.success else [f"The job {job.name} failed; `windhouse ui` shows its log."])
