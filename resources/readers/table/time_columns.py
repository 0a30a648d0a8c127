"""Finds the columns that hold a row's time."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from resources.errors import RefusedFile
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.table.clock_choice import best_clock, is_stamp_number, other_clocks
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_FORMAT, Match, plain
from resources.readers.table.stamps import (
    looks_like_clock,
    looks_like_date,
    looks_like_month,
)

_PARTS = {
    "date": ("date", "datum", "dateutc", "day", "yyyymmdd", "日期"),
    "day_of_year": ("doy", "dayofyear", "julianday", "jday"),
    "clock": ("hhmm", "hourminute"),
    "year": ("year", "yyyy", "yr", "jahr", "年"),
    "month": ("month", "mo", "mon", "monat", "月"),
    "day": ("day", "dd", "dy", "tag", "日"),
    "hour": ("hour", "hh", "hr", "stunde"),
    "minute": ("minute", "min"),
}
_SOUNDS_LIKE_TIME = re.compile(r"(?i)^(?:date|time(?!.?(?:zone|span|format|r))|zeit(?!zone)|fecha|epoch|unix)|stamp$")


@dataclass(frozen=True)
class TimeColumns:
    """Positions by part: `stamp`, `day_number`, or `year` with `month` and `day` or `day_of_year`; then `clock`, or
    `hour` and `minute`. A monthly summary has only `year_month`, or `year` and `month`.

    `half` is a column of AM and PM.
    """

    parts: dict[str, int]
    marks_end: bool = False
    date_order: str | None = None  # Where another clock in the file settles it.
    first_year: int = 1980  # An earlier stamp is a logger's reset or a slip of the hand.

    @property
    def is_monthly(self) -> bool:
        return self.parts.keys() in ({"year_month"}, {"year", "month"})


def find_time_columns(grid: Grid, times: list[Match], ends: list[Match], taken: set[int]) -> TimeColumns | None:
    """By header, else by content: a file's stamps must never be mistaken for no stamps."""
    free = [index for index in range(len(grid.headers)) if index not in taken]
    dated = [index for index in free if _mostly(grid, index, looks_like_date)]
    named = {
        part: index
        for part, names in _PARTS.items()
        for index in reversed(free)
        if plain(re.sub(r"[(\[].*", "", grid.headers[index])) in names
    }
    # Of local time and UTC side by side, UTC needs no setting.
    times = sorted(times, key=lambda match: (match.rank > BY_FORMAT, "utc" not in plain(grid.headers[match.index])))
    found = [match.index for match in times or ends]
    marks_end = bool(ends) and not times
    has_day_number = "day" in named and named["day"] not in dated
    if has_day_number and named.get("date") == named["day"]:
        del named["date"]
    clocks = [index for index in dict.fromkeys((*found, *free)) if _is_time_of_day(grid, index, index in found)]
    clocks += [at for at in free if _says_only_time(grid.headers[at]) and _mostly(grid, at, _is_military_time)]
    clock = next(iter(clocks), named.get("clock"))
    stamp = next((index for index in found if index not in clocks), None)
    date_order = None
    is_split = "date" in named or {"year", "month", "day"} <= named.keys()
    if (stamp is not None or not is_split) and not marks_end and not (times and times[0].rank <= BY_FORMAT):
        known = [index for index in found if index not in clocks]
        stamp, date_order = best_clock(grid, known, other_clocks(grid, free, known)) or (stamp, None)
    if stamp is None and "date" in named:
        stamp = named["date"]
    dated = dated or [index for index in free if _mostly(grid, index, _is_compact_stamp)][:1]
    if stamp is None and dated and not is_split:
        if len(dated) > 1:
            names = listing([grid.headers[index] for index in dated])
            raise _needs_time(f"Several columns hold dates: {names}.", grid.headers[dated[0]])
        stamp = dated[0]
        grid.note(f"{grid.headers[stamp]!r} holds dates and is taken as the time.")

    of_day: dict[str, int] = (
        {"clock": clock}
        if clock is not None
        else {part: named[part] for part in ("hour", "minute") if part in named and "hour" in named}
    )
    if halves := [index for index in free if _mostly(grid, index, _is_half_of_day)]:
        of_day["half"] = halves[0]
    if stamp is not None:
        is_count = _mostly(grid, stamp, is_stamp_number)  # It has its own time of day.
        return TimeColumns({"stamp": stamp, **({} if is_count else of_day)}, marks_end, date_order)
    if {"year", "month", "day"} <= named.keys():
        return TimeColumns({part: named[part] for part in ("year", "month", "day")} | of_day, marks_end)
    if {"year", "day_of_year"} <= named.keys():
        return TimeColumns({part: named[part] for part in ("year", "day_of_year")} | of_day, marks_end)
    if months := _month_columns(grid, free, named):
        return TimeColumns(months)
    if has_day_number and clock is not None and not {"year", "month"} & named.keys():
        return TimeColumns({"day_number": named["day"], **of_day}, marks_end)
    if clock is not None and (clock in found or (not found and clock == 0)):
        raise refusal(
            f"Column {grid.headers[clock]!r} holds times of day, and no column holds dates.",
            "Add a date column.",
        )
    for index in free:
        if _SOUNDS_LIKE_TIME.search(grid.headers[index]) or _mostly(grid, index, is_stamp_number):
            header = grid.headers[index]
            raise _needs_time(f"Column {header!r} may hold the time, but its header is not known.", header)
    return None


