"""`sim.series`, by far a campaign's largest table, in the form that the warehouse compresses best."""

from collections.abc import Sequence

import polars as pl

from models.forecast.rotor_wind import SPOKES
from models.rounding import rounded

SHIPPED_DIGITS = 4  # of a channel's largest value, which is about what the shipped files hold


def compact_series(series: pl.DataFrame, own_cases: Sequence[str]) -> pl.DataFrame:
    """By channel, time and case, so that neighbouring values are alike and times come in runs.

    Shipped values are binary fractions, which take a dozen decimals to write, so they are rounded. Those of the
    workspace's `own_cases` stay as they are. So does what forecasts start from.
    """
    if series.is_empty():
        return series
    from models.forecast.windows import MOMENTS, SIGNALS

    is_shipped = ~pl.col("case_id").is_in(own_cases)
    value = pl.col("value")
    parts, case = [], _case_order(series)
    for (channel,), part in sorted(series.partition_by("channel", as_dict=True).items()):
        if channel not in (*MOMENTS, *SIGNALS):
            size = part.select(value.filter(is_shipped).abs().max()).item() or 0
            part = part.with_columns(pl.when(is_shipped).then(rounded(value, size, SHIPPED_DIGITS)).otherwise(value))
        parts.append(part.sort("time_s", case))
    return pl.concat(parts)


def rotor_wind(series: pl.DataFrame) -> pl.DataFrame:
    """The wind across the rotor, in the same order and not rounded."""
    return series.filter(pl.col("channel").is_in(SPOKES)).sort("channel", "time_s", _case_order(series))


def _case_order(series: pl.DataFrame) -> pl.Expr:
    return pl.col("case_id").cast(pl.Enum(series["case_id"].unique().sort()))  # numbers sort far faster than text
