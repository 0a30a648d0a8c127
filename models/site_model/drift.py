"""A slow turn that all of a site's direction sensors share, which no comparison between neighbours can show.

Wakes stay where the layout puts them. So where the anemometers' dips move over time, the sensors have turned.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from models.analysis.arrays import Floats, Ints, ratio, sums
from models.analysis.directions import WAKE_WIND_MS

_TURNS_DEG = np.arange(-15, 16)
_WAKE_DEG, _TERRAIN_DEG = 2, 30  # the blurs between which a pattern counts as a wake's
_LARGEST_GAP = 0.4  # of a turbine's wind from the mean; a larger one is a fault
# A day tells no more than this many independent records would, however many turbines there are.
_EVIDENCE_OF_A_DAY = 12
# What a move must gain, in squared standard deviations: at all, and for each degree.
_COST_OF_A_MOVE, _COST_OF_A_DEGREE = 25, 2
_PASSES = 3


class Dips(NamedTuple):
    """Each turbine's wind against the mean, by turbine and true degree; and how much a squared misfit to it counts."""

    terrain: Floats
    wakes: Floats
    weight: float

    @classmethod
    def none(cls, turbines: int) -> "Dips":
        return cls(np.zeros((turbines, 360)), np.zeros((turbines, 360)), 0.0)


def shared_drift(day: Ints, degree: Ints, speeds_ms: Floats, days: int) -> tuple[Floats, Dips]:
    """For each day, how far clockwise of its usual reading the site's direction reads; and the dips that show it.

    `speeds_ms` is by interval and turbine, and NaN unless it runs normally. `degree` is 360 where unknown.
    """
    day, degree, gaps = _gaps(day, degree, speeds_ms)
    drift = np.zeros(days, np.int64)
    if day.size == 0:
        return drift.astype(float), Dips.none(len(gaps))
    dips = _dips(day, degree, gaps)
    for _ in range(_PASSES):
        found = _cheapest_path(_misfit(day, degree, gaps, dips, drift), 1e-6 * np.abs(_TURNS_DEG))
        found -= round(found[day].mean())
        if np.array_equal(found, drift):
            break
        drift, dips = found, _dips(day, (degree - found[day]) % 360, gaps)
    return drift.astype(float), dips


def further_drift(day: Ints, degree: Ints, speeds_ms: Floats, days: int, dips: Dips) -> Floats:
    """Like `shared_drift` for later days, whose directions have the last turn before them taken out."""
    misfit = _misfit(*_gaps(day, degree, speeds_ms), dips, np.zeros(days, np.int64))
    return _cheapest_path(misfit, np.where(_TURNS_DEG == 0, 0, np.inf)).astype(float)


def _gaps(day: Ints, degree: Ints, speeds_ms: Floats) -> tuple[Ints, Ints, Floats]:
    """The intervals in which wakes show, and in them, by turbine first, how far its wind lies from the mean."""
    is_known = np.isfinite(speeds_ms)
    mean = ratio(np.nansum(speeds_ms, axis=1), is_known.sum(axis=1).astype(float))
    rows = (is_known.sum(axis=1) > 1) & (mean > WAKE_WIND_MS[0]) & (mean < WAKE_WIND_MS[1]) & (degree < 360)
    return day[rows], degree[rows], (speeds_ms[rows] / mean[rows, None] - 1).clip(-_LARGEST_GAP, _LARGEST_GAP).T


def _dips(day: Ints, degree: Ints, gaps: Floats) -> Dips:
    terrain, wakes = np.zeros((2, len(gaps), 360))
    squares = 0.0
    for turbine, gap in enumerate(gaps):
        own, gap = degree[np.isfinite(gap)], gap[np.isfinite(gap)]
        terrain[turbine] = _pattern(own, gap, _TERRAIN_DEG)
        gap = gap - terrain[turbine, own]
        wakes[turbine] = _pattern(own, gap, _WAKE_DEG)
        squares += float(((gap - wakes[turbine, own]) ** 2).sum())
    evidence = _EVIDENCE_OF_A_DAY / np.bincount(day).max() * min(1, 4 / len(gaps))
    return Dips(terrain, wakes, float(evidence * np.isfinite(gaps).sum() / max(squares, 1e-12)))


def _misfit(day: Ints, degree: Ints, gaps: Floats, dips: Dips, drift: Ints) -> Floats:
    """The turbines' weighted squared misfit to their wakes by day and turn, less a constant."""
    misfit, size = np.zeros((drift.size, _TURNS_DEG.size)), drift.size * 360
    aligned, cell = (degree - drift[day]) % 360, day * 360 + degree
    for gap, terrain, wakes in zip(gaps, dips.terrain, dips.wakes, strict=True):
        has, turned = np.isfinite(gap), wakes[(np.arange(360)[:, None] - _TURNS_DEG) % 360]
        counts, totals = np.bincount(cell[has], minlength=size), sums(cell[has], (gap - terrain[aligned])[has], size)
        misfit += counts.reshape(-1, 360) @ turned**2 - 2 * totals.reshape(-1, 360) @ turned
    return misfit * dips.weight


def _pattern(degree: Ints, gap: Floats, blur_deg: float) -> Floats:
    totals, counts = sums(degree, gap, 360), np.bincount(degree, minlength=360)
    totals, counts = (gaussian_filter1d(one.astype(float), blur_deg, mode="wrap") for one in (totals, counts))
    return np.asarray(totals / (counts + 1))


def _cheapest_path(misfit: Floats, total: Floats) -> Ints:
    """Each day's turn that makes misfits and moves least, by Viterbi's method. `total` is the cost at the start."""
    apart = np.abs(_TURNS_DEG[:, None] - _TURNS_DEG)
    moves = _COST_OF_A_MOVE * (apart > 0) + _COST_OF_A_DEGREE * apart
    came_from = np.empty(misfit.shape, np.intp)
    for today, own in zip(came_from, misfit, strict=True):
        ways = total + moves
        today[:], total = ways.argmin(axis=1), ways.min(axis=1) + own
    path = [int(total.argmin())]
    for today in came_from[:0:-1]:
        path.append(today[path[-1]])
    return _TURNS_DEG[path[::-1]][: len(misfit)]
