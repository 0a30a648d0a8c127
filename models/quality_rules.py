"""The rules behind the quality flags, for one turbine's rows in time order.

Missing or unusable values are NaN. `trained` is the number of leading rows that lie in the
training period: every limit is learnt from those alone. Rules on power look only backwards.
What is learnt comes as plain numbers and lists, so that it can be kept for later rows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.bins import NORMAL_IQR, Floats, Mask, bin_means, bin_quantiles, speed_bin

# Shares of rated power.
IDLE = 0.002
CLEARLY_PRODUCING = 0.03
STARTED = 0.1
NEAR_RATED = 0.9
CAP_TOLERANCE = 0.01
SMALLEST_SHORTFALL = 0.05
SMALLEST_SPREAD = 0.01

DEFAULT_START_SPEED_MS = 5.0
RATED_WIND_MS = 13.0
"""A turbine that has not met this wind may not have shown its rating."""
ANY_RATING_KW = 5000.0
"""Stands for the rating of a turbine that never ran, so that its meter's few kW count as idle."""
CALM_MS = 1.0
PITCHED_OUT_DEG = 3.0
GUST_PITCH_DEG = np.array([0, 0, 0, 0, 0, 0, 0, 1.5, 3.0])
"""Allowance per tenth of rated power: near rated, gusts make a healthy turbine pitch."""
FEATHERED_DEG = 30.0
OUTLIER_SPREADS = 5.0
SHORTFALL_SPREADS = 3.0
CAP_HOLDS_S = 48 * 3600
FALSE_FREEZE_CHANCE = 1e-5
FEWEST_BIN_ROWS = 5
SPIKE_FACTOR = 1.6
MOST_SPIKES_SHARE = 0.02


@dataclass(frozen=True)
class Reference:
    """What the turbine typically made in training, at each row's wind speed."""

    rated_kw: float
    typical_kw: Floats
    spread_kw: Floats
    should_produce: Mask
    is_known: Mask

    @property
    def margin_kw(self) -> Floats:
        """A distance from the typical power that scatter does not explain."""
        return np.maximum(SHORTFALL_SPREADS * self.spread_kw, SMALLEST_SHORTFALL * self.rated_kw)


def binned_curve(wind: Floats, power: Floats, rated_kw: float) -> list[list[float]]:
    """The bins' speeds and their three quartiles of power, with stops left out wherever the turbine runs."""
    usable = np.isfinite(wind + power)
    speeds, powers = wind[usable], power[usable]
    bins = speed_bin(speeds)
    producing = powers > IDLE * rated_kw
    running = producing | (bin_means(bins, producing.astype(float)) < 0.25)[bins]
    bins, speeds, powers = bins[running], speeds[running], powers[running]
    filled = np.bincount(bins) >= FEWEST_BIN_ROWS
    if not filled.any():
        return []
    return [row[filled].tolist() for row in (bin_means(bins, speeds), *bin_quantiles(bins, powers, (0.25, 0.5, 0.75)))]


def reference_at(wind: Floats, binned: list[list[float]], rated_kw: float) -> Reference:
    """The training rows' `binned_curve`, read at each row's wind."""
    if not binned:
        unknown = np.full(len(wind), np.nan)
        return Reference(rated_kw, unknown, unknown, wind >= DEFAULT_START_SPEED_MS, np.zeros(len(wind), bool))
    centres, lower, median, upper = np.array(binned)
    curve = np.maximum.accumulate(median)
    spread = np.maximum((upper - lower) / NORMAL_IQR, SMALLEST_SPREAD * rated_kw)
    start_speed = np.interp(
        CLEARLY_PRODUCING * rated_kw,
        np.maximum.accumulate(lower),
        centres,
        left=min(centres[0], DEFAULT_START_SPEED_MS),
        right=DEFAULT_START_SPEED_MS,
    )
    # Reading from a fine table is several times faster than interpolating every row.
    grid = np.arange(0, centres[-1] + 0.04, 0.02)
    place = np.fmin(np.maximum(wind, 0) / 0.02 + 0.5, len(grid) - 1).astype(np.intp)
    reaches_rated = curve[-1] >= NEAR_RATED * rated_kw and len(curve) > 1
    is_flat_on_top = reaches_rated and curve[-1] - curve[-2] < CAP_TOLERANCE * rated_kw
    return Reference(
        rated_kw,
        typical_kw=np.interp(grid, centres, curve)[place] + 0 * wind,
        spread_kw=np.interp(grid, centres, spread)[place],
        should_produce=wind >= start_speed,
        is_known=(wind >= centres[0]) & ((wind <= centres[-1]) | is_flat_on_top),
    )


