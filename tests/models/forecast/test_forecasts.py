import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal

from models.fatigue.signals import average_blocks
from models.forecast import study
from models.forecast.baselines import AzimuthHarmonics
from models.forecast.last_window import last_window
from models.forecast.lstm import Lstm
from models.forecast.scores import scores
from models.forecast.selection import peak_correlations, select_features, strongest_signal
from models.forecast.windows import Forecaster, cut_windows
from tests.synthetic_rotor import rotor_cases, rotor_series

TESTED = rotor_cases(range(100, 112))
CHANNELS = TESTED.columns[2:]


def windows(series, stride):
    return cut_windows(series, CHANNELS, stride, 0.75)


@pytest.fixture(scope="module")
def models():
    training, validation = windows(rotor_cases(range(40)), 4), windows(rotor_cases(range(40, 50)), 4)
    ours = study.own_models(CHANNELS, 6, has_preview=True, seed=0)
    theirs = dict(study.thesis_models({"RootMxb1": []}, ["NoWave", "Wave"], CHANNELS, 1, 0))
    assert list(theirs) == ["lstm_nowave", "arimax_nowave"]  # there are no waves
    fitted = {name: model.fit(training, validation) for name, model in ours.items()}
    return fitted | {name: model.fit(training.head(32), validation.head(32)) for name, model in theirs.items()}


def test_windows_cross_neither_a_cases_end_nor_a_gap():
    series = rotor_cases([1, 2]).filter(
        pl.col("time_s") < 90, (pl.col("case_id") == "case1") | (pl.col("time_s") != 15)
    )
    found = windows(series, 1)
    assert dict(found["case_id"].value_counts().rows()) == {"case1": 41, "case2": 20}
    first, edgewise = found.row(0, named=True), series["RootMxb1"]
    assert first["start_s"] == 30
    assert_allclose([*first["RootMxb1"], *first["coming_RootMxb1"]], edgewise[:80], rtol=1e-6)


def test_cases_are_split_whole_and_whatever_their_order():
    names = pl.Series([f"c{number}" for number in range(200)] * 2)
    split = study.split_cases(names, 1)
    assert dict(split["split"].value_counts().rows()) == {"train": 137, "validation": 23, "test": 40}
    assert_frame_equal(split, study.split_cases(names.reverse(), 1))


def test_changing_anything_after_the_start_changes_only_the_previews(models):
    series = TESTED.head(80)
    changed = series.with_columns(pl.when(pl.col("time_s") < 30).then(name).otherwise(123.0) for name in CHANNELS)
    for name, model in models.items():
        before, after = (study.forecast_rows(name, model, windows(one, 40), 0.75) for one in (series, changed))
        is_same = before.drop("actual_knm").equals(after.drop("actual_knm"))
        assert is_same == (before["mode"][0] == "forecast") == (not name.startswith("preview")), name


def test_the_network_beats_the_baselines_and_a_preview_beats_it(models):
    unseen, quick = windows(TESTED, 10), {name: one for name, one in models.items() if "nowave" not in name}
    rows = pl.concat([study.forecast_rows(name, one, unseen, 0.75) for name, one in quick.items()], how="diagonal")
    winds = TESTED.group_by("case_id").agg(wind_speed_ms=pl.mean("Wind1VelX"))
    found = scores(rows, {"RootMxb1": 36_000, "RootMyb1": 50_000}, winds, 0)
    value = {tuple(row[:4]): row[4] for row in found["model", "target", "variant", "metric", "value"].rows()}
    low, skill, high = (value[study.BEST, "RootMxb1", None, f"skill{end}"] for end in ("_p05", "", "_p95"))
    assert 0.05 < low < skill < high
    best_baseline = min(value[name, "RootMxb1", None, "rmse_knm"] for name in study.BASELINES)
    assert skill == pytest.approx(1 - value[study.BEST, "RootMxb1", None, "rmse_knm"] / best_baseline)
    assert 0.85 <= value[study.BEST, "RootMyb1", None, "coverage_90"] <= 0.95
    assert value[study.PREVIEW, "RootMyb1", "30 s", "skill"] > 0.5
    by_lead = [value[study.BEST, "RootMxb1", f"{0.75 * step:g} s", "rmse_knm"] for step in range(1, 41)]
    assert value[study.BEST, "RootMxb1", None, "worst_lead_nrmse_pct"] == pytest.approx(max(by_lead) / 360)


