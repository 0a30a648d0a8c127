"""Kernel settings for the sparse GP, by the marginal likelihood of small subsets of the rows."""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from models.estimator import FloatArray
from models.gp.distances import distance_factors
from models.gp.search import Evaluation, newton

_LENGTH_SCALES = (0.03, 300.0)
_SIGNAL = (1e-3, 1e2)
_NOISE = (1e-5, 1e1)
_PRIOR_LENGTH_SCALE = 3.0
_PRIOR_LOG_SPREAD = 1.5
# Newton's method needs half the evaluations, which counts only with many rows. With a day or two of records it finds
# kernels that predict worse than those at which a few steps of L-BFGS end.
_FEWEST_ROWS_FOR_NEWTON = 2000
_LEAST_GAIN = 0.05  # in log probability per parameter; other subsets of the rows would move it by 0.5


def learn_kernel(x: FloatArray, y: FloatArray, noise_scale: FloatArray, steps: int) -> dict[str, Any]:
    """Length scales, signal and noise variance that maximise the subsets' marginal likelihood.

    `x` has the shape (subsets, rows, inputs); inputs and `y` are standardised.
    """
    dimensions = x.shape[-1]

    # A weak prior keeps length scales sane when there are few rows.
    start = np.log([*[_PRIOR_LENGTH_SCALE] * dimensions, 0.5, 0.5])
    stiffness = np.append(np.full(dimensions, _PRIOR_LOG_SPREAD**-2), [0, 0])

    def loss(logs: FloatArray) -> Evaluation:
        pull = stiffness * (logs - start)
        parts = [negative_log_likelihood(logs, *subset) for subset in zip(x, y, noise_scale, strict=True)]
        parts.append(Evaluation(float(pull @ (logs - start)) / 2, pull, np.diag(stiffness)))
        return Evaluation(*(np.sum(terms, axis=0) for terms in zip(*parts, strict=True)))

    def scaled_loss(logs: FloatArray) -> tuple[float, FloatArray]:
        value, gradient, _ = loss(logs)
        return value / y.size**0.5, gradient / y.size**0.5

    bounds = np.log([*[_LENGTH_SCALES] * dimensions, _SIGNAL, _NOISE])
    if y.size >= _FEWEST_ROWS_FOR_NEWTON:
        found = np.exp(newton(loss, start, bounds[:, 0], bounds[:, 1], steps, _LEAST_GAIN * start.size)[1])
    else:
        options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
        found = np.exp(minimize(scaled_loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    return {"length_scales": found[:-2].tolist(), "signal": float(found[-2]), "noise": float(found[-1])}


def negative_log_likelihood(logs: FloatArray, x: FloatArray, y: FloatArray, noise_scale: FloatArray) -> Evaluation:
    """Of a Matérn-3/2 GP, less a constant, by the `logs` of length scales, signal and noise.

    The curvature is estimated by the average information. The closed form takes under half the time of GPyTorch's
    automatic gradient, and a site has a GP for each turbine.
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
    # How each parameter moves the covariance times the weights.
    squares, by_variances = x**2, variances * weights
    total, first, second = decay @ weights, decay @ (x * weights[:, None]), decay @ (squares * weights[:, None])
    pushes = np.column_stack([squares * total[:, None] - 2 * x * first + second, y - by_variances, by_variances])
    curvature = pushes.T @ lapack.dpotrs(factor, pushes, lower=True)[0] / 2
    triangle = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T  # of the inverse, and zero on the other side
    by_noise = (triangle.diagonal() - weights**2) @ variances / 2
    # A length scale moves each covariance by the decay times the squared distance along its input.
    pull = (triangle - np.outer(weights / 2, weights)) * decay
    by_lengths = (pull.sum(axis=0) + pull.sum(axis=1)) @ squares - 2 * (x * (pull @ x)).sum(axis=0)
    by_signal = (len(y) - weights @ y) / 2 - by_noise
    gradient = np.append(by_lengths, [by_signal, by_noise])
    return Evaluation(float(weights @ y / 2 + half_log_determinant), gradient, curvature)
