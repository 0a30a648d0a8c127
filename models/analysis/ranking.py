"""Which turbine to look at first, why, and what it costs."""

import numpy as np
import polars as pl

from models.analysis.arrays import Floats
from models.analysis.causes import CAUSES, Losses
from models.analysis.changes import Change
from models.analysis.repairs import Finding
from models.analysis.site import Site, Turbine

YEAR_DAYS = 365
_WORDS = ("downtime", "curtailment", "likely icing", "under-performance")
# A second cause is named if it costs this share of the first.
NOTABLE_SHARE = 0.25
SURE_PROBABILITY = 0.9


def ranked_from(site: Site) -> int:
    """The first day that the ranking counts: it covers the last year."""
    return max(site.days - YEAR_DAYS, 0)


def turbine_row(
    site: Site,
    turbine: Turbine,
    losses: Losses,
    daily_mwh: Floats,
    changes: list[Change],
    findings: list[Finding],
) -> dict[str, object]:
    """What a turbine lost in the last year, what its standing loss will cost in the next, and why."""
    first = ranked_from(site)
    row: dict[str, object] = {"turbine": turbine.name, "since": site.dates[first].item()}
    if turbine.curve is None:
        return {**row, "findings": "no power curve: too few valid records before test_from"}
    lost_mwh = daily_mwh[:, first:].sum(axis=1)
    power_kw = turbine.power_kw[turbine.day >= first]
    known, hours = np.isfinite(power_kw), turbine.hours[turbine.day >= first]
    if not known.any():
        return {**row, "findings": "no usable records in this period"}
    potential_mwh = max(float(power_kw[known] @ hours[known]) / 1000, 0) + lost_mwh.sum()
    standing_mwh = losses.deficit[-1] * potential_mwh * 24 * YEAR_DAYS / hours[known].sum()
    order = np.argsort(-lost_mwh, kind="stable")
    reasons = [
        f"{_WORDS[cause]} {_amount(lost_mwh[cause])} MWh"
        for cause in order
        if lost_mwh[cause] > 0 and lost_mwh[cause] >= NOTABLE_SHARE * lost_mwh.max()
    ]
    if standing_mwh > 0:
        since = site.dates[np.flatnonzero(losses.deficit == 0)[-1] + 1]
        is_sure = not any(change.kind == "power" and change.kind_probability < SURE_PROBABILITY for change in changes)
        standing = f"power {'' if is_sure else 'probably '}{100 * losses.deficit[-1]:.1f} % down since {since}"
        standing += f", {_amount(standing_mwh)} MWh a year"
        reasons.insert(0 if standing_mwh >= lost_mwh.max() / 2 else len(reasons), standing)
    doubts = [c for c in changes if c.basis != "declared" and (c.kind == "sensor" or not c.is_confirmed)]
    if doubts and doubts[-1].day >= first:
        reasons.append(_doubt(site, doubts[-1]))
    return {
        **row,
        "at_stake_mwh": lost_mwh.sum() + standing_mwh,
        "lost_mwh": lost_mwh.sum(),
        "lost_share": lost_mwh.sum() / potential_mwh if potential_mwh > 0 else None,
        "standing_loss_mwh": standing_mwh,
        "cause": CAUSES[order[0]] if lost_mwh.any() else None,
        "findings": "; ".join(reasons) or "no loss found",
        "repairs": "; ".join(finding.message for finding in findings if finding.needs_attention) or None,
    }


def rank(rows: list[dict[str, object]]) -> pl.DataFrame:
    """The turbines in order of what is at stake; those of which nothing is known come last."""
    frame = pl.DataFrame([{"at_stake_mwh": None, **row} for row in rows], infer_schema_length=None)
    frame = frame.with_columns(pl.col("at_stake_mwh").cast(pl.Float64))
    ordered = frame.sort("at_stake_mwh", "turbine", descending=[True, False], nulls_last=True)
    return ordered.with_row_index("rank", offset=1)


def _amount(mwh: float) -> str:
    return f"{mwh:,.0f}" if mwh >= 10 else f"{mwh:.2g}" if mwh >= 0.01 else "under 0.01"


def _doubt(site: Site, change: Change) -> str:
    if change.kind == "sensor":
        return f"anemometer reads {100 * change.wind_size:+.1f} % since {site.dates[change.day]} (no loss)"
    return f"performance {100 * change.size:+.1f} % since {site.dates[change.day]}, unconfirmed and not counted"
