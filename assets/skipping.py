"""The decorator that goes under Dagster's, and skips an asset's function where nothing has changed."""

import inspect
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import dagster as dg
import polars as pl

from assets import checks, events, staleness
from assets.build import Build, LeftOut, Result
from assets.declare import kind_of
from resources.dagster_resources import ExecutorResource, WorkspaceResource
from resources.errors import UsageError, WindhouseError
from resources.folders import Folder, Kind
from resources.progress import say
from resources.store.cache import Cache
from resources.store.io_manager import failure_recorded, table_name
from resources.store.tables import AssetState, Batch, StoredTable, TableStore
from sql.catalogue.schema import Table

FORCE_TAG = "windhouse/force"  # the names of the functions to run afresh, or "*"

Function = Callable[..., Result | pl.DataFrame]


def skip_unchanged(
    settings: Callable[[Folder], object] = lambda _: None,
    other_folder: staleness.OtherFolders = lambda _: None,
    preview: events.Preview | None = None,
) -> Callable[[Function], Callable[..., Any]]:
    """Runs `function(build, **inputs)` only where its code, its `settings` or the rows of an input have changed.

    `settings` returns all else that the rows depend on: a slice of the settings, or the bytes of a file that they
    name. It runs on every look at the workspace, so it must be quick. `other_folder` names the folders that the
    `inputs_by_folder` are read for. `preview` draws for Dagster's UI; a change in it rebuilds nothing.
    """

    def decorate(function: Function) -> Callable[..., Any]:
        def asset_body(
            context: dg.AssetExecutionContext, workspace: WorkspaceResource, executor: ExecutorResource, **inputs: Any
        ) -> Iterator[Any]:
            asset = context.assets_def
            folder = Folder(*workspace.for_writing(), Kind(kind_of(asset) or ""), context.partition_key)
            batch = _unbuilt(context, asset, folder)
            is_needed = batch.overwrite or not staleness.is_current(asset, folder, str(batch.state.fingerprint))
            try:
                with failure_recorded(batch):
                    if not is_needed:
                        batch.state = batch.store.manifest(folder.name)[batch.name]
                    elif not batch.state.left_out:
                        _compute(batch, folder, executor, lambda build: function(build, **inputs))
                    is_held_back = bool(batch.state.left_out) and _leave_out(context, batch, folder)
            except dg.Failure:
                yield from events.check_results(asset, batch)
                raise
            if is_held_back:
                yield from events.left_out(asset, batch)
            else:
                yield from events.materialisations(asset, batch, is_needed, preview)
            yield from events.check_results(asset, batch)

        name = function.__name__
        if name in staleness.DEPENDENCIES and staleness.DEPENDENCIES[name].function.__module__ != function.__module__:
            raise UsageError(f"Two assets are built by functions named {name}. Rename that of {function.__module__}.")
        staleness.DEPENDENCIES[name] = staleness.Dependencies(function, settings, other_folder)
        return _with_inputs_of(function, asset_body)

    return decorate


def is_forced(context: dg.AssetExecutionContext, name: str) -> bool:
    return bool({name, "*"} & set(context.run.tags.get(FORCE_TAG, "").split()))


def _with_inputs_of(function: Function, body: Any) -> Callable[..., Any]:
    """Dagster reads an asset's name, description and inputs from its function."""
    *resources, _ = inspect.signature(body).parameters.values()
    _, *inputs = inspect.signature(function, eval_str=True).parameters.values()
    body.__signature__ = inspect.Signature([*resources, *inputs])
    body.__annotations__ = {
        one.name: one.annotation for one in (*resources, *inputs) if one.annotation is not one.empty
    }
    body.__name__, body.__doc__, body.__module__ = function.__name__, function.__doc__, function.__module__
    return body


def _unbuilt(context: dg.AssetExecutionContext, asset: dg.AssetsDefinition, folder: Folder) -> Batch:
    name, reason = staleness.name_of(asset), staleness.inherited_reason(asset, folder)
    state = AssetState(
        fingerprint=staleness.fingerprint_of(asset, folder),
        built_at=datetime.now(UTC).replace(tzinfo=None).isoformat(),
        run_id=context.run.run_id,
        tables={table_name(spec.key): StoredTable() for spec in asset.specs},
        left_out=reason,
        follows_input=bool(reason),
    )
    return Batch(TableStore(folder.workspace), folder.name, name, state, overwrite=is_forced(context, name))


def _compute(batch: Batch, folder: Folder, workers: ExecutorResource, function: Function) -> None:
    start, version = time.perf_counter(), staleness.code_version(batch.name)
    cache = Cache(batch.store.cache_folder(folder.name, batch.name), version, refresh=batch.overwrite)
    build = Build(**vars(folder), executor=workers.executor(folder.settings), cache=cache)
    try:
        result = function(build)
    except LeftOut as reason:
        batch.state = replace(batch.state, left_out=str(reason))
        return
    if not isinstance(result, Result):
        frame = result.lazy().collect()
        frame = frame.select(pl.lit(folder.name).alias(folder.kind.column), pl.exclude(folder.kind.column))
        result = Result({Table(next(iter(batch.state.tables)), ""): frame})
    if undeclared := [table.name for table in result.tables if table.name not in batch.state.tables]:
        raise ValueError(f"{batch.name} does not declare {', '.join(undeclared)}")
    problems = []
    for table, rows in result.tables.items():
        stored, unstored = (rows, None) if isinstance(rows, StoredTable) else build.checked(table, rows)
        batch.add(table, replace(stored, metadata=dict(result.metadata.get(table, {}))), unstored)
        problems += [f"{table.name}: {why}" for check, why in stored.failed_checks.items() if check in checks.BLOCKING]
    batch.state = replace(batch.state, parts_left_out=dict(result.left_out))
    if problems:
        raise WindhouseError(" ".join(problems))
    cache.drop_unused()
    say(f"{folder.name}: {batch.name.replace('_', ' ')} ({time.perf_counter() - start:.1f} s)")


def _leave_out(context: dg.AssetExecutionContext, batch: Batch, folder: Folder) -> bool:
    """Records an asset as left out, and all of this run that needs it. Returns whether it can go unmaterialised.

    Dagster skips everything below an asset that yields nothing, even what could do without it.
    """
    batch.commit()
    layer = context.job_def.asset_layer
    waiting = {layer.asset_graph.get(key).assets_def for key in layer.executable_asset_keys}
    waiting = {asset for asset in waiting if staleness.name_of(asset) in staleness.DEPENDENCIES}
    missing = set(context.assets_def.keys)
    while following := {asset for asset in waiting if staleness.needed_inputs(asset) & missing}:
        waiting -= following
        for asset in following:
            missing |= set(asset.keys)
            below = _unbuilt(context, asset, folder)
            if not staleness.is_current(asset, folder, str(below.state.fingerprint)):
                below.commit()
    may_yield_nothing = all(spec.skippable for spec in context.assets_def.specs)
    return may_yield_nothing and not any(missing.intersection(asset.dependency_keys) for asset in waiting)
