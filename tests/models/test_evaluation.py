import numpy as np
import polars as pl
import pytest
from scipy import stats
from sklearn import metrics as reference

from models.estimator import Estimator
from models.evaluation import METRICS_SCHEMA, Study, score
from models.metrics import METRICS, Z_95, gaussian_kl
from models.splits import case_folds


@pytest.fixture
def predictions():
    random = np.random.default_rng(0)
    mean = random.uniform(200, 2000, 600)
    return pl.DataFrame(
        {
            "turbine": ["a"] * 200 + ["b"] * 400,
            "model": "m",
            "split": "test",
            "actual_kw": mean + random.normal(5, 30, 600),
            "mean_kw": mean,
            "p05_kw": mean - 30,
            "p50_kw": mean + 2,
            "p95_kw": mean + 70,
        }
    )


def values(scores):
    return dict(scores.select("metric", "value").iter_rows())


def test_pooled_scores_match_scikit_learn(predictions):
    scores = score(predictions, study="s", unit="kw", metrics=list(METRICS), scale=2000, pool=["turbine"])
    assert scores.schema == METRICS_SCHEMA
    assert set(scores.select("turbine", "n").iter_rows()) == {(None, 600), ("a", 200), ("b", 400)}
    actual, mean, *quantiles = predictions.select("^.*_kw$").to_numpy().T
    rmse = reference.root_mean_squared_error(actual, mean)
    mae = reference.mean_absolute_error(actual, mean)
    pinball = [
        reference.mean_pinball_loss(actual, quantile, alpha=level)
        for quantile, level in zip(quantiles, (0.05, 0.5, 0.95), strict=True)
    ]
    found = values(scores.filter(pl.col("turbine").is_null()))
    del found["crps_kw"]
    assert found == pytest.approx(
        {
            "rmse_kw": rmse,
            "nrmse_pct": rmse / 20,
            "mae_kw": mae,
            "nmae_pct": mae / 20,
            "mape_pct": 100 * reference.mean_absolute_percentage_error(actual, mean),
            "bias_kw": np.mean(mean - actual),
            "energy_error_pct": 100 * (mean.sum() / actual.sum() - 1),
            "r2": reference.r2_score(actual, mean),
            "pinball_kw": np.mean(pinball),
            "coverage_90": np.mean((quantiles[0] <= actual) & (actual <= quantiles[2])),
            "sharpness_kw": 100,
        }
    )


def test_crps_is_twice_the_pinball_loss_over_all_levels(predictions):
    levels = (np.arange(20_000) + 0.5) / 20_000
    z = stats.norm.ppf(levels)
    offsets = z * np.where(z < 0, 32, 68) / Z_95
    miss = (predictions["actual_kw"] - predictions["p50_kw"]).to_numpy()[:, None] - offsets
    expected = 2 * np.maximum(levels * miss, (levels - 1) * miss).mean()
    found = score(predictions, study="s", unit="kw", metrics=["crps"])
    assert np.average(found["value"], weights=found["n"]) == pytest.approx(expected, rel=1e-4)


def test_undefined_scores_and_rows_without_truth_are_skipped():
    rows = pl.DataFrame({"model": "m", "actual": [0.0, 0.0, None], "mean": [1.0, 1.0, 5.0]})
    scores = score(rows, study="s")
    assert values(scores) == {"rmse": 1, "mae": 1, "bias": 1}
    assert set(scores["n"]) == {2}
    assert score(rows.clear(), study="s").schema == METRICS_SCHEMA


def test_a_standard_deviation_stands_in_for_quantiles():
    rows = pl.DataFrame({"model": "m", "actual": [1.6, 1.7], "mean": 0.0, "std": 1.0})
    assert values(score(rows, study="s"))["coverage_90"] == 0.5


class Average(Estimator):
    def fit(self, X, y):
        self.mean_ = float(np.mean(y))
        return self

    def predict(self, X):
        return np.full(X.height, self.mean_)


class AverageWithBand(Average):
    def predict_quantiles(self, X, quantiles):
        return self.predict(X)[:, None] + 10 * (np.array(quantiles) - 0.5)


def test_a_study_is_cross_validated_without_seeing_the_held_out_case():
    study = Study("s", ["x"], "load", "knm", {"point": Average, "band": AverageWithBand})
    rows = pl.DataFrame({"case": ["a", "b", "c"], "x": 0.0, "load": [0.0, 6.0, 12.0]})
    predicted = study.cross_validate(rows, case_folds(rows["case"]), keep=["case"])
    assert predicted.filter(model="point").sort("case")["mean_knm"].to_list() == [9, 6, 3]
    scores = study.score(predicted)
    assert values(scores.filter(model="band", split="test", target="load"))["coverage_90"] == pytest.approx(1 / 3)
    assert values(scores.filter(model="point")).keys() == {"rmse_knm", "mae_knm", "bias_knm", "mape_pct"}


class TunedOnce(Average):
    """Predicts the largest target that its tuning saw, and a hundredth of the rows that it was conditioned on."""

    def fit(self, X, y):
        self.top_ = max(y)
        return self.refit(X, y)

    def refit(self, X, y):
        self.mean_ = self.top_ + len(y) / 100
        return self


def test_a_tuning_that_folds_share_sees_none_of_their_held_out_rows():
    study, rows = Study("s", ["x"], "y", "", {"tuned": TunedOnce}), pl.DataFrame({"x": 0, "y": [1.0, 2, 3, 4]})
    folds = [(np.delete(np.arange(4), row), np.array([row])) for row in range(4)]
    assert study.cross_validate(rows, folds, folds_per_tuning=2)["mean"].to_list() == [4.03, 4.03, 2.03, 2.03]


def test_gaussian_kl_matches_numerical_integration():
    grid = np.linspace(-30, 30, 20_001)
    expected = stats.entropy(stats.norm.pdf(grid, 1, 2), stats.norm.pdf(grid, 0, 3))
    assert gaussian_kl(1, 2, 0, 3) == pytest.approx(expected)
