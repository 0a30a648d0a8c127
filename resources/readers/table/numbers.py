"""Reads numbers however they are spelled. A cell that can be read in two ways is never guessed."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from resources.readers.refusals import Guess, refusal
from resources.readers.table.units import Unit, find_unit

_MISSING = "nan -nan na n/a n.a. n.a n/d nd null none nil missing nodata <na> nat \\n mm ? . - -- --- – —"
_SPREADSHEET_ERRORS = "#n/a #na #nv #n/d #value! #wert! #div/0! #ref! #num! #name? #null!"
MISSING_WORDS = frozenset(["", "no data", *_MISSING.split(), *_SPREADSHEET_ERRORS.split()])

_WITH_MARK = r"^[+-]?(?:D*MD+|D+M|[1-9]D{0,2}(?:GD{3})+MD*|[1-9]D{0,2}(?:GD{3}){2,})(?:[eE][+-]?D+)?$"
_POINT, _COMMA = (
    _WITH_MARK.replace("D", "[0-9]").replace("M", mark).replace("G", grouping)
    for mark, grouping in ((r"\.", ","), (",", r"\."))
)
_ANY_NUMBER = rf"^[+-]?[0-9]+(?:[eE][+-]?[0-9]+)?$|{_POINT}|{_COMMA}"
# 1.234 and 1,234: a thousand and more, or a little over one.
EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_BELOW_A_THOUSAND = ("_ms", "_deg", "_rpm", "_c", "_pct", "_kgm3", "_intensity", "_exponent")
_PROBE_CELLS = 2000
_NUMBER_AND_UNIT = re.compile(r"([(+-]?[\d.,' ]*\d(?:[eE][+-]?\d+)?[)-]?) ?([^\d\s.,)-].{0,12})?")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")


@dataclass(frozen=True)
class Numbers:
    """A column of cells as numbers."""

    values: pl.Series
    unreadable: pl.Series | None = None  # The text of each cell that is no number, else null.
    unit: Unit | None = None  # The unit typed beside the numbers.


def looks_like_number(cell: str) -> bool:
    return bool(cell) and bool(_PLAIN.fullmatch(cell) or _tidy(cell)[0] is not None)


def shows_decimal_point(cell: str) -> bool:
    return bool(re.search(_POINT, cell)) and not re.search(EITHER, cell)


def read_numbers(
    cells: Mapping[str, pl.Series], headers: Mapping[str, str], decimal: str | None, container: str | None = None
) -> dict[str, Numbers]:
    """Reads a file's numeric columns together, as one of them may show the file's decimal mark.

    In the container `csv`, a column that is numbers already was written with points. A workbook's shows no mark.
    """
    texts = {name: column for name, column in cells.items() if column.dtype == pl.String}
    plain = {name: _plain_part(column, decimal) for name, column in texts.items()}
    spellings = {name: _spellings(column.filter(plain[name].is_null())) for name, column in texts.items()}
    marks = {name: {"."} if plain[name].count() else _marks_shown(name, spellings[name]) for name in texts}
    in_file = set().union(*marks.values())
    if texts and not in_file and container == "csv":
        in_file = {"." for name in cells.keys() - texts.keys() if (cells[name] % 1 != 0).any()}
    read = {}
    for name, column in cells.items():
        if name not in texts:
            read[name] = _finite(column.cast(pl.Float64, strict=False))
            continue
        shown = {decimal} if decimal else marks[name] or in_file
        rest = _from_text(column, spellings[name], shown, headers[name])
        read[name] = replace(rest, values=plain[name].fill_null(rest.values))
    return read


def _plain_part(column: pl.Series, decimal: str | None) -> pl.Series:
    """In a column of plain decimals with a few odd cells, the plain ones need no closer look."""
    if decimal != "," and any(map(shows_decimal_point, column.head(_PROBE_CELLS).drop_nulls())):
        values = _finite(column.cast(pl.Float64, strict=False)).values
        if not column.filter(values.is_null()).str.contains(r"[0-9],[0-9]").any():
            return values
    return pl.repeat(None, len(column), dtype=pl.Float64, eager=True)


def _finite(values: pl.Series) -> Numbers:
    if math.isfinite(values.sum()):
        return Numbers(values)
    infinite = pl.select(pl.when(values.is_infinite()).then(pl.lit("inf"))).to_series()
    finite = pl.select(pl.when(values.is_finite()).then(values)).to_series()
    return Numbers(finite, infinite if values.is_infinite().any() else None)


def _spellings(column: pl.Series) -> pl.DataFrame:
    """Each distinct cell with its tidied number and unit. Only odd cells pass through Python."""
    table = pl.DataFrame({"cell": column.drop_nulls().unique(maintain_order=True)})
    text = pl.col("cell").str.strip_chars()
    usual = text.str.contains(_ANY_NUMBER)
    odd = table.filter(~usual)["cell"]
    tidied = pl.DataFrame(
        [(cell, *_tidy(cell)) for cell in odd],
        schema=dict.fromkeys(("cell", "number", "unit"), pl.String),
        orient="row",
    )
    plain = table.filter(usual).with_columns(number=text, unit=pl.lit(None, pl.String))
    return pl.concat([plain, tidied])


def _tidy(cell: str) -> tuple[str | None, str | None]:
    """The number in a cell, with its sign in front and no spaces, and the unit after it."""
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'")
    text = text.replace("−", "-").replace("–", "-").replace("’", "'")
    if not (match := _NUMBER_AND_UNIT.fullmatch(text)):
        return None, None
    number, unit = match[1], find_unit(match[2]) if match[2] else None
    if match[2] and unit is None:
        return None, None
    if number.startswith("(") and number.endswith(")"):
        number = "-" + number[1:-1]
    elif number.endswith("-"):
        number = "-" + number[:-1]
    if _SPACED.fullmatch(number):
        number = number.replace(" ", "").replace("'", "")
    if not re.search(_ANY_NUMBER, number):
        return None, None
    return number, unit.symbol if unit else None


def _marks_shown(name: str, spellings: pl.DataFrame) -> set[str]:
    certain = spellings["number"]
    # No wind speed or angle runs to thousands, so there even the mark of 7,123 is a decimal one.
    if not name.partition("@")[0].endswith(_BELOW_A_THOUSAND):
        certain = certain.filter(~certain.str.contains(EITHER))
    patterns = {".": _POINT, ",": _COMMA}
    return {mark for mark, pattern in patterns.items() if certain.str.contains(pattern).any()}


def _from_text(column: pl.Series, spellings: pl.DataFrame, marks: set[str], header: str) -> Numbers:
    number = pl.col("number")
    either = number.str.contains(EITHER)
    doubtful = spellings.filter(either)["number"]
    if len(doubtful) and len(marks) != 1:
        raise refusal(
            f"In column {header!r}, {doubtful[0]} may have a decimal mark or a thousands "
            "separator, and the other numbers do not settle it.",
            'Set decimal = "." or decimal = "," in the folder\'s settings.',
            guesses={"decimal": Guess(".", "the file's decimal mark", is_example=True)},
        )
    has_comma = pl.when(either).then(marks == {","}).otherwise(number.str.contains(_COMMA))
    value = (
        pl.when(has_comma)
        .then(number.str.replace_all(".", "", literal=True).str.replace(",", "."))
        .otherwise(number.str.replace_all(",", ""))
        .cast(pl.Float64, strict=False)
    )
    units = spellings["unit"].drop_nulls().unique().sort()
    if len(units) > 1:
        raise refusal(f"Column {header!r} mixes units: {', '.join(units)}.", "Export it in one unit.")
    missing = pl.col("cell").str.strip_chars().str.to_lowercase().is_in(MISSING_WORDS)
    table = spellings.with_columns(value=pl.when(value.is_finite()).then(value))
    bad = table.filter(pl.col("value").is_null() & ~missing)["cell"]
    values = column.replace_strict(table["cell"], table["value"], default=None, return_dtype=pl.Float64)
    unreadable = pl.select(pl.when(column.is_in(bad.implode())).then(column)).to_series()
    return Numbers(values, unreadable if len(bad) else None, find_unit(units[0]) if len(units) else None)
