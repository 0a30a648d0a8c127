"""What both GPs need to learn their kernels with GPyTorch. Importing this module loads torch."""

from collections.abc import Callable, Sequence

import torch
from gpytorch.constraints import Positive

from models.estimator import FloatArray


def on_log_scale() -> Positive:
    """Makes a kernel's raw parameter the logarithm of its value."""
    return Positive(transform=torch.exp, inv_transform=torch.log)


def negative_log_likelihood(
    covariance: torch.Tensor,
    y: torch.Tensor,
    parameters: Sequence[torch.Tensor],
    cholesky: Callable[[torch.Tensor], torch.Tensor] = torch.linalg.cholesky,
) -> tuple[float, FloatArray]:
    """Its value less a constant, and its gradient by the parameters. A leading dimension holds independent subsets."""
    with torch.no_grad():
        factor = cholesky(covariance)
        precision = torch.cholesky_inverse(factor)
        alpha = precision @ y[..., None]
        loss = (alpha[..., 0] * y).sum() / 2 + factor.diagonal(dim1=-2, dim2=-1).log().sum()
        # The closed form costs a third of differentiating through the factorisation.
        by_covariance = (precision - alpha @ alpha.mT) / 2
    parts = torch.autograd.grad(covariance, parameters, by_covariance)
    return float(loss), torch.cat([part.flatten() for part in parts]).numpy()