def test_stored_models_forecast_the_same(models):
    unseen = windows(TESTED.head(200), 40)
    for name, model in models.items():
        if not name.startswith("arimax"):
            assert_array_equal(Forecaster.from_bytes(model.to_bytes()).predict(unseen), model.predict(unseen))


def test_training_is_seeded_and_keeps_its_best_epoch():
    training, validation = windows(rotor_cases([1]), 20), windows(rotor_cases([2]), 20)
    first, again = (Lstm(["RootMyb1"], learning_rate=0.02, epochs=200).fit(training, validation) for _ in range(2))
    assert_array_equal(first.weights_, again.weights_)
    assert len(first.losses_) == first.losses_[:, 1].argmin() + 16 < 200
    loss = np.mean(((first.predict(validation) - first.truth(validation)) / first.scale_[0]) ** 2)
    assert loss == pytest.approx(first.losses_[:, 1].min(), rel=1e-4)
    first.set_params(epochs=2)
    assert first.searched(training, validation).losses_[:, 1].min() <= first.losses_[:, 1].min()


def test_harmonics_continue_a_steady_rotor_across_the_wrap():
    azimuth = (200 + 30.0 * np.arange(80)) % 360
    moment = 5 + 2 * np.sin(np.radians(azimuth)) + np.cos(np.radians(3 * azimuth))
    series = pl.DataFrame({"case_id": "a", "time_s": 0.75 * np.arange(80), "Azimuth": azimuth, "M": moment})
    forecast = AzimuthHarmonics(["M"]).predict(cut_windows(series, ["Azimuth", "M"], 1, 0.75))
    assert_allclose(forecast[0, 0], moment[40:], atol=0.01)


def test_selection_finds_the_lag_the_deflection_and_a_random_walk():
    noise = np.random.default_rng(0).normal(size=500)
    size, lag = peak_correlations(noise[5:, None], -noise[:-5, None])
    assert (size.item(), lag.item()) == (pytest.approx(1, abs=0.02), 5)
    series = rotor_cases([1, 2])
    pairs = select_features(series.with_columns(RtTSR=np.random.default_rng(1).normal(size=800).cumsum()), 0.75)
    assert set(pairs.filter("is_selected")["input", "target"].rows()) == {
        ("IPDefl1", "RootMxb1"),
        ("Wind1VelX", "RootMyb1"),
    }
    assert strongest_signal(pairs, "RootMxb1") == ["IPDefl1"]
    assert pairs.filter(input="RtTSR")["input_stationary_share"][0] < 1 == pairs["input_stationary_share"].max()


FINE = rotor_series(3, seconds=60, step_s=0.05)


def last(series):
    return last_window(series, ["RootMxb1"], ["RootMxb1", "Azimuth"], [], 0.75)


def test_the_last_window_is_averaged_as_the_training_series_were():
    window = last(FINE)
    assert window["start_s"][0] == pytest.approx(60)
    for name in ("RootMxb1", "Azimuth"):
        expected = average_blocks(FINE["time_s"].to_numpy(), FINE[name].to_numpy(), 0.75, name == "Azimuth").means
        assert_allclose(window[name][0], expected[-40:], atol=0.01)
    assert_allclose(last(FINE.gather_every(4))["RootMxb1"][0], window["RootMxb1"][0], atol=1500)


@pytest.mark.parametrize(
    ("series", "reason"),
    [
        (FINE.tail(599), "holds 29.95 s; a forecast needs the last 30 s"),
        (FINE.gather_every(20), "1 s apart"),
        (FINE.filter(~pl.col("time_s").is_between(40.01, 41.99)), "no value from 40 to 42 s"),
        (FINE.with_columns(pl.when(pl.col("time_s") < 50).then("Azimuth")), "Azimuth has no value from 49.95 to 60 s"),
        (FINE.reverse(), "times that rise"),
    ],
)
def test_a_window_that_cannot_be_made_is_refused_with_the_reason(series, reason):
    with pytest.raises(ValueError, match=reason):
        last(series)
