"""Meters that count generation as negative, as a consumer's would."""

import polars as pl

from resources.readers.refusals import listing
from resources.readers.table.grid import Grid
from resources.settings.reading import ReadOptions

# A standing turbine draws power too, and more of it in a cold wind, but less than this.
LEAST_GENERATION_KW = 100.0
FALLING_CORRELATION = -0.5


def generation_as_positive(grid: Grid, rows: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    """Turns the sign of each turbine whose power grows ever more negative as the wind rises."""
    power = pl.col("power_kw")
    if "power_kw" not in rows.columns or options.power_sign == "positive":
        return rows
    if options.power_sign == "negative":
        return rows.with_columns(power_kw=0.0 - power)
    least = rows["power_kw"].min()
    if not isinstance(least, float) or least >= -LEAST_GENERATION_KW:
        return rows
    lowest, highest = power.quantile(0.05), power.quantile(0.95)
    is_turned = (lowest < -LEAST_GENERATION_KW) & (highest < -lowest / 5) & (power.n_unique() > 10)
    if "wind_speed_ms" in rows.columns:
        is_turned &= pl.corr("wind_speed_ms", "power_kw", method="spearman") < FALLING_CORRELATION
    turned = rows.group_by("turbine").agg(is_turned=is_turned).filter("is_turned")["turbine"].cast(pl.String).sort()
    if turned.is_empty():
        return rows
    grid.note(
        f"The power of {listing(turned.to_list())} is negative in the wind, so its sign is turned. "
        'Set power_sign = "negative" for calm days to be turned too, or "positive" to keep it.'
    )
    is_theirs = pl.col("turbine").cast(pl.String).is_in(turned.to_list())
    return rows.with_columns(power_kw=pl.when(is_theirs).then(0.0 - power).otherwise(power))
