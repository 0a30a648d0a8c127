import numpy as np
import pytest

from models.wakes.terrain import _ridge


@pytest.mark.parametrize("observations", [10, 60])
def test_solving_by_observation_gives_the_textbook_posterior(observations):
    random = np.random.default_rng(0)
    design = random.normal(size=(observations, 26))
    target = design @ random.normal(size=26) + random.normal(size=observations)
    mean, root, noise = _ridge(design, target, np.eye(26))

    def posterior(penalty):
        inverse = np.linalg.inv(design.T @ design + penalty * np.eye(26))
        covariance = np.eye(observations) + design @ design.T / penalty
        variance = target @ np.linalg.solve(covariance, target) / observations
        unlikeliness = observations * np.log(variance) + np.linalg.slogdet(covariance)[1]
        return unlikeliness, inverse @ design.T @ target, variance * inverse, variance**0.5

    _, *likeliest = min(map(posterior, np.logspace(-3, 3, 25)), key=lambda one: one[0])
    for found, wanted in zip((mean, root @ root.T, noise), likeliest, strict=True):
        assert found == pytest.approx(wanted, abs=1e-8)
