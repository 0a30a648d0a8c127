"""The energy at a plant's meter, with the losses that its operator states."""

from dataclasses import replace

import polars as pl

from resources.readers.reading import Reading
from resources.readers.refusals import refusal
from resources.readers.table import values
from resources.readers.table.grid import Grid
from resources.readers.table.headers import Vocabulary, plain
from resources.readers.table.keys import account, with_intervals
from resources.readers.table.tabular import TURBINE_CODE, make_plan, read_planned
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import ENERGY_KWH, INTERVAL_S, METER_READINGS, POWER_KW, TIME, TURBINE, WIND_SPEED_MS

_COLUMNS = (TIME, INTERVAL_S, *METER_READINGS)


def sniff(grid: Grid, options: ReadOptions) -> bool:
    found = Vocabulary.of((TURBINE, WIND_SPEED_MS, ENERGY_KWH, POWER_KW), options.columns).candidates(grid.headers)
    if found.keys() != {ENERGY_KWH.name}:
        return False
    # "Energy" beside unknown columns is more likely a turbine's, with its wind under a strange header.
    header = plain(grid.headers[found[ENERGY_KWH.name][0].index])
    return not header.startswith("energy") or not make_plan(grid, _COLUMNS, options).unused(grid)


def read(grid: Grid, options: ReadOptions) -> Reading:
    plan = make_plan(grid, _COLUMNS, options)
    # Without a unit, "availability" is a percentage.
    stated = {name: match for name, match in plan.matches.items() if match.unit or name in options.units}
    if plan.time is None or ENERGY_KWH.name not in stated:
        raise refusal(
            "It holds a plant's energy, but no known time column or no unit.",
            "Set columns.time or units.energy_kwh in the folder's settings.",
        )
    plan = replace(plan, matches=stated)
    table = read_planned(grid, plan, options)
    table = replace(table, rows=table.rows.with_columns(pl.lit(0, pl.UInt32).alias(TURBINE_CODE)))
    keyed = with_intervals(grid, plan, table, options)
    values.check_not_a_counter(table.columns[ENERGY_KWH.name], keyed.rows[ENERGY_KWH.name])
    rows = keyed.rows.select(*(column.name for column in _COLUMNS if column.name in keyed.rows.columns), "line")
    return account(grid, table, replace(keyed, rows=rows), "plant_meter", "plant_meter")
