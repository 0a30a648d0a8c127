"""Dropping digits that mean nothing. DuckDB keeps a short decimal in two bytes, and any other number in seven."""

import math

import polars as pl


def rounded(values: pl.Expr, size: pl.Expr | float, digits: int) -> pl.Expr:
    """The values, each to the decimal place at which `size` has its last of so many significant digits.

    Whole numbers are the coarsest, since DuckDB gains nothing from zeros at their end.
    """
    if not isinstance(size, pl.Expr):  # Polars divides by a constant inexactly, and would give 8.133000000000001
        return values.round(max(digits - 1 - math.floor(math.log10(size)), 0)) if size > 0 else values
    scale = 10.0 ** (digits - 1 - size.log10().floor()).clip(0)
    return pl.when(size > 0).then((values * scale).round() / scale).otherwise(values)
