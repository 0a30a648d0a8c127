"""`sim.series`, by far a campaign's largest table, in the form that the warehouse compresses best."""

from collections.abc import Sequence

import polars as pl

from models.rounding import rounded

SHIPPED_DIGITS = 4  # of a channel's largest value, which is about what the shipped files hold


def compact_series(series: pl.DataFrame, own_cases: Sequence[str]) -> pl.DataFrame:
    """By channel, time and case, so that neighbouring values are alike and times come in runs.

    Shipped values are binary fractions, which take a dozen decimals to write, so they are rounded. Those of the
    workspace's `own_cases` stay as they are. So does what forecasts start from, since training magnifies a change.
    """
    if series.is_empty():
        return series
    from models.forecast.windows import MOMENTS, SIGNALS

    is_shipped = ~pl.col("case_id").is_in(own_cases)
    value = pl.col("value")
    case = pl.col("case_id").cast(pl.Enum(series["case_id"].unique().sort()))  # numbers sort far faster than text
    parts = []
    for (channel,), part in sorted(series.partition_by("channel", as_dict=True).items()):
        if channel not in (*MOMENTS, *SIGNALS):
            size = part.select(value.filter(is_shipped).abs().max()).item() or 0
            part = part.with_columns(pl.when(is_shipped).then(rounded(value, size, SHIPPED_DIGITS)).otherwise(value))
        parts.append(part.sort("time_s", case))
    return pl.concat(parts)
