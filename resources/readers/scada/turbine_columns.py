"""Finds the columns that identify a row's turbine."""

import polars as pl

from resources.readers.reading import TURBINE_NAMES
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_WORDS, Match
from resources.readers.table.names import tidy_text
from sql.catalogue.scada import TURBINE

_IDENTIFYING = {"turbine", "equipment", "id", "name", "code", "wind", "generator", "site"}
_SCHEMA = pl.Schema({"turbine": pl.String, "other_name": pl.String})


def identifying_columns(grid: Grid, used: set[int]) -> list[int]:
    """Columns whose header is about a turbine's name or number, likeliest first."""
    found = []
    for index, header in enumerate(grid.headers):
        words = words_of(header)
        is_turbine, is_thing, is_key = words.has("turbine"), words.has("equipment"), words.has("id", "name")
        is_key |= words.has("code") and bool(words.unknown)
        if index in used or words.unit or words.numbers or not (is_turbine or is_thing or is_key):
            continue
        if not {meaning for meaning in words.meanings if len(meaning) > 1} <= _IDENTIFYING:
            continue
        if words.has("site", "generator") and not is_turbine:
            continue
        if words.has("code") and not is_turbine and grid.sample.is_numeric(index):
            continue
        cells = grid.sample.texts(index).drop_nulls()
        if len(cells) and not cells.str.contains(r"^-?\d*[.,]\d*[1-9]\d*$").any() and (is_key or not words.unknown):
            found.append((not is_turbine, not is_thing, len(words.unknown), not words.has("name"), index))
    return [entry[-1] for entry in sorted(found)]


def turbine_column(grid: Grid, used: set[int], may_be_single: bool) -> Match | None:
    """A column that names turbines. A mere "ID" or "Unit" must show by its values that it does."""
    for index in identifying_columns(grid, used):
        words, cells = words_of(grid.headers[index]), grid.sample.texts(index).drop_nulls()
        is_plain = not words.unknown and (words.has("turbine") or (words.has("equipment") and words.has("id", "name")))
        has_repeats = cells.n_unique() <= len(cells) / 2
        is_name = words.has("equipment") and not words.unknown and cells.str.contains(r"\d").all()
        if (is_plain or (has_repeats and is_name)) and (may_be_single or cells.n_unique() > 1):
            return Match(TURBINE, BY_WORDS, None, index)
    return None


def loosely_named_turbines(grid: Grid, used: set[int]) -> Match | None:
    """Several recurring names under a header such as "id_wtg_complete". For a log, whose stamps cannot show it."""
    for index in identifying_columns(grid, used):
        words, cells = words_of(grid.headers[index]), grid.sample.texts(index).drop_nulls()
        if words.has("turbine") and 1 < cells.n_unique() <= len(cells) / 2:
            return Match(TURBINE, BY_WORDS, None, index)
    return None


def other_names(grid: Grid, turbine: int | str, used: set[int]) -> dict[str, pl.DataFrame]:
    """Further identifiers of a table's turbines, by which other files may know them.

    `turbine` is the position of their column, or the name of the file's only turbine.
    """
    pairs = []
    for index in identifying_columns(grid, used):
        names = grid.sample.texts(turbine) if isinstance(turbine, int) else pl.lit(turbine)
        found = pl.select(other_name=tidy_text(grid.sample.texts(index))).with_columns(turbine=names).drop_nulls()
        found = found.select(tidy_text(found["turbine"]), "other_name").unique(maintain_order=True)
        if len(found) and found["turbine"].is_unique().all() and found["other_name"].is_unique().all():
            pairs.append(found.cast(_SCHEMA))
    return {TURBINE_NAMES: pl.concat(pairs)} if pairs else {}
