"""Launching the pipeline's jobs for `windhouse run`."""

import difflib
from collections.abc import Sequence

import dagster as dg

from assets import publish
from assets.context import Folder
from assets.registry import steps_of
from assets.staleness import stale_steps
from dagster_project.instance import open_instance
from dagster_project.launch import execute
from dagster_project.partitions import sync_partitions
from dagster_project.pipeline import PIPELINE, PUBLISH_JOB, job_name
from dagster_project.session import FORCE_TAG
from dagster_project.step_assets import key_of
from resources.errors import UsageError
from resources.workspace import Workspace
from sql.catalogue import published_tables


class Builder:
    """Builds the selected assets, with what they need, for each folder; then publishes."""

    def __init__(self, select: str | None, force: bool) -> None:
        self._graph = PIPELINE.resolve_asset_graph()
        self._force = force
        self._is_selective = select is not None
        self._chosen = self._resolve(select) if select is not None else set(self._graph.get_all_asset_keys())
        steps = {self._graph.get(key).assets_def.node_def.name for key in self._chosen}
        self._tags = {FORCE_TAG: " ".join(sorted(steps)) if self._is_selective else "*"} if force else {}

    def build(self, workspace: Workspace, folders: Sequence[Folder]) -> list[str]:
        """Returns the messages of what failed."""
        problems, needed = [], self._needed(folders)
        with open_instance(workspace) as instance:
            sync_partitions(instance, folders)
            for folder in folders:
                job = PIPELINE.resolve_job_def(job_name(folder.kind))
                selection = needed.intersection(job.asset_layer.executable_asset_keys)
                is_stale = any(key_of(step.outputs[0]) in selection for step in stale_steps(folder))
                if is_stale or (self._force and selection):
                    subset = sorted(selection) if self._is_selective else None
                    failed = execute(job, instance, partition=folder.name, selection=subset, tags=self._tags)
                    problems += [f"{folder.name}: {message}" for message in failed]
            if self._force or publish.stale_outputs(workspace, folders):
                problems += execute(PIPELINE.resolve_job_def(PUBLISH_JOB), instance, tags=self._tags)
        return problems

    def _needed(self, folders: Sequence[Folder]) -> set[dg.AssetKey]:
        """The chosen assets and all above them, also in other folders, such as the site whose layout a farm has."""

        def with_upstream(keys: set[dg.AssetKey]) -> set[dg.AssetKey]:
            return set(dg.AssetSelection.assets(*keys).upstream().required_multi_asset_neighbors().resolve(self._graph))

        needed = with_upstream(self._chosen)
        steps = [
            (step, folder) for folder in folders for step in steps_of(folder.kind) if key_of(step.outputs[0]) in needed
        ]
        return with_upstream(
            needed | {key_of(table) for step, folder in steps for table, _ in step.other_folders(folder)}
        )

    def _resolve(self, select: str) -> set[dg.AssetKey]:
        """Keys or table names with commas between them, or Dagster's selection syntax."""
        keys = {key.to_user_string(): key for key in self._graph.get_all_asset_keys()}
        chosen: set[dg.AssetKey] = set()
        for term in map(str.strip, select.split(",")):
            name = term.replace(".", "/") if term in published_tables() else term
            try:
                found = {keys[name]} if name in keys else dg.AssetSelection.from_string(name).resolve(self._graph)
            except Exception:  # Dagster's parser has errors of many types
                found = set()
            if not found:
                nearest = difflib.get_close_matches(name, keys, n=1, cutoff=0)[0]
                raise UsageError(f"--select: no asset matches `{term}`. The nearest is {nearest}.")
            chosen |= found
        return chosen
