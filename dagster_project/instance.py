"""A workspace's own Dagster instance. It holds history only, and may be deleted."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from assets.declare import PARTITIONS
from dagster_project import history
from dagster_project.history_writes import buffered_history
from resources.folders import Folder
from resources.progress import say
from resources.store.files import write_bytes
from resources.store.lock import held
from resources.workspace import Workspace

CONFIGURATION = Path(__file__).with_name("dagster.yaml")
SIGNS_OF_DAMAGE = ("malformed", "not a database", "no such table", "Can't locate revision")


def dagster_home(workspace: Workspace) -> Path:
    return workspace.store / "dagster"


def open_instance(workspace: Workspace, folders: Sequence[Folder]) -> dg.DagsterInstance:
    """With a partition for each folder."""
    home = dagster_home(workspace)
    with held(workspace, "dagster"):
        if home.exists():
            try:
                return _open(home, folders)
            except Exception as error:  # damaged history must not stop the work
                if not any(sign in str(error) for sign in SIGNS_OF_DAMAGE):
                    raise
                say("Dagster's history is damaged, and starts afresh. No data is lost.")
                shutil.rmtree(home)
        # Its databases are made beside their place, so that a kill cannot leave half a schema.
        new_home = home.with_name("dagster.new")
        shutil.rmtree(new_home, ignore_errors=True)
        with buffered_history(new_home), _open(new_home, folders) as instance:
            history.restore(instance, workspace, folders)
        new_home.rename(home)
        return _open(home, folders)


def keep_in_step(instance: dg.DagsterInstance, folders: Sequence[Folder]) -> None:
    """Makes Dagster's partitions the workspace's folders, and deletes old runs."""
    for kind, partitions in PARTITIONS.items():
        known = set(instance.get_dynamic_partitions(str(partitions.name)))
        names = {folder.name for folder in folders if folder.kind is kind}
        if names - known:
            instance.add_dynamic_partitions(str(partitions.name), sorted(names - known))
        for name in known - names:
            instance.delete_dynamic_partition(str(partitions.name), name)
    history.prune(instance, folders)


def _open(home: Path, folders: Sequence[Folder]) -> dg.DagsterInstance:
    copy = home / CONFIGURATION.name
    if not copy.exists() or copy.read_bytes() != CONFIGURATION.read_bytes():
        write_bytes(copy, CONFIGURATION.read_bytes())
    instance = dg.DagsterInstance.local_temp(str(home))
    instance.get_asset_keys(limit=1)
    keep_in_step(instance, folders)
    return instance
