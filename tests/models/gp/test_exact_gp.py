import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern

from models.estimator import TooFewRows
from models.gp.covariance import Covariance
from models.gp.exact import MOST_ROWS, ExactGP
from models.gp.terms import Noise, Term

GRID = pl.DataFrame({"x": np.linspace(0, 20, 41)})


def power_curve(rows, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 20, rows)
    return pl.DataFrame({"x": x}), 2000 / (1 + np.exp(9 - x)) + rng.normal(0, 40, rows)


def test_800_and_801_rows_give_the_same_curve_and_intervals():
    X, y = power_curve(801)
    low, high = (ExactGP().fit(X[:n], y[:n]).predict_quantiles(GRID, [0.05, 0.5, 0.95]) for n in (800, 801))
    np.testing.assert_allclose(low, high, atol=4)


def test_noise_over_five_orders_of_magnitude_matches_a_direct_solve():
    rng = np.random.default_rng(1)
    x, noise = np.linspace(0, 6, 120), np.logspace(-4, 1, 120)
    y = np.sin(x) + noise * rng.normal(size=120)
    X = pl.DataFrame({"x": x, "noise": noise})
    gp = ExactGP(kernel=[Term("rbf", ["x"])], noise=[Noise("noise", 1)], standardise=False).fit(X, y)
    [(amplitude, lengths)], [level] = gp.hyperparameters()

    prior = amplitude**2 * np.exp(-0.5 * (np.subtract.outer(x, x) / lengths["x"]) ** 2)
    observed = prior + np.diag((level * noise) ** 2)
    variance = amplitude**2 - np.diag(prior @ np.linalg.solve(observed, prior))
    assert level == pytest.approx(1, abs=0.2)
    assert (gp.predict_std(X, with_noise=False) > 0).all()
    np.testing.assert_allclose(gp.predict_std(X, with_noise=False) ** 2, variance, rtol=0.01)
    np.testing.assert_allclose(gp.predict_std(X) ** 2, variance + (level * noise) ** 2, rtol=0.01)
    np.testing.assert_allclose(gp.predict(X), prior @ np.linalg.solve(observed, y), atol=1e-4)


def test_a_new_process_predicts_the_same(tmp_path):
    X, y = power_curve(80)
    gp = ExactGP(kernel=[Term("matern52", ["x"]), Term("linear", ["x"])], noise=[Noise()]).fit(X, y)
    (tmp_path / "gp").write_bytes(gp.to_bytes())
    script = (
        "import sys, numpy as np, polars as pl; from models.estimator import Estimator\n"
        "gp = Estimator.from_bytes(open(sys.argv[1] + '/gp', 'rb').read())\n"
        "grid = pl.DataFrame({'x': np.linspace(0, 20, 41)})\n"
        "np.save(sys.argv[1] + '/q', gp.predict_quantiles(grid, [0.05, 0.5]))"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, cwd=Path(__file__).parents[3])
    np.testing.assert_allclose(np.load(tmp_path / "q.npy"), gp.predict_quantiles(GRID, [0.05, 0.5]), atol=1e-7)


@pytest.mark.parametrize(("kernel", "order"), [("rbf", None), ("matern32", 1.5), ("matern52", 2.5)])
def test_predictions_match_scikit_learn(kernel, order):
    rng = np.random.default_rng(2)
    x, new = rng.normal(size=(50, 2)), rng.normal(size=(20, 2))
    y = np.sin(2 * x[:, 0]) + x[:, 1] + rng.normal(0, 0.1, 50)
    gp = ExactGP(kernel=kernel, standardise=False).fit(pl.DataFrame(x, ["a", "b"]), y)
    [(amplitude, lengths), (constant, _)], [noise] = gp.hyperparameters()
    scales = [lengths["a"], lengths["b"]]
    shape = RBF(scales) if order is None else Matern(scales, nu=order)
    peer = GaussianProcessRegressor(amplitude**2 * shape + ConstantKernel(constant**2), alpha=noise**2, optimizer=None)
    mean, std = peer.fit(x, y).predict(new, return_std=True)
    swapped = pl.DataFrame(new, ["a", "b"]).select("b", "a")
    np.testing.assert_allclose(gp.predict(swapped), mean, atol=1e-6)
    np.testing.assert_allclose(gp.predict_std(swapped, with_noise=False), std, atol=1e-6)


