"""The assets and jobs that build a workspace. `windhouse run` and the sensor launch these same jobs."""

import dagster as dg

from assets.registry import steps_of
from assets.step import Kind
from dagster_project.freshness import sites_are_fresh
from dagster_project.launch import console_level
from dagster_project.publish_assets import report, warehouse
from dagster_project.session import WRITER_TAG, StoreIOManager, session
from dagster_project.step_assets import assets_of

PUBLISH_JOB = "publish"

_assets = {kind: [assets_of(step) for step in steps_of(kind)] for kind in Kind}


def job_name(kind: Kind) -> str:
    return f"build_{kind}"


_JOB_CONTENTS = {
    **{job_name(kind): (_assets[kind], f"Builds what is stale for one {kind}.") for kind in Kind},
    PUBLISH_JOB: ([warehouse, report], "Swaps in a new warehouse and writes the report."),
}
JOBS = [
    dg.define_asset_job(
        name, assets, description=description, config=console_level("ERROR"), run_tags={WRITER_TAG: "yes"}
    )
    for name, (assets, description) in _JOB_CONTENTS.items()
]

PIPELINE = dg.Definitions(
    assets=[*(asset for assets in _assets.values() for asset in assets), warehouse, report],
    asset_checks=[sites_are_fresh],
    jobs=JOBS,
    resources={"session": session, "store": StoreIOManager()},
    # A process per step would cost more in imports than most steps do in work; steps spread their own work.
    executor=dg.in_process_executor,
)
