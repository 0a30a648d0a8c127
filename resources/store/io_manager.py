"""The IO manager: it stores assets' tables as Parquet, and loads them as lazy frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import dagster as dg
import polars as pl

from resources.dagster_resources import WorkspaceResource
from resources.errors import describe_failure
from resources.frames import POLARS_TYPES
from resources.store.lock import held
from resources.store.tables import AssetState, Batch, StoredTable, TableStore
from resources.warehouse import open_warehouse
from sql.catalogue.schema import Table

COLUMN_SCHEMA = "dagster/column_schema"


def table_name(key: dg.AssetKey) -> str:
    return ".".join(key.path)


@dataclass(frozen=True)
class ByFolder:
    """One table's rows by the name of a folder: `models["fatigue"]`. A folder without that table has no rows."""

    store: TableStore
    table: str
    schema: pl.Schema

    def __getitem__(self, folder: str) -> pl.LazyFrame:
        return self.store.scan_stored(self.table, folder, self.schema)


class StoreIOManager(dg.ConfigurableIOManager):
    """Keeps each partition's tables in the workspace's store."""

    workspace: WorkspaceResource

    def handle_output(self, context: dg.OutputContext, obj: Batch | pl.DataFrame | pl.LazyFrame | None) -> None:
        """A batch is committed whole with its first table, so no table is reported before it is safe."""
        if obj is None:
            return
        with held(self.workspace.workspace):
            batch = obj if isinstance(obj, Batch) else self._batch_of_one(context, obj.lazy().collect())
            with failure_recorded(batch):
                batch.commit()

    def load_input(self, context: dg.InputContext) -> pl.LazyFrame | ByFolder:
        workspace, table = self.workspace.workspace, table_name(context.asset_key)
        rows = ByFolder(TableStore(workspace), table, _declared_schema(context))
        if context.dagster_type.typing_type is ByFolder:
            return rows
        if context.has_asset_partitions:
            parts = [rows[folder] for folder in context.asset_partition_keys]
            return pl.concat(parts or [pl.LazyFrame(schema=rows.schema)], how="diagonal_relaxed")
        with open_warehouse(workspace.warehouse) as warehouse:  # put together at publishing
            return warehouse.query("FROM query_table(?)", table).lazy()

    def _batch_of_one(self, context: dg.OutputContext, frame: pl.DataFrame) -> Batch:
        table = Table(table_name(context.asset_key), "")
        batch = Batch(TableStore(self.workspace.workspace), context.partition_key, table.name, AssetState())
        batch.add(table, StoredTable.of(table, frame), frame)
        return batch


@contextmanager
def failure_recorded(batch: Batch) -> Iterator[None]:
    """Marks the asset as failed in the store, where it keeps its last good rows."""
    try:
        yield
    except Exception as error:
        message = describe_failure(error)
        batch.record_failure(message)
        raise dg.Failure(message) from error


def _declared_schema(context: dg.InputContext) -> pl.Schema:
    declared = context.upstream_output.definition_metadata.get(COLUMN_SCHEMA) if context.upstream_output else None
    schema = declared.schema if isinstance(declared, dg.TableSchemaMetadataValue) else declared
    columns = schema.columns if schema else []
    types: dict[str, pl.DataType] = {str(name): dtype for name, dtype in POLARS_TYPES.items()}
    return pl.Schema({column.name: types.get(column.type, pl.String()) for column in columns})
