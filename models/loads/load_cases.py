"""The design load cases of IEC 61400-1, and which runs are seeds of one wind speed."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.bins import Floats

PRODUCTION, EXTRAPOLATED = "1.2", "1.1"
PARKED = "6.4"
EVENTS = ("2.4", "3.1", "4.1", "7.2", "8.3")  # the last two are those of IEC 61400-3-1
NORMAL_FACTOR = 1.35
SAFETY_FACTORS = {
    EXTRAPOLATED: 1.25,
    "2.5": 1.2,
    **dict.fromkeys(("2.2", "2.3", "6.2", "7.1", "8.2"), 1.1),
    **dict.fromkeys((PRODUCTION, PARKED, *EVENTS), 1.0),
    **dict.fromkeys(
        ("1.3", "1.4", "1.5", "1.6", "2.1", "3.2", "3.3", "4.2", "5.1", "6.1", "6.3", "8.1"), NORMAL_FACTOR
    ),
}
UNLABELLED = "production"

LOAD_CASE = pl.col("dlc").fill_null(UNLABELLED)
IS_PRODUCTION = LOAD_CASE.is_in([UNLABELLED, PRODUCTION])
IS_STEADY = pl.col("turbulence_intensity").fill_nan(0) < 0.01

_ALWAYS_SEEDS_MS = 0.45
_AT_MOST_SEEDS_MS = 0.95


def safety_factor(own_factors: Mapping[str, float]) -> pl.Expr:
    """Of the column `dlc`. Runs without a load case, or with one that the standard lacks, are normal situations."""
    return LOAD_CASE.replace_strict(SAFETY_FACTORS | dict(own_factors), default=NORMAL_FACTOR, return_dtype=pl.Float64)


def wind_groups(cases: pl.DataFrame) -> pl.Series:
    """The wind speed that each case shares with its seeds, from `dlc`, `wind_speed_ms` and `is_measured`.

    A stated speed is taken as it is. A measured mean differs from seed to seed, so it joins a stated speed close by,
    or else the measured ones close by.
    """
    groups = cases["wind_speed_ms"].to_numpy(writable=True)
    numbered = cases.with_row_index().drop_nans("wind_speed_ms").drop_nulls("wind_speed_ms").sort("wind_speed_ms")
    for _, own in numbered.group_by(pl.when(~IS_PRODUCTION).then("dlc")):
        stated, rows = (
            own.filter(~pl.col("is_measured"))["wind_speed_ms"].to_numpy(),
            own.filter("is_measured")["index"],
        )
        places = rows.to_numpy()
        if len(stated):
            nearest = stated[np.abs(groups[places, None] - stated).argmin(axis=1)]
            is_close = np.abs(nearest - groups[places]) <= _ALWAYS_SEEDS_MS
            groups[places[is_close]], places = nearest[is_close], places[~is_close]
        groups[places] = _clustered(groups[places])
    return pl.Series("wind_group_ms", groups).round(4).fill_nan(None)


def _clustered(winds: Floats) -> Floats:
    """Rising speeds, each replaced by its group's mean. Groups are cut at their widest gap until they are tight."""
    means, gaps = winds.copy(), np.r_[np.inf, np.diff(winds), np.inf]
    waiting = [(0, len(winds))] if len(winds) else []
    while waiting:
        start, end = waiting.pop()
        span, clearance = winds[end - 1] - winds[start], min(gaps[start], gaps[end])
        if span <= max(_ALWAYS_SEEDS_MS, min(_AT_MOST_SEEDS_MS, 0.9 * clearance)):
            means[start:end] = winds[start:end].mean()
        else:
            cut = start + 1 + int(gaps[start + 1 : end].argmax())
            waiting += [(start, cut), (cut, end)]
    return means


def mixes_yaw_angles(cases: pl.DataFrame) -> bool:
    """Whether the yaw errors span more than those of normal production, which are commonly simulated up to ±10°."""
    yaw = pl.col("yaw_error_deg")
    return "yaw_error_deg" in cases.columns and bool(cases.select(yaw.max() - yaw.min() > 20).item())
