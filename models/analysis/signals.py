"""The daily series in which lasting changes show: performance, and wind against a neighbour."""

from dataclasses import dataclass

import numpy as np

from models.analysis.arrays import Floats, Ints, moving_sum, ratio, running_median, sums
from models.analysis.directions import sector_of
from models.analysis.site import DAY_S, Site, Turbine

LOWEST_POWER_SHARE = 0.025
LARGEST_DEVIATION = 0.5
BLOCK_DAYS = 30
DIRECTION_HARMONICS = 3
# Weather, not the count of records, limits a day's precision beyond this share of a mean day.
FULL_DAY_SHARE = 0.5
# Successive records tell much the same, so of more than this many only every third is fitted.
MANY_ROWS = 12_000
STEEP_ELASTICITY = 2.3
COMPARED_WIND_MS = (4.5, 12.0)
SECTORS = 72
GUST_REACH_ROWS = 9
# Spells of odd flow, shorter than this, are pulled to within so much of the days around them.
SPELL_DAYS, LARGEST_SPELL = 20, 0.012
# Imagined ordinary records, which steady the fit of a sector that has few real ones.
STEADYING_ROWS = 20


@dataclass(frozen=True)
class Daily:
    """A weighted mean for each day; a day without records has weight 0."""

    values: Floats
    weights: Floats

    @classmethod
    def of(cls, day: Ints, values: Floats, weights: Floats, days: int) -> "Daily":
        """The daily means of records, with no day weighing more than a full one."""
        mass = sums(day, weights, days)
        full = FULL_DAY_SHARE * mass[mass > 0].mean() if mass.any() else 1.0
        return cls(ratio(sums(day, weights * values, days), mass, 0), np.minimum(mass / full, 1))

    def minus(self, other: "Daily") -> "Daily":
        """The difference, on the days that both know."""
        return Daily(self.values - other.values, np.minimum(self.weights, other.weights))


@dataclass(frozen=True)
class Performance:
    """Actual over reference power, less 1 and less the effect of the weather."""

    overall: Daily
    # The same on the steep and on the flat part of the curve, and each part's mean elasticity.
    steep: Daily
    flat: Daily
    elasticities: tuple[float, float, float]
    # How much steeper than usual the curve was at each day's winds.
    steepness: Floats


