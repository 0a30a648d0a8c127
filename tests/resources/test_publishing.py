"""Publishing while colleagues have the warehouse open."""

import shutil
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.support import running, synthetic_records
from tests.synthetic_farm import farm_records

CLIENT = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read-only")
print("open", flush=True)
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""
POLLER = """
import sys, duckdb, pathlib
seen = set()
print("polling", flush=True)
while not pathlib.Path(sys.argv[2]).exists() or len(seen) < 2:
    with duckdb.connect(sys.argv[1], read_only=True) as connection:
        counts = "SELECT count(*), (SELECT sum(rows_stored) FROM meta.files) FROM scada.records"
        seen.add(connection.execute(counts).fetchone())
print(sorted(seen))
"""
COUNT = "SELECT count(*) FROM scada.records"
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}


def add_turbine(project, name):
    project.drop(f"farm/{name}.csv", synthetic_records((name,)))
    project.run("--select", "scada/records")


def ask(client, sql):
    client.stdin.write(sql + "\n")
    return client.stdout.readline().strip()


@pytest.fixture
def published(project):
    add_turbine(project, "A")
    return project


@pytest.mark.parametrize("mode", ["read-only", "read-write"])
def test_a_run_publishes_past_an_open_client(published, mode):
    with running(sys.executable, "-c", CLIENT, published.root / "warehouse.duckdb", mode, **PIPES) as client:
        assert client.stdout.readline() == "open\n"
        assert published.command("sql", COUNT, "--format", "csv").stdout.split() == ["count_star()", "432"]
        add_turbine(published, "B")
        assert published.value(COUNT) == 864
        assert ask(client, COUNT) == "[(432,)]"


@pytest.mark.parametrize("writes", ["before the swap", "after the swap"])
def test_a_client_killed_while_writing_does_no_harm(published, writes):
    path = published.root / "warehouse.duckdb"
    with running(sys.executable, "-c", CLIENT, path, "read-write", **PIPES) as client:
        client.stdout.readline()
        if writes == "after the swap":
            add_turbine(published, "B")
        assert ask(client, "CREATE TABLE mine AS FROM range(1000); DELETE FROM scada.records") == "[(432,)]"
    assert path.with_name("warehouse.duckdb.wal").exists()
    add_turbine(published, "B")
    with duckdb.connect(path) as connection:
        assert connection.execute(COUNT).fetchone() == (864,)
        assert not connection.execute("FROM duckdb_tables() WHERE table_name = 'mine'").fetchall()


def test_no_reader_sees_half_a_table(published, tmp_path):
    with running(
        sys.executable, "-c", POLLER, published.root / "warehouse.duckdb", tmp_path / "done", **PIPES
    ) as reader:
        reader.stdout.readline()
        add_turbine(published, "B")
        (tmp_path / "done").touch()
        assert reader.stdout.readline().strip() == "[(432, 432), (864, 864)]"


@pytest.mark.parametrize("harm", ["deleted", "overwritten", "altered"])
def test_the_warehouse_is_rebuilt_from_the_store(published, harm):
    path = published.root / "warehouse.duckdb"
    shutil.rmtree(published.root / "inbox")
    if harm == "deleted":
        path.unlink()
    elif harm == "overwritten":
        path.write_bytes(b"junk")
    else:
        with duckdb.connect(path) as connection:
            connection.execute("DELETE FROM scada.records")
    published.run("--select", "scada/records")
    assert published.value(COUNT) == 432


def test_the_warehouse_stands_alone_in_the_oldest_format(built, tmp_path):
    with duckdb.connect(shutil.copy(built.root / "warehouse.duckdb", tmp_path / "alone.duckdb")) as connection:
        connection.execute("SET enable_external_access = false")
        for view in connection.execute(
            "SELECT schema_name, view_name FROM duckdb_views() WHERE NOT internal"
        ).fetchall():
            connection.execute(f"FROM {'.'.join(view)}").fetchall()
        assert connection.execute("SELECT site, turbines FROM answers.sites").fetchall() == [("farm", 2)]
        assert connection.execute(COUNT).fetchone() == (864,)
        uncommented = "FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid) WHERE comment IS NULL"
        assert not connection.execute(uncommented).fetchall()
    storage_version = int.from_bytes((tmp_path / "alone.duckdb").read_bytes()[12:20], "little")
    assert storage_version == 64  # that of DuckDB 1.0


def test_weeks_that_change_far_apart_are_reloaded_and_those_between_are_not(project):
    rows, day = farm_records("A", days=70), pl.col("time").dt.ordinal_day()
    is_late = day.is_in([6, 47])  # the first and the last day of a week
    for name, part in (("first", rows.filter(~is_late)), ("late", rows.filter(is_late))):
        project.drop(f"farm/{name}.csv", part)
        project.run("--select", "scada/records")
    stored = project.query("SELECT time, power_kw FROM scada.records ORDER BY rowid")
    assert_frame_equal(stored.sort("time"), rows.select("time", "power_kw"))
    assert stored.tail(14 * 144).select(day.unique().sort())["time"].to_list() == [*range(6, 13), *range(41, 48)]
