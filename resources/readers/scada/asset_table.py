"""A row for each turbine, with its position, rating or size."""

import re

import polars as pl

from resources.readers.reading import Reading
from resources.readers.refusals import listing, refusal
from resources.readers.scada.turbine_columns import identifying_columns, other_names
from resources.readers.table.grid import Grid
from resources.readers.table.header_rules import Forms, candidate
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import Vocabulary
from resources.readers.table.keys import Keyed, account
from resources.readers.table.tabular import Dialect, make_plan, read_planned
from resources.readers.table.values import in_kilowatts
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import LATITUDE_DEG, LONGITUDE_DEG, POWER_KW, TIME, TURBINE, TURBINE_FACTS, WIND_SPEED_MS

# Too vague to name a turbine in any other table. Title is Greenbyte's, and matches its data files.
_NAME_HEADERS = ("Title", "Name", "Label", "ID")
_COLUMNS = (TURBINE, *TURBINE_FACTS)
_FORMS: Forms = {
    "latitude_deg": ("latitude | angle position",),
    "longitude_deg": ("longitude | angle position",),
    "hub_height_m": ("hub height |",),
    "rotor_diameter_m": ("diameter | rotor",),
}


def sniff(grid: Grid, options: ReadOptions) -> bool:
    found = Vocabulary.of((*_COLUMNS, TIME, WIND_SPEED_MS, POWER_KW), options.columns).candidates(grid.headers).keys()
    is_named = TURBINE.name in found or _name_header(grid) is not None
    has_facts = any(column.name in found for column in TURBINE_FACTS)
    is_series = any(words_of(header).has("time", "speed") for header in grid.headers)
    has_facts = has_facts or (not is_series and len(_by_words(grid)) > 1)
    has_records = WIND_SPEED_MS.name in found or {TIME.name, POWER_KW.name} <= found
    is_new_header = TURBINE.name not in found and not any(map(grid.has, _NAME_HEADERS))
    return is_named and has_facts and not has_records and not (is_new_header and TIME.name in found)


def _by_words(grid: Grid) -> dict[str, str]:
    """The headers that say a fact in other words than its aliases, such as "Height of hub"."""
    found: dict[str, str] = {}
    for index, header in reversed(list(enumerate(grid.headers))):
        words = words_of(header)
        if not words.unknown:
            found |= {name: header for name, forms in _FORMS.items() if candidate(name, forms, index, words, None)}
        is_rating = re.search("(?i)rated|nominal|capacity|nenn", header) and not words.has("site", "total")
        if is_rating and words.unit and words.unit.quantity == "power":
            found["rated_power_kw"] = header
    return found


def _name_header(grid: Grid) -> str | None:
    by_words = (grid.headers[index] for index in identifying_columns(grid, set()))
    return next(filter(grid.has, _NAME_HEADERS), None) or next(by_words, None)


def read(grid: Grid, options: ReadOptions) -> Reading:
    found = Vocabulary.of((*_COLUMNS, POWER_KW), options.columns).candidates(grid.headers)
    headers = {name: header for name, header in _by_words(grid).items() if name not in found}
    if TURBINE.name not in found:
        headers[TURBINE.name] = _name_header(grid) or ""
    if POWER_KW.name in found and "rated_power_kw" not in found:
        headers["rated_power_kw"] = grid.headers[found[POWER_KW.name][0].index]
    plan = make_plan(grid, _COLUMNS, options, Dialect(headers))
    table = read_planned(grid, plan, options)
    is_named, is_first = pl.col("turbine").is_not_null(), pl.col("turbine").is_first_distinct()
    rows = table.rows.select(*plan.matches, "line")
    if "rated_power_kw" in rows.columns:
        rows = rows.with_columns(pl.when(pl.col("rated_power_kw") > 0).then("rated_power_kw"))
        rows = in_kilowatts(grid, rows, "rated_power_kw", table.columns["rated_power_kw"])
    rows = _without_impossible_positions(grid, rows)
    keyed = Keyed(rows.filter(is_named, is_first), rows.filter(~is_named), rows.filter(is_named, ~is_first))
    if len(keyed.repeated) > max(len(keyed.rows), 3):
        raise refusal(
            "It has positions or ratings and many rows for each turbine, but no known wind speed or power.",
            "If it holds records, name their headers in the settings columns.wind_speed_ms and columns.power_kw.",
        )
    reading = account(grid, table, keyed, "asset_table", "turbines")
    reading.tables |= other_names(grid, plan.matches[TURBINE.name].index, plan.positions())
    return reading


def _without_impossible_positions(grid: Grid, rows: pl.DataFrame) -> pl.DataFrame:
    angles = {
        column.name: column.valid
        for column in (LATITUDE_DEG, LONGITUDE_DEG)
        if column.valid and column.name in rows.columns
    }
    is_impossible = pl.any_horizontal(
        False, *(~pl.col(name).is_between(*valid) for name, valid in angles.items())
    ).fill_null(False)
    if turbines := rows.filter(is_impossible)["turbine"].drop_nulls().to_list():
        grid.note(
            f"The latitude or longitude of {listing(turbines)} is impossible, so they get no position. "
            "Are the two swapped, or in metres?"
        )
    return rows.with_columns(pl.when(~is_impossible).then(name).alias(name) for name in angles)
