"""A large site's settled records are left alone by new ones, and step by step still equals at once."""

import re
import shutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sql
from assets.analysis import site_pages
from assets.analysis.account import ReportedSite
from assets.fatigue import damage
from assets.ingest.history import HistoryReader
from assets.scada import settling
from models.analysis.site import seconds_of
from models.wakes import study
from resources.settings.report import ReportSettings
from resources.store.tables import TableStore
from resources.warehouse import Warehouse, open_warehouse
from resources.workspace import Workspace
from sql.catalogue.analysis import EXPECTED_RECORDS
from sql.catalogue.scada import RECORDS
from sql.catalogue.site_model import TURBINE_STATES
from tests.support import Project, assert_same_tables, tables_of
from tests.synthetic_farm import POWER, changed, day, during, farm_records, layout

SETTINGS = f"[sites.farm]\ntest_from = {day(60):%Y-%m-%d}\n"
STATES = ("--select", "analysis/turbine_states")
CUT = 103  # a period ends on this day, and is settled two weeks later
NACELLE, TIME = pl.col("nacelle_direction_deg"), pl.col("time")


def with_faults(rows):
    """Some of them reach across the end of the settled records."""
    rows = rows.with_columns(gear_oil=pl.col("air_temperature_c") + 40).drop("air_density_kgm3", "interval_s")
    rows = changed(rows, during("A", CUT - 0.02, CUT + 0.02), wind_speed_ms=7.77)
    rows = changed(rows, during("B", CUT - 2, CUT + 1), power_kw=POWER.clip(upper_bound=700))
    rows = changed(rows, during("C", 30, 32) | during("C", CUT - 1, CUT + 1), power_kw=0.0, pitch_deg=90.0)
    rows = changed(rows, during("D", CUT - 5), air_temperature_c=None)
    rows = changed(rows, during("A", 5, 5.1) | during("A", 120, 120.1), air_temperature_c=300.0)
    rows = changed(rows, during("D", 115, 115.005), power_kw=9000.0)
    rows = changed(rows, during("D", 40), wind_speed_ms=pl.col("wind_speed_ms") * 1.06)
    return changed(rows, during("B", CUT + 6), nacelle_direction_deg=(NACELLE + 40) % 360)


ROWS = with_faults(farm_records(days=160))


def days(first, end, turbines="ABCD"):
    return ROWS.filter(during(turbines, first, end))


@pytest.fixture(autouse=True)
def small_sites_settle(monkeypatch):
    monkeypatch.setattr(settling, "FEWEST_SETTLED_RECORDS", 10_000)


def begun(root, rows):
    project = Project(root, SETTINGS)
    project.drop("farm/history.csv", rows, modified=1_700_000_000)
    project.drop("farm/turbines.csv", layout("ABCD").drop("rated_power_kw"), modified=1_700_000_000)
    return project


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settling, "FEWEST_SETTLED_RECORDS", 10_000)
        project = begun(tmp_path_factory.mktemp("settled"), days(0, 130))
        project.run(*STATES)
    return project


@pytest.fixture
def site(history, tmp_path):
    return Project(shutil.copytree(history.root, tmp_path / "stepwise"))


def settled_until(project):
    return project.value("SELECT settled_until FROM scada.sites")


def settled_files(project):
    store = TableStore(Workspace.open(project.root))
    paths = [store.current_paths("farm", table.name)[0] for table in (RECORDS, TURBINE_STATES, EXPECTED_RECORDS)]
    return [(path.name, path.stat().st_mtime_ns) for path in paths]


def assert_equals_a_single_build(project, *arguments):
    at_once = Project(shutil.copytree(project.root, project.root.with_name("at_once")))
    shutil.rmtree(at_once.root / "store/derived")
    shutil.rmtree(at_once.root / "reports")
    at_once.run(*arguments)
    assert_same_tables(tables_of(project), tables_of(at_once))
    assert month_pages(project) == month_pages(at_once)


def month_pages(project):
    return {page.name: page.read_text() for page in project.root.glob("reports/*/farm*/months/*.html")}


