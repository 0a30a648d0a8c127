"""The load that production exceeds once in 50 years, from the maxima of the seeds (IEC 61400-1, DLC 1.1).

Each wind bin's maxima get a Gumbel distribution, and the bins are summed with the wind's probabilities.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.bins import Floats
from models.loads.extremes import KEY, OUTWARDS
from models.loads.lifetime import YEAR_S, ShareBelow, bin_edges
from models.loads.load_cases import EXTRAPOLATED, IS_PRODUCTION, IS_STEADY, mixes_yaw_angles

RETURN_YEARS = 50
FEWEST_SEEDS = 6
FEWEST_BINS = 3
SHORTEST_CASE_S = 300
BIN_MS = 2
RESAMPLES = 400

_SAME_LENGTH = 0.02
_NEWTON_STEPS = 8
_SCHEMA = {
    **dict.fromkeys(KEY, pl.String),
    **dict.fromkeys(("fifty_year_value", "fifty_year_low", "fifty_year_high"), pl.Float64),
}


class TooFewSeeds(ValueError):
    """The cases allow no extrapolation; the message says what it needs."""


class Bins(NamedTuple):
    """`cases` has each `case_id` with the number of its `bin`. `runs` is how often a bin's case recurs in 50 years."""

    cases: pl.DataFrame
    runs: Floats


def wind_bins(cases: pl.DataFrame, share_below: ShareBelow) -> Bins:
    """The cases of DLC 1.1, or else the other production cases. Speeds with few seeds are gathered in bins of 2 m/s."""
    cases = cases.drop_nulls("wind_group_ms")
    choices = [cases.filter(dlc=EXTRAPOLATED), cases.filter(IS_PRODUCTION)]
    reasons = []
    for chosen in [one for one in choices if one.height]:
        try:
            return _binned(chosen, share_below)
        except TooFewSeeds as reason:
            reasons.append(reason)
    raise reasons[0] if reasons else TooFewSeeds("It needs production cases with a wind speed.")


def _binned(cases: pl.DataFrame, share_below: ShareBelow) -> Bins:
    lengths = cases["analysed_s"].to_numpy()
    if lengths.min() < SHORTEST_CASE_S or np.ptp(lengths) > _SAME_LENGTH * lengths.max():
        found = " to ".join(dict.fromkeys(f"{one:,.0f}" for one in (lengths.min(), lengths.max())))
        raise TooFewSeeds(f"It needs production cases of one length, {SHORTEST_CASE_S} s or more; they last {found} s.")
    if cases.select(IS_STEADY.all(ignore_nulls=False)).item():
        raise TooFewSeeds("It needs turbulent wind, and the production cases have steady wind.")
    if mixes_yaw_angles(cases):
        raise TooFewSeeds("It needs cases that differ in their seeds alone, and these differ widely in yaw error.")
    speeds, of_case, seeds = np.unique(cases["wind_group_ms"].to_numpy(), return_inverse=True, return_counts=True)
    bins = np.arange(len(speeds))
    if seeds.min() < FEWEST_SEEDS:
        bins = np.unique((speeds - speeds[0] + 1e-3) // BIN_MS, return_inverse=True)[1]
        if bins[-1] and np.bincount(bins, seeds)[-1] < FEWEST_SEEDS and speeds[-1] - speeds[bins < bins[-1]][-1] < 1:
            bins = np.minimum(bins, bins[-1] - 1)  # a sliver at the end of a design without fixed speeds
    counts = np.bincount(bins, seeds)
    if counts.min() < FEWEST_SEEDS or len(counts) < FEWEST_BINS:
        raise TooFewSeeds(
            f"It needs {FEWEST_SEEDS} seeds at each of at least {FEWEST_BINS} wind speeds. There are {len(counts)}, "
            f"and that of {speeds[bins == counts.argmin()].mean():.1f} m/s has {counts.min():.0f}."
        )
    shares = np.bincount(bins, np.diff(share_below(bin_edges(speeds))))
    if not shares.any():
        raise TooFewSeeds("The wind never blows at the speeds of the production cases.")
    return Bins(cases.select("case_id", bin=bins[of_case]), shares * RETURN_YEARS * YEAR_S / lengths.mean())


def fifty_year_loads(extremes: pl.DataFrame, bins: Bins, seed: int) -> pl.DataFrame:
    """For each channel and side that all the bins' cases have, with a 90 % interval from a parametric bootstrap."""
    rows = extremes.join(bins.cases, "case_id").filter(pl.len().over(KEY) == bins.cases.height)
    rows = rows.sort(*KEY, "bin").group_by(KEY, maintain_order=True).agg(pl.col("value") * OUTWARDS)
    seeds = np.bincount(bins.cases["bin"].to_numpy())
    # The fit moves with its sample's place and scale, so one set of standard samples serves every channel.
    errors = _gumbel_fits(np.random.default_rng(seed).gumbel(size=(RESAMPLES, seeds.sum())), seeds)
    found = []
    for channel, side, maxima in rows.iter_rows():
        level, low, high = return_level(np.array(maxima), seeds, bins.runs, errors)
        found.append((channel, side, *((level, low, high) if side == "max" else (-level, -high, -low))))
    return pl.DataFrame(found, _SCHEMA, orient="row")


def return_level(
    maxima: Floats, seeds: NDArray[np.intp], runs: Floats, errors: tuple[Floats, Floats]
) -> tuple[float, ...]:
    """The level that is exceeded once in all `runs`, and its interval. `maxima` are in the order of their bins."""
    place, scale = _gumbel_fits(maxima[None], seeds)
    if not scale.any():
        return (float(maxima.max()),) * 3
    place, scale = place[:, runs > 0], np.maximum(scale, 1e-6 * scale.max())
    # Among many noisy scales the largest would govern, so each is averaged with its neighbours'.
    scale, again = _smoothed(scale)[:, runs > 0], _smoothed(_smoothed(scale) * errors[1])[:, runs > 0]
    level = _level(place, scale, runs[runs > 0])[0]
    resampled = _level(place + scale * errors[0][:, runs > 0], again, runs[runs > 0])
    base = min(place.max(), resampled.min(), level) - 1e-9 * scale.max()
    low, high = base + (level - base) ** 2 / (np.quantile(resampled, [0.95, 0.05]) - base)
    return float(level), float(min(low, level)), float(max(high, level))


def _gumbel_fits(samples: Floats, seeds: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Place and scale for each row and bin, by L-moments, which have no bias however few the seeds."""
    places, scales = [], []
    for own in np.split(samples, np.cumsum(seeds)[:-1].tolist(), axis=1):
        count = own.shape[1]
        weights = (2 * np.arange(count) - count + 1) / (count * (count - 1) * np.log(2))
        scales.append(np.maximum(np.sort(own - own[:, :1]) @ weights, 0))
        places.append(own.mean(axis=1) - np.euler_gamma * scales[-1])
    return np.array(places).T, np.array(scales).T


def _smoothed(scales: Floats) -> Floats:
    padded = np.pad(scales, ((0, 0), (1, 1)), "edge")
    return (padded[:, :-2] + 2 * scales + padded[:, 2:]) / 4


def _level(places: Floats, scales: Floats, runs: Floats) -> Floats:
    """Newton's method on the logarithm of the expected exceedances, which is convex, from below."""
    level = (places + scales * np.log(runs)).max(axis=1)
    for _ in range(_NEWTON_STEPS):
        exceedances = np.exp(np.log(runs) + (places - level[:, None]) / scales)
        total = exceedances.sum(axis=1)
        level = level + np.log(total) * total / (exceedances / scales).sum(axis=1)
    return level
