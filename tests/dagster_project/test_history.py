"""What Dagster is told, and what it keeps."""

import shutil

import dagster as dg
import polars as pl
import pytest
import sqlalchemy

from assets.declare import SITE_PARTITIONS
from assets.sim.openfast_runs import openfast_runs
from dagster_project import history
from dagster_project.history_writes import buffered_history
from dagster_project.instance import open_instance
from dagster_project.pipeline import PIPELINE
from resources.folders import list_folders
from resources.store.tables import TableStore
from resources.workspace import Workspace
from tests.support import history_of, synthetic_records

RECORDS, MODELS = dg.AssetKey(["scada", "records"]), dg.AssetKey(["models", "power_curve"])


def reopened(project):
    workspace = Workspace(project.root)
    return open_instance(workspace, list_folders(workspace, workspace.load_settings()))


def test_what_is_built_shows_again_after_the_history_is_deleted(copy_of_built):
    shutil.rmtree(copy_of_built.root / "store/dagster")
    with reopened(copy_of_built) as instance:
        records, models = (instance.get_latest_materialization_event(key) for key in (RECORDS, MODELS))
        assert records.asset_materialization.partition == "farm"
        assert records.asset_materialization.metadata["dagster/row_count"].value == 864
        assert "rmse_kw: iec_bins" in models.asset_materialization.metadata
        assert instance.get_latest_materialization_event(dg.AssetKey(["publish", "report"]))
        assert not instance.get_latest_materialization_event(dg.AssetKey(["analysis", "fatigue_damage"]))


def test_old_runs_go_with_their_files_but_not_those_that_built_todays_rows(copy_of_built, monkeypatch):
    copy_of_built.run("--force", "--select", "scada/records", history=True)
    monkeypatch.setattr(history, "RUNS_KEPT", 1)
    with reopened(copy_of_built) as instance:
        runs = [record.dagster_run for record in instance.get_run_records()]
        assert [run.job_name for run in runs] == ["publish", "build_site", "build_site"]
        assert instance.fetch_materializations(MODELS, limit=1).records
    files = {path.stem for path in copy_of_built.root.glob("store/dagster/history/runs/*-*.db")}
    assert files == {run.run_id for run in runs}


def test_an_asset_whose_commit_fails_is_not_reported_as_materialised(project, monkeypatch):
    record = TableStore.record

    def failing(store, folder, name, state):
        return record(store, folder, name, state) if name != "records" or state.error else 1 / 0

    monkeypatch.setattr(TableStore, "record", failing)
    project.drop("farm/a.csv", synthetic_records(days=0.1))
    project.run("--select", "scada/records", expect=1, history=True)
    with history_of(project) as instance:
        assert instance.get_latest_materialization_event(RECORDS) is None


@pytest.mark.parametrize(
    ("others", "tags", "simulates"),
    [([], {}, True), ([], {"dagster/backfill": "all"}, False), ([dg.AssetKey(["work", "campaign_ledger"])], {}, False)],
)
def test_only_naming_the_simulations_starts_them(project, monkeypatch, others, tags, simulates):
    started = []
    monkeypatch.setattr("assets.sim.simulate.Simulation.run", lambda *arguments: started.append(arguments))
    monkeypatch.setenv("WINDHOUSE_WORKSPACE", str(project.root))
    project.configure("[campaigns.steady]\nreference = 'steady_nrel5_land'\n")
    instance = dg.DagsterInstance.ephemeral()
    instance.add_dynamic_partitions("campaigns", ["steady"])
    job = PIPELINE.resolve_implicit_global_asset_job_def()
    selection = [openfast_runs.key, *others]
    assert job.execute_in_process(
        instance=instance, partition_key="steady", asset_selection=selection, tags=tags
    ).success
    assert bool(started) is simulates


def test_a_users_plain_asset_below_ours_is_loaded_and_stored(copy_of_built, monkeypatch):
    @dg.asset(ins={"records": dg.AssetIn(RECORDS)}, partitions_def=SITE_PARTITIONS)
    def best_power(records: pl.LazyFrame) -> pl.LazyFrame:
        return records.select(pl.max("power_kw"))

    @dg.asset(ins={"files": dg.AssetIn(["meta", "files"])}, io_manager_key="memory")
    def summary(best_power: pl.LazyFrame, files: pl.LazyFrame) -> tuple:
        return best_power.collect().item(), files.collect().height

    monkeypatch.setenv("WINDHOUSE_WORKSPACE", str(copy_of_built.root))
    defs = dg.Definitions.merge(
        PIPELINE, dg.Definitions([best_power, summary], resources={"memory": dg.mem_io_manager})
    )
    job, instance = defs.resolve_implicit_global_asset_job_def(), dg.DagsterInstance.ephemeral()
    instance.add_dynamic_partitions("sites", ["farm"])
    job.execute_in_process(instance=instance, partition_key="farm", asset_selection=[best_power.key])
    result = job.execute_in_process(instance=instance, asset_selection=[summary.key])
    assert result.output_for_node("summary") == (copy_of_built.value("SELECT max(power_kw) FROM scada.records"), 1)


def test_only_the_workspaces_own_databases_are_written_without_flushing(tmp_path):
    def flushing(folder):
        """SQLite's level, of which 2 flushes at every commit, and whether the log outlives a connection."""
        folder.mkdir(exist_ok=True)
        engine = sqlalchemy.create_engine(f"sqlite:///{folder}/events.db", poolclass=sqlalchemy.NullPool)
        with engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with engine.begin() as connection:
            connection.exec_driver_sql("CREATE TABLE IF NOT EXISTS events (number)")
            level = connection.exec_driver_sql("PRAGMA synchronous").scalar()
        return level, (folder / "events.db-wal").exists()

    with buffered_history(tmp_path / "home"):
        assert flushing(tmp_path / "home") == (1, True)
        assert flushing(tmp_path / "elsewhere") == (2, False)
    assert flushing(tmp_path / "home") == (2, False)
