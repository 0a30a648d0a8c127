"""The store's format version."""

import json

from resources.errors import UsageError
from resources.store.files import write_json
from resources.workspace import Workspace

FORMAT_VERSION = 1


def check_format(workspace: Workspace) -> None:
    """Refuses a store that this release would misread."""
    path = workspace.store / "format.json"
    try:
        found = int(json.loads(path.read_bytes())["format_version"])
    except FileNotFoundError:
        return
    except (ValueError, KeyError, TypeError):
        raise UsageError(f"{path} is damaged. Restore the store from a backup.") from None
    if found > FORMAT_VERSION:
        raise UsageError(
            f"The store of {workspace.root} has format version {found}, and this windhouse knows only up to "
            f"{FORMAT_VERSION}. Upgrade windhouse. Nothing was changed."
        )


def prepare_store(workspace: Workspace) -> None:
    """Comes before any write to the store."""
    check_format(workspace)
    if not (workspace.store / "format.json").exists():
        write_json(workspace.store / "format.json", {"format_version": FORMAT_VERSION})
