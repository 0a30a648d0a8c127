import gpytorch
import numpy as np
import polars as pl
import pytest
import torch

from models.estimator import TooFewRows
from models.gp.sparse import SparseGP
from models.gp.sparse_kernel import negative_log_likelihood


def wave(rows, seed=0):
    random = np.random.default_rng(seed)
    X = pl.DataFrame({"a": random.uniform(0, 6, rows), "irrelevant": random.normal(size=rows)})
    return X, np.sin(2 * X["a"].to_numpy()) + 0.1 * random.normal(size=rows)


@pytest.mark.parametrize("rows", [1500, 3000])  # the kernel is searched for in two ways
def test_it_learns_the_function_the_noise_and_which_input_matters(rows):
    model = SparseGP(60).fit(*wave(rows))
    X, y = wave(2000, seed=1)
    lower, upper = model.predict_quantiles(X, [0.05, 0.95]).T
    assert np.abs(model.predict(X) - np.sin(2 * X["a"].to_numpy())).mean() < 0.03
    assert np.mean((lower < y) & (y < upper)) == pytest.approx(0.9, abs=0.03)
    assert model.kernel_["length_scales"]["irrelevant"] > 10 * model.kernel_["length_scales"]["a"]


def test_800_and_801_rows_give_the_same_curve():
    X, y = wave(801)
    first, second = (
        SparseGP(60, subsets=1, subset_rows=900).fit(X[:rows], y[:rows]).predict_quantiles(X, [0.05, 0.5, 0.95])
        for rows in (800, 801)
    )
    assert np.abs(first - second).max() < 0.02


def test_noise_over_orders_of_magnitude_matches_a_direct_solve_with_gpytorch():
    X, y = wave(80)
    scale = np.logspace(-1.5, 1.5, 80)
    kernel = {"length_scales": {"a": 0.5, "irrelevant": 3.0}, "signal": 1.3, "noise": 2.0}
    model = SparseGP(80, kernel).fit(X, y, noise_scale=scale)
    new = wave(30, seed=2)[0]

    def covariance(left, right):
        lengths = X.to_numpy().std(axis=0) * [0.5, 3.0]
        matern = gpytorch.kernels.MaternKernel(1.5).double()
        matern.lengthscale = 1.0
        points = (torch.tensor(frame.to_numpy() / lengths) for frame in (left, right))
        return 1.3 * matern.forward(*points).detach().numpy()

    between = covariance(new, X)
    solved = np.linalg.solve(covariance(X, X) + np.diag(2.0 * scale**2 / np.mean(scale**2)), between.T).T
    assert model.predict(new) == pytest.approx(y.mean() + solved @ (y - y.mean()), abs=2e-3)
    latent = y.std() * np.sqrt(1.3 - (solved * between).sum(axis=1))
    assert model.predict_std(new, noise_scale=0) == pytest.approx(latent, rel=0.01)


def test_cross_fitting_keeps_a_block_from_its_own_targets():
    X, y = wave(900)
    y[600:] += 1
    model = SparseGP(40)
    held_out = model.cross_fit(X, y, [slice(0, 300), slice(300, 600), slice(600, 900)], np.ones(900))
    assert np.mean(y[600:] - held_out[600:]) == pytest.approx(1, abs=0.1)
    assert np.mean(y[600:] - model.predict(X[600:])) == pytest.approx(2 / 3, abs=0.1)


def test_constant_and_missing_inputs_are_harmless():
    X = pl.DataFrame({"a": [1.0] * 5, "b": [None] * 5, "c": [1.0, None, 2.0, 2.0, 2.0]})
    assert SparseGP().fit(X, [3.0] * 5).predict(X) == pytest.approx(3)
    with pytest.raises(TooFewRows):
        SparseGP().fit(X[:2], [1.0, 2.0])


def test_the_likelihood_and_its_gradient_are_gpytorchs():
    random = np.random.default_rng(0)
    x, y, scale = random.normal(size=(40, 3)), random.normal(size=40), random.uniform(0.5, 2, 40)
    logs = torch.tensor([0.3, -0.5, 1.2, -0.2, -1.5], dtype=torch.float64, requires_grad=True)
    stretched = torch.tensor(x) / logs[:3].exp()
    matern = gpytorch.kernels.MaternKernel(1.5).double().initialize(lengthscale=1.0)
    covariance = logs[3].exp() * matern(stretched).to_dense() + torch.diag(logs[4].exp() * torch.tensor(scale) ** 2)
    theirs = -gpytorch.distributions.MultivariateNormal(torch.zeros(40).double(), covariance).log_prob(torch.tensor(y))
    theirs.backward()

    loss, gradient, _ = negative_log_likelihood(logs.detach().numpy(), x, y, scale)

    assert loss + 20 * np.log(2 * np.pi) == pytest.approx(theirs.item())
    assert gradient == pytest.approx(logs.grad.numpy(), rel=1e-5)


def test_means_in_single_precision_stay_true_where_inducing_points_crowd():
    X, y = wave(5000)
    exact, quick = (SparseGP(500, keep_covariance=keeps).fit(X.select("a"), y).predict(X) for keeps in (True, False))
    assert 0 < np.abs(exact - quick).max() < 1e-3  # the noise is 0.1
