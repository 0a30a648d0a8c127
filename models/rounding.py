"""Dropping digits that mean nothing. DuckDB keeps a short decimal in two bytes, and any other number in seven."""

import polars as pl


def rounded(values: pl.Expr, size: pl.Expr | float, digits: int) -> pl.Expr:
    """The values, each to the decimal place at which `size` has its last of so many significant digits.

    Whole numbers are the coarsest, since DuckDB gains nothing from zeros at their end.
    """
    size = size if isinstance(size, pl.Expr) else pl.lit(float(size))
    scale = 10.0 ** (digits - 1 - size.log10().floor()).clip(0)
    return pl.when(size > 0).then((values * scale).round() / scale).otherwise(values)
