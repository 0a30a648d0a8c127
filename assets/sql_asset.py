"""Assets that are one SELECT, which DuckDB runs on one folder's rows."""

import inspect
from collections.abc import Callable, Sequence

import dagster as dg
import polars as pl

import sql
from assets.build import Build, Result
from assets.declare import inputs, optional_inputs, outputs
from assets.skipping import skip_unchanged
from resources.folders import Folder
from resources.store.tables import TableStore
from resources.warehouse import select_from_frames
from sql.catalogue.schema import Table


def sql_asset(
    table: Table,
    *,
    needs: Sequence[Table],
    optional: Sequence[Table] = (),
    parameters: Callable[[Folder], dict[str, object]] = lambda _: {},
    by_period_of: Table | None = None,
    partitions_def: dg.PartitionsDefinition,
    group: str,
) -> dg.AssetsDefinition:
    """The asset that `sql/<schema>/<table>.sql` makes. It reads its inputs by their names, and `$name` parameters.

    With `by_period_of`, its only input, it runs on each stored period of that table, and keeps those answers.
    """
    needed, others = ({_identifier(one): one for one in tables} for tables in (needs, optional))

    def run_select(build: Build, **frames: pl.LazyFrame) -> Result:
        store, tables = TableStore(build.workspace), {(needed | others)[name].name: frames[name] for name in frames}
        by_name = {name: store.current_paths(build.name, name) or no_rows for name, no_rows in tables.items()}
        select, given = sql.select(table.asset_key), parameters(build)
        if by_period_of and len(periods := store.current_paths(build.name, by_period_of.name)) > 1:
            answers = build.map_cached(
                lambda path: {"rows": select_from_frames(select, {by_period_of.name: [path]}, given)},
                periods,
                f"adding up {table.name}",
                key=lambda path: (path.name, select, given),
                on_workers=False,
            )
            rows = pl.concat(answer["rows"] for answer in answers)
            return Result({table: rows.sort(name for name in table.key if name in rows.columns)})
        return Result({table: select_from_frames(select, by_name, given)})

    names = ["build", *needed, *others]
    signature = inspect.Signature([inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names])
    run_select.__name__, run_select.__dict__["__signature__"] = _identifier(table), signature
    return dg.multi_asset(
        **outputs(table, group=group, kind="duckdb"),
        ins=inputs(**needed) | optional_inputs(**others),
        partitions_def=partitions_def,
        description=f"```sql\n{sql.select(table.asset_key)}```",
    )(skip_unchanged(lambda folder: (sql.select(table.asset_key), parameters(folder)))(run_select))


def _identifier(table: Table) -> str:
    return table.name.replace(".", "_")