def daily_performance(site: Site, turbine: Turbine, direction_deg: Floats) -> Performance:
    """Energy-weighted daily performance of a turbine in normal operation."""
    curve = turbine.curve
    reference_kw = curve.power(turbine.wind_ms) if curve else np.zeros_like(turbine.wind_ms)
    rows = np.flatnonzero(turbine.is_valid & (reference_kw > LOWEST_POWER_SHARE * turbine.rated_kw))
    if curve is None or rows.size == 0:
        nothing = Daily(np.zeros(site.days), np.zeros(site.days))
        return Performance(nothing, nothing, nothing, (np.nan, np.nan, np.nan), nothing.values)
    day, energy = turbine.day[rows], reference_kw[rows] * turbine.hours[rows]
    elasticity = curve.elasticity(turbine.wind_ms[rows])
    deviation = turbine.power_kw[rows] / reference_kw[rows] - 1
    deviation = np.clip(deviation, -LARGEST_DEVIATION, LARGEST_DEVIATION)
    weather = _weather(turbine, rows, direction_deg[rows], elasticity)
    deviation -= _weather_effect(weather, deviation, energy, day // BLOCK_DAYS)
    is_steep = elasticity > STEEP_ELASTICITY
    parts = (energy, energy * is_steep, energy * ~is_steep)
    overall, steep, flat = (Daily.of(day, deviation, part, site.days) for part in parts)
    a, b, c = (float(elasticity @ part / part.sum()) if part.any() else np.nan for part in parts)
    return Performance(overall, steep, flat, (a, b, c), Daily.of(day, elasticity - a, energy, site.days).values)


def daily_wind_ratio(site: Site, turbine: Turbine, other: Turbine, direction_deg: Floats, step_day: int) -> Daily:
    """The log of one turbine's wind over another's, less what is usual in that direction and weather.

    A step on `step_day` is fitted along with the weather, which would otherwise absorb part of it.
    """
    theirs = other.seen_from(turbine, np.where(other.is_valid, other.wind_ms, np.nan))
    mean_ms = (turbine.wind_ms + theirs) / 2
    in_range = (mean_ms > COMPARED_WIND_MS[0]) & (mean_ms < COMPARED_WIND_MS[1])
    rows = np.flatnonzero(turbine.is_valid & in_range & (turbine.wind_ms > 1) & (theirs > 1))
    rows = rows[:: _thinning(rows.size)]
    logs = np.log(turbine.wind_ms[rows] / theirs[rows])
    if rows.size == 0:
        return Daily(np.zeros(site.days), np.zeros(site.days))
    # Wakes and terrain act most in smooth, stable air, and differently in every sector.
    change = np.abs(np.diff(np.log1p(np.abs(mean_ms)), prepend=np.nan))
    known = np.isfinite(change)
    gustiness = ratio(moving_sum(np.nan_to_num(change), GUST_REACH_ROWS), moving_sum(known * 1.0, GUST_REACH_ROWS))
    weather = [np.log(gustiness[rows] + 0.005), mean_ms[rows], turbine.temperature_c[rows]]
    x = [np.ones(rows.size), *(_standardised(values) for values in weather)]
    sector, size = sector_of(direction_deg[rows], SECTORS), SECTORS + 1
    is_after = (turbine.day[rows] >= step_day) * 1.0
    products = np.array([[sums(sector, a * b, size) for b in (*x, logs, is_after)] for a in x]).transpose(2, 0, 1)
    ridge = np.diag([1e-6, *[STEADYING_ROWS] * len(weather)])
    slopes = np.linalg.solve(products[..., :-2] + ridge, products[..., -2:])
    logs, is_after = (
        values - sum(slope[sector] * regressor for slope, regressor in zip(fitted, x, strict=True))
        for values, fitted in zip((logs, is_after), slopes.T, strict=True)
    )
    # Sectors with a wake scatter more and count less.
    weights = ((products[:, 0, 0] + STEADYING_ROWS) / (sums(sector, logs**2, size) + STEADYING_ROWS * 0.1**2))[sector]
    step = (weights * is_after) @ logs / ((weights * is_after) @ is_after + 1)
    daily = Daily.of(turbine.day[rows], logs - step * is_after, weights, site.days)
    usual = running_median(np.where(daily.weights > 0.3, daily.values, np.nan), SPELL_DAYS)
    calmed = usual + np.clip(daily.values - usual, -LARGEST_SPELL, LARGEST_SPELL)
    return Daily(calmed + step * (np.arange(site.days) >= step_day), daily.weights)


def _thinning(rows: int) -> int:
    return 3 if rows > MANY_ROWS else 1


def _filled(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, values[known].mean() if known.any() else 0)


def _standardised(values: Floats) -> Floats:
    values = _filled(values)
    return (values - values.mean()) / max(float(values.std()), 1e-9)


def _weather(turbine: Turbine, rows: Ints, direction_deg: Floats, elasticity: Floats) -> Floats:
    """One row per regressor. Each acts on power directly, and through the wind that is read."""
    direction = np.radians(direction_deg.astype(np.float32))
    hour = (turbine.start_s[rows] % DAY_S * (2 * np.pi / DAY_S)).astype(np.float32)
    angles = [hour, *(k * direction for k in range(1, DIRECTION_HARMONICS + 1))]
    plain = [wave(angle) for angle in angles for wave in (np.sin, np.cos)]
    plain += [turbine.temperature_c[rows] / 10, np.clip(turbine.vane_deg[rows], -15, 15) / 10]
    count = len(plain)
    regressors = np.empty((2 * count + 1, rows.size), np.float32)
    for regressor, values in zip(regressors, plain, strict=False):
        regressor[:] = _filled(values)
    regressors[-1] = elasticity
    np.multiply(regressors[:count], regressors[-1], out=regressors[count:-1])
    return regressors  # type: ignore[return-value]


def _weather_effect(regressors: Floats, values: Floats, weights: Floats, block: Ints) -> Floats:
    """The regressors' effect, fitted within blocks of days so that it cannot absorb a step."""
    every = _thinning(values.size)
    x = np.vstack([regressors[:, ::every], values[::every]], dtype=np.float64)
    w = weights[::every] / weights[::every].sum()
    firsts = np.flatnonzero(np.diff(block[::every], prepend=-1))
    weighted = x * w
    totals, mass = np.add.reduceat(weighted, firsts, axis=1), np.add.reduceat(w, firsts)
    within = weighted @ x.T - (totals / mass) @ totals.T
    ridge = 1e-4 * np.eye(len(regressors))
    slopes = np.linalg.solve(within[:-1, :-1] + ridge, within[:-1, -1])
    effect = slopes.astype(np.float32) @ regressors
    return np.asarray(effect - effect @ weights / weights.sum(), np.float64)