def curve_top(wind: Floats, power: Floats) -> list[float]:
    """The highest power that is usual at any wind speed, and that speed. Too few rows give an empty list."""
    usable = np.isfinite(wind) & (power > 0)
    bins = speed_bin(wind[usable])
    filled = np.bincount(bins) >= FEWEST_BIN_ROWS
    if not filled.any():
        return []
    # The median stands where a bin is too small for its upper tenth to be free of a spike.
    medians, uppers = bin_quantiles(bins, power[usable], (0.5, 0.9))
    tops = np.where(np.bincount(bins) > 4 * FEWEST_BIN_ROWS, uppers, medians)[filled]
    return [float(tops.max()), max(float(bin_means(bins, wind[usable])[filled][tops.argmax()]), CALM_MS)]


def spikes(wind: Floats, power: Floats, trained: int, top: list[float]) -> Mask:
    """Power far beyond the top of the turbine's curve, for want of a declared rating.

    Test rows are held against `top`, that of all rows, since training may have had light wind or a cap throughout.
    """
    found = _above_curve(wind, power, top)
    if found.any() or trained < len(wind):
        wind, power = wind[:trained], power[:trained]
        found[:trained] = _above_curve(wind, power, curve_top(wind, power))
    return found


def _above_curve(wind: Floats, power: Floats, top: list[float]) -> Mask:
    nothing = np.zeros(len(wind), bool)
    if not top:
        return nothing
    top_kw, top_ms = top
    # Short of rated wind the curve may go on rising, with the cube of a wind that is read a fifth too low.
    rise = np.maximum(np.fmin(1.2 * wind, RATED_WIND_MS) / top_ms, 1) ** 3
    found = np.abs(power) > SPIKE_FACTOR * top_kw * rise
    usable = np.count_nonzero(np.isfinite(wind) & (power > 0))
    return found if found.sum() <= max(MOST_SPIKES_SHARE * usable, 1) else nothing


def telling_run(values: Floats) -> int:
    """How many identical readings in a row the sensor's resolution does not explain."""
    starts, lengths = _runs(values)
    seen = lengths[np.isfinite(values[starts])]
    chance = np.count_nonzero(seen > 1) / (seen.size + 10)
    return round(1 + np.log(FALSE_FREEZE_CHANCE) / np.log(min(chance, 0.8))) if chance else 0


def repeats(values: Floats, trained: int, fewest_rows: int) -> Mask:
    """Rows in a run of so many identical readings."""
    starts, lengths = _runs(values)
    frozen = np.repeat(lengths >= fewest_rows, lengths)
    # A run that reaches into the test period is judged in training by its part there.
    frozen[:trained] = np.repeat(np.minimum(lengths, trained - starts) >= fewest_rows, lengths)[:trained]
    return frozen


def _runs(values: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(values))


def frozen_wind(
    wind: Floats, power: Floats, trained: int, rated_kw: float, rows_per_hour: float, telling_rows: int
) -> Mask:
    """A stuck anemometer. In a calm it rests, so there it needs six hours or a running turbine."""
    frozen = repeats(wind, trained, max(4, round(rows_per_hour / 2), telling_rows))
    resting = frozen & (wind < CALM_MS) & ~(power > CLEARLY_PRODUCING * rated_kw)
    if resting.any():
        frozen &= ~resting | repeats(wind, trained, max(round(6 * rows_per_hour), telling_rows))
    return frozen


def frozen_power(power: Floats, reference: Reference) -> Mask:
    """A reading that stays exactly the same even after the wind has fallen too low for it."""
    changed = np.diff(power, prepend=np.nan) != 0
    if changed.all():
        return ~changed
    run_start = _latest(changed)
    stuck = np.arange(len(power)) - run_start >= 3
    unreachable = reference.is_known & (power > reference.typical_kw + reference.margin_kw)
    return stuck & (_latest(stuck & unreachable) >= run_start)


def stopped(power: Floats, reference: Reference) -> Mask:
    """No power in a wind in which the turbine clearly produces."""
    return reference.should_produce & (power <= IDLE * reference.rated_kw)


