import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from tests.support import PINNED, synthetic_records, windhouse

HOSTILE = ["<script>alert(1)</script>", "'; DROP TABLE scada.records; --", "../x", "=1+1"]


def test_init_never_overwrites(tmp_path):
    assert windhouse("init", tmp_path / "new").code == 0
    assert windhouse("run", "-w", tmp_path / "new").code == 0
    (tmp_path / "new/windhouse.toml").write_text("# mine")
    assert windhouse("init", tmp_path / "new", "--demo").code == 0
    assert (tmp_path / "new/windhouse.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "SELEC 1"], "syntax error"),
        (["sql", "SELECT nothing FROM scada.records"], "nothing"),
        (["sql", "DELETE FROM scada.records"], "read-only"),
        (["sql", "COPY (SELECT 1) TO 'x.csv'"], "read-only"),
        (["sql", "COPY (SELECT 1) TO 'x.csv'; SELECT 1"], "read-only"),
        (["sql", "EXPLAIN ANALYZE COPY (SELECT 1) TO 'x.csv'"], "read-only"),
        (["sql", "explain (analyze) /* */ COPY meta.files TO 'x.csv'"], "read-only"),
        (["sql", "FROM enable_logging(storage = 'file', storage_path = 'x.csv')"], ""),
        (["sql", ""], "read-only"),
        (["run", "--select", "scada/record"], "The nearest is scada/records"),
        (["predict", "iec_bins", "x.csv"], "is not STUDY/MODEL"),
        (["predict", "power_curve/bins", "x.csv"], "iec_bins, multi_input_gp"),
        (["predict", "power_curve/iec_bins", "x.csv", "--site", "far"], "There are: farm"),
        (["predict", "power_curve/iec_bins", "x.csv", "--turbine", "C"], "A, B"),
        (["predict", "power_curve/iec_bins", "x.csv"], "x.csv: No such file"),
        (["ui", "--port", "70000"], "Choose another"),
        (["frobnicate"], "invalid choice"),
    ],
)
def test_wrong_usage_exits_2_with_the_cause(built, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = built.command(*arguments)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_a_folder_that_is_no_workspace_is_named(tmp_path):
    outcome = windhouse("run", "-w", tmp_path)
    assert outcome.code == 2
    assert "windhouse init" in outcome.stderr


def test_rows_are_written_as_utf8_in_any_locale(built):
    command = [Path(sys.executable).with_name("windhouse"), "sql", "-w", built.root, "SELECT '风机 Ø' AS name"]
    written = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert "风机 Ø" in written.stdout.decode()


def test_sql_formats(built):
    query = "SELECT TIMESTAMP '2024-01-02 03:04:00' AS t, NULL AS n, -1.5 AS x, ['a'] AS l, '=1+1' AS \"@s\""
    assert (
        built.command("sql", query, "--format", "csv").stdout
        == 't,n,x,l,@s\n2024-01-02T03:04:00,,-1.5,"[""a""]",=1+1\n'
    )
    assert built.command("sql", query, "--for-spreadsheet").stdout.splitlines() == [
        "t,n,x,l,'@s",
        '2024-01-02T03:04:00,,-1.5,"[""a""]",\'=1+1',
    ]
    assert json.loads(built.command("sql", query, "--format", "json").stdout) == [
        {"t": "2024-01-02T03:04:00", "n": None, "x": -1.5, "l": ["a"], "@s": "=1+1"}
    ]
    assert json.loads(built.command("sql", "FROM meta.files LIMIT 0", "--format", "json").stdout) == []
    pivot = built.command("sql", "PIVOT (SELECT turbine FROM scada.records) ON turbine")
    assert pivot.stdout.split() == ["A", "B", "---", "---", "432", "432"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["dagster", "polars", "pydantic", "duckdb"]),
        (["sql", "SELECT 1"], ["dagster", "polars", "pydantic", "numpy"]),
        (["status"], ["torch", "floris", "matplotlib", "sklearn", "scipy", "numba"]),
        (["run"], ["torch", "floris", "matplotlib", "sklearn", "scipy", "numba"]),
    ],
)
def test_quick_commands_import_no_heavy_library(built, arguments, unwanted):
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from windhouse.cli import main; main()"
    command = [sys.executable, "-c", script, *arguments, "-w", built.root]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1].split()
    assert "windhouse.cli" in imported
    assert not set(unwanted) & set(imported)


def test_hostile_names_stay_text(project, browser):
    site = "<img src=x onerror=alert(1)>'; DROP TABLE x; [a|b] $x$ =1"
    project.drop(f"{site}/'; DROP TABLE <script>.csv", synthetic_records(HOSTILE, days=1))
    project.run()
    for table in ("scada.records", "predictions.power", "analysis.availability"):
        assert set(project.query(f"SELECT DISTINCT site, turbine FROM {table}").rows()) == {
            (site, name) for name in HOSTILE
        }
    assert [path.name for path in project.root.parent.iterdir()] == ["workspace"]
    sheet = project.command("sql", "SELECT turbine FROM scada.turbines", "--for-spreadsheet").stdout
    assert ["'=1+1"] in list(csv.reader(io.StringIO(sheet)))

    page, dialogs, shown = browser.new_page(), [], ""
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    for path in (project.root / "reports").rglob("*.html"):
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('.plot').forEach(draw)")
        assert page.locator("main script:not([type='application/json']), header script, img[onerror]").count() == 0
        shown += page.inner_text("body")
    assert dialogs == []
    assert all(name in shown for name in [site, *HOSTILE])


def test_predict_says_what_to_do_with_a_model_that_other_code_stored(copy_of_built, tmp_path):
    (stored,) = copy_of_built.root.glob("store/derived/folders/farm-*/tables/models.power_curve-*.parquet")
    pl.read_parquet(stored).with_columns(state=b'{"estimator": ["models.gone", "Curve"]}').write_parquet(stored)
    copy_of_built.configure(PINNED + "power_curve = { inducing_points = 20 }\n")
    (path := tmp_path / "winds.csv").write_text("turbine,wind_speed_ms\nA,8\n")
    outcome = copy_of_built.command("predict", "power_curve/iec_bins", path)
    assert outcome.code == 1 and "`windhouse run` fits it again" in outcome.stderr
