"""Buoys and the offshore-power study, through `windhouse run`."""

import io
import shutil

import numpy as np
import polars as pl
import pytest

from assets.buoy import report as buoy_report
from assets.offshore import report as offshore_report
from assets.offshore.report import findings
from resources.synthetic_buoy import synthetic_month
from tests.long_term_support import reanalysis
from tests.openfast_files import binary_output
from tests.simulator_support import assert_tells_of_doubtful_cases
from tests.support import Project

NYSERDA = "nyserda/E05_Hudson_South_West_10_min_avg_20220129_20230128.csv.gz"
HOURS = "time,height_m,wind_speed_ms,wave_height_m\n" + "".join(
    f"2024-01-01 0{hour}:00,100,{speed},{waves}\n"
    for hour, (speed, waves) in enumerate([(2, 1), (8, 1), (8, 3), (20, 1), (26, 1), (8, 9), (99, 1)])
)
REFERENCE = reanalysis(boost_ms=0.2)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The generated buoy, which brings the shipped campaign with it."""
    project = Project(tmp_path_factory.mktemp("made"), "[buoys.made]\nis_synthetic = true")
    for name, text in synthetic_month().items():
        project.drop(f"made/{name}", text)
    project.run()
    return project


@pytest.fixture(scope="module")
def studied(tmp_path_factory, made):
    """The same workspace, once its settings ask for the whole study."""
    project = Project(shutil.copytree(made.root, tmp_path_factory.mktemp("studied") / "workspace"))
    project.configure("[buoys.made]\nis_synthetic = true\n[campaigns.offshore]\nreference = 'offshore'")
    project.run()
    return project


@pytest.fixture(scope="module")
def sea(tmp_path_factory, data_dir, made):
    """Real buoys beside the generated one, with no settings."""
    project = Project(shutil.copytree(made.root, tmp_path_factory.mktemp("sea") / "workspace"))
    project.drop("e05/E05.csv.gz", data_dir / NYSERDA)
    project.drop("<b>ndbc/44025h2025.txt.gz", data_dir / "buoy/ndbc/44025h2025.txt.gz")
    for path in (data_dir / "buoy/doe_lidar_buoy").iterdir():
        project.drop(f"doe/{path.name}", path)
    project.run()
    return project


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A user's campaign with a known law, and a buoy that names it."""
    settings = """
        [campaigns.mine.offshore_power]
        hub_height_m = 100
        ladder = false
        [buoys.steady]
        campaign = "mine"
        [buoys.gusty]
        campaign = "mine"
        turbulence_smoothing = true
        defaults = { turbulence_intensity = 0.2 }
        [buoys.year]
        campaign = "mine"
        [buoys.lost]
        campaign = "typo"
    """
    project = Project(tmp_path_factory.mktemp("own"), settings)
    winds, waves = np.linspace(3, 25, 80), np.random.default_rng(0).uniform(0, 5, 80)
    time_s = np.arange(40) * 0.5
    for number, (wind, height) in enumerate(zip(winds, waves, strict=True)):
        power = min(5 * wind**3, 8000) + 10 * height * np.sqrt(2) * np.sin(np.pi * time_s / 5)
        project.drop(f"mine/c{number}.outb", binary_output(time_s, [("GenPwr", "kW", power)], file_id=3))
    cases = {"case_id": [f"c{number}" for number in range(80)], "wind_speed_ms": winds, "wave_height_m": waves}
    project.drop("mine/cases.csv", pl.DataFrame(cases))
    winds = REFERENCE.select(datetime="time", ws_100m="wind_speed_ms")
    project.drop("year/era5.csv", winds)
    project.drop("year/days.csv", REFERENCE.tail(366).select("time", "height_m", "wind_speed_ms", wave_height_m=1))
    for buoy in ("steady", "gusty", "lost"):
        project.drop(f"{buoy}/hours.csv", HOURS)
    project.run()
    return project


def score(project, target, model, metric, variant=None):
    return project.value(
        "SELECT value FROM evaluation.metrics WHERE study = 'offshore_power' AND target = ? AND model = ?"
        " AND metric = ? AND variant IS NOT DISTINCT FROM ?",
        *(target, model, metric, variant),
    )


