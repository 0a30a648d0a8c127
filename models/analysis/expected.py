"""What each turbine should have produced in every record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.analysis.arrays import Floats, Map, Mask, moving_sum, ratio, sums
from models.analysis.changes import History
from models.analysis.directions import sector_of
from models.analysis.reference import scatter_by_bin, wind_bin
from models.analysis.site import Site, Turbine
from models.analysis.verdicts import Change

SECTORS = 36
# Imagined records with the usual wind ratio, which steady a rare sector's ratio.
STEADYING_WIND_MS = 100.0
SMALLEST_SCATTER_SHARE = 0.002
STAND_IN_SCATTER_SHARE = 0.03
GAP_END_ROWS = 3
# Further than this from both ends of a gap, they say little of its wind.
WIND_MEMORY_S = 24 * 3600
NEARBY_DAYS = 7
# A day's error counts half when its records amount to this share of a mean day's.
HALF_TRUSTED_DAY_SHARE = 0.15
LARGEST_DAILY_ERROR = 2.5
FAULT_SCATTERS = 4
CAPPED_DAY_H = 1.0
SIZE_DECIMALS = 3  # a tenth of a per cent, as in the alerts


@dataclass(frozen=True)
class Expectation:
    """One turbine's expected power per record, NaN where nothing tells the wind."""

    wind_ms: Floats  # as the anemometer would have read in the reference period
    expected_kw: Floats
    is_from_neighbours: Mask
    is_from_gap_ends: Mask
    neighbours_kw: Floats
    scatter_kw: Floats  # the mean absolute error at this wind in the reference period
    # Per day of normal operation: actual less expected energy, and the scatter's energy.
    error_kwh: Floats
    scatter_kwh: Floats
    # The error of the binned curve. A flexible model's errors on its own training days are too small.
    binned_error_kwh: Floats


def daily_factors(site: Site, changes: list[Change], *, of_wind: bool) -> Floats:
    """On each day, the product of all changes so far.

    Every new day moves each size a little. A large site's are rounded, so that its earlier months mostly stay.
    """
    factors = np.ones(site.days)
    for change in changes:
        size = change.wind_size if of_wind else change.size
        factors[change.day :] *= 1 + (round(size, SIZE_DECIMALS) if site.settled_until else size)
    return factors


def expect_power(
    site: Site, history: History, directions: list[Floats], halted: list[Mask], cut_out_ms: float, map_: Map = map
) -> list[Expectation]:
    """The reference period's model at the measured wind, with changes of the anemometer undone.

    Where a turbine's own wind is unusable, its binned curve is read at its neighbours' wind. In the records
    that the log says it was `halted` in, the ends of the gap stand in for want of those too.
    """
    winds = []
    for index, turbine in enumerate(site.turbines):
        swaps = [change for change in history.of(index) if change.corrects_wind]
        gain = daily_factors(site, swaps, of_wind=True)
        gain /= gain[: max(site.reference_days, 1)].mean()
        winds.append(turbine.wind_ms / gain[turbine.day] if swaps else turbine.wind_ms)
    sectors = [sector_of(direction, SECTORS).astype(np.int8) for direction in directions]

    def expect(own: int) -> Expectation:
        turbine, wind_ms = site.turbines[own], winds[own]
        total_ms, count = np.zeros((2, wind_ms.size))
        for index in turbine.neighbours:
            estimate = _wind_from(turbine, wind_ms, site.turbines[index], winds[index], sectors[index])
            known = np.isfinite(estimate)
            np.add(total_ms, estimate, out=total_ms, where=known)
            count += known
        return _expectation(site, turbine, wind_ms, ratio(total_ms, count), halted[own], cut_out_ms)

    return list(map_(expect, range(len(winds))))


def potential_power(site: Site, expectations: list[Expectation], index: int) -> Floats:
    """What a turbine would have produced had it run as it did on the days around.

    Expected power errs by several per cent for days on end. Running neighbours show that error
    on the day, and the turbine's own nearby days show how it differs from them.
    """
    turbine, own = site.turbines[index], expectations[index]
    others = [expectations[j] for j in turbine.neighbours]
    error, scatter = (
        sum((getattr(e, name) for e in others), np.zeros(site.days)) for name in ("error_kwh", "scatter_kwh")
    )

    # Resizing a recent change of the anemometer must not move a large site's earlier losses.
    usual_days = site.days if site.settled_until is None else max(site.reference_days, 1)

    def trusted(error: Floats, scatter: Floats, otherwise: Floats | float) -> Floats:
        """Error over scatter, drawn towards `otherwise` where few records stand behind it."""
        doubt = HALF_TRUSTED_DAY_SHARE * (scatter[:usual_days].mean() or scatter.mean()) + 1e-9
        return np.asarray((error + doubt * otherwise) / (scatter + doubt))

    weather = trusted(error, scatter, trusted(moving_sum(error, NEARBY_DAYS), moving_sum(scatter, NEARBY_DAYS), 0.0))
    own_error = own.error_kwh - weather * own.scatter_kwh
    offset = trusted(moving_sum(own_error, NEARBY_DAYS), moving_sum(own.scatter_kwh, NEARBY_DAYS), 0.0)
    daily = np.clip(weather + offset, -LARGEST_DAILY_ERROR, LARGEST_DAILY_ERROR)
    return np.maximum(own.expected_kw + daily[turbine.day] * own.scatter_kw * (own.expected_kw > own.scatter_kw), 0)


