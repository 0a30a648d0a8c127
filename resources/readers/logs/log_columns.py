"""Which column of a log holds the start, the end, the code and the rest, by its header and its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from resources.readers.scada.turbine_columns import loosely_named_turbines, turbine_column
from resources.readers.table.clock_choice import best_clock, is_stamp_number
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import HeaderWords, words_of
from resources.readers.table.headers import BY_NAME, BY_WORDS, Match, Vocabulary, plain
from resources.readers.table.stamps import looks_like_clock, looks_like_date
from resources.readers.table.time_columns import TimeColumns
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import DURATION_S, END_TIME, EVENT_FACTS, TIME, TURBINE

_COLUMNS = {column.name: column for column in (TURBINE, TIME, END_TIME, DURATION_S, *EVENT_FACTS)}
_ABOUT = ("event", "status", "stop", "failure", "turbine", "start")
_CODE_CELL = r"^\W*[A-Za-z]{0,4}[-_ ]?\d[\d\W_]*$"
_SWITCHES = {
    True: ("on", "set", "active", "came", "comes", "raised", "start", "activated", "alarm", "kommt", "gekommen", "+"),
    False: (
        "off",
        "reset",
        "inactive",
        "went",
        "goes",
        "cleared",
        "end",
        "deactivated",
        "normal",
        "geht",
        "gegangen",
        "-",
    ),
}
_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


@dataclass(frozen=True)
class LogColumns:
    """`switch` is a column that says whether an alarm comes or goes."""

    matches: dict[str, Match]
    start: TimeColumns | None
    end: TimeColumns | None
    is_end_guessed: bool
    switch: int | None


def find_log_columns(grid: Grid, options: ReadOptions) -> LogColumns:
    named = Vocabulary.of(list(_COLUMNS.values()), options.columns).candidates(grid.headers)
    matches = {name: found[0] for name, found in named.items()}
    start, end, is_end_guessed = _start_and_end(grid, matches.pop(TIME.name, None), matches.pop(END_TIME.name, None))
    used = {index for time in (start, end) if time for index in time.parts.values()}
    if DURATION_S.name not in matches:
        lengths = [at for at in range(len(grid.headers)) if at not in used and _is_duration(grid, at)]
        if lengths:
            matches[DURATION_S.name] = Match(DURATION_S, BY_WORDS, None, lengths[0])
    used |= {match.index for match in matches.values()}
    if TURBINE.name not in matches and not options.turbine and (turbine := _turbine(grid, used)):
        matches[TURBINE.name] = turbine
        used.add(turbine.index)
    free = {at: words_of(header) for at, header in enumerate(grid.headers) if at not in used and _texts(grid, at).len()}
    for name, rank in _RANKS.items():
        ranked = [(found, at) for at, words in free.items() if (found := rank(words, _texts(grid, at))) is not None]
        if ranked and name not in matches:
            index = min(ranked)[1]
            matches[name] = Match(_COLUMNS[name], BY_WORDS, None, index)
            del free[index]
    if not {"message", "code", "status"} & matches.keys() and (worded := [at for at in free if is_prose(grid, at)]):
        matches["message"] = Match(_COLUMNS["message"], BY_WORDS, None, worded[0])
    if "message" in matches and "code" not in matches:
        codes = [at for at in free if _numbers_messages(grid, at, matches["message"].index)]
        matches |= {"code": Match(_COLUMNS["code"], BY_WORDS, None, codes[0])} if codes else {}
    switch = next(
        (at for at in range(len(grid.headers)) if _is_switch(_texts(grid, at), words_of(grid.headers[at]))), None
    )
    return LogColumns(matches, start, end, is_end_guessed, switch)


def has_whole_names(grid: Grid, options: ReadOptions) -> bool:
    """Whether whole names give a start, an end and a cause. Such a log is taken at its word."""
    named = Vocabulary.of((TIME, END_TIME, *EVENT_FACTS), options.columns).candidates(grid.headers).keys()
    return {"time", "end_time"} <= named and bool({"status", "code", "message"} & named)


def _turbine(grid: Grid, used: set[int]) -> Match | None:
    return turbine_column(grid, used, may_be_single=True) or loosely_named_turbines(grid, used)


def is_prose(grid: Grid, index: int) -> bool:
    """Whether a column under an unknown header holds messages: varied texts of several words."""
    cells = _texts(grid, index)
    is_unknown = not words_of(grid.headers[index]).meanings and not grid.sample.is_numeric(index)
    return is_unknown and cells.n_unique() > 2 and cells.str.contains(r"\pL{3} .*\pL{3}").sum() > len(cells) / 2


def is_switched_on(cells: pl.Series) -> pl.Series:
    """True where an alarm comes, false where it goes, else null."""
    meanings = {word: state for state, words in _SWITCHES.items() for word in words} | _TRUTHS
    text = cells.cast(pl.String).str.strip_chars().str.to_lowercase()
    return text.replace_strict(meanings, default=None, return_dtype=pl.Boolean)


def _is_switch(cells: pl.Series, words: HeaderWords) -> bool:
    if cells.n_unique() != 2:
        return False
    is_truth = cells.str.to_lowercase().is_in(list(_TRUTHS)).any()  # Under other headers, 1 and 0 may be any flag.
    if not (words.has("active") if is_truth else words.has("status", "event", "type", "active")):
        return False
    return set(is_switched_on(cells)) == {True, False}


def _texts(grid: Grid, index: int) -> pl.Series:
    return grid.sample.texts(index).drop_nulls()


def _is_duration(grid: Grid, index: int) -> bool:
    """A header such as "Stop time" may be a length or a moment."""
    words = words_of(grid.headers[index])
    is_downtime = words.has("stop") and words.meanings <= {"stop", "time", "count", "total", "extreme", "h", "s"}
    return words.has("duration") or (
        is_downtime and not _mostly(grid, index, looks_like_date) and _are_lengths(grid, index)
    )


def _are_lengths(grid: Grid, index: int) -> bool:
    is_downtime = "downtime" in plain(grid.headers[index])
    return is_downtime or (grid.sample.is_numeric(index) and words_of(grid.headers[index]).has("time", "count"))


def _mostly(grid: Grid, index: int, test: Callable[[str], bool]) -> bool:
    cells = _texts(grid, index).head(20)
    return sum(map(test, cells)) > len(cells) / 2


def _start_and_end(
    grid: Grid, start: Match | None, end: Match | None
) -> tuple[TimeColumns | None, TimeColumns | None, bool]:
    """Dates and times of day are paired by their headers. Also says whether the end is only the second date."""
    named = {match.index: side for match, side in ((start, "start"), (end, "end")) if match}
    by_setting = {match.index for match in (start, end) if match and match.rank < BY_NAME}
    dates: dict[str, list[int]] = {"start": [], "end": [], "": []}
    clocks: dict[str, list[int]] = {"start": [], "end": [], "stop": [], "": []}
    for index, header in enumerate(grid.headers):
        words = words_of(header)
        is_timely = words.has("time", "date", "start", "end", "stop")
        side = "end" if words.has("end") else "start" if words.has("start") else named.get(index, "")
        if index in by_setting:
            dates[named[index]].append(index)
        elif words.has("handled") or _is_duration(grid, index):
            continue
        elif _mostly(grid, index, looks_like_date) or _holds_counts_of_time(grid, index, is_timely):
            dates[side].append(index)
        elif is_timely and _mostly(grid, index, looks_like_clock):
            clocks["stop" if words.has("stop") and side != "end" and not words.has("start") else side].append(index)
        elif side == "end" and words.has("time", "date") and _texts(grid, index).is_empty():
            dates[side].append(index)

    def order(index: int) -> tuple[bool, bool]:  # Of local time and UTC side by side, UTC needs no setting.
        return index not in by_setting, "utc" not in grid.headers[index].lower()

    starts, ends = sorted([*dates["start"], *dates[""]], key=order), sorted(dates["end"], key=order)
    if not starts:
        return None, None, False
    twins = [index for index in starts if words_of(grid.headers[index]).says_only("time", "date", "zone")]
    twins = [index for index in twins if not words_of(grid.headers[index]).numbers and _mostly(grid, index, _is_moment)]
    if len(twins) > 1 and starts[0] in twins and not by_setting and not ends:
        # As for the records, so that both are on one clock.
        best, _ = best_clock(grid, sorted(twins), []) or (starts[0], None)
        starts = [best, *(index for index in starts if index != best)]
    later = [index for index in starts[1:] if index in dates[""] or words_of(grid.headers[starts[0]]).has("start")]
    later = [index for index in later if index not in dates["start"]]
    own_clocks = [*clocks["start"], *clocks[""]]
    first = _stamp(starts[0], own_clocks)
    if ends:
        return first, _stamp(ends[0], clocks["end"]), False
    if later and words_of(grid.headers[later[0]]).has("stop"):
        return first, _stamp(later[0], [*clocks["end"], *clocks["stop"]]), False
    if later := [index for index in later if index > starts[0]]:
        return first, _stamp(later[0], clocks["end"] or own_clocks[1:]), True
    if own_clocks and (last_clocks := [*clocks["end"], *clocks["stop"]]):  # Both fall under one date.
        return first, _stamp(starts[0], last_clocks), False
    return _stamp(starts[0], [*own_clocks, *clocks["stop"]]), None, False


def _holds_counts_of_time(grid: Grid, index: int, is_timely: bool) -> bool:
    is_date = words_of(grid.headers[index]).has("date")
    is_day_number = is_date and _mostly(grid, index, lambda cell: bool(re.fullmatch(r"[34]\d{4}|20\d{6}", cell)))
    return is_day_number or (is_timely and _mostly(grid, index, is_stamp_number))


def _is_moment(cell: str) -> bool:
    return ":" in cell or is_stamp_number(cell)


def _stamp(date: int, clocks: list[int]) -> TimeColumns:
    return TimeColumns({"stamp": date, "clock": clocks[0]} if clocks else {"stamp": date})


def _are_codes(cells: pl.Series) -> bool:
    return cells.str.contains(_CODE_CELL).sum() > 0.8 * len(cells)


def _numbers_messages(grid: Grid, index: int, message: int) -> bool:
    """Whether a column has one code for each message, and both recur."""
    pairs = pl.DataFrame({"code": grid.sample.texts(index), "message": grid.sample.texts(message)}).drop_nulls()
    is_paired = 2 < pairs.n_unique() == pairs["code"].n_unique() == pairs["message"].n_unique() <= len(pairs) / 2
    return is_paired and _are_codes(pairs["code"])


def _code(words: HeaderWords, cells: pl.Series) -> tuple | None:
    """Of a main, a sub and a full status, the one with the most values tells the events apart."""
    is_numbered = (
        words.has("event", "status", "error")
        and _are_codes(cells)
        and not words.has("count", "category", "type", "mode", "start", "end")
    )
    if (
        words.has("code")
        and not words.has("site", "equipment", "component")
        and (words.has(*_ABOUT[:3]) or not words.has("turbine"))
    ):
        return 0, len(words.unknown), -cells.n_unique()
    is_row_number = cells.is_unique().all() and (len(cells) > 20 or (len(cells) > 5 and words.has("id")))
    is_numbered &= words.has("event", "error") or cells.n_unique() > 1 or len(cells) < 6  # else it tells nothing
    return (
        (1, 0, -cells.n_unique())
        if is_numbered and not is_row_number and not cells.str.contains(r"\.\d*[1-9]").any()
        else None
    )


def _message(words: HeaderWords, cells: pl.Series) -> tuple | None:
    if _are_codes(cells) or words.has("site", "category", "type", "component"):
        return None
    is_named = words.has("event", "status", "failure", "error") and (words.has("name") or not words.has("status"))
    ranks = (words.has("message"), is_named, words.has("remark"))
    is_flag = cells.str.contains(r"(?i)^(?:true|false|yes|no)$").all()
    return (ranks.index(True), len(words.unknown), -cells.n_unique()) if any(ranks) and not is_flag else None


def _status(words: HeaderWords, cells: pl.Series) -> tuple | None:
    is_worded = (words.has("status", "type") and not words.has("turbine", "equipment", "component")) or words.has(
        "status"
    )
    return (not words.has("status"), len(words.unknown)) if is_worded and not _are_codes(cells) else None


_RANKS = {
    "iec_category": lambda words, cells: () if words.has("iec") else None,
    "contract_category": lambda words, cells: () if words.has("contract") and not words.has("id") else None,
    "component": lambda words, cells: () if words.has("component") and not _are_codes(cells) else None,
    "category": lambda words, cells: (len(words.unknown),) if words.has("category") else None,
    "code": _code,
    "message": _message,
    "status": _status,
}
