"""A data sheet's power curve: power at rising wind speeds, with no stamps."""

import re

import polars as pl

from resources.readers.reading import Reading
from resources.readers.scada.records import records_plan
from resources.readers.table.grid import Grid
from resources.readers.table.keys import Keyed, account
from resources.readers.table.stamps import looks_like_date
from resources.readers.table.tabular import read_planned
from resources.readers.table.values import in_kilowatts
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import POWER_KW, WIND_SPEED_MS

_FEWEST_POINTS, _MOST_POINTS = 8, 1000
_CUT_IN_MS, _RATED_MS = 5, 14


def sniff(grid: Grid, options: ReadOptions) -> bool:
    """Records without stamps have the same headers, but their wind does not rise from cut-in past rated."""
    if any(looks_like_date(cell) for row in grid.layout.sample[:1] for cell in row):
        return False
    plan = records_plan(grid, options)
    if plan.time or plan.matches.keys() != {WIND_SPEED_MS.name, POWER_KW.name}:
        return False
    speeds = read_planned(grid, plan, options).rows[WIND_SPEED_MS.name].drop_nulls()
    if not 2 <= len(speeds) <= _MOST_POINTS or not (speeds.is_sorted() or speeds.is_sorted(descending=True)):
        return False
    is_whole = len(speeds) >= _FEWEST_POINTS and (speeds <= _CUT_IN_MS).any() and (speeds >= _RATED_MS).any()
    return is_whole or bool(re.search(r"(?i)curve|data.?sheet", grid.name))


def read(grid: Grid, options: ReadOptions) -> Reading:
    table = read_planned(grid, records_plan(grid, options), options)
    rows = table.rows.select("wind_speed_ms", "power_kw", "line")
    rows = in_kilowatts(grid, rows, POWER_KW.name, table.columns[POWER_KW.name])
    is_point = pl.all_horizontal(pl.all().is_not_null())
    points, is_first = rows.filter(is_point), pl.col("wind_speed_ms").is_first_distinct()
    keyed = Keyed(points.filter(is_first).sort("wind_speed_ms"), rows.filter(~is_point), points.filter(~is_first))
    grid.note("Wind speed rises from row to row and there are no stamps, so this is a power curve, not records.")
    return account(grid, table, keyed, "reference_curve", "reference_curve")
