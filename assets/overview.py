"""The state of a workspace's files and assets, as `status`, `run`, the warehouse and the report tell it."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import polars as pl

from assets.context import Folder
from assets.registry import steps_of
from assets.step import Kind, Step
from resources.frames import empty, schema_of
from resources.store.ledger import Ledger
from resources.store.tables import StepState, TableStore
from sql.catalogue.meta import ASSETS, FILES, LEFT_OUT, files_of


def step_states(folders: Sequence[Folder]) -> Iterator[tuple[Folder, Step, StepState]]:
    """Each step that has run, for each folder."""
    for folder in folders:
        manifest = TableStore(folder.workspace).manifest(folder.name)
        yield from ((folder, step, manifest[step.name]) for step in steps_of(folder.kind) if step.name in manifest)


def files(folders: Sequence[Folder]) -> pl.DataFrame:
    return pl.concat(
        [empty(FILES), *(folder.read(files_of(folder.kind)) for folder in folders)], how="diagonal_relaxed"
    )


def refused_in_inbox(folders: Sequence[Folder]) -> list[dict[str, Any]]:
    refused = files(folders).filter(status="refused").to_dicts()
    return [file for file in refused if (folders[0].workspace.root / file["path"]).exists()]


def asset_states(folders: Sequence[Folder]) -> pl.DataFrame:
    rows = [
        {
            "asset": table.asset_key,
            "partition": folder.name,
            "status": state.status,
            "message": state.error or state.left_out,
            "row_count": stored.row_count if (stored := state.tables.get(table.name)) else 0,
            "data_version": stored and stored.version,
            "built_at": state.built_at and datetime.fromisoformat(state.built_at),
        }
        for folder, step, state in step_states(folders)
        for table in step.outputs
    ]
    return pl.DataFrame(rows, schema_of(ASSETS.columns))


def left_out(folders: Sequence[Folder]) -> pl.DataFrame:
    """One row per reason: a step that only follows another in being left out adds none."""
    rows = [
        (step.main_output.asset_key, folder.name, subject, reason)
        for folder, step, state in step_states(folders)
        for subject, reason in ([(None, state.left_out)] if state.left_out else state.parts_left_out.items())
    ]
    frame = pl.DataFrame(rows, schema_of(LEFT_OUT.columns), orient="row")
    return frame.unique(["partition", "subject", "reason"], keep="first", maintain_order=True)


def failures(folders: Sequence[Folder]) -> list[dict[str, str]]:
    return [
        {"asset": step.main_output.asset_key, "partition": folder.name, "message": state.error}
        for folder, step, state in step_states(folders)
        if state.error
    ]


def quiet_sites(folders: Sequence[Folder]) -> dict[str, float]:
    """The sites whose newest data file is older than they allow, with its age in hours."""
    ages = {}
    for site in (folder for folder in folders if folder.kind is Kind.SITE):
        entries = Ledger.load(site.workspace, site.name).entries
        modified = [entry.modified_ns for entry in entries if entry.kind in ("site", "table")]
        if modified and (hours := (time.time() - max(modified) / 1e9) / 3600) > site.site.quiet_after_hours:
            ages[site.name] = hours
    return ages
