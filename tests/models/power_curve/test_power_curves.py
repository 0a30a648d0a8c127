import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from models import air
from models.estimator import TooFewRows
from models.power_curve.calibration import adaptive_interval, fresh_calibration
from models.power_curve.features import with_history
from models.power_curve.iec_bins import IecBins
from models.power_curve.multi_input_gp import MultiInputGP
from models.power_curve.predictions import Predicted, mean_by_speed, predict_period
from models.power_curve.study import STUDY, score_site
from tests.synthetic_turbine import RATED_KW, turbine_records

LEVELS = (0.05, 0.5, 0.95)
each_model = pytest.mark.parametrize("name", list(STUDY.models))


@pytest.fixture(scope="module")
def rows():
    return with_history(turbine_records(9000, wake=0.12))


@pytest.fixture(scope="module")
def fitted(rows):
    return STUDY.fit(rows[:6000], rated_power_kw=RATED_KW, inducing_points=100)


def at(*speeds, **others):
    return pl.DataFrame({"wind_speed_ms": pl.Series(speeds, dtype=pl.Float64), **others})


def test_bins_are_centred_on_multiples_of_half_a_metre_per_second():
    model = IecBins().fit(at(*[4.76, 5.0, 5.24, 5.26, 5.5, 5.74] * 2), [10, 20, 30, 40, 50, 60] * 2)
    assert model.curve_ == pytest.approx(np.array([[5.0, 5.5], [20, 50]]))


def test_density_is_corrected_for_and_can_come_from_temperature():
    random = np.random.default_rng(0)
    wind, celsius = random.uniform(3, 11, 5000), random.uniform(-20, 35, 5000)
    density = air.air_density(celsius, 90_000, air.USUAL_HUMIDITY_PCT)
    model = IecBins().fit(at(*wind, air_density_kgm3=density, air_temperature_c=celsius), density * wind**3)
    assert model.predict(at(8, 8, air_density_kgm3=[1.0, 1.2])) == pytest.approx([512, 614.4], rel=0.005)
    hot = air.air_density(37, 90_000, air.USUAL_HUMIDITY_PCT)
    assert model.predict(at(8, air_temperature_c=[37])) == pytest.approx([512 * hot], rel=0.005)


def test_the_gp_finds_a_wake_and_drops_an_input_that_is_noise(rows, fitted):
    test = rows[6000:]
    errors = {name: np.std(model.predict(test) - test["power_kw"].to_numpy()) for name, model in fitted.items()}
    assert errors["multi_input_gp"] < 0.6 * errors["iec_bins"]
    gp = fitted["multi_input_gp"]
    assert max(gp.importance_, key=gp.importance_.get) == "wind_direction_deg"
    assert "yaw_error_deg" in gp.importance_.keys() - gp.inputs_


@each_model
def test_fixed_intervals_cover_and_widen_where_the_scatter_does(rows, fitted, name):
    test = rows[6000:]
    lower, _, upper = fitted[name].predict_quantiles(test, LEVELS).T
    assert test["power_kw"].is_between(lower, upper).mean() == pytest.approx(0.9, abs=0.04)
    wind, width = test["wind_speed_ms"].to_numpy(), upper - lower
    assert width[(wind > 8) & (wind < 10)].mean() > 4 * width[wind < 2.5].mean()


@each_model
def test_quantiles_are_ordered_and_within_what_the_turbine_can_produce(fitted, name):
    quantiles = fitted[name].predict_quantiles(at(*np.linspace(0, 40, 400)), (0.001, *LEVELS, 0.999))
    assert (np.diff(quantiles) >= 0).all()
    assert quantiles.min() >= -0.02 * RATED_KW
    assert quantiles.max() <= 1.02 * RATED_KW


@pytest.mark.parametrize("model", [IecBins, MultiInputGP])
def test_beyond_training_it_is_marked_and_beyond_a_declared_cut_out_it_is_zero(model):
    wind = np.random.default_rng(0).permutation(np.linspace(3, 25, 300))
    curve = model().fit(at(*wind), np.minimum(wind, 12) ** 3)
    asked = at(24, 25.1, 30, None)
    level = curve.describe(asked, LEVELS)
    assert level.is_extrapolated.tolist() == [False, True, True, False]
    assert level.mean == pytest.approx([1728, 1728, 1728, np.nan], rel=0.01, nan_ok=True)
    assert level.quantiles[2, 0] < level.quantiles[0, 0] - 100
    stopping = curve.set_params(cut_out_ms=25).describe(asked, LEVELS)
    assert stopping.mean[:3] == pytest.approx([1728, 0, 0], rel=0.01)
    assert not stopping.quantiles[1:3].any()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [12, 18, 108])
