"""The assets of the publish job, which follows the folders' jobs whatever their outcome."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from assets import publish
from assets.registry import all_steps
from assets.staleness import list_folders
from dagster_project.session import Session
from dagster_project.step_assets import column_schema, key_of
from resources.errors import WindhouseError, describe_failure
from resources.progress import say
from resources.warehouse import open_warehouse
from sql.catalogue import published_tables
from sql.catalogue.schema import Table

WAREHOUSE, REPORT = dg.AssetKey(["publish", "warehouse"]), dg.AssetKey(["publish", "report"])

_outputs = [table for step in all_steps() for table in step.outputs]
_filled_by_steps = {table.name: table for table in _outputs if table.is_published}
_assembled = [table for name, table in published_tables().items() if name not in _filled_by_steps]


def _spec(table: Table) -> dg.AssetSpec:
    """A table that is put together at publishing, from the steps' shares."""
    sources = [output for output in _outputs if output.part_of == table.name]
    return dg.AssetSpec(
        key_of(table),
        deps=map(key_of, sources),
        description=table.description,
        metadata=column_schema(table),
        group_name="publish",
    )


@dg.multi_asset(
    specs=[
        *map(_spec, _assembled),
        dg.AssetSpec(
            WAREHOUSE,
            deps=map(key_of, [*_filled_by_steps.values(), *_assembled]),
            description="warehouse.duckdb, with every table. A complete new file is swapped in.",
            group_name="publish",
        ),
    ],
    required_resource_keys={"session"},
)
def warehouse(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
    session: Session = context.resources.session
    with _announced("warehouse"):
        folders = list_folders(session.workspace, session.settings)
        publish.publish_warehouse(session.workspace, folders, force=session.forces("warehouse"))
    with open_warehouse(session.workspace.warehouse) as opened:
        counts = {name: opened.query(f"SELECT count(*) FROM {name}").item() for name in published_tables()}
    for table in _assembled:
        yield dg.MaterializeResult(asset_key=key_of(table), metadata={"dagster/row_count": counts[table.name]})
    path = dg.MetadataValue.path(session.workspace.warehouse)
    yield dg.MaterializeResult(asset_key=WAREHOUSE, metadata={"dagster/row_count": sum(counts.values()), "path": path})


@dg.asset(key=REPORT, deps=[WAREHOUSE], group_name="publish", required_resource_keys={"session"})
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """reports/index.html: findings in plain words, then the evidence, all from the warehouse."""
    session: Session = context.resources.session
    with _announced("report"):
        folders = list_folders(session.workspace, session.settings)
        force = session.forces(context.op_execution_context.op.name)
        if problems := publish.publish_report(session.workspace, folders, force=force):
            raise WindhouseError(" ".join(problems))
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(session.workspace.report)})


@contextmanager
def _announced(name: str) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    except Exception as error:
        raise dg.Failure(f"Publishing the {name} failed: {describe_failure(error)}") from error
    say(f"published the {name} ({time.perf_counter() - start:.1f} s)")
