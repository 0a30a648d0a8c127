"""Turns each declared step into Dagster assets and checks."""

import base64
import time
from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets import checks
from assets.execution import StepRun
from assets.registry import code_version
from assets.step import Scope, Step
from dagster_project.partitions import PARTITIONS
from dagster_project.session import Session, failure_recorded
from resources.errors import WindhouseError
from resources.progress import say
from sql.catalogue.schema import Table


def key_of(table: Table) -> dg.AssetKey:
    return dg.AssetKey(table.name.split("."))


def column_schema(table: Table) -> dict[str, Any]:
    columns = [dg.TableColumn(column.name, column.type, column.comment) for column in table.columns]
    return {"dagster/column_schema": dg.TableSchema(columns)} if columns else {}


def assets_of(step: Step) -> dg.AssetsDefinition:
    dependencies = [dg.AssetDep(key_of(table)) for table in (*step.inputs, *step.optional_inputs)]
    specs = [
        dg.AssetSpec(
            key_of(table),
            deps=dependencies,
            description=table.description,
            metadata=column_schema(table),
            group_name=step.compute.__module__.split(".")[1],
            code_version=code_version(step),
        ).with_io_manager_key("store")
        for table in step.outputs
    ]
    check_specs = [
        dg.AssetCheckSpec(name, asset=key_of(table), description=checks.DESCRIPTIONS[name])
        for table in step.outputs
        for name in checks.check_names(table)
    ]

    @dg.multi_asset(
        name=step.name,
        description=step.compute.__doc__,
        specs=specs,
        check_specs=check_specs,
        partitions_def=PARTITIONS[step.kind],
        required_resource_keys={"session"},
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Any]:
        session: Session = context.resources.session
        scope = Scope(session.workspace, session.settings, step.kind, context.partition_key)
        run = StepRun(step, scope, session.forces(step.name))
        with failure_recorded(run):
            if run.is_needed:
                _compute(run, session)
        if broken := run.broken_promises():
            yield from _check_results(run)
            with failure_recorded(run):
                raise WindhouseError(" ".join(broken))
        for table in step.outputs:
            yield dg.MaterializeResult(
                asset_key=key_of(table),
                data_version=dg.DataVersion(run.state.tables[table.name].version),
                metadata=_metadata(run, table),
                value=run,
            )
        # Dagster resumes here only after the IO manager has written every table.
        if run.is_needed:
            with failure_recorded(run):
                run.commit()
        yield from _check_results(run)

    return materialise


def _compute(run: StepRun, session: Session) -> None:
    start = time.perf_counter()
    run.compute(session.executor)
    if not run.state.left_out:
        say(f"{run.scope.name}: {run.step.compute.__name__.replace('_', ' ')} ({time.perf_counter() - start:.1f} s)")


def _metadata(run: StepRun, table: Table) -> dict[str, Any]:
    stored, rows = run.state.tables[table.name], run.new_rows.get(table.name)
    metadata: dict[str, Any] = {
        "dagster/row_count": stored.row_count,
        "recomputed": run.is_needed,
        **stored.metadata,
    }
    if not table.columns:
        schema = (rows.frame.lazy() if rows else run.store.scan(table, run.scope.name)).collect_schema()
        metadata["dagster/column_schema"] = dg.TableSchema(
            [dg.TableColumn(name, str(dtype)) for name, dtype in schema.items()]
        )
    if run.state.left_out:
        metadata["left_out"] = run.state.left_out
    if plot := rows.plot if rows else run.store.plot(run.scope.name, table.name, stored):
        metadata["plot"] = dg.MetadataValue.md(f"![plot](data:image/png;base64,{base64.b64encode(plot).decode()})")
    return metadata


def _check_results(run: StepRun) -> Iterator[dg.AssetCheckResult]:
    for table in run.step.outputs:
        for check in run.state.tables[table.name].checks:
            yield dg.AssetCheckResult(
                asset_key=key_of(table),
                check_name=check.name,
                passed=check.passed,
                severity=dg.AssetCheckSeverity.ERROR if check.name in checks.BLOCKING else dg.AssetCheckSeverity.WARN,
                metadata={run.step.kind.value: run.scope.name, "result": check.message},
            )
