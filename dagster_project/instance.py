"""A workspace's own Dagster instance. It holds history only, and may be deleted."""

import os
import shutil
from pathlib import Path

import dagster as dg
from dagster._core.instance import InstanceRef

from dagster_project.event_log import OpenEventLog
from resources.progress import say
from resources.store.files import write_bytes
from resources.store.lock import held
from resources.workspace import WORKSPACE_VARIABLE, Workspace

CONFIGURATION = Path(__file__).with_name("dagster.yaml")
SIGNS_OF_DAMAGE = ("malformed", "not a database", "no such table", "Can't locate revision")


def dagster_home(workspace: Workspace) -> Path:
    return workspace.store / "dagster"


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    """Also points this process's Dagster resources at the workspace."""
    os.environ[WORKSPACE_VARIABLE] = str(workspace.root)
    home = dagster_home(workspace)
    with held(workspace, "dagster"):
        if home.exists():
            try:
                return _open(home)
            except Exception as error:  # damaged history must not stop the work
                if not any(sign in str(error) for sign in SIGNS_OF_DAMAGE):
                    raise
                say("Dagster's history is damaged, and starts afresh. No data is lost.")
                shutil.rmtree(home)
        # Its databases are made beside their place, so that a kill cannot leave half a schema.
        new_home = home.with_name("dagster.new")
        shutil.rmtree(new_home, ignore_errors=True)
        _open(new_home).dispose()
        new_home.rename(home)
        return _open(home)


def _open(home: Path) -> dg.DagsterInstance:
    copy = home / CONFIGURATION.name
    if not copy.exists() or copy.read_bytes() != CONFIGURATION.read_bytes():
        write_bytes(copy, CONFIGURATION.read_bytes())
    event_log = {"module": OpenEventLog.__module__, "class": OpenEventLog.__name__}
    overrides = {"event_log_storage": event_log | {"config": {"base_dir": str(home / "history" / "runs")}}}
    instance = dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=overrides))
    instance.get_runs(limit=1)
    instance.all_asset_keys()
    return instance
