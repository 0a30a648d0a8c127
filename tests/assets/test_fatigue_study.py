"""The fatigue study and a site's damage, through `windhouse run`, on output that follows a made-up law."""

import io
import shutil

import polars as pl
import pytest

from assets.fatigue import damage_report, report
from tests.simulator_support import assert_tells_of_doubtful_cases
from tests.support import Project, synthetic_records
from tests.synthetic_loads import as_output, median_load, synthetic_cases, true_damage_rate

SETTINGS = """
[campaigns.loads.fatigue]
paper_iterations = 30
[sites.measured]
fatigue_campaign = "loads"
fatigue = { is_own_turbine = true }
[sites.placed]
fatigue_campaign = "loads"
[sites.bare]
fatigue_campaign = "loads"
"""
PLAIN = synthetic_records(("<a>", "b"), days=2).filter(pl.col("wind_speed_ms") > 3)
MEASURED = PLAIN.with_columns(
    turbulence_intensity=pl.when(turbine="b").then(0.18).otherwise(0.15),
    blade_flap_moment_knm=100 * pl.col("wind_speed_ms") + 5000 * pl.int_range(pl.len()).is_between(20, 29),
    **{"Tower Acceleration X (mm/ss)": 5 * pl.col("wind_speed_ms")},
)


@pytest.fixture(scope="module")
def farms(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("fatigue"), SETTINGS)
    for speed, gusts, case, load in synthetic_cases(8, scatter=0.05).iter_rows():
        project.drop(f"loads/{case}.outb", as_output(speed, gusts, load))
    project.drop("measured/records.csv", MEASURED)
    project.drop("bare/records.csv", PLAIN)
    project.drop("placed/records.csv", PLAIN.with_columns(wind_direction_deg=270 + pl.int_range(pl.len()) % 3))
    project.drop("placed/layout.csv", "turbine,x_m,y_m,rotor_diameter_m\n<a>,400,0,80\nb,0,0,80\n")
    project.run("--select", "analysis/fatigue_ranking")  # the sites' other studies are tested elsewhere
    return project


def first_ranked(farms, site):
    query = "SELECT DISTINCT turbine FROM analysis.fatigue_ranking WHERE site = ? AND rank = 1"
    return farms.query(query, site)["turbine"].to_list()


def sources(farms, site):
    return farms.query("SELECT DISTINCT turbulence_source FROM predictions.fatigue WHERE site = ?", site).rows()


def test_total_damage_is_the_laws_and_more_turbulence_ranks_first(farms):
    speed, intensity = MEASURED["wind_speed_ms", "turbulence_intensity"].to_numpy().T
    found = farms.value(
        "SELECT sum(damage) FROM analysis.fatigue_damage WHERE site = 'measured' AND wohler_exponent = 4"
    )
    assert found == pytest.approx(600 * true_damage_rate(speed, speed * intensity, 4, 0.05).sum(), rel=0.02)
    assert first_ranked(farms, "measured") == ["b"]
    assert farms.value("SELECT bool_and(0 < p05_load AND p05_load < p95_load) FROM predictions.fatigue")


def test_a_layout_stands_in_for_measured_turbulence_and_the_rows_say_so(farms):
    assert first_ranked(farms, "placed") == ["<a>"]
    assert farms.value("SELECT max(first_possible_rank) FROM analysis.fatigue_ranking WHERE site = 'placed'") == 1
    assert "cannot be told apart" in farms.report and "Without the assumed wakes it is" in farms.report
    assert [sources(farms, site) for site in ("measured", "placed")] == [[("measured",)], [("layout",)]]
    assert farms.value("SELECT wind_scale FROM analysis.fatigue_setup WHERE site = 'placed'") == pytest.approx(
        1, abs=0.1
    )


def test_without_either_no_turbine_is_ranked(farms):
    assert first_ranked(farms, "bare") == [] and sources(farms, "bare") == [("ambient",)]
    counts = farms.query(
        "SELECT count(damage), count(relative_to_fleet) FROM analysis.fatigue_damage WHERE site = 'bare'"
    )
    assert counts.row(0) == (4, 0)
    assert "position" in farms.value("SELECT reason FROM meta.left_out WHERE subject = 'fatigue ranking'")


def test_the_res_sample_is_ranked_on_its_measured_turbulence(farms, data_dir, tmp_path):
    farms = Project(shutil.copytree(farms.root, tmp_path / "with_res"))
    farms.configure(SETTINGS + '[sites.res]\nfatigue_campaign = "loads"\nfatigue = { rated_wind_ms = 12 }')
    for path in (data_dir / "scada/res_marge").iterdir():
        farms.drop(f"res/{path.name}", path)
    farms.run("--select", "analysis/fatigue_ranking")
    assert farms.value("SELECT measured_share FROM analysis.fatigue_setup WHERE site = 'res'") > 0.99
    missing = farms.value("SELECT sum(missing_h) FROM analysis.fatigue_exposure WHERE site = 'res'")
    assert missing >= 432 / 6 and len(first_ranked(farms, "res")) >= 1


def test_measured_acceleration_is_read_in_its_unit(farms):
    assert farms.value("SELECT avg(tower_acceleration_ms2 / wind_speed_ms) FROM scada.records") == pytest.approx(0.005)


def test_a_gauges_fault_is_listed_and_sets_no_scale(farms):
    faults = farms.query("SELECT turbine, time FROM evaluation.fatigue_gauge_faults WHERE site = 'measured' ORDER BY 2")
    assert faults.rows() == MEASURED[20:30].select("turbine", "time").sort("time").rows()
    top = "SELECT max(measured_mean) FROM evaluation.fatigue_transfer WHERE quantity = 'blade_flap_moment_knm'"
    assert farms.value(top) > 0.7 and "taken for sensor faults" in farms.report


def test_the_report_says_what_the_figures_are(farms):
    for words in ("give no lifetime", "site&#39;s own turbine", "No turbines are ranked", "same inputs"):
        assert words in farms.report
    assert "<a>" not in farms.report and "could not be drawn" not in farms.report


def test_predict_gives_every_load_of_each_row(farms, tmp_path):
    (path := tmp_path / "winds.csv").write_text("wind_speed_ms,turbulence_intensity\n10,0.15\n10,0.6\n,0.1\n")
    rows = pl.read_csv(io.StringIO(farms.command("predict", "fatigue/load_gp", path).stdout))
    assert rows["RootMyb1_del_m10"][0] == pytest.approx(median_load(10, 1.5), rel=0.01)
    assert rows["RootMyb1_del_m10"][2] is None and rows["is_extrapolated"].to_list()[:2] == [False, True]
    path.write_text("wind_speed_ms\n10\n")
    assert "wind_speed_std_ms" in farms.command("predict", "fatigue/load_gp", path).stderr


@pytest.mark.parametrize(("section", "name"), [(report, "loads"), (damage_report, "measured")])
def test_answers_say_when_their_cases_are_doubtful(farms, tmp_path, section, name):
    assert_tells_of_doubtful_cases(farms, section.build, name, tmp_path)
