"""Why each record fell short, and by how much."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr

from models.analysis.arrays import MEAN_ABSOLUTE_TO_STD, Floats, Ints, Mask, ratio, sums
from models.analysis.expected import Expectation, daily_factors
from models.analysis.options import Options
from models.analysis.site import Site, Turbine
from models.analysis.status import explain
from models.analysis.verdicts import Change
from models.quality_rules import CAP_TOLERANCE, CLEARLY_PRODUCING

CAUSES = ("downtime", "curtailment", "icing", "underperformance")
NONE, DOWNTIME, CURTAILMENT, ICING, UNDERPERFORMANCE = range(-1, 4)

# A record is short when it lies this many mean absolute errors under its potential. For normal
# errors that is one record in a hundred.
SHORT_SCATTERS = 3.0
# An episode of short records lasts while power stays this far down.
LOW_SCATTERS = 1.5
SHORTEST_ICING_H = 0.5
SHORTEST_UNDERPERFORMANCE_H = 1.0
# A stop that the wind proves for this long is taken to go on through a lull.
PROVEN_STOP_H = 1.0
# Without its own wind, a stop needs this much power in the neighbours' wind to count.
BORROWED_STOP_SHARE = 0.06
CAP_REACH_S = 12 * 3600
FEWEST_CAPPED_ROWS = 3
LIGHT_WIND_SHARE = 0.005
# Running as expected shows a rotor to be free of ice only from this share of rated power.
FREE_OF_ICE_SHARE = 0.1
_ROUNDING_H = 1e-6


@dataclass(frozen=True)
class Losses:
    """One turbine's losses per record."""

    cause: NDArray[np.int8]
    lost_kwh: Floats  # to the cause
    lasting_kwh: Floats  # to a lasting loss of power, in records without another cause
    is_stopped: Mask
    log_entry: Ints
    deficit: Floats  # per day, the share of power that lasting changes cost


def find_losses(
    site: Site,
    turbine: Turbine,
    expectation: Expectation,
    potential_kw: Floats,
    changes: list[Change],
    log: pl.DataFrame | None,
    options: Options,
) -> Losses:
    """Gives each record at most one cause. A record of unknown power or wind loses nothing."""
    made_kw = np.maximum(turbine.power_kw, 0)
    margin_kw = np.maximum(SHORT_SCATTERS * expectation.scatter_kw, CLEARLY_PRODUCING * turbine.rated_kw)
    is_short = (made_kw < potential_kw - margin_kw) & ~expectation.is_from_neighbours
    stopped = _stops(turbine, expectation)
    cause = np.full(stopped.size, NONE, np.int8)
    curtailed = _curtailments(turbine, stopped)
    cause[curtailed] = CURTAILMENT
    # The records in which a stop begins and ends are partly lost to it.
    cause[stopped | (_beside(turbine, stopped) & (is_short | turbine.is_curtailed) & ~curtailed)] = DOWNTIME

    is_cold = turbine.temperature_c <= options.icing_below_c
    # A reading that is too high makes a healthy turbine look short; the neighbours' wind does not.
    is_weak = is_short & (cause == NONE) & ~(made_kw > expectation.neighbours_kw - margin_kw / 2)
    is_low = (cause == NONE) & (made_kw < potential_kw - LOW_SCATTERS * expectation.scatter_kw)
    iced = _episodes(turbine, is_weak & is_cold, is_low & is_cold, SHORTEST_ICING_H)
    cause[_episodes(turbine, is_weak & ~iced, is_low & ~iced, SHORTEST_UNDERPERFORMANCE_H)] = UNDERPERFORMANCE
    is_free = turbine.is_producing & ~is_low & (cause == NONE) & (potential_kw > FREE_OF_ICE_SHARE * turbine.rated_kw)
    has_thawed = turbine.temperature_c > options.icing_below_c
    cause[iced | _stops_with_ice(turbine, cause == DOWNTIME, iced, is_free | has_thawed)] = ICING

    entry = np.broadcast_to(-1, cause.size)
    if log is not None:
        entry = explain(turbine, np.flatnonzero((cause != NONE) | is_short | turbine.is_idle), log)
        _follow_log(cause, entry, log, is_calm=turbine.is_idle & (cause == NONE) & ~is_short)

    shortfall_kw, capped = np.maximum(potential_kw - made_kw, 0), np.flatnonzero(curtailed)
    shortfall_kw[capped] = _beyond_cap(potential_kw[capped], made_kw[capped], expectation.scatter_kw[capped])
    shortfall_kwh = np.nan_to_num(shortfall_kw * turbine.hours)
    deficit = _deficit(site, changes, options)
    lasting_kwh = np.zeros(cause.size)
    if deficit.any():
        lasting_kwh = np.nan_to_num(made_kw * turbine.hours * (deficit / (1 - deficit))[turbine.day]) * (cause == NONE)
    return Losses(cause, shortfall_kwh * (cause != NONE), lasting_kwh, stopped, entry, deficit)


def _stops(turbine: Turbine, expectation: Expectation) -> Mask:
    """Flagged stops, those that only the neighbours' wind shows, and the lulls within them."""
    expected_kw = expectation.expected_kw
    idle, is_guessed = turbine.is_idle, expectation.is_from_neighbours | expectation.is_from_gap_ends
    borrowed = idle & is_guessed & (expected_kw > BORROWED_STOP_SHARE * turbine.rated_kw)
    proven = ((turbine.is_down | turbine.is_filled) & (expected_kw != 0)) | borrowed
    rows = np.flatnonzero(proven)
    if rows.size == 0:
        return proven
    standing = idle | proven
    run = turbine.runs(standing)
    proven_h = sums(run[rows], turbine.hours[rows], run[-1] + 1)
    is_long = standing & (proven_h >= PROVEN_STOP_H - _ROUNDING_H)[run]
    so_far_h = np.cumsum(proven * turbine.hours) - (np.cumsum(proven_h) - proven_h)[run]
    is_within = (so_far_h > _ROUNDING_H) & (so_far_h < proven_h[run] - _ROUNDING_H)
    return proven | (is_long & (is_within | (expected_kw > LIGHT_WIND_SHARE * turbine.rated_kw)))


