"""Two local searches for the least loss within bounds, for a few parameters whose loss is costly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from models.estimator import FloatArray

MAX_STEPS = 100
LEAST_GAIN = 2e-3  # in log probability, where a difference of 1 is barely evidence
FIRST_RADIUS, LEAST_RADIUS, MOST_RADIUS = 1.0, 1e-4, 4.0


class Evaluation(NamedTuple):
    """A loss at one point. `curvature` is a positive definite estimate, which only Newton's method reads."""

    value: float
    gradient: FloatArray
    curvature: FloatArray


Loss = Callable[[FloatArray], Evaluation]


def lbfgs(loss: Loss, start: FloatArray, lowest: FloatArray, highest: FloatArray) -> tuple[float, FloatArray]:
    """The least loss that L-BFGS reaches from `start`, and its place."""
    options = {"maxiter": MAX_STEPS, "ftol": 1e-7}
    found = minimize(
        lambda point: loss(point)[:2],
        start,
        method="L-BFGS-B",
        jac=True,
        bounds=Bounds(lowest, highest),
        options=options,
    )
    return found.fun, found.x


def newton(
    loss: Loss,
    start: FloatArray,
    lowest: FloatArray,
    highest: FloatArray,
    steps: int = MAX_STEPS,
    least_gain: float = LEAST_GAIN,
) -> tuple[float, FloatArray]:
    """The same by Newton's method in a trust region, in less than half the evaluations."""
    point, radius = np.clip(start, lowest, highest), FIRST_RADIUS
    value, gradient, curvature = loss(point)
    for _ in range(steps):
        is_free = np.where(gradient > 0, point > lowest, point < highest)
        strengths, axes = np.linalg.eigh(curvature[np.ix_(is_free, is_free)])
        strengths, slopes = np.maximum(strengths, 1e-9), axes.T @ gradient[is_free]
        if slopes @ (slopes / strengths) / 2 < least_gain or radius < LEAST_RADIUS:
            break
        damping = 0.0
        while np.linalg.norm(slopes / (strengths + damping)) > radius:
            damping = max(1.3 * damping, strengths[0] / 10)
        step = np.zeros(len(point))
        step[is_free] = -axes @ (slopes / (strengths + damping))
        trial = np.clip(point + step, lowest, highest)
        step, found = trial - point, loss(trial)
        gain, expected = value - found[0], -gradient @ step - step @ curvature @ step / 2
        if not gain > max(float(expected) / 4, 0.0):
            radius = float(np.linalg.norm(step)) / 2
        elif gain > 0.6 * expected:
            radius = float(np.clip(2 * np.linalg.norm(step), radius, MOST_RADIUS))
        if gain > 0:
            change, point, (value, gradient, curvature) = found[1] - gradient, trial, found
            if not damping and step @ change > 0:  # near the optimum, the last step tells what the estimate lacks
                push = curvature @ step
                curvature = (
                    curvature + np.outer(change, change) / (step @ change) - np.outer(push, push) / (step @ push)
                )
    return value, point