def test_the_real_buoys_load_with_their_published_figures(sea):
    lidar = "SELECT count(*), count(wind_speed_ms), round(avg(wind_speed_ms), 4) FROM buoy.wind WHERE height_m = 58"
    assert sea.query(f"{lidar} AND station = 'e05'").row(0) == (52_560, 51_057, 9.1135)
    waves = "SELECT count(*), count(wave_height_m) FROM buoy.metocean WHERE station = '<b>ndbc'"
    assert sea.query(waves).row(0) == (52_537, 8_768)
    assert sea.value("SELECT count(*) FROM buoy.wind WHERE station = '<b>ndbc' AND wind_direction_deg = 99") > 0
    assert sea.value("SELECT bool_and(status = 'loaded' AND rows_read = rows_stored) FROM meta.files")


def test_a_buoy_alone_has_every_kept_model_scored_and_is_told_how_to_get_the_rest(made, studied):
    scored = "SELECT DISTINCT target, model FROM evaluation.metrics WHERE variant IS NULL ORDER BY ALL"
    assert made.query(scored).equals(made.query("SELECT target, model FROM meta.models ORDER BY ALL"))
    advice = "SELECT count(*) FROM meta.left_out WHERE contains(reason, '[campaigns.offshore] with reference')"
    assert (made.value(advice), studied.value(advice)) == (1, 0)
    for table in ("meta.models", "predictions.offshore_power"):
        assert made.query(f"FROM {table} ORDER BY ALL").equals(studied.query(f"FROM {table} ORDER BY ALL"))


def test_the_best_models_reach_the_targets(studied):
    assert score(studied, "mean_power", "physical_gp", "nrmse_pct") < 0.40
    assert 0.85 <= score(studied, "mean_power", "physical_gp", "coverage_90") <= 0.95
    std_rmse = {model: score(studied, "std_power", model, "rmse_kw") for model in ("physical_gp", "plain_gp", "gp_v")}
    assert std_rmse["physical_gp"] < 0.7 * std_rmse["plain_gp"]  # the strongest baseline with the same inputs
    assert std_rmse["physical_gp"] < 0.15 * std_rmse["gp_v"]  # the paper's measure, by which it has 0.14
    assert score(studied, "mean_power", "physical_gp", "nrmse_pct", "buoy_week") <= 0.5


def test_every_model_is_scored_on_the_same_unseen_cases(studied):
    counts = studied.query(
        "SELECT count(DISTINCT model) AS models, count(DISTINCT n) AS sizes FROM evaluation.metrics"
        " WHERE variant IS NULL GROUP BY target ORDER BY target"
    )
    assert counts.rows() == [(14, 1), (16, 1)]
    trained = studied.value("SELECT count(*) FROM sim.cases WHERE status = 'succeeded' AND design <> 'paper_table_2'")
    assert studied.query("SELECT DISTINCT training_rows FROM meta.models").rows() == [(trained,)]
    assert (
        studied.value("SELECT count(DISTINCT case_id) FROM evaluation.offshore_cases WHERE variant = 'buoy_week'")
        == 168
    )


def test_wind_rules_the_mean_and_waves_the_deviation(made):
    leading = made.query(
        "SELECT arg_max(input, value) FROM evaluation.offshore_importance WHERE measure = 'sobol_total'"
        " GROUP BY target ORDER BY target"
    )
    assert leading.to_series().to_list() == ["wind_speed_ms", "wave_height_m"]


def test_predictions_say_what_they_rest_on(sea):
    rows = sea.query(
        "SELECT station, count(*), mode(wind_source), bool_and('near_surface_wind' IN p.flags),"
        " bool_and('default_wave_height_m' IN p.flags), bool_and(mean_kw BETWEEN 0 AND 15300 AND p05_kw <= p95_kw)"
        " FROM predictions.offshore_power p JOIN buoy.conditions USING (station, time)"
        " WHERE model = 'physical_gp' GROUP BY 1 ORDER BY 1"
    )
    assert rows.rows() == [
        ("<b>ndbc", 52_495, "near_surface", True, False, True),
        ("doe", 144, "interpolated", False, False, True),
        ("e05", 51_057, "one_height", False, True, True),
        ("made", 29.5 * 144, "interpolated", False, False, True),
    ]
    for words in ("gross energy of one turbine", "near the surface", "leaves out turbulence", "are synthetic"):
        assert words in sea.report
    assert "<b>ndbc" not in sea.report and "could not be drawn" not in sea.report