def spy(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: (calls.append(arguments), function(*arguments))[1])
    return calls


def test_a_new_day_redoes_only_what_it_touches(site, monkeypatch):
    site.run()
    uncorrected = month_pages(site)
    site.drop("farm/corrected.csv", days(70, 71).with_columns(POWER / 2), modified=1_700_000_050)
    site.run()
    corrected_month = f"{day(70):%Y-%m}.html"
    assert month_pages(site)[corrected_month] != uncorrected[corrected_month]
    losses = "SELECT * FROM analysis.expected_power WHERE time < ? ORDER BY ALL"
    before, lost = settled_files(site), site.query(losses, day(CUT - 14))
    assert site.value("SELECT count(*) FROM analysis.performance_changes WHERE is_confirmed AND kind = 'sensor'")

    watched = (HistoryReader, "whole"), (study, "energy_ratios"), (site_pages, "_month_page")
    loaded, measured, drawn = (spy(monkeypatch, *one) for one in watched)
    site.drop("farm/day.csv", days(129.5, 131), modified=1_700_000_100)
    site.run()
    names = [entry["path"].rpartition("/")[2] for _, entries in loaded for entry in entries]
    assert sorted(names) == ["day.csv", "turbines.csv"]
    assert (settled_until(site), settled_files(site)) == (day(CUT), before)
    assert len(measured) == 2 and all(seen.start_s[-1] > seconds_of(day(130)) for seen, *_ in measured)
    assert drawn and all(month.end > day(CUT - 14) for _, month, _ in drawn)
    assert site.value("SELECT max(time) FROM analysis.expected_power") == days(0, 131)["time"].max()
    assert lost["lost_kwh"].sum() > 0 and site.query(losses, day(CUT - 14)).equals(lost)
    assert_equals_a_single_build(site)

    with open_warehouse(site.root / "warehouse.duckdb") as warehouse:
        *_, draw = next(site_pages.month_pages(ReportedSite.of(warehouse, "farm", ReportSettings())))
        queries = spy(monkeypatch, Warehouse, "query")
        draw()
    read = {table for _, select, *_ in queries for table in re.findall(r"(?:FROM|JOIN) (\w+\.\w+)", select)}
    assert read == set(re.findall(r"FROM (\w+\.\w+)", sql.select("report/month_checksums")))


def test_settling_changes_no_flag_and_hardly_a_direction(history, ingestion, tmp_path, monkeypatch):
    monkeypatch.setattr(settling, "FEWEST_SETTLED_RECORDS", 10**9)
    whole = begun(tmp_path, days(0, 130))
    whole.run(*STATES)
    assert (settled_until(history), settled_until(whole)) == (day(CUT), None)
    same = [
        *(f"FROM {table}" for table in ("scada.records", "scada.signals", "scada.turbines", "meta.files")),
        "SELECT message FROM meta.assets WHERE asset = 'scada/records'",
        "SELECT turbine, time, state, is_running FROM analysis.turbine_states",
    ]
    for select in same:
        assert_frame_equal(*(project.query(f"{select} ORDER BY ALL") for project in (history, whole)))
    recent = history.query("SELECT DISTINCT unnest(flags) FROM scada.records WHERE time >= ?", day(CUT))
    assert {"frozen", "curtailed", "downtime", "out_of_range", "unusable_power"} <= set(recent.to_series())
    select = "SELECT wind_direction_deg FROM analysis.turbine_states ORDER BY turbine, time"
    apart = (history.query(select) - whole.query(select)).to_numpy()
    assert np.nanmax(np.abs((apart + 180) % 360 - 180)) < 1
    offsets = dict(history.query("SELECT DISTINCT turbine, sensor_offset_deg FROM analysis.north_offsets").rows())
    assert offsets == pytest.approx({"A": 0, "B": 40, "C": 0, "D": 0}, abs=2)


def test_the_fatigue_study_gets_each_turbines_records_together(history):
    store = TableStore(Workspace.open(history.root))
    records, states = (store.scan(table, "farm") for table in (RECORDS, TURBINE_STATES))
    assert not records.collect()["turbine"].is_sorted()
    assert_frame_equal(damage._records(records, states), damage._records(records.sort("turbine", "time"), states))


