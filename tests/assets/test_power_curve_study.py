import io
from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from models.power_curve import predictions
from tests.support import Project
from tests.synthetic_turbine import START, turbine_records

ROWS, TRAINED = 1400, 1008
TEST_FROM = START + timedelta(days=7)
CHANGED_AT = TEST_FROM + timedelta(days=1)
SETTINGS = f"[sites.s]\ntest_from = {TEST_FROM.date()}\n[sites.s.power_curve]\ninducing_points = 60\n"
PREDICTIONS = "SELECT * FROM predictions.power ORDER BY turbine, model, time"
KEY = ["turbine", "model", "time"]
HOSTILE = "<b>$x$'"
COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw", "wind_direction_deg", "air_temperature_c"]


def records():
    turbines = [("A", ROWS), (HOSTILE, ROWS), ("new", 5)]
    frames = [turbine_records(rows, seed, name, wake=0.1) for seed, (name, rows) in enumerate(turbines)]
    return pl.concat(frames).select(COLUMNS)


def studied(root, rows, settings=SETTINGS):
    project = Project(root, settings)
    project.drop("s/records.csv", rows)
    project.run("--select", "predictions/power")
    return project


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return studied(tmp_path_factory.mktemp("power_curve"), records())


def predicted(site, tmp_path, rows, *options, model="multi_input_gp"):
    path = tmp_path / "conditions.csv"
    path.write_text(rows if isinstance(rows, str) else rows.write_csv())
    outcome = site.command("predict", f"power_curve/{model}", path, *options)
    return outcome, pl.read_csv(io.StringIO(outcome.stdout), try_parse_dates=True) if outcome.code == 0 else None


def test_every_valid_record_has_one_prediction_per_model(site):
    valid = site.value("SELECT count(*) FROM scada.records WHERE is_valid AND turbine <> 'new'")
    predictions = site.query(PREDICTIONS)
    assert dict(predictions["model"].value_counts().iter_rows()) == {"iec_bins": valid, "multi_input_gp": valid}
    assert predictions.null_count().sum_horizontal().item() == 0
    assert ((predictions["time"] >= TEST_FROM) == (predictions["split"] == "test")).all()
    assert predictions["p50_kw"].is_between(predictions["p05_kw"], predictions["p95_kw"]).all()


def test_a_turbine_with_too_few_rows_is_left_out_with_the_reason(site):
    assert "at least 12" in site.value("SELECT min(reason) FROM meta.left_out WHERE subject = 'new'")


def test_scores_can_be_recomputed_from_the_stored_predictions(site):
    recomputed = site.query("""
        UNPIVOT (
            SELECT turbine, model, split, sqrt(avg((mean_kw - actual_kw) ** 2)) AS rmse_kw,
                avg((actual_kw BETWEEN p05_kw AND p95_kw)::INT) AS coverage_90
            FROM predictions.power GROUP BY model, split, ROLLUP (turbine)
        ) ON rmse_kw, coverage_90 INTO NAME metric VALUE value
    """)
    stored = site.query("""
        SELECT turbine, model, split, metric, value FROM evaluation.metrics
        WHERE study = 'power_curve' AND variant IS NULL AND metric IN ('rmse_kw', 'coverage_90')
    """)
    assert stored.height == 24
    assert_frame_equal(stored, recomputed, check_row_order=False)


def test_test_period_power_changes_no_mean_no_median_and_no_earlier_interval(site, tmp_path):
    project = studied(tmp_path, records())
    fits = project.query("SELECT * FROM meta.models ORDER BY ALL")
    # Scaled power, and stops, which take rows out of the valid ones.
    altered = pl.when(pl.int_range(pl.len()) % 9 == 4).then(0).otherwise(pl.col("power_kw") * 0.8 + 70)
    power = pl.when(pl.col("time") >= CHANGED_AT).then(altered).otherwise("power_kw")
    project.drop("s/records.csv", records().with_columns(power_kw=power))
    project.run("--select", "predictions/power")

    both = site.query(PREDICTIONS).join(project.query(PREDICTIONS), KEY, suffix="_after")

    def same(*names):
        return pl.all_horizontal(pl.col(name) == pl.col(f"{name}_after") for name in names)

    assert both.select(same("mean_kw", "p50_kw").all()).item()
    assert both.filter(pl.col("time") <= CHANGED_AT).select(same("p05_kw", "p95_kw").all()).item()
    assert both.filter(time=CHANGED_AT).select(same("actual_kw").not_().sum()).item() == 4
    assert both.filter(pl.col("time") > CHANGED_AT).select(same("p05_kw", "p95_kw").mean()).item() < 0.1
    assert project.query("SELECT * FROM meta.models ORDER BY ALL").equals(fits)


