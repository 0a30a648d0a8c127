"""Kernel settings for the sparse GP, by the marginal likelihood of small subsets of the rows."""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from models.estimator import FloatArray
from models.gp.distances import distance_factors

_LENGTH_SCALES = (0.03, 300.0)
_SIGNAL = (1e-3, 1e2)
_NOISE = (1e-5, 1e1)
_PRIOR_LENGTH_SCALE = 3.0
_PRIOR_LOG_SPREAD = 1.5


def learn_kernel(x: FloatArray, y: FloatArray, noise_scale: FloatArray, steps: int) -> dict[str, Any]:
    """Length scales, signal and noise variance that maximise the subsets' marginal likelihood.

    `x` has the shape (subsets, rows, inputs); inputs and `y` are standardised.
    """
    dimensions = x.shape[-1]

    def loss_and_gradient(logs: FloatArray) -> tuple[float, FloatArray]:
        parts = [negative_log_likelihood(logs, *subset) for subset in zip(x, y, noise_scale, strict=True)]
        loss, gradient = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        # A weak prior keeps length scales sane when there are few rows.
        distance = (logs[:dimensions] - np.log(_PRIOR_LENGTH_SCALE)) / _PRIOR_LOG_SPREAD
        gradient[:dimensions] += distance / _PRIOR_LOG_SPREAD
        return (loss + distance @ distance / 2) / y.size**0.5, gradient / y.size**0.5

    found = np.exp(
        minimize(
            loss_and_gradient,
            np.log([*[_PRIOR_LENGTH_SCALE] * dimensions, 0.5, 0.5]),
            jac=True,
            method="L-BFGS-B",
            bounds=np.log([*[_LENGTH_SCALES] * dimensions, _SIGNAL, _NOISE]),
            options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
        ).x
    )
    return {"length_scales": found[:-2].tolist(), "signal": float(found[-2]), "noise": float(found[-1])}


def negative_log_likelihood(
    logs: FloatArray, x: FloatArray, y: FloatArray, noise_scale: FloatArray
) -> tuple[float, FloatArray]:
    """Of a Matérn-3/2 GP, less a constant; and its gradient by `logs`, those of length scales, signal and noise.

    The closed form takes under half the time of GPyTorch's automatic one, and a site has a GP for each turbine.
    """
    signal, variances = np.exp(logs[-2]), np.exp(logs[-1]) * noise_scale**2
    x = x * (np.sqrt(3) * np.exp(-logs[:-2]))
    distance = np.sqrt(np.abs(np.matmul(*distance_factors(x, x))))
    decay = np.exp(logs[-2] - distance)
    covariance = (1 + distance) * decay
    np.fill_diagonal(covariance, signal + variances)
    factor, failure = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError("The covariance of a subset is not positive definite.")
    weights, half_log_determinant = lapack.dpotrs(factor, y, lower=True)[0], np.log(factor.diagonal()).sum()
    triangle = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T  # of the inverse, and zero on the other side
    by_noise = (triangle.diagonal() - weights**2) @ variances / 2
    # A length scale moves each covariance by the decay times the squared distance along its input.
    pull = (triangle - np.outer(weights / 2, weights)) * decay
    by_lengths = (pull.sum(axis=0) + pull.sum(axis=1)) @ x**2 - 2 * (x * (pull @ x)).sum(axis=0)
    by_signal = (len(y) - weights @ y) / 2 - by_noise
    return float(weights @ y / 2 + half_log_determinant), np.append(by_lengths, [by_signal, by_noise])