def _curtailments(turbine: Turbine, stopped: Mask) -> Mask:
    """Flagged records, and those at the same cap that were too few or too near the curve to flag."""
    flagged = turbine.is_curtailed & ~stopped
    flagged &= _beside(turbine, flagged) | ~_beside(turbine, stopped)
    rows = np.flatnonzero(flagged)
    if rows.size == 0:
        return flagged
    tolerance_kw = CAP_TOLERANCE * turbine.rated_kw
    is_level = turbine.follows & (np.abs(np.diff(turbine.power_kw, prepend=np.nan)) <= tolerance_kw)
    plateau = np.cumsum(~is_level) - 1
    is_cap = (np.bincount(plateau[rows], minlength=plateau[-1] + 1) >= FEWEST_CAPPED_ROWS)[plateau]
    # The cap of the flagged record before, or after, each record.
    at_cap = np.zeros_like(flagged)
    after = np.searchsorted(rows, np.arange(flagged.size))
    for nearest in (rows[np.maximum(after - 1, 0)], rows[np.minimum(after, rows.size - 1)]):
        gap_kw = np.abs(turbine.power_kw - turbine.power_kw[nearest])
        is_near = np.abs(turbine.start_s - turbine.start_s[nearest]) <= CAP_REACH_S
        at_cap |= (gap_kw <= tolerance_kw) & ((plateau == plateau[nearest]) | (is_near & is_cap[nearest]))
    return flagged | (at_cap & ~stopped)


def _beyond_cap(potential_kw: Floats, cap_kw: Floats, scatter_kw: Floats) -> Floats:
    """The mean of a normal potential less the cap, given that it reached the cap."""
    std_kw = MEAN_ABSOLUTE_TO_STD * scatter_kw
    z = np.minimum((cap_kw - potential_kw) / std_kw, 6.0)
    return np.asarray(std_kw * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-z) - z))


def _beside(turbine: Turbine, rows: Mask) -> Mask:
    beside = np.zeros_like(rows)
    beside[1:] = rows[:-1] & turbine.follows[1:]
    beside[:-1] |= rows[1:] & turbine.follows[1:]
    return beside


def _episodes(turbine: Turbine, weak: Mask, low: Mask, hours: float) -> Mask:
    """Unbroken stretches of low records that hold an unbroken stretch of weak ones, `hours` long."""
    if not weak.any():
        return weak
    run = turbine.runs(weak)
    proven = weak & (sums(run, turbine.hours, 0) >= hours - _ROUNDING_H)[run]
    if not proven.any():
        return proven
    run = turbine.runs(low | proven)
    return (sums(run, proven, 0) > 0)[run]


def _stops_with_ice(turbine: Turbine, down: Mask, iced: Mask, is_clear: Mask) -> Mask:
    """Stops that begin after running with ice, and before a thaw or a normal record has shown it to be gone."""
    if not iced.any():
        return iced
    rows = np.arange(down.size)
    last_iced, last_clear = (np.maximum.accumulate(np.where(mask, rows, -1)) for mask in (iced, is_clear & ~iced))
    begins = down & ~(np.roll(down, 1) & turbine.follows)
    run = turbine.runs(down)
    return np.isin(run, run[begins & (last_iced > np.append(-1, last_clear[:-1]))])


def _follow_log(cause: NDArray[np.int8], entry: Ints, log: pl.DataFrame, is_calm: Mask) -> None:
    """Where the log names a stop, ice or a curtailment, it overrules what the records suggest.

    A turbine that stands in a calm counts only if the log halted it.
    """
    entry[is_calm & ~np.append(log["halts"].to_numpy(), False)[entry]] = -1
    rows = np.flatnonzero(entry >= 0)
    said = log[entry[rows]]
    is_grave = said["gravity"].to_numpy() > 0
    cause[rows[said["is_stop"].to_numpy()]] = DOWNTIME
    cause[rows[said["says_curtailing"].to_numpy()]] = CURTAILMENT
    cause[rows[is_grave & said["says_icing"].to_numpy()]] = ICING


def _deficit(site: Site, changes: list[Change], options: Options) -> Floats:
    """How far confirmed changes have put power below the best level of the reference period.

    A declared upgrade sets a new level to keep. Where a loss is followed by a gain that is not
    confirmed either way, it may have been mended, and only what is left counts.
    """
    real = [change for change in changes if change.kind == "power" and change.is_confirmed]
    doubtful = [change for change in changes if not change.is_confirmed and change.basis != "declared"]
    sets_standard = np.arange(site.days) < max(site.reference_days, 1)
    # A level that the data leave within their first days was never shown to last.
    sets_standard[: min(options.min_change_days, site.reference_days) - 1 if site.reference_days else 0] = False
    sets_standard[[change.day for change in real if change.basis == "declared"]] = True
    levels = np.array([daily_factors(site, some, of_wind=False) for some in (real, real + doubtful)])
    deficit = 1 - ratio(levels, np.maximum.accumulate(levels * sets_standard, axis=1), otherwise=1).max(axis=0)
    # What a repair leaves over is the error of two estimates, not a loss.
    return np.where(deficit >= max(options.min_change_pct / 200, 1e-3), deficit, 0.0)
