"""Launching the pipeline's jobs for `windhouse run`."""

import difflib
import time
from collections.abc import Iterator, Sequence

import dagster as dg

from assets.declare import kind_of
from assets.publish.outputs import stale_outputs
from assets.skipping import FORCE_TAG
from assets.staleness import DEPENDENCIES, is_damaged, name_of, stale_assets
from dagster_project.instance import open_instance
from dagster_project.launch import execute
from dagster_project.pipeline import FOLDER_ASSETS, PIPELINE, PUBLISH_JOB, job_name, with_downstream
from resources.errors import UsageError
from resources.folders import Folder, Kind
from resources.progress import say
from resources.store.tables import TableStore
from resources.workspace import Workspace
from sql.catalogue import published_tables

# A long first build publishes what has finished, but only as often as leaves most of the time to building.
FIRST_PUBLISHING_AFTER_S, BUILDING_PER_PUBLISHING = 10, 15


class Builder:
    """Builds the selected assets, with what they need, for each folder; then publishes."""

    def __init__(self, select: str | None, force: bool) -> None:
        self._needed, self._forced = FOLDER_ASSETS, {"*"} if force else set()
        if select is not None:
            graph = PIPELINE.resolve_asset_graph()
            chosen = self._resolve(select)
            above = dg.AssetSelection.assets(*chosen).upstream().resolve(graph)
            self._needed = [asset for asset in FOLDER_ASSETS if not above.isdisjoint(asset.keys)]
            self._forced = {name_of(graph.get(key).assets_def) for key in chosen} if force else set()

    def has_work(self, workspace: Workspace, folders: Sequence[Folder]) -> bool:
        return bool(self._forced or any(map(self._selection, folders)) or stale_outputs(workspace, folders))

    def build(self, workspace: Workspace, folders: Sequence[Folder]) -> list[str]:
        """Returns the messages of what failed."""
        problems, tags = [], {FORCE_TAG: " ".join(sorted(self._forced))} if self._forced else {}
        # Publishing early over an existing warehouse could drop the folders that are still to be rebuilt.
        candidates = [] if workspace.warehouse.exists() else folders
        new = [folder for folder in candidates if not TableStore(workspace).manifest(folder.name)]
        has_news, publish_at = False, time.monotonic() + FIRST_PUBLISHING_AFTER_S
        with open_instance(workspace, folders) as instance:
            for folder, keys, is_forced in self._jobs(folders, new):
                is_quick = folder.kind is Kind.BUOY  # buoys come last, and take seconds
                if has_news and not is_quick and time.monotonic() >= publish_at:
                    has_news, publish_at = False, _publish_so_far(workspace, instance)
                failed = execute(
                    job_name(folder.kind), workspace, instance, folder.name, keys, tags if is_forced else {}
                )
                problems += [f"{folder.name}: {message}" for message in failed]
                has_news |= folder in new
            if self._forced or stale_outputs(workspace, folders):
                problems += execute(PUBLISH_JOB, workspace, instance, tags=tags)
        return list(dict.fromkeys(problems))

    def _jobs(
        self, folders: Sequence[Folder], new: Sequence[Folder]
    ) -> Iterator[tuple[Folder, list[dg.AssetKey], bool]]:
        """Each job's folder and assets, and whether --force applies. A job is chosen once those before it have run.

        New sites go first, since their operators wait for them. What they need a campaign for follows in its turn.
        """
        first = [folder for folder in new if folder.kind is Kind.SITE and not self._forced]
        for site in first:
            waiting = with_downstream(self._reading_other_folders(site))
            if keys := [key for key in self._selection(site) if key not in waiting]:
                yield site, keys, False
        for folder in folders:
            if (folder not in first or self._reading_other_folders(folder)) and (keys := self._selection(folder)):
                yield folder, keys, True
        for folder in folders:
            if folder.kind is Kind.CAMPAIGN and (keys := self._behind_later_folders(folder)):
                yield folder, keys, False

    def _selection(self, folder: Folder) -> list[dg.AssetKey]:
        forced = [one for one in self._needed if kind_of(one) is folder.kind and self._forced & {"*", name_of(one)}]
        # Publishing needs every stored table, selected or not.
        damaged = [one for one in FOLDER_ASSETS if kind_of(one) is folder.kind and is_damaged(one, folder)]
        needed = {key for asset in (*self._needed, *damaged) for key in asset.keys}
        stale = stale_assets(self._needed, folder)
        return [key for key in with_downstream([*forced, *stale, *damaged]) if key in needed]

    def _behind_later_folders(self, folder: Folder) -> list[dg.AssetKey]:
        """A campaign may use a site's wind or another campaign's loads, which are built after it."""
        needed = {key for asset in self._needed for key in asset.keys}
        stale = stale_assets(self._reading_other_folders(folder), folder)
        return [key for key in with_downstream(stale) if key in needed]

    def _reading_other_folders(self, folder: Folder) -> list[dg.AssetsDefinition]:
        own = [one for one in self._needed if kind_of(one) is folder.kind]
        return [one for one in own if DEPENDENCIES[name_of(one)].other_folder(folder)]

    @staticmethod
    def _resolve(select: str) -> set[dg.AssetKey]:
        """Keys or table names with commas between them, or Dagster's selection syntax."""
        graph = PIPELINE.resolve_asset_graph()
        keys = {key.to_user_string(): key for key in graph.get_all_asset_keys()}
        chosen: set[dg.AssetKey] = set()
        for term in map(str.strip, select.split(",")):
            name = term.replace(".", "/") if term in published_tables() else term
            try:
                found = {keys[name]} if name in keys else dg.AssetSelection.from_string(name).resolve(graph)
            except Exception:  # Dagster's parser has errors of many types
                found = set()
            if not found:
                nearest = difflib.get_close_matches(name, keys, n=1, cutoff=0)[0]
                raise UsageError(f"--select: no asset matches `{term}`. The nearest is {nearest}.")
            chosen |= found
        return chosen


def _publish_so_far(workspace: Workspace, instance: dg.DagsterInstance) -> float:
    """Returns when to publish next. A failure is left for the run's last publishing to report."""
    start = time.monotonic()
    if not execute(PUBLISH_JOB, workspace, instance):
        say(f"The results so far are in {workspace.report}. The run goes on.")
    return time.monotonic() + BUILDING_PER_PUBLISHING * (time.monotonic() - start)