def test_the_report_quotes_the_stored_score_and_keeps_names_as_text(site):
    error = site.value("""
        SELECT value FROM evaluation.metrics WHERE model = 'multi_input_gp' AND metric = 'rmse_kw'
            AND split = 'test' AND turbine IS NULL AND variant IS NULL
    """)
    assert f"miss by {error:,.1f} kW" in site.report
    assert "Rated power is estimated" in site.report
    assert "assumed sea-level pressure" in site.report
    assert "<b>$x$" not in site.report


def test_predict_gives_the_stored_means_for_shuffled_records(site, tmp_path):
    rows = records().drop("power_kw").sample(fraction=1, shuffle=True, seed=0)
    outcome, answer = predicted(site, tmp_path, rows)
    assert answer["wind_speed_ms"].to_list() == pytest.approx(rows["wind_speed_ms"].to_list())
    assert answer.filter(turbine="new")["mean_kw"].is_null().all()
    assert "'new'" in outcome.stderr
    stored = site.query(PREDICTIONS).filter(model="multi_input_gp")
    both = stored.join(answer.with_columns(pl.col("time").dt.replace_time_zone(None)), ["turbine", "time"])
    assert both.height == stored.height
    apart_kw = (both["mean_kw_right"] - both["mean_kw"]).abs()  # stored densities are rounded, which can tip a digit
    assert apart_kw.max() < 0.1001 and (apart_kw == 0).mean() > 0.98


@pytest.mark.parametrize("model", ["iec_bins", "multi_input_gp"])
def test_predict_needs_only_wind_speed(site, tmp_path, model):
    outcome, answer = predicted(site, tmp_path, "wind_speed_ms\n8\n40\nNaN\n8\n", "--turbine", "A", model=model)
    assert answer["is_extrapolated"].to_list() == [False, True, None, False]
    assert answer["mean_kw"][0] == pytest.approx(540, rel=0.15)
    assert answer.row(0) == answer.row(3)
    assert "own anemometer" in outcome.stderr
    assert "1 of 4 rows get no prediction" in outcome.stderr
    assert "line 4" in outcome.stderr


def test_predict_keeps_the_users_other_columns_as_text(site, tmp_path):
    outcome, _ = predicted(site, tmp_path, 'member,wind_speed_ms,p05_kw\n007,8,"a, b"\n008,9,\n', "--turbine", "A")
    answer = pl.read_csv(io.StringIO(outcome.stdout), infer_schema=False)
    assert answer["member", "p05_kw_given"].rows() == [("007", "a, b"), ("008", None)]


@pytest.mark.parametrize("rows", ["wind_speed_ms\n8\n", "turbine,wind_speed_ms\nZ,8\n"])
def test_predict_asks_for_the_turbine(site, tmp_path, rows):
    outcome, _ = predicted(site, tmp_path, rows)
    assert outcome.code == 2
    assert "--turbine" in outcome.stderr


@pytest.mark.parametrize(("settings", "splits"), [("", 2), ("[sites.s]\ntest_from = 2030-01-01", 1)])
def test_one_day_is_enough_with_or_without_a_test_period(tmp_path, settings, splits):
    project = studied(tmp_path, turbine_records(144).select(COLUMNS[1:4]), settings)
    assert project.value("SELECT count(DISTINCT (model, split)) FROM predictions.power") == 2 * splits
    assert "Each turbine" in project.report


def test_new_records_are_predicted_from_their_period_on_and_equal_a_single_build(tmp_path, monkeypatch):
    rows, time = turbine_records(100 * 144, 0, "A").select(COLUMNS), pl.col("time")
    last_day, late_day = (time.dt.date() == (START + timedelta(days=day)).date() for day in (99, 50))
    stepwise, predict_period, starts = (
        studied(tmp_path / "steps", rows.filter(~last_day, ~late_day)),
        predictions.predict_period,
        [],
    )
    monkeypatch.setattr(
        predictions,
        "predict_period",
        lambda curves, own, *rest: starts.append(own["time"].min()) or predict_period(curves, own, *rest),
    )

    def first_day_redone(name, day):
        starts.clear()
        stepwise.drop(f"s/{name}.csv", rows.filter(day))
        stepwise.run("--select", "predictions/power")
        return (min(starts) - START).days

    assert 50 - 28 < first_day_redone("late", late_day) <= 50
    assert 99 - 28 < first_day_redone("last", last_day) <= 99
    for piece in sorted(stepwise.root.glob("store/derived/folders/s-*/tables/predictions.power-*"))[::2]:
        piece.unlink()
    stepwise.run("--select", "predictions/power")
    at_once = studied(tmp_path / "once", rows)
    for query in (PREDICTIONS, "FROM evaluation.metrics ORDER BY ALL", "FROM predictions.power_by_speed ORDER BY ALL"):
        assert_frame_equal(stepwise.query(query), at_once.query(query), rel_tol=1e-12, abs_tol=1e-12)
