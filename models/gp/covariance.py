"""The exact GP's linear algebra: kernels and their gradients in closed form, in float64, by Cholesky factorisation.

A symmetric matrix is worked out only on and below its diagonal, a strip of rows at a time.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from models.estimator import FloatArray
from models.gp.distances import distance_factors
from models.gp.search import Evaluation, lbfgs, newton
from models.gp.terms import STATIONARY_KERNELS, Noise, Term

# How far a log hyperparameter may move from its prior's centre.
LOG_RANGE = 9.0
# Shares of the mean prior variance added to the diagonal, tried in turn.
JITTERS = (1e-12, 1e-9, 1e-6)
CELLS_PER_BATCH = 4_000_000
CELLS_IN_CACHE = 30_000
# A correlation is held above exp(-this). Products of far smaller ones are denormal, which slows LAPACK tenfold.
_FARTHEST = 70.0


class _Rows(NamedTuple):
    """Rows as one term sees them: inputs over their length scales, and the factor on each row's function."""

    kernel: str
    inputs: FloatArray
    size: FloatArray
    left: FloatArray  # times the transpose of `right`, this gives squared distances
    right: FloatArray


class Covariance:
    """A sum of kernel terms and noise parts, as a function of one vector of log hyperparameters.

    The vector holds each term's amplitude and then its length scales, and last the noise levels.
    """

    def __init__(self, terms: Sequence[Term], noise: Sequence[Noise], inputs: Sequence[str]):
        self._terms, self._inputs, self._noise_parts = terms, list(inputs), len(noise)
        priors: list[tuple[float, float]] = []
        for term in terms:
            priors.append((term.amplitude, term.spread))
            if term.kernel in STATIONARY_KERNELS:
                priors += [(length, term.spread) for length in np.broadcast_to(term.length_scale, len(term.inputs))]
        priors += [(part.level, part.spread) for part in noise]
        self._prior_centre = np.log([centre for centre, _ in priors])
        self._prior_spread = np.array([spread for _, spread in priors])

    def tune(
        self, x: FloatArray, shapes: FloatArray, y: FloatArray, restarts: int, seed: int, by_newton: bool
    ) -> FloatArray:
        """The most probable log hyperparameters, searched from the prior and from random starts."""
        centre, loss = self._prior_centre, partial(self.loss, x=x, shapes=shapes, y=y, with_curvature=by_newton)
        offsets, search = (
            np.random.default_rng(seed).normal(size=(restarts, centre.size)),
            newton if by_newton else lbfgs,
        )
        found = [search(loss, start, centre - LOG_RANGE, centre + LOG_RANGE) for start in (centre, *centre + offsets)]
        return min(found, key=lambda one: one[0])[1]

    def factor(self, log_values: FloatArray, x: FloatArray, shapes: FloatArray) -> FloatArray:
        """The upper Cholesky factor of the training targets' covariance."""
        covariance = np.zeros((len(x), len(x)))
        for own in self._rows(log_values, x):
            for strip, before in _lower_strips(len(x)):
                covariance[strip, before] += _between(own, strip, own, before)[0]
        return _cholesky(covariance, self._noise(log_values, shapes).sum(axis=1))

    def posterior_mean(self, log_values: FloatArray, x: FloatArray, weights: FloatArray, new: FloatArray) -> FloatArray:
        """The mean of the underlying function at `new`."""
        mean = np.zeros(len(new))
        for rows, training in zip(self._rows(log_values, new), self._rows(log_values, x), strict=True):
            for strip in _strips(len(new), CELLS_IN_CACHE // len(x)):
                mean[strip] += _between(rows, strip, training, slice(None))[0] @ weights
        return mean

    def posterior_variance(
        self, log_values: FloatArray, x: FloatArray, factor: FloatArray, new: FloatArray
    ) -> FloatArray:
        """The variance of the underlying function at `new`, without noise."""
        variance, trained = np.empty(len(new)), self._rows(log_values, x)
        for batch in _strips(len(new), CELLS_PER_BATCH // len(x)):
            cross, prior = np.zeros((len(new[batch]), len(x))), np.zeros(len(new[batch]))
            for rows, training in zip(self._rows(log_values, new[batch]), trained, strict=True):
                prior += rows.size**2 * (np.square(rows.inputs).sum(axis=1) if rows.kernel == "linear" else 1)
                for strip in _strips(len(cross), CELLS_IN_CACHE // len(x)):
                    cross[strip] += _between(rows, strip, training, slice(None))[0]
            known = solve_triangular(factor, cross.T, trans="T", overwrite_b=True, check_finite=False)
            variance[batch] = np.maximum(prior - np.einsum("ij,ij->j", known, known), prior * JITTERS[0])
        return variance

    def loss(
        self, log_values: FloatArray, x: FloatArray, shapes: FloatArray, y: FloatArray, with_curvature: bool = False
    ) -> Evaluation:
        """The negative log posterior. Its curvature is estimated by the average information."""
        terms, strips, noise = self._rows(log_values, x), list(_lower_strips(len(x))), self._noise(log_values, shapes)
        covariance, pieces = np.zeros((len(x), len(x))), []
        for strip, before in strips:
            pieces.append([_between(own, strip, own, before, with_slope=True) for own in terms])
            for values, _ in pieces[-1]:
                covariance[strip, before] += values
        factor = _cholesky(covariance, noise.sum(axis=1))
        weights = solve(factor, y)
        surprise = (log_values - self._prior_centre) / self._prior_spread
        loss = weights @ y / 2 + np.log(factor.diagonal()).sum() + surprise @ surprise / 2

        curvature = np.diag(self._prior_spread**-2.0)
        if with_curvature:
            parts = [_pushes(own, strips, [one[at] for one in pieces], weights) for at, own in enumerate(terms)]
            pushes = np.column_stack([*parts, 2 * noise * weights[:, None]])
            curvature += pushes.T @ solve(factor, pushes) / 2

        precision = lapack.dpotri(factor, overwrite_c=True)[0].T
        gradient = np.zeros(len(log_values))
        gradient[-self._noise_parts :] = (precision.diagonal() - weights**2) @ noise
        for (strip, before), piece in zip(strips, pieces, strict=True):
            # The loss's slope by each covariance. One below the diagonal stands for its mirror image too.
            pull = precision[strip, before] - np.outer(weights[strip], weights[before])
            pull[:, strip] *= np.tri(len(pull)) - np.eye(len(pull)) / 2
            by_term = [_gradient(own, strip, before, pull, *found) for own, found in zip(terms, piece, strict=True)]
            gradient[: -self._noise_parts] += np.concatenate(by_term)
        return Evaluation(float(loss), gradient + surprise / self._prior_spread, curvature)

    def _rows(self, log_values: FloatArray, x: FloatArray) -> list[_Rows]:
        values, found, ones = iter(np.exp(log_values)), [], np.ones(len(x))
        for term in self._terms:
            size = next(values) * (x[:, self._inputs.index(term.times)] if term.times else ones)
            inputs = x[:, [self._inputs.index(name) for name in term.inputs]]
            if term.kernel in STATIONARY_KERNELS:
                inputs = inputs / [next(values) for _ in term.inputs]
            left, right = distance_factors(inputs, inputs)
            found.append(_Rows(term.kernel, inputs, size, left, np.ascontiguousarray(right.T)))
        return found

    def _noise(self, log_values: FloatArray, shapes: FloatArray) -> FloatArray:
        """The variance by row and part."""
        return np.square(shapes * np.exp(log_values[-self._noise_parts :]))


def solve(factor: FloatArray, y: FloatArray) -> FloatArray:
    """`y` times the inverse of the covariance that has this factor."""
    return np.asarray(lapack.dpotrs(factor, y)[0])


def inverse_factor(factor: FloatArray) -> FloatArray:
    """The upper triangle whose product with its own transpose is the inverse of the covariance."""
    return np.asarray(lapack.dtrtri(factor)[0])


def _between(a: _Rows, rows: slice, b: _Rows, columns: slice, with_slope: bool = False) -> tuple[FloatArray, ...]:
    """One term's covariances, and their slope: -2 times their derivative by the squared distance."""
    size = np.outer(a.size[rows], b.size[columns])
    if a.kernel == "constant":
        return size, size
    if a.kernel == "linear":
        size *= a.inputs[rows] @ b.inputs[columns].T
        return size, size
    if a.kernel == "rbf":
        exponent = (-0.5 * a.left[rows]) @ b.right[columns].T
        size *= np.exp(exponent.clip(-_FARTHEST, 0, out=exponent), out=exponent)
        return size, size
    order = 3 if a.kernel == "matern32" else 5
    square = (order * a.left[rows]) @ b.right[columns].T
    distance = np.sqrt(square.clip(0, _FARTHEST**2, out=square))
    size *= np.exp(-distance)
    distance += 1
    distance *= size
    if order == 3:
        return distance, 3 * size if with_slope else size
    square *= size
    square *= 1 / 3
    square += distance
    return square, 5 / 3 * distance if with_slope else size


def _gradient(
    own: _Rows, rows: slice, columns: slice, pull: FloatArray, values: FloatArray, slope: FloatArray
) -> FloatArray:
    """A strip's share of the gradient by one term's log amplitude and log length scales."""
    by_amplitude = 2 * np.vdot(pull, values)
    if own.kernel not in STATIONARY_KERNELS:
        return np.array([by_amplitude])
    # The sum of pull * slope * (a - b)², multiplied out so that it is matrix products.
    weighted, a, b = pull * slope, own.inputs[rows], own.inputs[columns]
    by_length = weighted.sum(axis=1) @ a**2 + weighted.sum(axis=0) @ b**2 - 2 * (a * (weighted @ b)).sum(axis=0)
    return np.append(by_amplitude, by_length)


def _pushes(
    own: _Rows, strips: Sequence[tuple[slice, slice]], pieces: Sequence[tuple[FloatArray, ...]], weights: FloatArray
) -> FloatArray:
    """The weights times the covariance's derivative by each of one term's log hyperparameters, a column for each."""

    def times(which: int, right: FloatArray) -> FloatArray:
        product = np.zeros(right.shape)
        for (rows, columns), piece in zip(strips, pieces, strict=True):
            product[rows] += piece[which] @ right[columns]
            product[: rows.start] += piece[which][:, : rows.start].T @ right[rows]
        return product

    column = weights[:, None]
    if own.kernel not in STATIONARY_KERNELS:
        return 2 * times(0, column)
    x = own.inputs
    plain, linear, square = np.hsplit(times(1, np.hstack([column, x * column, x**2 * column])), [1, 1 + x.shape[1]])
    return np.hstack([2 * times(0, column), x**2 * plain - 2 * x * linear + square])


def _cholesky(lower: FloatArray, noise: FloatArray) -> FloatArray:
    diagonal = lower.diagonal() + noise
    for jitter in JITTERS:
        np.fill_diagonal(lower, diagonal + jitter * diagonal.mean())
        factor, failure = lapack.dpotrf(lower.T)  # the transpose is in LAPACK's order
        if not failure and np.isfinite(factor.diagonal()).all():
            return np.asarray(factor)
    raise ValueError("The GP's covariance is not positive definite. Scale its inputs and target.")


def _strips(rows: int, height: int) -> list[slice]:
    height = max(height, 1)
    return [slice(start, min(start + height, rows)) for start in range(0, rows, height)]


def _lower_strips(rows: int) -> Iterator[tuple[slice, slice]]:
    """Strips of rows, each with the columns up to its last row."""
    return ((strip, slice(strip.stop)) for strip in _strips(rows, max(2 * CELLS_IN_CACHE // rows, 32)))
