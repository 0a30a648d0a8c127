"""A data sheet's power curve: power at rising wind speeds, with no stamps."""

import re

import polars as pl

from resources.readers.grid import Grid
from resources.readers.reading import Reading
from resources.readers.records import RECORD_COLUMNS, Keyed, account
from resources.readers.tabular import make_plan, read_planned
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import POWER_KW, WIND_SPEED_MS

_FEWEST_POINTS = 8
_NARROWEST_SPAN_MS = 7


def sniff(grid: Grid, options: ReadOptions) -> bool:
    """Records without stamps have the same headers, but their wind does not rise from row to row."""
    plan = make_plan(grid, RECORD_COLUMNS, options)
    if plan.time or plan.matches.keys() != {WIND_SPEED_MS.name, POWER_KW.name}:
        return False
    text = pl.Series(grid.layout.column_sample(plan.matches[WIND_SPEED_MS.name].index), dtype=pl.String)
    speeds = (
        text.str.extract(r"^(\d+(?:[.,]\d+)?)")
        .str.replace(",", ".")
        .cast(pl.Float64, strict=False)
        .drop_nulls()
    )
    if len(speeds) < 2 or not (speeds.diff().drop_nulls() > 0).all():
        return False
    is_named_so = bool(re.search(r"(?i)curve|data.?sheet", grid.name))
    is_whole_curve = len(speeds) >= _FEWEST_POINTS and speeds[-1] - speeds[0] >= _NARROWEST_SPAN_MS
    return is_named_so or is_whole_curve or len(speeds) >= 4 * _FEWEST_POINTS


def read(grid: Grid, options: ReadOptions) -> Reading:
    table = read_planned(grid, make_plan(grid, (WIND_SPEED_MS, POWER_KW), options), options)
    rows = table.rows.select("wind_speed_ms", "power_kw", "line")
    is_point = pl.all_horizontal(pl.all().is_not_null())
    points, is_first = rows.filter(is_point), pl.col("wind_speed_ms").is_first_distinct()
    keyed = Keyed(
        points.filter(is_first).sort("wind_speed_ms"), rows.filter(~is_point), points.filter(~is_first)
    )
    grid.note(
        "Wind speed rises from row to row and there are no stamps, so this is a power curve, not records."
    )
    return account(grid, table, keyed, "reference_curve", "reference_curve")
