"""Kernel settings for the sparse GP, learnt with GPyTorch. Importing this module loads torch."""

from typing import Any

import gpytorch
import numpy as np
import torch
from scipy.optimize import minimize

from models.estimator import FloatArray
from models.gp.likelihood import negative_log_likelihood, on_log_scale

_LENGTH_SCALES = (0.03, 300.0)
_SIGNAL = (1e-3, 1e2)
_NOISE = (1e-5, 1e1)
_PRIOR_LENGTH_SCALE = 3.0
_PRIOR_LOG_SPREAD = 1.5


def learn_kernel(x: FloatArray, y: FloatArray, noise_scale: FloatArray, steps: int) -> dict[str, Any]:
    """Length scales, signal and noise variance that maximise the subsets' marginal likelihood.

    `x` has the shape (subsets, rows, inputs); inputs and `y` are standardised. Always float64 and
    a Cholesky solve, whatever GPyTorch's process-wide settings say.
    """
    inputs, targets, variances = (torch.tensor(array, dtype=torch.float64) for array in (x, y, noise_scale**2))
    dimensions = x.shape[-1]
    matern = gpytorch.kernels.MaternKernel(1.5, ard_num_dims=dimensions, lengthscale_constraint=on_log_scale())
    kernel = gpytorch.kernels.ScaleKernel(matern, outputscale_constraint=on_log_scale()).double()
    likelihood = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=on_log_scale()).double()
    parameters = [matern.raw_lengthscale, kernel.raw_outputscale, likelihood.raw_noise]

    def loss_and_gradient(logs: FloatArray) -> tuple[float, FloatArray]:
        torch.nn.utils.vector_to_parameters(torch.tensor(logs), parameters)
        covariance = kernel.forward(inputs, inputs) + torch.diag_embed(likelihood.noise * variances)
        loss, gradient = negative_log_likelihood(covariance, targets, parameters)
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