def usual_pitch(pitch: Floats, power: Floats, trained: int, reference: Reference) -> list[float]:
    """The pitch that is healthy at each tenth of rated power. Too few training rows give an empty list."""
    rows, tenths = _at_part_load(pitch, power, reference)
    learnt = np.searchsorted(rows, trained)
    known = np.bincount(tenths[:learnt]) >= FEWEST_BIN_ROWS
    if not known.any():
        return []
    usual = bin_quantiles(tenths[:learnt], pitch[rows[:learnt]], (0.25,))[0]
    # A lasting cap would otherwise teach its own pitch as the usual one for its level.
    usual = np.minimum(usual[known], np.median(usual[known]) + PITCHED_OUT_DEG)
    return list(np.interp(np.arange(9), np.flatnonzero(known), usual) + GUST_PITCH_DEG)


def excess_pitch(pitch: Floats, power: Floats, usual: list[float], reference: Reference) -> Floats:
    """Degrees of pitch beyond `usual_pitch`; NaN where pitching is no sign."""
    excess = np.full(len(pitch), np.nan)
    if usual:
        rows, tenths = _at_part_load(pitch, power, reference)
        excess[rows] = pitch[rows] - np.array(usual)[tenths]
    return excess


def _at_part_load(pitch: Floats, power: Floats, reference: Reference) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows in which pitch tells something, and the tenth of rated power of each."""
    rated = reference.rated_kw
    part_load = (power > IDLE * rated) & (power < NEAR_RATED * rated)
    # In lighter wind the blades pitch in and out as the turbine starts and idles.
    started = reference.typical_kw >= STARTED * rated
    rows = np.flatnonzero(part_load & started & np.isfinite(pitch))
    return rows, (10 * power[rows] / rated).astype(np.intp)


def capped(power: Floats, seconds: NDArray[np.int64], reference: Reference, window: int) -> Mask:
    """Power held at a level that the wind would have exceeded.

    Two identical readings, or `window` nearly level ones, well below the typical power reveal a
    cap. From then on rows at that level count, until power rises above it or the cap expires.
    """
    rated, typical = reference.rated_kw, reference.typical_kw
    tolerance = CAP_TOLERANCE * rated
    short = (power > CLEARLY_PRODUCING * rated) & (power < typical - reference.margin_kw)
    rows = np.flatnonzero(short[1:]) + 1
    recent = np.maximum(rows[:, None] - np.arange(window), 0)
    # Steady power in a steady wind proves nothing, except where the turbine should be at rated.
    should_differ = (np.ptp(typical[recent], axis=1) > 4 * tolerance) | (typical[rows] >= NEAR_RATED * rated)
    level = (rows >= window - 1) & (np.ptp(power[recent], axis=1) <= tolerance) & should_differ
    identical = power[rows] == power[rows - 1]
    levels = np.full(len(power), np.nan)
    levels[rows[level]] = power[recent[level]].mean(axis=1)
    levels[rows[identical]] = power[rows[identical]]
    revealed = np.isfinite(levels)
    if not revealed.any():
        return revealed
    since = np.maximum(_latest(revealed), 0)
    above = power - levels[since]
    holds = (_latest(above > tolerance) < since) & (seconds - seconds[since] <= CAP_HOLDS_S)
    return holds & (np.abs(above) <= tolerance) & np.isfinite(typical)


def outliers(power: Floats, reference: Reference) -> Mask:
    """Power far from the typical, at wind speeds that training covers."""
    distance = np.abs(power - reference.typical_kw)
    return reference.is_known & (distance > OUTLIER_SPREADS * reference.spread_kw)


def _latest(happened: Mask) -> NDArray[np.intp]:
    """For each row, the last row up to it where `happened` is true; -1 before the first."""
    return np.maximum.accumulate(np.where(happened, np.arange(len(happened)), -1))


def averaged_across_north(direction_deg: Floats) -> Mask:
    """A direction far from two neighbours that are both near north, as the plain mean of 358° and 2° is."""
    from_north = np.abs((direction_deg + 180) % 360 - 180)
    is_averaged = np.zeros(direction_deg.size, bool)
    is_averaged[1:-1] = (from_north[1:-1] > 60) & (from_north[:-2] < 20) & (from_north[2:] < 20)
    return is_averaged
