"""GPyTorch's part of the paper's model. Importing this module loads torch."""

import gpytorch
import numpy as np
import torch

from models.estimator import FloatArray
from models.training import repeatable

START_LENGTH_SCALE = 0.7
LEARNING_RATE = 0.05  # the paper gives none
JITTER = 1e-4


class Approximate(gpytorch.models.ApproximateGP):
    def __init__(self, points: torch.Tensor) -> None:
        batch, variational = points.shape[:1], gpytorch.variational
        posterior = variational.CholeskyVariationalDistribution(points.shape[1], batch_shape=batch)
        super().__init__(variational.VariationalStrategy(self, points, posterior, jitter_val=JITTER))
        self.posterior = posterior
        self.constant = gpytorch.means.ConstantMean(batch_shape=batch)
        self.kernel = gpytorch.kernels.ScaleKernel(gpytorch.kernels.RBFKernel(batch_shape=batch), batch_shape=batch)
        self.kernel.base_kernel.lengthscale = START_LENGTH_SCALE
        self.likelihood = gpytorch.likelihoods.GaussianLikelihood(batch_shape=batch)

    def forward(self, x: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(self.constant(x), self.kernel(x))


def train(
    x: FloatArray, y: FloatArray, inducing_points: int, iterations: int, seed: int
) -> list[dict[str, FloatArray]]:
    """The parameters of one GP for each column of `y`, by full-batch Adam."""
    inputs, targets = torch.tensor(x[:, None], dtype=torch.float32), torch.tensor(y.T, dtype=torch.float32)
    with repeatable(seed):
        model = Approximate(torch.linspace(x.min(), x.max(), inducing_points)[:, None].repeat(len(targets), 1, 1))
        objective = gpytorch.mlls.PredictiveLogLikelihood(model.likelihood, model, num_data=len(x))
        optimiser = torch.optim.Adam(model.parameters(), LEARNING_RATE)
        for _ in range(iterations):
            optimiser.zero_grad()
            (-objective(model(inputs), targets).sum()).backward()
            optimiser.step()
    return parameters_of(model)


def parameters_of(model: Approximate) -> list[dict[str, FloatArray]]:
    strategy, posterior = model.variational_strategy, model.posterior
    batches = {
        "points": strategy.inducing_points[..., 0],
        "mean": posterior.variational_mean,
        "root": posterior.chol_variational_covar.tril(),
        "constant": model.constant.constant,
        "signal": model.kernel.outputscale,
        "length": model.kernel.base_kernel.lengthscale[:, 0, 0],
        "noise": model.likelihood.noise[:, 0],
    }
    arrays = {name: values.detach().double().numpy() for name, values in batches.items()}
    return [
        {name: np.asarray(values[index]) for name, values in arrays.items()} | {"jitter": np.asarray(JITTER)}
        for index in range(len(arrays["noise"]))
    ]
