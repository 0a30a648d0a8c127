"""How much of a turbine's life each case stands for, and the sums over that life."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from models.bins import Floats
from models.loads.load_cases import EXTRAPOLATED, IS_PRODUCTION, LOAD_CASE, PARKED

YEAR_S = 365.25 * 86_400
PRODUCING, IDLING, EVENT = "production", "parked", "event"
LONE_REACH_MS = 1.0  # half of the standard's wind bin, for a speed without neighbours
MOST_UNSEEDED_SHARE = 0.1

ShareBelow = Callable[[Floats], Floats]
"""The share of the time in which the wind is below each speed."""

_GROUP = ["situation", "load_case", "wind_group_ms"]


class Life(NamedTuple):
    years: float
    share_below: ShareBelow
    availability: float = 1.0
    events_per_year: Mapping[str, float | Sequence[float]] = {}


def weibull(mean_ms: float, shape: float) -> ShareBelow:
    scale = mean_ms / math.gamma(1 + 1 / shape)
    return lambda speeds: -np.expm1(-((np.maximum(speeds, 0) / scale) ** shape))


def measured_wind(speeds_ms: Sequence[float], shares_below: Sequence[float]) -> ShareBelow:
    return lambda speeds: np.interp(speeds, speeds_ms, shares_below, left=0, right=1)


def bin_edges(speeds: Floats) -> Floats:
    """Half-way between rising speeds; the outermost reach as far outwards as inwards."""
    if len(speeds) == 1:
        return np.maximum(speeds + np.array([-LONE_REACH_MS, LONE_REACH_MS]), 0)
    middles = (speeds[1:] + speeds[:-1]) / 2
    return np.r_[max(2 * speeds[0] - middles[0], 0), middles, 2 * speeds[-1] - middles[-1]]


def production_cases(cases: pl.DataFrame) -> pl.DataFrame:
    """Those of DLC 1.2 and those without a load case. Where there are none, DLC 1.1 has the same wind and stands in."""
    usable = cases.drop_nulls("wind_group_ms").filter(pl.col("analysed_s") > 0)
    return own if (own := usable.filter(IS_PRODUCTION)).height else usable.filter(dlc=EXTRAPOLATED)


def exposure(cases: pl.DataFrame, life: Life, within_ms: tuple[float, float] = (0, math.inf)) -> pl.DataFrame:
    """A row for each case that counts, with what its group of seeds stands for: `time_share` or `events`.

    `runs` is how often the case would be repeated in a life if it had no other seeds. Raises ValueError if a list of
    events does not fit its cases.
    """
    cases = cases.select("case_id", "dlc", "wind_group_ms", "analysed_s", load_case=LOAD_CASE)
    timed = cases.filter(~pl.col("load_case").is_in(list(life.events_per_year)))

    def share(low: Floats, high: Floats) -> Floats:
        return life.share_below(np.clip(high, *within_ms)) - life.share_below(np.clip(low, *within_ms))

    producing = _in_bins(production_cases(timed)).with_columns(situation=pl.lit(PRODUCING))
    parked = timed.filter(pl.col("dlc") == PARKED, pl.col("analysed_s") > 0).drop_nulls("wind_group_ms")
    parked = _in_bins(parked).with_columns(situation=pl.lit(IDLING))
    low, high = producing["from_ms", "to_ms"].to_numpy().T
    working = (low.min(), high.max()) if producing.height else (0.0, 0.0)
    parts = [producing.with_columns(time_share=life.availability * share(low, high))]
    low, high = parked["from_ms", "to_ms"].to_numpy().T
    in_production = life.availability * share(np.clip(low, *working), np.clip(high, *working))
    parts.append(parked.with_columns(time_share=share(low, high) - in_production))
    parts = [
        part.with_columns(
            runs=pl.col("time_share") * life.years * YEAR_S / pl.col("analysed_s"), load_case=pl.min("load_case")
        )
        for part in parts
    ]
    parts += [
        _events(cases.filter(load_case=name), name, count, life.years) for name, count in life.events_per_year.items()
    ]
    rows = pl.concat(parts, how="diagonal").filter(pl.col("runs") > 0)
    return rows if "events" in rows.columns else rows.with_columns(events=pl.lit(None, pl.Float64))


def _in_bins(cases: pl.DataFrame) -> pl.DataFrame:
    speeds, places = np.unique(cases["wind_group_ms"].to_numpy(), return_inverse=True)
    edges = bin_edges(speeds) if len(speeds) else np.zeros(1)
    return cases.with_columns(from_ms=edges[places], to_ms=edges[places + 1])


def _events(cases: pl.DataFrame, name: str, per_year: float | Sequence[float], years: float) -> pl.DataFrame:
    places = cases["wind_group_ms"].fill_null(-1).rank("dense").to_numpy().astype(int) - 1
    speeds = len(set(places))
    counts = np.array(per_year, float) if isinstance(per_year, Sequence) else np.full(speeds, per_year / max(speeds, 1))
    if speeds and len(counts) != speeds:
        raise ValueError(f"events_per_year has {len(counts)} counts for {name}, whose cases have {speeds} wind speeds.")
    return cases.with_columns(situation=pl.lit(EVENT), events=counts[places] * years, runs=counts[places] * years)


def weighted(rows: pl.DataFrame, exposed: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """`rows` of `case_id` with how often each is repeated in a life: `runs`, and its own `time_share` and `events`.

    The seeds that have a row share their group's time. A group without any is left uncovered.
    """
    seeds = pl.len().over([*by, *_GROUP])
    rows = rows.join(exposed, "case_id", maintain_order="left").with_columns(seeds=seeds)
    return rows.with_columns(pl.col("runs", "time_share", "events") / pl.col("seeds"))


def seed_scatter(rows: pl.DataFrame, by: Sequence[str], parts: str = "share") -> pl.DataFrame:
    """The `margin` of a 90 % interval for the sum of the column `parts`, with its `error` and `freedom`.

    `rows` come from `weighted`, and `share` is each one's share of the damage. A wind speed with one seed is judged
    with its neighbours within the same whole m/s. All are NULL if cases without any carry too much of the damage.
    """
    stratum = pl.when(pl.col("seeds") > 1).then("wind_group_ms").otherwise(pl.col("wind_group_ms").round())
    weight = pl.coalesce("time_share", "events")
    strata = rows.group_by(*by, "situation", "load_case", pl.col("seeds") > 1, stratum, maintain_order=True).agg(
        variance=(weight**2).sum() * (pl.col(parts) / weight).var(), cases=pl.len(), damage=pl.sum("share")
    )
    variance, unseeded = pl.col("variance"), pl.col("damage").filter(pl.col("cases") == 1).sum()
    freedom = variance.sum() ** 2 / (variance**2 / (pl.col("cases") - 1)).sum()  # after Welch and Satterthwaite
    found = strata.group_by(by, maintain_order=True).agg(
        error=pl.when(unseeded <= MOST_UNSEEDED_SHARE).then(variance.sum().sqrt() / (1 - unseeded)),
        freedom=freedom.fill_nan(1),
    )
    return found.with_columns(margin=pl.col("error") * special.stdtrit(found["freedom"].to_numpy(), 0.95))


def damage_shares(loads: pl.DataFrame, exposed: pl.DataFrame, by: Sequence[str], cycles: float) -> pl.DataFrame:
    """Each case's `share` of a life's damage, and the `lifetime_load` that does all of it in so many cycles.

    `loads` has `equivalent_load`, `equivalent_cycles` and `wohler_exponent`.
    """
    largest, exponent = pl.max("equivalent_load").over(by), pl.col("wohler_exponent")
    relative = (pl.col("equivalent_load") / largest).fill_nan(0)  # keeps high powers of large loads finite
    rows = weighted(loads, exposed, by).with_columns(
        damage=pl.col("runs") * pl.col("equivalent_cycles") * relative**exponent
    )
    total = pl.sum("damage").over(by)
    return rows.with_columns(
        share=(pl.col("damage") / total).fill_nan(0), lifetime_load=largest * (total / cycles) ** (1 / exponent)
    )


def lifetime_loads(shares: pl.DataFrame, by: Sequence[str], years: float) -> pl.DataFrame:
    """The sums of `damage_shares`, with intervals from the seeds, and Miner's damage where all cases have it."""
    miner = pl.col("runs") * pl.col("miner_damage")
    sums = shares.group_by(by, maintain_order=True).agg(
        equivalent_load=pl.first("lifetime_load"),
        cases=pl.len(),
        uncovered_share=(1 - pl.sum("time_share")).clip(0),
        miner_damage=pl.when(~miner.has_nulls()).then(miner.sum()),
    )
    of_miner = shares.drop_nulls("miner_damage").with_columns(share=(miner / miner.sum().over(by)).fill_nan(0))
    sums = sums.join(seed_scatter(shares, by).select(*by, "margin"), by, maintain_order="left")
    sums = sums.join(seed_scatter(of_miner, by).select(*by, wider="margin"), by, "left", maintain_order="left")
    # Damage is skewed and positive, so its interval is symmetric in the logarithm.
    spread, life = (pl.col("margin") / pl.col("wohler_exponent")).exp(), years / pl.col("miner_damage")
    return sums.with_columns(
        equivalent_load_low=pl.col("equivalent_load") / spread,
        equivalent_load_high=pl.col("equivalent_load") * spread,
        life_years=life,
        life_low_years=life / pl.col("wider").exp(),
        life_high_years=life * pl.col("wider").exp(),
    ).drop("margin", "wider")


def by_wind(shares: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """What each group of seeds stands for, and its share of the damage."""
    return shares.group_by(*by, *_GROUP, maintain_order=True).agg(
        pl.first("from_ms", "to_ms"),
        cases=pl.len(),
        time_share=pl.first("time_share") * pl.len(),
        events=pl.first("events") * pl.len(),
        damage_share=pl.sum("share"),
    )
