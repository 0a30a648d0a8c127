"""Dropping digits that mean nothing. DuckDB keeps a short decimal in two bytes, and any other number in seven."""

import polars as pl


def rounded(values: pl.Expr, size: pl.Expr | float, digits: int) -> pl.Expr:
    """The values, each to the decimal place at which `size` has its last of so many significant digits."""
    size = size if isinstance(size, pl.Expr) else pl.lit(float(size))
    places = digits - 1 - size.log10().floor()
    up, down = (10.0 ** exponent.clip(0) for exponent in (places, -places))
    return pl.when(size > 0).then((values * up / down).round() * down / up).otherwise(values)
