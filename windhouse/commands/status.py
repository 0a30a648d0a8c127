"""`windhouse status`"""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

import polars as pl

from assets.ingest import notices
from assets.publish import overview
from assets.publish.outputs import stale_outputs
from resources.folders import list_folders
from resources.inbox import list_inbox
from resources.store.integrity import find_losses, stored_sizes
from resources.store.ledger import Ledger
from resources.store.tables import main_asset
from resources.wording import listed
from resources.workspace import Workspace
from windhouse.output import write_messages, write_table

TITLES = {
    "alerts": "Open alerts",
    "undelivered": "Alerts that could not be sent; they are tried again",
    "files": "Files",
    "waiting": "New or changed files, not read yet",
    "stale": "Stale; `windhouse run` builds these, and what depends on them",
    "failed": "Failed",
    "left_out": "Left out",
    "quiet": "Quiet sites",
    "warnings": "Warnings",
}
JSON_ONLY = {"sha256", "modified_at", "rows_superseded", "since", "lost_mwh"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=f"one object with the lists {', '.join(TITLES)}")


def main(arguments: Namespace) -> int:
    workspace = Workspace.open(arguments.workspace)
    status = _status(workspace)
    if arguments.json:
        print(json.dumps(status, indent=2, default=lambda moment: moment.isoformat()))
        return 0
    for name, rows in status.items():
        if rows:
            header = [key for key in rows[0] if key not in JSON_ONLY and key != "message"]
            print(f"{TITLES[name]}:")
            write_table(header, ([row[key] for key in header] for row in rows))
            print()
            if told := [(_subject(row), row["message"]) for row in rows if row.get("message")]:
                write_messages(_grouped(told))
                print()
    if not status["stale"]:
        print("Nothing is stale.")
    return 0


def _subject(row: dict[str, Any]) -> str:
    shown = [str(value) for key, value in row.items() if value and key not in {*JSON_ONLY, "message"}]
    return row.get("path") or ", ".join(shown)


def _grouped(told: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A year of monthly files has one message twelve times."""
    subjects: dict[str, list[str]] = {}
    for subject, message in told:
        subjects.setdefault(message, []).append(subject)
    return [(listed(names, 2), message) for message, names in subjects.items()]


def _status(workspace: Workspace) -> dict[str, list[dict[str, Any]]]:
    from assets.analysis.alerts import open_alerts, undelivered
    from assets.staleness import stale_assets
    from dagster_project.pipeline import FOLDER_ASSETS

    folders = list_folders(workspace, workspace.load_settings())
    stale: list[dict[str, Any]] = [
        {"asset": main_asset([".".join(spec.key.path) for spec in asset.specs]), "partition": folder.name}
        for folder in folders
        for asset in stale_assets(FOLDER_ASSETS, folder)
    ]
    stale += [{"asset": f"publish/{name}", "partition": None} for name in stale_outputs(workspace, folders)]
    unseen = [
        file for name, files in list_inbox(workspace).items() for file in Ledger.load(workspace, name).unseen(files)
    ]
    losses = [f"{loss}; see `windhouse check`." for loss in find_losses(workspace, stored_sizes(workspace))]
    warnings = [*losses, *notices.warnings(workspace, folders), *overview.failed_checks(folders)]
    warnings += overview.pull_trouble(folders)
    return {
        "alerts": open_alerts(folders).to_dicts(),
        "undelivered": undelivered(folders),
        "files": overview.files(folders).select(pl.exclude("message"), "message").to_dicts(),
        "waiting": [{"path": file.path} for file in unseen],
        "stale": stale,
        "failed": overview.failures(workspace, folders),
        "left_out": overview.left_out(folders).to_dicts(),
        "quiet": [{"site": name, "hours": round(hours, 1)} for name, hours in overview.quiet_sites(folders).items()],
        "warnings": [{"message": message} for message in warnings],
    }
