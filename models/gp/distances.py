"""Squared distances between many rows, as one product of matrices."""

import numpy as np

from models.estimator import FloatArray


def distance_factors(x: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Two matrices whose product holds the squared distances from each row to each point."""
    left = np.column_stack([x, (x**2).sum(axis=1), np.ones(len(x))])
    return left, np.vstack([-2 * points.T, np.ones(len(points)), (points**2).sum(axis=1)])
