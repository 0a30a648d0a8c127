"""Picks a few measured records that have the distribution of many."""

import numpy as np
from numpy.typing import NDArray

# The density is estimated from a random part of a long record; more rows change nothing visible.
LARGEST_POOL = 10_000
# Scott's bandwidth suits one round cloud. Records lie along a thin curve, and draws that fall far beside it
# would pick its outermost records, which overstates the scatter.
SCOTT_SHARE = 0.1


def sample_by_density(points: NDArray[np.float64], count: int, seed: int) -> NDArray[np.int64]:
    """The numbers of `count` different rows of `points`, or of all rows if there are no more.

    Each pick is a draw from the Gaussian kernel density estimate of the rows,
    moved to the nearest row not yet taken, so that it is a real record that can be kept out of
    the test rows. With one seed, a smaller sample is the start of a larger one.
    """
    pool_rng, centre_rng, offset_rng = np.random.default_rng(seed).spawn(3)
    pool = pool_rng.permutation(len(points))[:LARGEST_POOL]
    count = min(count, len(pool))
    if len(pool) < 2:
        return pool[:count]
    white = _whitened(points[pool])
    rows, dimensions = white.shape
    bandwidth = SCOTT_SHARE * rows ** (-1 / (dimensions + 4))
    draws = white[centre_rng.integers(rows, size=count)]
    draws += bandwidth * offset_rng.normal(size=draws.shape)

    squared_norms = np.square(white).sum(axis=1)
    taken = np.empty(count, dtype=np.int64)
    for pick, draw in enumerate(draws):
        taken[pick] = np.argmin(squared_norms - white @ (2 * draw))
        squared_norms[taken[pick]] = np.inf
    return pool[taken]


def _whitened(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The points with unit covariance; a direction in which they do not vary becomes zero."""
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return np.asarray(left * (sizes > 1e-9 * sizes[0]) * np.sqrt(len(points)))
