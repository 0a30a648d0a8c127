"""Reads the columns that hold a row's time as one stamp."""

from datetime import date, datetime

import polars as pl

from resources.readers.refusals import refusal
from resources.readers.table.distinct import per_distinct
from resources.readers.table.grid import Grid
from resources.readers.table.stamps import (
    DAY_US,
    calendar_date,
    read_clock_times,
    read_months,
    read_stamps,
    with_year,
)
from resources.readers.table.time_columns import TimeColumns
from resources.settings.reading import ReadOptions

_EPOCH = date(1970, 1, 1)
_HOUR_US = DAY_US // 24
_MOST_OF_A_YEAR_US = 270 * DAY_US
_FIRST_YEAR_IN_PARTS = 1971  # NDBC's files begin then.
_LAST_YEAR = 2100


def read_time_columns(
    grid: Grid, cells: pl.DataFrame, columns: TimeColumns, turbines: pl.Series, options: ReadOptions
) -> pl.DataFrame:
    """`wall` and `offset` of each row, as stamps.py gives them; null where they cannot be read."""
    part = {name: cells[str(index)] for name, index in columns.parts.items()}
    offset, half = pl.lit(None, pl.Int32), part.pop("half", None)
    if "stamp" in part:
        index = columns.parts["stamp"]
        header = f"{grid.headers[index]} {grid.layout.units[index]}".strip()
        if (dated := with_year(part["stamp"], options.start_date.year)) is not None:
            grid.note(f"The stamps state no year, so that of the setting start_date is taken: {options.start_date:%Y}.")
            part["stamp"] = dated
        stamps = read_stamps(part["stamp"], header, columns.date_order or options.date_order)
        if dated is not None:
            _check_one_year(header, stamps["wall"], turbines)
        wall, offset = pl.lit(stamps["wall"]), pl.lit(stamps["offset"])
        if len(part) > 1 and (stamps["wall"] % DAY_US > 0).any():
            part = {}  # The stamps have their own time of day, which a column of hours only repeats.
    elif "year_month" in part:
        wall = pl.lit(read_months(part["year_month"])["wall"])
    elif "day_number" in part:
        grid.note(
            f"The file counts days, so day 1 is taken as {options.start_date}; the setting start_date changes that."
        )
        day_zero = ((options.start_date - _EPOCH).days - 1) * DAY_US
        wall = _whole(part["day_number"], 0, 40_000) * DAY_US + day_zero
    else:
        wall = _date_of_parts(part).cast(pl.Int64) * DAY_US
    if "clock" in part:
        clock = read_clock_times(part["clock"])
        wall, offset = (
            wall + clock["wall"],
            pl.coalesce(clock["offset"], offset) if "stamp" in part else pl.lit(clock["offset"]),
        )
    elif "hour" in part:
        minutes = _whole(part["minute"], 0, 59) if "minute" in part else 0
        wall = wall + (_whole(part["hour"], 0, 24) * 60 + minutes) * 60_000_000
    stamps = pl.select(wall=wall if half is None else _in_half_of_day(wall, half), offset=offset)
    years = _FIRST_YEAR_IN_PARTS if "year" in part else columns.first_year, _LAST_YEAR
    earliest, latest = ((date(year, 1, 1) - _EPOCH).days * DAY_US for year in years)
    is_likely = pl.col("wall").is_between(earliest, latest)
    return stamps if stamps.select(is_likely.all()).item() else stamps.with_columns(pl.when(is_likely).then("wall"))


def _date_of_parts(part: dict[str, pl.Series]) -> pl.Expr:
    year = _whole(part["year"], 0, _LAST_YEAR).cast(pl.String).str.zfill(2)
    if "day_of_year" in part:
        return calendar_date(year, _whole(part["day_of_year"], 1, 366), "%j")
    day = _whole(part["day"], 1, 31) if "day" in part else 1
    return calendar_date(year, pl.format("{}-{}", _whole(part["month"], 1, 12), day))


def _check_one_year(header: str, wall: pl.Series, turbines: pl.Series) -> None:
    """Given one year, stamps that pass New Year jump by most of it."""
    rows = pl.DataFrame({"wall": wall, "turbine": turbines}).drop_nulls("wall")
    if rows.select((pl.col("wall").diff().over("turbine").abs() > _MOST_OF_A_YEAR_US).any()).item():
        raise refusal(
            f"The stamps in column {header!r} state no year, and seem to pass New Year.",
            "Export it again with years in its stamps.",
        )


def _in_half_of_day(wall: pl.Expr, half: pl.Series) -> pl.Expr:
    """Beside a 24-hour clock, AM and PM add nothing, and may be the names of shifts."""
    hour, letters = wall % DAY_US // _HOUR_US, half.cast(pl.String).str.to_lowercase().str.replace_all("[^a-z]", "")
    hours = pl.lit(letters).replace_strict({"am": 0, "pm": 12}, default=None, return_dtype=pl.Int64) + hour % 12 - hour
    return wall + pl.when(hour.is_between(1, 12).all()).then(hours * _HOUR_US).otherwise(0)


def nominal_times(positions: pl.Series, options: ReadOptions, interval_s: int) -> pl.Series:
    start = datetime.combine(options.start_date, datetime.min.time())
    return pl.select(time=start + pl.duration(seconds=pl.lit(positions).cast(pl.Int64) * interval_s)).to_series()


def _whole(cells: pl.Series, low: int, high: int) -> pl.Expr:
    def read(text: pl.Series) -> pl.DataFrame:
        number = text.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
        return pl.select(
            pl.when(number.is_between(low, high) & (number % 1 == 0)).then(number).cast(pl.Int64, strict=False)
        )

    return pl.lit(per_distinct(cells.cast(pl.String), read).to_series())
