"""The paper's approximate GP, as in its Table 3: on mean wind speed alone, trained on the predictive likelihood."""

from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from models.estimator import FloatArray
from models.fatigue.surrogates import INPUTS, LoadModel

MOST_ROWS = 5888  # as many as the paper trains on; every step reads them all


class PaperGP(LoadModel):
    """GPyTorch trains it in float32. Its variational posterior is kept as arrays, so predicting needs only numpy."""

    def __init__(self, is_positive: bool = True, inducing_points: int = 64, iterations: int = 500, seed: int = 0):
        self.is_positive = is_positive
        self.inducing_points = inducing_points
        self.iterations = iterations
        self.seed = seed

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        fit_together([self], X, np.asarray(y, np.float64)[:, None])
        return self

    def moments(self, X: pl.DataFrame) -> tuple[FloatArray, FloatArray]:
        from scipy.linalg import cholesky, solve_triangular

        learnt, points = self.learnt_, self.learnt_["points"]

        def covariance(x: FloatArray) -> FloatArray:
            return learnt["signal"] * np.exp(-0.5 * ((points[:, None] - x) / learnt["length"]) ** 2)

        root = cholesky(covariance(points) + learnt["jitter"] * np.eye(len(points)), lower=True)
        x = (self.matrix(X, INPUTS[:1])[:, 0] - self.speed_[0]) / self.speed_[1]
        white = solve_triangular(root, covariance(x), lower=True, check_finite=False)
        variance = learnt["signal"] + learnt["jitter"] + learnt["noise"] - np.sum(white**2, axis=0)
        variance += np.sum((learnt["root"].T @ white) ** 2, axis=0)
        low, span = self.load_
        return low + span * (learnt["constant"] + learnt["mean"] @ white), span * np.sqrt(variance)


def fit_together(models: list[PaperGP], X: pl.DataFrame, loads: FloatArray) -> None:
    """Fits each model to its column of `loads`. They share no parameter; one batch only saves time."""
    from models.fatigue.paper_gp_training import train

    first = models[0]
    rows = np.sort(np.random.default_rng(first.seed).permutation(X.height)[:MOST_ROWS])
    speed, loads = first.matrix(X, INPUTS[:1])[rows, 0], loads[rows]
    centre, deviation = float(speed.mean()), float(speed.std()) or 1.0
    lows, spans = loads.min(axis=0), np.where(np.ptp(loads, axis=0) > 0, np.ptp(loads, axis=0), 1)
    learnt = train(
        (speed - centre) / deviation, (loads - lows) / spans, first.inducing_points, first.iterations, first.seed
    )
    for model, own, low, span in zip(models, learnt, lows, spans, strict=True):
        model.speed_, model.load_, model.learnt_ = (centre, deviation), (float(low), float(span)), own
