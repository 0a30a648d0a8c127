"""Wind directions that are written as points of the compass."""

import polars as pl

# Only English: O is east in German and west in Spanish.
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DEGREES = {point: 22.5 * step for step, point in enumerate(_POINTS.split())}
_DEGREES |= {"NORTH": 0.0, "EAST": 90.0, "SOUTH": 180.0, "WEST": 270.0}
_NO_DIRECTION = ["", "C", "CALM", "VAR", "VRB", "VARIABLE"]


def compass_degrees(cells: pl.Series) -> pl.Series | None:
    """None unless nearly all filled cells are such points."""
    if cells.dtype != pl.String or not cells.drop_nulls().head(100).str.contains(r"(?i)^\s*[nesw]").any():
        return None
    text = cells.str.strip_chars().str.to_uppercase()
    degrees = text.replace_strict(_DEGREES, default=None, return_dtype=pl.Float64)
    return degrees if degrees.count() > 0.9 * len(text.filter(~text.is_in(_NO_DIRECTION))) else None
