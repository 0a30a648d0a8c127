"""Publishing the warehouse and the report from whatever the store holds, failed assets' last good rows included."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from assets.publish import overview
from assets.publish.subjects import SUBJECTS
from resources import publishing
from resources.code_versions import version_of_modules
from resources.errors import WindhouseError
from resources.fingerprints import fingerprint
from resources.folders import Folder
from resources.publishing import Share
from resources.store.files import read_derived_json, write_json
from resources.store.integrity import ensure_intact
from resources.store.tables import TableStore, main_asset
from resources.warehouse import open_warehouse
from resources.workspace import Workspace
from sql.catalogue.meta import ASSETS, LEFT_OUT
from sql.catalogue.schema import WORK_SCHEMA

OVERVIEW = ""  # the store's folder for tables about the whole workspace; no inbox folder can have this name


def stale_outputs(workspace: Workspace, folders: Sequence[Folder]) -> list[str]:
    """Which of "warehouse" and "report" do not show what the store holds."""
    is_current = {
        "warehouse": publishing.is_published(workspace, _sources(workspace, folders)),
        "report": workspace.report.exists()
        and read_derived_json(_report_record(workspace)) == _report_state(workspace, folders),
    }
    return [name for name, current in is_current.items() if not current]


def publish_warehouse(workspace: Workspace, folders: Sequence[Folder], *, force: bool) -> None:
    ensure_intact(workspace)  # notes the files that this warehouse will rest on
    store = TableStore(workspace)
    for folder, state in overview.states(folders):
        if not store.has_files(folder.name, state):
            raise WindhouseError(
                f"The stored rows of {main_asset(state.tables)} for {folder.name} are damaged, so the warehouse is "
                "left as it is. `windhouse run` builds them again."
            )
    sources = _sources(workspace, folders, write=True)
    if force or not publishing.is_published(workspace, sources):
        publishing.publish_warehouse(workspace, sources, from_scratch=force)


def publish_report(workspace: Workspace, folders: Sequence[Folder], *, force: bool) -> list[str]:
    """Writes the report, drawing only the folders whose rows changed. Returns what failed in it."""
    from assets.publish.handover import write_monthly_reports
    from assets.publish.pages import write_pages

    versions: dict[str, list[object]] = defaultdict(list)
    for folder, state in overview.states(folders):
        versions[folder.name] += [stored.version for stored in state.tables.values()]
    with open_warehouse(workspace.warehouse) as warehouse:
        shown = [(folder, fingerprint(versions[folder.name])) for folder in folders]
        problems = write_pages(warehouse, workspace, shown, _report_code(), redraw=force)
        write_monthly_reports(warehouse, folders)
    if not problems:
        write_json(_report_record(workspace), _report_state(workspace, folders))
    return problems


def _sources(workspace: Workspace, folders: Sequence[Folder], *, write: bool = False) -> dict[str, list[Share]]:
    store = TableStore(workspace)
    sources: dict[str, list[Share]] = defaultdict(list)
    for folder, state in overview.states(folders):
        for name, stored in state.tables.items():
            if stored.row_count and not name.startswith(f"{WORK_SCHEMA}."):
                sources[stored.part_of or name].append(
                    Share(folder.name, store.paths(folder.name, name, stored), stored.weeks, stored.last_weeks)
                )
    for table, frame in ((ASSETS, overview.asset_states(folders)), (LEFT_OUT, overview.left_out(folders))):
        version = fingerprint(frame)
        sources[table.name].append(Share(OVERVIEW, [store.path(OVERVIEW, table.name, version)]))
        if write:
            store.write(OVERVIEW, table.name, version, frame)
    return sources


def _report_code() -> str:
    return version_of_modules(["assets.publish.pages", "assets.publish.handover", *SUBJECTS])


def _report_state(workspace: Workspace, folders: Sequence[Folder]) -> str:
    return fingerprint(
        [table.error for table in publishing.own_tables(workspace)],
        _report_code(),
        workspace.root.name,
        [folder.settings.report.model_dump() for folder in folders[:1]],
        overview.asset_states(folders).drop("built_at"),
        overview.left_out(folders),
        overview.pull_trouble(folders),
    )


def _report_record(workspace: Workspace) -> Path:
    return workspace.store / "derived" / "report.json"
