"""A turbine's power, or wind, against that of reference turbines, cleared of direction and weather.

Each reference is first compared alone, sector by sector. What is then left between the references themselves shows
the state of the air, such as a stable night that favours the exposed turbines, and is taken out as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from models.analysis.arrays import Floats, Ints, Mask, moving_sum, ratio, robust_std, standardised, sums
from models.analysis.timeline import LOWEST_POWER_SHARE, SECTORS, Timeline

# Every fit has a ratio of its own for each block of days, so that it cannot absorb a step.
BLOCK_DAYS = 30
COMPARED_WIND_MS = (4.0, 13.0)
# Imagined ordinary hours, which steady the fit of a sector that has few real ones.
STEADYING_HOURS = 20
STEADYING_CONTRAST_HOURS = 100
CONTRAST_SECTORS = 12
SPELL_H = 3
OUTLIER_LIMIT = 4.0


@dataclass(frozen=True)
class Comparison:
    """In each slot, how far a turbine lies above what its references imply. Unknown slots have weight 0."""

    excess: Floats  # about the log of the ratio
    weights: Floats  # energy, less where the ratio scatters
    references: list[int]
    shares: Floats  # `[reference, slot]`: how much of a change at that reference shows here, reversed


@dataclass
class Comparer:
    """Compares the turbines of one site in one quantity."""

    timeline: Timeline
    quantity: Literal["power", "wind"]
    _series: dict[int, Floats] = field(default_factory=dict)
    _pairs: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def compare(self, turbine: int, references: Sequence[int]) -> Comparison:
        """One turbine against the given others."""
        size = self.timeline.day.size
        gaps, levels = np.full((2, len(references), size), np.nan)
        for gap, level, other in zip(gaps, levels, references, strict=True):
            gap[:], level[:] = self._pair(min(turbine, other), max(turbine, other))
            gap *= 1 if turbine < other else -1
        excess, weights, shares = np.zeros(size), np.zeros(size), np.zeros_like(gaps)
        slots = np.flatnonzero(np.isfinite(gaps).any(axis=0))
        if slots.size:
            level = np.nanmean(levels[:, slots], axis=0)
            gap, shares[:, slots] = self._combined(slots, gaps[:, slots], level)
            excess[slots], weights[slots] = self._weighed(slots, gap, level)
        return Comparison(excess, weights, list(references), shares)

    def without_gusts(self, comparison: Comparison, state: Mask) -> Comparison:
        """Less what the references show of a gust on its way through the farm. It matters in short slots only.

        The fit allows for a step with `state`, so that it cannot absorb one.
        """
        slots = np.flatnonzero(comparison.weights > 0)
        if slots.size == 0:
            return comparison
        theirs = np.array([self._of(other) for other in comparison.references])
        now = theirs[:, slots]
        level = np.nanmean(now, axis=0)
        moves = np.vstack([now - level, *(np.roll(theirs, shift, axis=1)[:, slots] - now for shift in (-1, 1))])
        x = np.vstack([np.nan_to_num(np.clip(moves / (level + LOWEST_POWER_SHARE), -1, 1)), state[slots], slots >= 0])
        weighted, excess = x * comparison.weights[slots], comparison.excess.copy()
        ridge = STEADYING_HOURS * max(self.timeline.slots_in(1), 1) * (weighted * x).mean(axis=1)
        ridge[-2:] = 0
        sector = self.timeline.sector[slots] * CONTRAST_SECTORS // SECTORS
        for rows in (sector == one for one in np.unique(sector)):
            normal = weighted[:, rows] @ x[:, rows].T + np.diag(ridge + 1e-9)
            slopes = np.linalg.solve(normal, weighted[:, rows] @ excess[slots[rows]])
            excess[slots[rows]] -= slopes[:-2] @ x[:-2, rows]
        return replace(comparison, excess=excess)

    def _pair(self, first: int, second: int) -> Floats:
        """Two turbines' cleared difference and their mean. Most neighbours are each other's, so it is kept."""
        if (first, second) not in self._pairs:
            own, theirs = self._of(first), self._of(second)
            pair, mean = np.full((2, own.size), np.nan), (own + theirs) / 2
            if (slots := self._compared(mean)).size:
                pair[:, slots] = self._cleared(slots, (own - theirs)[slots], mean[slots]), mean[slots]
            self._pairs[first, second] = pair
        return self._pairs[first, second]

    def _of(self, turbine: int) -> Floats:
        if turbine not in self._series:
            measure = self.timeline.power if self.quantity == "power" else self.timeline.wind
            self._series[turbine] = measure(self.timeline.site.turbines[turbine])
        return self._series[turbine]

    def _compared(self, level: Floats) -> Ints:
        low, high = (LOWEST_POWER_SHARE, np.inf) if self.quantity == "power" else COMPARED_WIND_MS
        return np.flatnonzero((level > low) & (level < high))

    def _slope(self, level: Floats) -> Floats:
        """How far a change of the flow moves the quantity. A power curve is flat at both ends."""
        return level * (1 - np.minimum(level, 1) ** 2) + 0.01 if self.quantity == "power" else level

    def _cleared(self, slots: Ints, gap: Floats, level: Floats) -> Floats:
        """Two turbines' difference, less what is usual in each sector in that weather.

        It is fitted on the mean of the two. Fitted on one of them, it would shift with the season's wind.
        """
        weather = self.timeline.weather.take(slots, axis=1)
        x = np.vstack([np.ones(slots.size), standardised(level), weather]) * self._slope(level)
        hours = np.array([1.0, *[STEADYING_HOURS] * (len(x) - 1)])
        sector = self.timeline.sector[slots]
        slopes = self._fit(slots, sector, x, gap, level, hours)
        return np.asarray(gap - (slopes[sector].T * x).sum(axis=0))

    def _combined(self, slots: Ints, gaps: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The mean gap, less what the differences between the references tell of it; and each one's share in it."""
        known = np.isfinite(gaps)
        shares = known / known.sum(axis=0)
        mean = np.nansum(gaps * shares, axis=0)
        if len(gaps) == 1:
            return mean, shares
        slope, reach = self._slope(level), self.timeline.slots_in(SPELL_H)
        contrasts = np.array([moving_sum(row, reach) for row in np.where(known, gaps - mean, 0)])
        contrasts *= slope / moving_sum(slope, reach)
        overall = self._fit(slots, np.zeros(slots.size, int), contrasts, mean, level, STEADYING_HOURS)[0]
        sector = self.timeline.sector[slots] * CONTRAST_SECTORS // SECTORS
        rest = mean - overall @ contrasts
        slopes = (overall + self._fit(slots, sector, contrasts, rest, level, STEADYING_CONTRAST_HOURS)[sector]).T
        return mean - (slopes * contrasts).sum(axis=0), shares - slopes * known + shares * (slopes * known).sum(axis=0)

    def _fit(self, slots: Ints, sector: Ints, x: Floats, gap: Floats, level: Floats, hours: Floats | float) -> Floats:
        """Each sector's slopes of `gap` on the rows of `x`, drawn towards zero by so many imagined hours."""
        block = self.timeline.day[slots] // BLOCK_DAYS
        size, blocks, precision = int(sector.max()) + 1, int(block[-1]) + 1, 1 / self._slope(level)
        weighted = x * precision
        within = np.empty((size, len(x), len(x)))
        for i, j in combinations_with_replacement(range(len(x)), 2):
            within[:, i, j] = within[:, j, i] = sums(sector, weighted[i] * x[j], size)
        usual_hour = within.sum(axis=0).diagonal() / slots.size * max(self.timeline.slots_in(1), 1)
        within += np.diag(hours * usual_hour + 1e-12)
        cell = sector * blocks + block
        across = np.stack([sums(cell, row * level, size * blocks).reshape(size, blocks) for row in weighted], axis=1)
        sides = np.stack([sums(sector, row * gap, size) for row in weighted], axis=1)
        # The blocks' ratios come first, from what the sectors leave over: a Schur complement.
        solved = np.linalg.solve(within, across)
        rest = np.diag(sums(block, precision * level**2, blocks) + 1e-9) - np.einsum("sib,sic->bc", across, solved)
        left = sums(block, precision * level * gap, blocks) - np.einsum("sib,si->b", solved, sides)
        ratios = np.linalg.solve(rest, left)
        return np.asarray(np.linalg.solve(within, (sides - across @ ratios)[..., None])[..., 0], np.float64)

    def _weighed(self, slots: Ints, gap: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The gap as a share with outliers pulled in, and weights. Waked sectors and restless spells count less."""
        # What is usual around a slot is the ratio of the days before or of those after, whichever fits: a step stays.
        day, root = self.timeline.day[slots], np.sqrt(self._slope(level))
        totals, masses = (np.cumsum(np.append(0, sums(day, values, 0))) for values in (gap, level))
        days = np.arange(totals.size - 1)
        windows = (
            (np.maximum(days - BLOCK_DAYS // 2, 0), days + 1),
            (days, np.minimum(days + BLOCK_DAYS // 2, days.size)),
        )
        before, after = (ratio(totals[b] - totals[a], masses[b] - masses[a], 0) for a, b in windows)
        own = ratio(np.diff(totals), np.diff(masses), 0)
        usual = np.clip(own, np.minimum(before, after), np.maximum(before, after))[day]
        errors = (gap - usual * level) / root
        variance = max(robust_std(errors), 1e-6) ** 2
        sector, squares = self.timeline.sector[slots], np.minimum(errors**2 / variance, OUTLIER_LIMIT**2)
        by_sector = ((sums(sector, squares, 0) + STEADYING_HOURS) / (np.bincount(sector) + STEADYING_HOURS))[sector]
        reach = self.timeline.slots_in(SPELL_H)
        by_spell = 1 + moving_sum(squares, reach) / (2 * reach + 1)
        limit = OUTLIER_LIMIT * np.sqrt(variance * by_sector)
        return usual + np.clip(errors, -limit, limit) * root / level, level / (by_sector * by_spell)
