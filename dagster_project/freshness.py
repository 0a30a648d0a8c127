"""The check that shows a site which has gone quiet."""

import dagster as dg

from assets.overview import quiet_sites
from assets.staleness import list_folders
from dagster_project.launch import console_level
from dagster_project.step_assets import key_of
from resources.workspace import Workspace
from sql.catalogue.meta import FILES


@dg.asset_check(asset=key_of(FILES))
def sites_are_fresh() -> dg.AssetCheckResult:
    """Every site has a data file that is newer than its `quiet_after_hours`."""
    workspace = Workspace.from_environment()
    quiet = quiet_sites(list_folders(workspace, workspace.load_settings()))
    listed = ", ".join(f"{name} ({hours:,.0f} hours)" for name, hours in quiet.items())
    return dg.AssetCheckResult(
        passed=not quiet, severity=dg.AssetCheckSeverity.WARN, metadata={"quiet": listed or "none"}
    )


freshness_job = dg.define_asset_job(
    "check_freshness",
    dg.AssetSelection.checks(sites_are_fresh),
    config=console_level("ERROR"),
    description="Runs when a site goes quiet or wakes.",
)
