"""A sparse Gaussian process for many rows.

The Matérn-3/2 kernel is learnt on subsets of the rows. The posterior on inducing points
(Titsias 2009) then has a closed form that uses every row.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import blas, cho_factor, cho_solve, cholesky, lapack
from scipy.special import ndtri

from models.estimator import Estimator, FloatArray, TooFewRows
from models.gp.distances import distance_factors
from models.gp.sparse_kernel import learn_kernel

_JITTER = 1e-6
_CHUNK_CELLS = 40_000
"""Kernel entries worked on at once: few enough to stay in the processor's cache."""
_NOISE_FACTORS = (1, 3, 10, 30, 100, 1000)


class SparseGP(Estimator):
    """GP regression on every column of `X`. A missing input counts as that input's training mean.

    `kernel` holds `length_scales` by column, `signal` and `noise`, all for standardised data, as
    found in `kernel_`; without it they are learnt from `subsets` sets of `subset_rows` rows.
    `placement_rounds` of k-means move the inducing points. With `keep_covariance` off the model
    is much smaller but predicts means only.
    """

    def __init__(
        self,
        inducing_points: int = 300,
        kernel: dict[str, Any] | None = None,
        subsets: int = 12,
        subset_rows: int = 220,
        steps: int = 25,
        placement_rounds: int = 6,
        keep_covariance: bool = True,
        seed: int = 0,
    ) -> None:
        self.inducing_points = inducing_points
        self.kernel = kernel
        self.subsets = subsets
        self.subset_rows = subset_rows
        self.steps = steps
        self.placement_rounds = placement_rounds
        self.keep_covariance = keep_covariance
        self.seed = seed

    def fit(
        self,
        X: pl.DataFrame,
        y: ArrayLike,
        noise_scale: ArrayLike | None = None,
        attention: ArrayLike | None = None,
    ) -> Self:
        """Fit, with each row's noise in proportion to `noise_scale`.

        Subsets and inducing points are drawn in proportion to `attention`.
        """
        x, target, scale = self._prepare(X, y, noise_scale, attention)
        self._condition(*self._statistics(x, target, scale))
        return self

    def cross_fit(self, X: pl.DataFrame, y: ArrayLike, blocks: Sequence[slice], attention: FloatArray) -> FloatArray:
        """Fit, and return each block's means as predicted from the other blocks.

        Neighbours in time share their errors and so say less than independent rows would. The
        noise is raised by the factor that predicts unseen blocks best, errors weighed by `attention`.
        """
        x, target, scale = self._prepare(X, y, None, attention)
        held_out, gram, moment = self._held_out(x, target, scale, blocks, _NOISE_FACTORS)
        best = np.argmin(attention**2 @ (held_out - target[:, None]) ** 2)
        self._condition(gram, moment, _NOISE_FACTORS[best])
        return self.target_mean_ + self.target_scale_ * held_out[:, best]

    def cross_predict(self, X: pl.DataFrame, y: ArrayLike, folds: int) -> FloatArray:
        """Fit, and return the means of each of `folds` runs of rows as predicted from the other runs."""
        x, target, scale = self._prepare(X, y, None, None)
        blocks = [slice(rows[0], rows[-1] + 1) for rows in np.array_split(np.arange(len(x)), min(folds, len(x)))]
        held_out, gram, moment = self._held_out(x, target, scale, blocks, [1])
        self._condition(gram, moment)
        return self.target_mean_ + self.target_scale_ * held_out[:, 0]

    def predict(self, X: pl.DataFrame) -> FloatArray:
        x = self._scaled(X)
        return self.target_mean_ + self.target_scale_ * self._means(x, self.weights_)

    def predict_std(self, X: pl.DataFrame, noise_scale: ArrayLike = 1.0) -> FloatArray:
        """Standard deviation of a new observation; with `noise_scale` 0, of the function alone."""
        x = self._scaled(X)
        if self.explained_ is None:
            raise ValueError("This SparseGP predicts means only; fit it with keep_covariance=True.")
        explained = np.empty(len(x))
        for rows, correlation in self._correlations(x):
            explained[rows] = np.einsum("ij,ij->i", correlation @ self.explained_, correlation)
        latent = self.kernel_["signal"] * np.maximum(1 - explained, _JITTER)
        noise = self.kernel_["noise"] * np.square(np.divide(noise_scale, self.typical_noise_scale_))
        return self.target_scale_ * np.sqrt(latent + noise)

    def predict_quantiles(self, X: pl.DataFrame, quantiles: Sequence[float]) -> FloatArray:
        """Quantiles of a new observation, noise included."""
        return self.predict(X)[:, None] + np.outer(self.predict_std(X), ndtri(quantiles))

    def _prepare(
        self, X: pl.DataFrame, y: ArrayLike, noise_scale: ArrayLike | None, attention: ArrayLike | None
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Learn scaling, kernel and inducing points; return inputs, target and noise in their units."""
        target = np.asarray(y, dtype=np.float64)
        if X.height < 3:
            raise TooFewRows(f"SparseGP needs at least 3 rows; it got {X.height}.")
        if len(target) != X.height or not np.isfinite(target).all():
            raise ValueError(f"SparseGP needs one finite target for each of its {X.height} rows.")
        self.columns_ = X.columns
        x = self.matrix(X, self.columns_)
        known = np.isfinite(x)
        counts = np.maximum(known.sum(axis=0), 1)
        self.centre_ = np.where(known, x, 0).sum(axis=0) / counts
        x = np.where(known, x - self.centre_, 0)
        deviation = np.sqrt((x**2).sum(axis=0) / counts)
        deviation[deviation < 1e-12] = 1
        self.target_mean_, self.target_scale_ = float(target.mean()), float(target.std()) or 1.0
        target = (target - self.target_mean_) / self.target_scale_
        scale = np.ones(len(x)) if noise_scale is None else np.asarray(noise_scale, np.float64)
        self.typical_noise_scale_ = float(np.sqrt(np.mean(scale**2)))
        scale = scale / self.typical_noise_scale_

        # Sorting by an exponential draw over the weight is a weighted shuffle.
        draws = np.random.default_rng(self.seed).exponential(size=len(x))
        order = np.argsort(draws if attention is None else draws / np.asarray(attention))
        self.kernel_ = self.kernel or self._learn_kernel(x / deviation, target, scale, order)
        lengths = np.array([self.kernel_["length_scales"][name] for name in self.columns_])
        self.stretch_ = np.sqrt(3) / (deviation * lengths)
        x *= self.stretch_
        self.inducing_ = _place(x[order[: 12 * self.inducing_points]], self.inducing_points, self.placement_rounds)
        return x, target, scale

    def _held_out(
        self, x: FloatArray, target: FloatArray, scale: FloatArray, blocks: Sequence[slice], factors: Sequence[float]
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each block's means from the others, one column per noise factor; and the statistics of all rows."""
        parts = [self._statistics(x[block], target[block], scale[block]) for block in blocks]
        gram, moment = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        held_out, root = np.empty((len(x), len(factors))), self._inverse_root()
        for block, (own_gram, own_moment) in zip(blocks, parts, strict=True):
            held_out[block] = self._means(x[block], self._weights(root, gram - own_gram, moment - own_moment, factors))
        return held_out, gram, moment

    def _learn_kernel(
        self, x: FloatArray, target: FloatArray, scale: FloatArray, order: NDArray[np.intp]
    ) -> dict[str, Any]:
        subsets = min(self.subsets, -(-len(x) // self.subset_rows))
        size = min(self.subset_rows, len(x) // subsets)
        # Dealing the rows out in their order keeps neighbours in time apart.
        rows = np.sort(order[: subsets * size]).reshape(size, subsets).T
        kernel = learn_kernel(x[rows], target[rows], scale[rows], self.steps)
        return {**kernel, "length_scales": dict(zip(self.columns_, kernel["length_scales"], strict=True))}

    def _scaled(self, X: pl.DataFrame) -> FloatArray:
        self.require_fitted()
        x = (self.matrix(X, self.columns_) - self.centre_) * self.stretch_
        return np.where(np.isfinite(x), x, 0)

    def _correlations(
        self, x: FloatArray, fewest_rows: int = 1, *, is_exact: bool = False
    ) -> Iterator[tuple[slice, FloatArray]]:
        """Matérn-3/2 correlations with the inducing points, a chunk of rows at a time. Each overwrites the last.

        For means alone, the root and the exponential take single precision, in half the time. Variances are small
        differences, and need all digits.
        """
        left, right = distance_factors(x, self.inducing_)
        size = max(_CHUNK_CELLS // len(self.inducing_), fewest_rows)
        found = np.empty((min(size, len(x)), len(self.inducing_)))
        room = np.empty((2, *found.shape), np.float64 if is_exact or self.keep_covariance else np.float32)
        for start in range(0, len(x), size):
            rows = slice(start, start + size)
            chunk, (distance, decay) = found[: len(x) - start], room[:, : len(x) - start]
            distance[:] = np.matmul(left[rows], right, out=chunk)
            np.sqrt(np.abs(distance, out=distance), out=distance)
            np.exp(np.negative(distance, out=decay), out=decay)
            distance += 1
            chunk[:] = np.multiply(distance, decay, out=distance)
            yield rows, chunk

    def _means(self, x: FloatArray, weights: FloatArray) -> FloatArray:
        means = np.empty((len(x), *weights.shape[1:]))
        for rows, correlation in self._correlations(x):
            means[rows] = correlation @ weights
        return means

    def _statistics(self, x: FloatArray, target: FloatArray, scale: FloatArray) -> tuple[FloatArray, FloatArray]:
        """All that the posterior needs from these rows. Statistics of separate rows add up."""
        size = len(self.inducing_)
        triangle, moment, is_scaled = np.zeros((size, size), order="F"), np.zeros(size), (scale != 1).any()
        for rows, correlation in self._correlations(x, fewest_rows=128):
            if is_scaled:
                correlation /= scale[rows, None]
            triangle = blas.dsyrk(1, correlation.T, beta=1, c=triangle, overwrite_c=True)
            moment += (target[rows] / scale[rows]) @ correlation
        return triangle + np.triu(triangle, 1).T, moment

    def _inverse_root(self) -> FloatArray:
        """That of the inducing points' correlation, which is triangular."""
        _, prior = next(self._correlations(self.inducing_, fewest_rows=len(self.inducing_), is_exact=True))
        return np.asarray(lapack.dtrtri(cholesky(prior + _JITTER * np.eye(len(prior)), lower=True), lower=True)[0])

    def _weights(
        self, root: FloatArray, gram: FloatArray, moment: FloatArray, noise_factors: Sequence[float]
    ) -> FloatArray:
        """Weights of the inducing points' correlations, one column per noise factor."""
        white = _whitened(root, gram)
        # Rounding can push the smallest eigenvalues of a large sum just below zero.
        floor = 1e-9 * np.trace(white)
        ridges = np.maximum(np.multiply(noise_factors, self.kernel_["noise"] / self.kernel_["signal"]), floor)
        solved = [_solve(white, ridge, root @ moment) for ridge in ridges]
        return root.T @ np.column_stack(solved)

    def _condition(self, gram: FloatArray, moment: FloatArray, noise_factor: float = 1) -> None:
        self.noise_factor_, root = noise_factor, self._inverse_root()
        self.weights_ = self._weights(root, gram, moment, [noise_factor])[:, 0]
        self.explained_: FloatArray | None = None
        if self.keep_covariance:
            values, vectors = np.linalg.eigh(_whitened(root, gram))
            values = np.maximum(values, 0)
            share = values / (values + noise_factor * self.kernel_["noise"] / self.kernel_["signal"])
            basis = root.T @ vectors
            self.explained_ = (basis * share) @ basis.T


def _whitened(root: FloatArray, gram: FloatArray) -> FloatArray:
    """`root @ gram @ root.T`, at half the cost for a triangular `root`."""
    return np.asarray(blas.dtrmm(1, root, blas.dtrmm(1, root, gram, lower=True), side=1, lower=True, trans_a=True))


def _solve(white: FloatArray, ridge: float, moment: FloatArray) -> FloatArray:
    try:
        raised = np.array(white, order="F")
        raised[np.diag_indices_from(raised)] += ridge
        factor = cho_factor(raised, overwrite_a=True, check_finite=False)
        return np.asarray(cho_solve(factor, moment, check_finite=False))
    except np.linalg.LinAlgError:  # almost noiseless targets, whose inducing points are almost alike
        values, vectors = np.linalg.eigh(white)
        return np.asarray(vectors @ (vectors.T @ moment / (np.maximum(values, 0) + max(ridge, -values[0]))))


def _place(candidates: FloatArray, count: int, rounds: int) -> FloatArray:
    """Inducing points: the first `count` candidates, moved by rounds of k-means."""
    from scipy.cluster.vq import vq

    points = candidates[:count].copy()
    for _ in range(rounds if len(candidates) > count else 0):
        nearest = vq(candidates, points, check_finite=False)[0]
        members = np.bincount(nearest, minlength=count)
        totals = np.column_stack([np.bincount(nearest, column, count) for column in candidates.T])
        points[members > 0] = totals[members > 0] / members[members > 0, None]
    return points