def _month_columns(grid: Grid, free: list[int], named: dict[str, int]) -> dict[str, int]:
    """Of a table with a row for each month. Records without stamps may say their month too, but many times over."""
    parts = next(({"year_month": at} for at in free if _mostly(grid, at, looks_like_month)), {})
    if not parts and {"year", "month"} <= named.keys():
        parts = {part: named[part] for part in ("year", "month")}
    labels = [at for at in range(len(grid.headers)) if _is_label(grid, at)] if parts else []
    keys = {tuple(row[at] for at in (*parts.values(), *labels)) for row in grid.layout.sample}
    return parts if len(keys) == len(grid.layout.sample) > 1 else {}


def _is_label(grid: Grid, index: int) -> bool:
    return words_of(grid.headers[index]).has("turbine", "equipment") or not grid.sample.is_numeric(index)


def _is_compact_stamp(cell: str) -> bool:
    """202401312350 on a whole five minutes, which no serial number is row after row."""
    return bool(re.fullmatch(r"20\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5][05](?:00)?", cell))


def _says_only_time(header: str) -> bool:
    return words_of(header).has("time") and words_of(header).says_only("time", "zone")


def _is_military_time(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)[0-2]\d[0-5]\d(?: utc)?", cell))


def _mostly(grid: Grid, index: int, test: Callable[[str], bool]) -> bool:
    sample = grid.layout.column_sample(index)
    # Most columns are plain numbers, which the first half of the sample settles.
    middle = (len(sample) + 1) // 2
    passed = sum(map(test, sample[:middle]))
    return passed > 0 and passed + sum(map(test, sample[middle:])) > len(sample) / 2


def _needs_time(cause: str, likeliest: str) -> RefusedFile:
    remedy = 'Name the right one in the folder\'s settings: columns.time = "its header".'
    return refusal(cause, remedy, guesses={"columns.time": Guess(likeliest)})


def _is_half_of_day(cell: str) -> bool:
    return plain(cell) in ("am", "pm")


def _is_time_of_day(grid: Grid, index: int, is_named_time: bool) -> bool:
    if _mostly(grid, index, looks_like_clock):
        return is_named_time or "duration" not in plain(grid.headers[index])
    # 0.5 is noon as Excel counts, 23.50 and 2350 are clock times too.
    return is_named_time and _mostly(
        grid, index, lambda cell: bool(re.fullmatch(r"0[.,]\d+|\d\d?\.\d\d|\d{1,4}", cell))
    )
