"""SDWPF, of the Baidu KDD Cup 2022: the layout with day numbers and the one with dates."""

from dataclasses import replace

import polars as pl

from resources.readers.grid import Grid
from resources.readers.numbers import read_numbers
from resources.readers.reading import Reading
from resources.readers.records import RECORD_COLUMNS, to_records
from resources.readers.tabular import Dialect, fetch, make_plan, read_planned
from resources.settings.reading import ReadOptions

# Wdir is relative to the nacelle, whose own Ndir has no fixed north: there is no wind direction.
_DIALECT = Dialect(
    headers={"yaw_error_deg": "Wdir", "air_pressure_pa": "Sp"},
    units={
        "power_kw": "kW",
        "air_temperature_c": "°C",
        "air_pressure_pa": "Pa",
        "relative_humidity_pct": "fraction",
    },
)
_SCORED = ("wspd", "wdir", "etmp", "itmp", "ndir", "pab1", "pab2", "pab3", "prtv", "patv")


def sniff(grid: Grid, options: ReadOptions) -> bool:
    return grid.has("TurbID", "Tmstamp", "Wspd") or grid.has("Wspd", "Wdir", "Patv")


def read(grid: Grid, options: ReadOptions) -> Reading:
    plan = make_plan(grid, RECORD_COLUMNS, options, _DIALECT)
    scored = {name: grid.position(name) for name in _SCORED if grid.has(name)}
    cells = fetch(grid, [plan], list(scored.values()))
    numbers = read_numbers(
        {name: cells[str(index)] for name, index in scored.items()},
        {name: grid.headers[index] for name, index in scored.items()},
        options.decimal,
    )
    excluded = _scorer_excludes(pl.DataFrame({name: read.values for name, read in numbers.items()}))
    table = read_planned(grid, plan, options, cells)
    table = replace(table, rows=table.rows.with_columns(flag_sdwpf_scorer_excluded=excluded))
    return to_records(grid, plan, table, options, "sdwpf")


def _scorer_excludes(signals: pl.DataFrame) -> pl.Series:
    """The rows that the organisers' scorer drops, by its code: the paper's wording differs."""
    power, wind = pl.col("patv"), pl.col("wspd")
    rules = [
        pl.any_horizontal(pl.all().is_null()),
        power < 0,
        (power == 0) & (wind > 2.5),
        *(pl.col(blade) > 89 for blade in ("pab1", "pab2", "pab3")),
        pl.col("wdir").abs() > 180,
        pl.col("ndir").abs() > 720,
    ]
    usable = [rule for rule in rules if set(rule.meta.root_names()) <= set(signals.columns)]
    return signals.select(pl.any_horizontal(usable).fill_null(True)).to_series()