def _wind_from(
    turbine: Turbine, own_ms: Floats, other: Turbine, their_ms: Floats, their_sector: NDArray[np.int8]
) -> Floats:
    """A neighbour's wind, scaled by the two turbines' ratio in its sector in the reference period."""
    theirs = other.seen_from(turbine, their_ms)
    sector = other.seen_from(turbine, their_sector)
    sector = (sector if sector is their_sector else np.nan_to_num(sector)).astype(np.int64)
    rows = np.flatnonzero(turbine.is_valid & turbine.is_reference & (own_ms + theirs > 6))
    top, bottom = (sums(sector[rows], wind[rows], SECTORS + 1) for wind in (own_ms, theirs))
    usual = (top.sum() + STEADYING_WIND_MS) / (bottom.sum() + STEADYING_WIND_MS)
    return np.asarray(theirs * ((top + STEADYING_WIND_MS * usual) / (bottom + STEADYING_WIND_MS))[sector])


def _expectation(
    site: Site, turbine: Turbine, wind_ms: Floats, neighbours_ms: Floats, halted: Mask, cut_out_ms: float
) -> Expectation:
    if (curve := turbine.curve or turbine.stand_in) is None:
        unknown, never, none = np.full(wind_ms.size, np.nan), np.zeros(wind_ms.size, bool), np.zeros(site.days)
        return Expectation(wind_ms, unknown, never, never, unknown, unknown, none, none, none)
    binned_kw = curve.power(wind_ms)
    model_kw = binned_kw if turbine.stand_in else turbine.model_kw
    if wind_ms is not turbine.wind_ms:
        model_kw = model_kw + binned_kw - curve.power(turbine.wind_ms)
    own_kw = np.where(np.isfinite(model_kw + wind_ms), model_kw, binned_kw)
    neighbours_kw = curve.power(neighbours_ms)
    is_borrowed = np.isnan(wind_ms) & np.isfinite(neighbours_ms) & ~turbine.is_excluded
    best_ms = np.where(is_borrowed, neighbours_ms, wind_ms)
    expected_kw = np.where(is_borrowed, neighbours_kw, own_kw)
    expected_kw[(best_ms > cut_out_ms) & ~turbine.is_producing] = 0.0
    is_bridged = halted & np.isnan(expected_kw) & np.isfinite(turbine.power_kw)
    if is_bridged.any():
        expected_kw[is_bridged] = _from_gap_ends(turbine, expected_kw, is_bridged, site.settled_days)
    bins, errors_kw = wind_bin(best_ms), turbine.power_kw - expected_kw
    learnt = turbine.is_valid & turbine.is_reference
    least_kw = (STAND_IN_SCATTER_SHARE if turbine.stand_in else SMALLEST_SCATTER_SHARE) * turbine.rated_kw
    scatter_kw = scatter_by_bin(bins[learnt], errors_kw[learnt], least_kw)[bins]
    # On a day with a cap the records that stay valid are the weak ones.
    capped_h = site.daily(turbine, turbine.hours[turbine.is_curtailed], turbine.is_curtailed)
    is_normal = turbine.is_valid & turbine.is_producing if turbine.stand_in else turbine.is_valid
    rows = np.flatnonzero(is_normal & (capped_h < CAPPED_DAY_H)[turbine.day])
    hours, usual_kw = turbine.hours[rows], scatter_kw[rows]
    # Large errors are faults of the turbine, not of the model.
    error_kwh, binned_error_kwh = (
        site.daily(turbine, np.clip(kw[rows], -FAULT_SCATTERS * usual_kw, FAULT_SCATTERS * usual_kw) * hours, rows)
        for kw in (errors_kw, turbine.power_kw - binned_kw)
    )
    scatter_kwh = site.daily(turbine, usual_kw * hours, rows)
    return Expectation(
        wind_ms,
        expected_kw,
        is_borrowed,
        is_bridged,
        neighbours_kw,
        scatter_kw,
        error_kwh,
        scatter_kwh,
        binned_error_kwh,
    )


def _from_gap_ends(turbine: Turbine, expected_kw: Floats, rows: Mask, settled_days: int) -> Floats:
    """A line between the two ends of each gap, which sags towards the turbine's mean in a long one."""
    known = np.isfinite(expected_kw)
    times_s, known_s, known_kw = turbine.start_s[rows], turbine.start_s[known], expected_kw[known]
    if known_s.size == 0:
        return np.full(times_s.size, np.nan)
    total, after = np.append(0, np.cumsum(known_kw)), np.searchsorted(known_s, times_s)
    firsts, lasts = np.maximum(after - GAP_END_ROWS, 0), np.minimum(after + GAP_END_ROWS, known_s.size)
    ends_kw = np.array(
        [ratio(total[b] - total[a], (b - a).astype(np.float64), 0) for a, b in ((firsts, after), (after, lasts))]
    )
    padded_s = np.concatenate([[-np.inf], known_s, [np.inf]])
    away_s = np.abs(np.array([padded_s[after], padded_s[after + 1]]) - times_s)
    line_kw = np.average(ends_kw, axis=0, weights=1 / away_s)
    mean_kw = known_kw[: np.searchsorted(turbine.day[known], settled_days) or None].mean()
    return np.asarray(mean_kw + (line_kw - mean_kw) * np.exp(-away_s.min(axis=0) / WIND_MEMORY_S))