@pytest.mark.parametrize("rows", [30, 300])  # one strip of the covariance, and several
def test_the_gradient_matches_finite_differences(rows):
    rng = np.random.default_rng(3)
    terms = [Term("rbf", ["a", "b"]), Term("matern32", ["a"]), Term("linear", ["b"]), Term("constant")]
    terms.append(Term("matern52", ["b", "a"], times="a"))
    covariance = Covariance(terms, [Noise(), Noise("c")], ["a", "b"])
    data = [rng.normal(size=shape) for shape in [(rows, 2), (rows, 2), rows]]
    point = rng.normal(0, 0.3, 12)
    slopes = [
        (covariance.loss(point + step, *data)[0] - covariance.loss(point - step, *data)[0]) / 2e-5
        for step in 1e-5 * np.eye(12)
    ]
    np.testing.assert_allclose(covariance.loss(point, *data)[1], slopes, rtol=1e-4, atol=1e-6)


def test_an_idle_input_gets_a_long_length_scale_and_intervals_cover():
    rng = np.random.default_rng(4)
    X = pl.DataFrame({"wind": rng.uniform(0, 6, 2200), "idle": rng.uniform(0, 1e5, 2200), "fixed": 1.225})
    y = 500 * np.sin(X["wind"].to_numpy()) + rng.normal(0, 30, 2200)
    gp = ExactGP().fit(X[:200], y[:200])
    lengths = gp.hyperparameters()[0][0][1]
    low, high = gp.predict_quantiles(X[200:], [0.05, 0.95]).T
    assert lengths["idle"] > 10 * lengths["wind"]
    assert np.mean((low < y[200:]) & (y[200:] < high)) == pytest.approx(0.9, abs=0.04)


def test_far_from_the_data_it_follows_the_prior_mean_and_says_so():
    x = np.linspace(0, 3, 30)
    gp = ExactGP(prior_mean="physics").fit(pl.DataFrame({"x": x, "physics": x**3}), x**3 + 0.1 * np.sin(5 * x))
    new = pl.DataFrame({"x": [2.0, 10.0], "physics": [8.0, 1000.0]})
    assert gp.predict(new) == pytest.approx([8 + 0.1 * np.sin(10), 1000], abs=0.05)
    assert gp.is_extrapolated(new).tolist() == [False, True]


def test_missing_values_repeated_rows_and_a_constant_target():
    gp = ExactGP().fit(pl.DataFrame({"x": [1, 1, 1, 2, None, 3]}), [5, 5, 5, 5, 900, np.nan])
    np.testing.assert_allclose(gp.predict(pl.DataFrame({"x": [1.5, None]})), [5, np.nan])
    assert gp.predict_quantiles(GRID.clear(), [0.1, 0.9]).shape == (0, 2)


def test_mistakes_are_named():
    with pytest.raises(TooFewRows):
        ExactGP().fit(GRID[:1], [1.0])
    with pytest.raises(ValueError, match="sparse GP"):
        ExactGP().fit(*power_curve(MOST_ROWS + 1))
    with pytest.raises(ValueError, match="'cubic'"):
        ExactGP(kernel="cubic").fit(*power_curve(10))
    with pytest.raises(ValueError, match="wind"):
        ExactGP(["wind"]).fit(*power_curve(10))
    with pytest.raises(NotFittedError):
        ExactGP().predict(GRID)


def test_leave_one_out_errors_equal_those_of_refitting_without_each_row():
    x = pl.DataFrame({"x": np.linspace(0, 6, 12)})
    y = np.sin(x["x"].to_numpy()) + np.random.default_rng(0).normal(0, 0.1, 12)
    gp = ExactGP().fit(x, y)
    errors, others = gp.leave_one_out_errors(), ~np.eye(12, dtype=bool)
    direct = [y[row] - gp.refit(x.filter(others[row]), y[others[row]]).predict(x[row])[0] for row in range(12)]
    np.testing.assert_allclose(errors, direct, atol=1e-8)
