"""How a table's values read, on a page and in print alike."""

import math
from datetime import date, datetime

import polars as pl

from resources.report.blocks import SIGNIFICANT, Rows
from resources.wording import significant, unsigned_zero

MOST_DECIMALS = 6


def texts_of(rows: Rows, most: int) -> list[list[str]]:
    """The first rows, column by column."""
    return [
        [_text(value, spec) for value in column]
        for column in rows.frame.head(most)
        for spec in [format_of(rows, column)]
    ]


def format_of(rows: Rows, column: pl.Series) -> str:
    """The given format, or else three digits of the column's typical value, less the decimals that no value needs."""
    if column.name in rows.formats or not column.dtype.is_float():
        return rows.formats.get(column.name, "," if column.dtype.is_numeric() else "")
    sizes = column.abs().filter(column.is_finite() & (column != 0))
    typical = float(sizes.quantile(0.75) or 1)
    decimals = min(max(2 - math.floor(math.log10(typical)), 0), MOST_DECIMALS)
    while decimals and (sizes.round(decimals - 1) == sizes.round(decimals)).all():
        decimals -= 1
    return f",.{decimals}f"


def exact(value: object) -> str:
    """At full precision, as a CSV file holds it."""
    if _is_missing(value):
        return ""
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(value: object, spec: str) -> str:
    if _is_missing(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return format(value, spec or ("%Y-%m-%d %H:%M" if isinstance(value, datetime) else "%Y-%m-%d"))
    if isinstance(value, str | list):
        return exact(value)
    text = significant(value) if spec == SIGNIFICANT and isinstance(value, float) else format(value, spec)
    return unsigned_zero(text).replace("%", "\N{NBSP}%")