def test_predict_gives_a_buoys_file_the_warehouses_values(sea, data_dir):
    printed = pl.read_csv(io.StringIO(sea.command("predict", "offshore_power/physical_gp", data_dir / NYSERDA).stdout))
    stored = sea.query("FROM predictions.offshore_power WHERE station = 'e05' AND model = 'physical_gp'")
    np.testing.assert_allclose(printed["mean_kw", "std_kw"], stored.sort("time")["mean_kw", "std_kw"], atol=1e-6)


def powers(project, station):
    return project.query(
        "FROM predictions.offshore_power WHERE station = ? AND model = 'physical_gp' ORDER BY time", station
    )


def test_a_buoy_uses_the_campaign_that_it_names(own):
    rows = powers(own, "steady")
    at_eight = 2560 * own.value("SELECT max(air_density_kgm3) FROM buoy.conditions") / 1.225
    assert rows["mean_kw"].to_list()[:5] == pytest.approx([0, at_eight, at_eight, 8000, 0], abs=30)
    assert rows["std_kw"].to_list()[:5] == pytest.approx([0, 10, 30, 10, 0], abs=2)
    assert rows.height == 6  # 99 m/s is no wind
    assert powers(own, "gusty")["mean_kw"][1] == pytest.approx(at_eight * (1 + 3 * 0.2**2), rel=0.02)
    assert own.query("SELECT DISTINCT campaign FROM sim.cases").rows() == [("mine",)]
    assert "typo" in own.value("SELECT reason FROM meta.left_out WHERE partition = 'lost'")


def test_predict_takes_conditions_at_the_hub_and_marks_the_unknown(own, tmp_path):
    (path := tmp_path / "hub.csv").write_text(
        "wind_speed_ms,wave_height_m,wave_period_s,yaw_error_deg,air_density_kgm3\n8,2,10,0,1.225\n8,9,10,0,1.225\n,1,,,\n"
    )
    rows = pl.read_csv(io.StringIO(own.command("predict", "offshore_power/physical_gp", path).stdout))
    assert rows["mean_kw"][0] == pytest.approx(2560, abs=30) and rows["mean_kw"][2] is None
    assert rows["is_extrapolated"].to_list()[:2] == [False, True]
    assert rows["flags"][0] == '["default_wave_direction_deg"]'


def test_the_headline_stands_beside_the_best_other_model_and_a_sample_is_named(own):
    scores = own.query("FROM evaluation.metrics WHERE study = 'offshore_power'")
    others = scores.filter(pl.col("model") != "physical_gp", target="std_power", metric="rmse_kw")
    assert "plain_gp" in others["model"] and f"the {others['value'].min():,.0f} kW of the strongest" in own.report
    setup = own.query("FROM evaluation.offshore_setup").row(0, named=True)
    assert setup["cases_used"] == setup["cases_finished"] == 80 and "random sample" not in own.report
    assert "random sample of 80 of the campaign's 4,000" in findings(scores, setup | {"cases_finished": 4000})[1]


def test_a_reanalysis_beside_a_buoy_corrects_its_energy_and_is_none_of_its_records(own):
    assert own.value("SELECT count(*) FROM buoy.wind WHERE station = 'year'") == 366
    assert own.value("SELECT count(*) FROM buoy.reference_wind") == REFERENCE.height
    energy = own.query("FROM analysis.offshore_long_term_energy").row(0, named=True)
    cubes = REFERENCE["wind_speed_ms"] ** 3
    assert energy["p50_mwh"] / energy["recorded_mwh"] == pytest.approx(cubes.mean() / cubes.tail(366).mean(), rel=0.07)
    assert energy["station"] == "year" and f"{energy['p90_mwh']:,.0f} MWh (P90)" in own.report


def test_new_buoy_records_refit_nothing(own):
    fitted = own.query("SELECT fitted_at FROM meta.models")
    own.drop("gusty/more.csv", HOURS.replace("2024-01-01", "2024-02-01"))
    own.run()
    assert own.query("SELECT fitted_at FROM meta.models").equals(fitted)
    assert own.value("SELECT count(DISTINCT month) FROM analysis.offshore_energy WHERE station = 'gusty'") == 2


@pytest.mark.parametrize(("section", "name"), [(offshore_report, "mine"), (buoy_report, "steady")])
def test_answers_say_when_their_cases_are_doubtful(own, tmp_path, section, name):
    assert_tells_of_doubtful_cases(own, section.build, name, tmp_path)
