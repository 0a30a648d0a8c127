"""The state of a workspace's files and assets, as `status`, `run`, the warehouse and the report tell it."""

import re
import string
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import polars as pl

from assets.checks import BLOCKING
from resources.folders import Folder, Kind
from resources.frames import empty, schema_of
from resources.publishing import OWN_SQL_PARTITION, own_tables
from resources.pull import last_trouble
from resources.store.ledger import Ledger
from resources.store.tables import AssetState, TableStore, find_table, is_whole, main_asset
from resources.workspace import Workspace
from sql.catalogue.meta import ASSETS, FILES, LEFT_OUT, files_of


def states(folders: Sequence[Folder]) -> Iterator[tuple[Folder, AssetState]]:
    """Each asset that has run, for each folder."""
    for folder in folders:
        manifest = TableStore(folder.workspace).manifest(folder.name)
        yield from ((folder, state) for state in manifest.values() if state.fingerprint)


def files(folders: Sequence[Folder]) -> pl.DataFrame:
    shares = []
    for folder in folders:
        store, table = TableStore(folder.workspace), files_of(folder.kind)
        if all(
            map(is_whole, store.paths(folder.name, table.name, find_table(store.manifest(folder.name), table.name)))
        ):
            shares.append(store.scan(table, folder.name).collect())
    return pl.concat([empty(FILES), *shares], how="diagonal_relaxed")


def refused_in_inbox(folders: Sequence[Folder]) -> list[dict[str, Any]]:
    refused = files(folders).filter(status="refused").to_dicts()
    return [file for file in refused if (folders[0].workspace.root / file["path"]).exists()]


def asset_states(folders: Sequence[Folder]) -> pl.DataFrame:
    rows = [
        {
            "asset": table.replace(".", "/"),
            "partition": folder.name,
            "status": state.status,
            "message": state.error or state.left_out or " ".join(stored.failed_checks.values()) or None,
            "row_count": stored.row_count,
            "data_version": stored.version,
            "built_at": state.built_at and datetime.fromisoformat(state.built_at),
        }
        for folder, state in states(folders)
        for table, stored in state.tables.items()
    ]
    return pl.DataFrame(rows, schema_of(ASSETS.columns))


def left_out(folders: Sequence[Folder]) -> pl.DataFrame:
    """One row per reason: an asset that only follows another in being left out adds none."""
    rows = [
        (main_asset(state.tables), folder.name, subject, reason)
        for folder, state in states(folders)
        if not state.follows_input
        for subject, reason in ([(None, state.left_out)] if state.left_out else state.parts_left_out.items())
    ]
    frame = pl.DataFrame(rows, schema_of(LEFT_OUT.columns), orient="row")
    return frame.unique(["partition", "subject", "reason"], keep="first", maintain_order=True)


def left_out_as_markdown(folders: Sequence[Folder]) -> str:
    def plain(text: str) -> str:
        return re.sub(f"[{re.escape(string.punctuation)}]", r"\\\g<0>", " ".join(text.split()))

    lines = []
    for (name,), rows in left_out(folders).group_by("partition", maintain_order=True):
        lines += [f"### {plain(name)}"]
        lines += [f"- {plain(f'{part}: {why}' if part else why)}" for part, why in rows["subject", "reason"].rows()]
    return "\n".join(lines) or "Everything ran."


def failures(workspace: Workspace, folders: Sequence[Folder]) -> list[dict[str, str]]:
    own = [
        {"asset": table.asset_key, "partition": OWN_SQL_PARTITION, "message": table.error}
        for table in own_tables(workspace)
        if table.error
    ]
    return own + [
        {"asset": main_asset(state.tables), "partition": folder.name, "message": state.error}
        for folder, state in states(folders)
        if state.error
    ]


def failed_checks(folders: Sequence[Folder]) -> list[str]:
    """The asset checks that fail without holding any rows back."""
    return [
        f"{folder.name}, {table}: {problem}"
        for folder, state in states(folders)
        for table, stored in state.tables.items()
        for check, problem in stored.failed_checks.items()
        if check not in BLOCKING
    ]


def pull_trouble(folders: Sequence[Folder]) -> list[str]:
    return last_trouble(folders[0].workspace, folders[0].settings.pulls) if folders else []


def quiet_sites(folders: Sequence[Folder]) -> dict[str, float]:
    """The sites whose newest data file is older than they allow, with its age in hours."""
    ages = {}
    for site in (folder for folder in folders if folder.kind is Kind.SITE):
        entries = Ledger.load(site.workspace, site.name).entries
        modified = [entry.modified_ns for entry in entries if entry.kind in ("site", "table")]
        if modified and (hours := (time.time() - max(modified) / 1e9) / 3600) > site.site.quiet_after_hours:
            ages[site.name] = hours
    return ages
