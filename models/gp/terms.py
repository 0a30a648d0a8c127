"""The parts that an exact GP's kernel and noise are declared with."""

from collections.abc import Sequence
from typing import NamedTuple

STATIONARY_KERNELS = ("rbf", "matern32", "matern52")
KERNELS = (*STATIONARY_KERNELS, "linear", "constant")


class Term(NamedTuple):
    """One summand of the kernel. A stationary one has a length scale for each of its inputs.

    `amplitude` and `length_scale` (one for all inputs, or one each) are the medians of log-normal
    priors, in scaled units. `spread` is the standard deviation of their logarithms. With `times`,
    the term's function is multiplied by that column, as the GP has scaled it.
    """

    kernel: str
    inputs: Sequence[str] = ()
    amplitude: float = 1.0
    length_scale: float | Sequence[float] = 1.0
    spread: float = 2.0
    times: str | None = None


class Noise(NamedTuple):
    """One part of the noise. Its standard deviation is a learned level, times `column` if given.

    The parts add as variances. `level` and `spread` set a log-normal prior, as in `Term`.
    """

    column: str | None = None
    level: float = 0.1
    spread: float = 3.0
