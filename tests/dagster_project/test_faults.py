"""Kills, a full disk, failing steps and rival runs."""

import json
import random
import resource
import shutil
import signal
import subprocess
import time
from datetime import datetime

import duckdb
import pytest

from resources.store.lock import held
from resources.workspace import Workspace
from tests.support import (
    PINNED,
    WINDHOUSE,
    Project,
    assert_same_tables,
    running,
    synthetic_records,
    tables_of,
    wait_for,
)

KILLS = 20
COUNT = "SELECT count(*) FROM scada.records"


def with_new_files(built, folder):
    """A copy of the built workspace with a new test day, and with new training rows for turbine B."""
    project = Project(shutil.copytree(built.root, folder))
    project.drop("farm/day.csv", synthetic_records(("A", "B"), 1, datetime(2024, 1, 4), seed=1), modified=1_700_000_100)
    project.drop("farm/fix.csv", synthetic_records(("B",), 0.25, seed=2), modified=1_700_000_200)
    return project


def start_run(project, **options):
    return running(WINDHOUSE, "run", "-w", project.root, stderr=subprocess.PIPE, text=True, **options)


@pytest.fixture(scope="module")
def undisturbed(built, tmp_path_factory):
    """The tables of a run that is left alone, and the seconds after its start at which it said each line."""
    project = with_new_files(built, tmp_path_factory.mktemp("undisturbed") / "workspace")
    start = time.monotonic()
    with start_run(project) as run:
        said_at = [time.monotonic() - start for line in run.stderr if line.rstrip().endswith(" s)")]
        assert run.wait() == 0
    return tables_of(project), [0, *said_at]


def assert_recovers(project, undisturbed):
    with duckdb.connect(project.root / "warehouse.duckdb", read_only=True) as connection:
        assert connection.execute(COUNT).fetchone() in [(864,), (1152,)]
    project.configure(f"{PINNED}[executor]\nworkers = 1\n")  # a second worker would only import torch once more
    project.run()
    assert_same_tables(tables_of(project), undisturbed[0])


@pytest.mark.parametrize("number", range(KILLS))
def test_a_killed_run_ends_like_an_undisturbed_one(built, undisturbed, tmp_path, number):
    """The kills are spread over the run's stages, each at a seeded moment within its stage."""
    project, said_at = with_new_files(built, tmp_path / "workspace"), undisturbed[1]
    stage = number % (len(said_at) - 1)
    with start_run(project) as run:
        finished_stages = (line for line in run.stderr if line.rstrip().endswith(" s)"))
        for _ in range(stage):
            next(finished_stages)
        time.sleep(random.Random(number).uniform(0, 0.9) * (said_at[stage + 1] - said_at[stage]))
        run.kill()
    assert_recovers(project, undisturbed)


@pytest.mark.parametrize("largest_file", [100, 400_000])
def test_a_full_disk_is_explained_and_loses_nothing(built, undisturbed, tmp_path, largest_file):
    """A limit on the size of files makes writes fail midway, as a full disk does, and needs no privileges."""
    project = with_new_files(built, tmp_path / "workspace")
    with start_run(project, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2)) as run:
        said = run.stderr.read()
        assert run.wait() == 1
    assert "The disk is full" in said
    assert "Traceback" not in said
    assert_recovers(project, undisturbed)


def test_ctrl_c_stops_the_run_without_a_traceback(built, undisturbed, tmp_path):
    project = with_new_files(built, tmp_path / "workspace")
    with start_run(project, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        next(line for line in run.stderr if "training rows" in line)
        run.send_signal(signal.SIGINT)
        said = run.stderr.read()
        assert run.wait() == 130
    assert "Traceback" not in said
    assert_recovers(project, undisturbed)


def test_two_runs_at_once_take_turns_and_both_sites_land_once(project):
    command = (WINDHOUSE, "run", "--select", "scada/records", "-w", project.root)
    for site in ("north", "south"):
        project.drop(f"{site}/a.csv", synthetic_records())
    with running(*command, stderr=subprocess.PIPE, text=True) as first:
        wait_for((project.root / "store/locks/writer.holder").exists)
        with running(*command) as second:
            assert (first.wait(), second.wait()) == (0, 0)
    assert project.query("SELECT site, count(*) FROM scada.records GROUP BY 1 ORDER BY 1").rows() == [
        ("north", 432),
        ("south", 432),
    ]


def test_a_run_says_who_holds_the_workspace(project):
    with held(Workspace(project.root)), start_run(project) as run:
        assert "Waiting: process" in run.stderr.readline()
        assert not (project.root / "warehouse.duckdb").exists()


def test_a_failed_asset_keeps_its_rows_and_is_marked(copy_of_built, monkeypatch):
    project = copy_of_built
    project.drop("farm/day.csv", synthetic_records(("A",), 1, datetime(2024, 1, 4)))
    project.drop("other/a.csv", synthetic_records(days=0.1))
    with monkeypatch.context() as broken:
        from assets.scada import flagging

        original = flagging._completed
        broken.setattr(
            flagging, "_completed", lambda build, rows: original(build, rows) if build.name == "other" else 1 / 0
        )
        assert "farm: ZeroDivisionError" in project.run(expect=1).stderr
    assert project.query("SELECT site, count(*) FROM scada.records GROUP BY 1 ORDER BY 1").rows() == [
        ("farm", 864),
        ("other", 14),
    ]
    state = "SELECT status FROM meta.assets WHERE asset = 'scada/records' AND partition = 'farm'"
    assert project.value(state) == "failed"
    assert "last good rows" in project.report
    assert json.loads(project.command("status", "--json").stdout)["failed"][0]["asset"] == "scada/records"
    project.run()
    assert project.value(state) == "built"
    assert "last good rows" not in project.report


def test_repeated_keys_never_reach_the_warehouse(copy_of_built, monkeypatch):
    monkeypatch.setattr("assets.scada.flagging.with_flag_list", lambda rows: rows.select("turbine", "time")[[0, 0]])
    outcome = copy_of_built.run("--force", "--select", "scada/records", expect=1)
    assert "2 rows share their key" in outcome.stderr
    assert copy_of_built.value(COUNT) == 864


@pytest.mark.parametrize("harm", ["deleted", "damaged"])
def test_losing_dagsters_state_loses_only_history(built, copy_of_built, harm):
    home = copy_of_built.root / "store/dagster"
    if harm == "deleted":
        shutil.rmtree(home)
    else:
        (home / "history/runs.db").write_bytes(b"junk" * 100)
    copy_of_built.run(history=True)
    assert copy_of_built.query("FROM meta.models").equals(built.query("FROM meta.models"))
