"""Exact rainflow counting (ASTM E1049-85, section 5.4.4) and damage-equivalent loads."""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike

from models.bins import Floats


class Cycles(NamedTuple):
    """One entry per counted cycle. A weight is 1 for a closed cycle and 0.5 for a half cycle."""

    ranges: Floats
    means: Floats
    weights: Floats


def count_cycles(signal: ArrayLike) -> Cycles:
    """Count a signal's cycles without binning. Both end points are reversals."""
    values = np.ascontiguousarray(signal, dtype=np.float64)
    if values.ndim != 1:
        raise ValueError(f"a load signal has one dimension, not {values.ndim}")
    if len(values) < 2:
        raise ValueError(f"counting cycles needs at least two samples, not {len(values)}")
    if not np.isfinite(values).all():
        # Bridging a gap would invent a cycle, and dropping it would hide a diverged run.
        raise ValueError("the signal holds missing or infinite values")
    return Cycles(*_count(_reversals(values)))


def equivalent_loads(cycles: Cycles, wohler_exponents: Sequence[float], equivalent_cycles: float) -> list[float]:
    """Per exponent, the constant range that does the same damage in `equivalent_cycles`."""
    if equivalent_cycles <= 0 or any(exponent <= 0 for exponent in wohler_exponents):
        raise ValueError("Wöhler exponents and equivalent cycles must be positive")
    exponents = np.array(wohler_exponents, np.float64)
    return list(_equivalent(cycles.ranges, cycles.weights, exponents, float(equivalent_cycles)).tolist())


@numba.njit(cache=True, nogil=True)
def rotated_equivalent_loads(x: Floats, y: Floats, angles: Floats, exponents: Floats, cycles: float) -> Floats:
    """Of `x cos(angle) + y sin(angle)` for finite signals, with a row per exponent and a column per angle."""
    loads = np.empty((len(exponents), len(angles)))
    for column, angle in enumerate(angles):
        ranges, _, weights = _count(_reversals(x * np.cos(angle) + y * np.sin(angle)))
        loads[:, column] = _equivalent(ranges, weights, exponents, cycles)
    return loads


@numba.njit(cache=True, nogil=True)
def _equivalent(ranges: Floats, weights: Floats, exponents: Floats, cycles: float) -> Floats:
    loads = np.zeros(len(exponents))
    largest = ranges.max() if len(ranges) else 0.0
    if largest == 0:
        return loads
    relative = ranges / largest  # keeps high powers of large loads finite
    for place, exponent in enumerate(exponents):
        total, whole = 0.0, int(exponent)  # a whole power is several times as fast
        for cycle, size in enumerate(relative):
            total += weights[cycle] * (size**whole if whole == exponent else size**exponent)
        loads[place] = largest * (total / cycles) ** (1 / exponent)
    return loads


@numba.njit(cache=True, nogil=True)
def _reversals(values: Floats) -> Floats:
    points = np.empty(len(values))
    points[0] = values[0]
    last, direction = 0, 0
    for step in range(1, len(values)):
        # Without branches, since a processor cannot foresee where a load turns.
        heading = int(values[step] > values[step - 1]) - int(values[step] < values[step - 1])
        last += (heading != 0) & (heading != direction)
        direction = heading if heading else direction
        points[last] = values[step]
    return points[: last + 1]


@numba.njit(cache=True, nogil=True)
def _count(points: Floats) -> tuple[Floats, Floats, Floats]:
    stack = np.empty(len(points))
    starts, ends, weights = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    bottom = top = found = 0
    for point in points:
        stack[top] = point
        top += 1
        while top - bottom >= 3:
            start, end = stack[top - 3], stack[top - 2]
            if abs(point - end) < abs(end - start):
                break
            starts[found], ends[found] = start, end
            if top - bottom == 3:  # the range holds the starting point, so it cannot close
                weights[found] = 0.5
                bottom += 1
            else:
                weights[found] = 1.0
                stack[top - 3] = point
                top -= 2
            found += 1
    for index in range(bottom, top - 1):
        starts[found], ends[found], weights[found] = stack[index], stack[index + 1], 0.5
        found += 1
    starts, ends = starts[:found], ends[:found]
    return np.abs(ends - starts), (starts + ends) / 2, weights[:found]