def test_a_recent_turn_that_all_sensors_share_is_followed(site, ingestion):
    site.drop("farm/turned.csv", days(117, 140).with_columns((NACELLE + 8) % 360), modified=1_700_000_100)
    site.run(*STATES)
    assert settled_until(site) == day(CUT)
    corrections = site.query("SELECT correction_deg FROM analysis.north_offsets WHERE turbine = 'A' ORDER BY day")
    assert corrections.to_series()[[CUT - 1, 112, 122, 139]].to_list() == pytest.approx([0, 0, 8, 8], abs=2)


def renamed(rows, name):
    return rows.with_columns(turbine=pl.lit(name))


def with_total(rows):
    return pl.concat([rows, renamed(rows.filter(turbine="A"), "Total")])


LATER_FILES = {
    "the next period settles": {"later.csv": days(130, 153)},
    "an old day is corrected": {"later.csv": days(70, 71).with_columns(POWER / 2)},
    "rows across the end are corrected": {
        "later.csv": days(CUT - 4, CUT + 4).with_columns(POWER / 2),
        "latest.csv": days(CUT - 2, CUT + 2).with_columns(POWER / 3),
        "an early one.csv": days(0, 1).select(reversed(ROWS.columns)).with_columns(TIME.dt.offset_by("-1d")),
    },
    "the history grows": {"history.csv": days(0, 131)},
    "the history is copied": {"copy.csv": days(0, 130)},
    "a signal and a turbine are new": {"later.csv": renamed(days(130, 131, "A"), "E").with_columns(bearing=50.5)},
    "a total and an hourly step appear": {"later.csv": with_total(days(129, 132)).filter(TIME.dt.minute() == 0)},
    "a rating is declared": {"turbines.csv": layout("ABCD").with_columns(rated_power_kw=1500.0)},
}


@pytest.mark.parametrize("event", LATER_FILES)
def test_step_by_step_equals_at_once(site, ingestion, event):
    for name, rows in LATER_FILES[event].items():
        site.drop(f"farm/{name}", rows, modified=1_700_000_100 - 200 * ("early" in name))
    site.run(*STATES)
    assert settled_until(site) == day(CUT + 28 * (event == "the next period settles"))
    stored = site.value("SELECT sum(rows_stored) FROM meta.files WHERE NOT ends_with(path, 'turbines.csv')")
    assert stored == site.value("SELECT count(*) FROM scada.records JOIN analysis.turbine_states USING (turbine, time)")
    assert_equals_a_single_build(site, *STATES)


def test_a_day_in_the_wrong_year_settles_nothing_and_is_flagged(site, ingestion):
    site.drop("farm/later.csv", days(130, 131).with_columns(TIME.dt.offset_by("10y")), modified=1_700_000_100)
    site.run(*STATES)
    assert settled_until(site) == day(CUT)
    assert site.value("SELECT count(*) FROM scada.records WHERE list_contains(flags, 'stray_time')") == 4 * 144
    assert_equals_a_single_build(site, *STATES)


def test_forgetting_the_latest_file_unsettles_a_period(site, ingestion):
    site.drop("farm/later.csv", days(130, 153), modified=1_700_000_100)
    site.run(*STATES)
    assert site.command("forget", site.root / "inbox/farm/later.csv").code == 0
    site.run(*STATES)
    assert settled_until(site) == day(CUT)
    assert_equals_a_single_build(site, *STATES)


def test_a_turbine_that_has_gone_silent_makes_no_usual_wake(tmp_path, ingestion):
    project = begun(tmp_path, days(0, 130).filter(~during("A", 100)))
    project.run(*STATES)
    behind_a = "FROM analysis.turbine_states WHERE turbine = 'B' AND wind_direction_deg BETWEEN 265 AND 275"
    shares = project.query(f"SELECT avg(is_upwind_normal::INT) {behind_a} GROUP BY time >= ? ORDER BY 1", day(100))
    assert shares.to_series().to_list() == pytest.approx([0, 1], abs=0.02)