@pytest.mark.parametrize("constant", [{}, {"wind_speed_ms": 8.0}, {"power_kw": 500.0}])
def test_a_few_hours_are_enough(rows, count, constant):
    for model in STUDY.fit(rows[300 : 300 + count].with_columns(**constant)).values():
        assert np.isfinite(model.predict_quantiles(rows[:500], LEVELS)).all()


@pytest.mark.parametrize("count", [0, 20])
def test_a_period_without_valid_rows_has_expected_power_but_no_scores(rows, fitted, count):
    rows = rows.with_columns(turbine=pl.lit("T1"))
    stopped = predict_period({"T1": fitted}, rows[:count].with_columns(is_valid=False), "test", None)
    running = predict_period({"T1": fitted}, rows[:20].with_columns(is_valid=True), "test", None)
    assert (stopped.expected.height, stopped.predictions.height) == (count, 0)
    assert score_site(stopped.sums).is_empty()
    assert [frame.schema for frame in stopped] == [frame.schema for frame in running]


def test_two_periods_give_the_intervals_and_scores_of_one(rows, fitted):
    rows, curves = rows[6000:].with_columns(turbine=pl.lit("T1"), is_valid=True), {"T1": fitted}
    whole, first = (predict_period(curves, part, "test", None) for part in (rows, rows[:1001]))
    second = predict_period(curves, rows[1001:], "test", first.calibrations)
    both = Predicted(*map(pl.concat, zip(first, second, strict=True)))
    assert_frame_equal(both.predictions, whole.predictions, check_row_order=False, abs_tol=0.002)
    assert_frame_equal(score_site(both.sums), score_site(whole.sums))
    assert_frame_equal(mean_by_speed(both.by_speed), mean_by_speed(whole.by_speed), abs_tol=0.002)


def test_too_little_data_gives_the_reason(rows):
    with pytest.raises(TooFewRows, match="at least 12 valid training rows; there are 11"):
        STUDY.fit(rows[:11])
    with pytest.raises(TooFewRows, match="produces power"):
        STUDY.fit(rows[:100].with_columns(power_kw=0.0))


def test_a_saved_gp_predicts_the_same_in_a_new_process_without_torch(rows, fitted, tmp_path):
    model = fitted["multi_input_gp"]
    (tmp_path / "model").write_bytes(model.to_bytes())
    rows[:50].write_parquet(tmp_path / "rows")
    program = """
import sys, pathlib, numpy, polars
from models.estimator import Estimator
folder = pathlib.Path(sys.argv[1])
model = Estimator.from_bytes((folder / "model").read_bytes())
numpy.save(folder / "out", model.predict_quantiles(polars.read_parquet(folder / "rows"), (0.05, 0.5, 0.95)))
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
    assert np.load(tmp_path / "out.npy") == pytest.approx(model.predict_quantiles(rows[:50], LEVELS), rel=1e-12)


def test_history_stops_at_a_gap():
    records = turbine_records(40)
    history = with_history(pl.concat([records[:10], records[30:]]))
    assert history["speed_change_ms"].is_null().arg_true().to_list() == [0, 10]
    assert history["speed_variability"].is_null().arg_true().to_list() == [0, 10]


def interval(actual):
    ones = np.ones(len(actual))
    return adaptive_interval(actual, 500 * ones, 20 * ones, 8 * ones, 0, fresh_calibration(2000))


@pytest.mark.parametrize(("shift", "scatter"), [(0, 20), (0, 90), (-25, 20), (0, 2)])
def test_adaptive_intervals_stay_calibrated_after_a_drift(shift, scatter):
    random = np.random.default_rng(0)
    actual = np.r_[random.normal(500, 20, 2000), random.normal(500 + shift, scatter, 6000)]
    lower, upper = interval(actual)
    assert np.mean(((lower <= actual) & (actual <= upper))[2000:]) == pytest.approx(0.9, abs=0.025)


def test_only_lasting_power_above_the_limit_raises_it():
    ones = np.ones(60)
    actual = np.r_[500 * ones[:10], 900, 500 * ones[:9], 900 * ones[:40]]
    upper = adaptive_interval(actual, 500 * ones, 50 * ones, 8 * ones, 0, fresh_calibration(520))[1]
    assert upper[:23].max() == 520
    assert upper[-1] == 900


def test_an_outcome_moves_only_later_intervals():
    actual = np.random.default_rng(0).normal(500, 20, 200)
    before = np.array(interval(actual))
    actual[100] = 0
    after = np.array(interval(actual))
    assert (after[:, :101] == before[:, :101]).all()
    assert after[0, 101] < before[0, 101]
