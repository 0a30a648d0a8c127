"""A log of stops, warnings or failures, of one turbine or of several."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import polars as pl

from resources.errors import RefusedFile
from resources.readers.logs.durations import read_durations
from resources.readers.logs.log_columns import LogColumns, find_log_columns, has_whole_names, is_prose, is_switched_on
from resources.readers.logs.log_turbines import turbines_of_log
from resources.readers.reading import Reading
from resources.readers.refusals import refusal
from resources.readers.scada.recognition import POWER, WIND, candidates
from resources.readers.scada.turbine_columns import other_names
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import Vocabulary
from resources.readers.table.keys import Keyed, account
from resources.readers.table.stamps import read_stamps
from resources.readers.table.tabular import Plan, note_recognised, read_planned
from resources.readers.table.time_columns import TimeColumns
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import DURATION_S, END_TIME, EVENT_FACTS, POWER_KW, TIME, TURBINE, WIND_SPEED_MS

EVENT, STATE, FAILURE = "event", "state", "failure"
_TELLING = {"status", "code", "message", "component", "category", "iec_category"}
_MOST_COLUMNS_OF_PERIODS = 20
_FAILURE_LIST = re.compile(r"(?i)failure|damage|repair|logbook|maintenance")


def sniff(grid: Grid, options: ReadOptions) -> bool:
    """Records may have a status too, and a log the wind and power at each event. Regular stamps tell them apart."""
    named = Vocabulary.of((TIME, END_TIME, POWER_KW, WIND_SPEED_MS, *EVENT_FACTS), options.columns).candidates(
        grid.headers
    )
    if POWER not in named and has_whole_names(grid, options):
        return True
    said = ("event", "error", "status", "message", "code", "remark", "failure", "stop", "component", "category")
    is_said = _TELLING & named.keys() or any(words_of(header).has(*said) for header in grid.headers)
    is_measured = WIND in named or POWER in named
    if _lists_periods(grid, options):
        return True
    if not is_said and (is_measured or not any(is_prose(grid, at) for at in range(len(grid.headers)))):
        return False
    if is_measured and not _TELLING & named.keys() and not _may_describe_events(grid):
        return False  # A quick way out for exports of hundreds of signals.
    found = find_log_columns(grid, options)
    if found.start is None or not _TELLING & found.matches.keys():
        return False
    measured = candidates(grid, dict(enumerate(grid.headers)))
    is_measured |= bool(measured[WIND] or measured[POWER])
    has_end = found.end is not None or DURATION_S.name in found.matches
    if is_measured:
        is_worded = "message" in found.matches and not words_of(grid.headers[found.matches["message"].index]).has(
            "remark"
        )
        return (is_worded or (has_end and "code" in found.matches)) and _is_irregular(grid, found)
    used = {match.index for match in found.matches.values()} | set(found.start.parts.values())
    numbers = [
        at
        for at in range(len(grid.headers))
        if at not in used and grid.sample.is_numeric(at) and grid.sample.texts(at).count()
    ]
    # Warnings that recur by a timer, or come in pairs, have many equal steps too.
    least_share = 2 / 3 if {"message", "code"} <= found.matches.keys() else 1 / 3
    return not numbers or _is_irregular(grid, found, least_share) or (has_end and len(numbers) < 4)


def _lists_periods(grid: Grid, options: ReadOptions) -> bool:
    """Stops or curtailments with no cause, but a start and an end. Records' periods are all of one length."""
    if len(grid.headers) > _MOST_COLUMNS_OF_PERIODS or not any(words_of(name).has("end") for name in grid.headers):
        return False
    found = find_log_columns(grid, options)
    if found.start is None or found.end is None or found.is_end_guessed or not _is_irregular(grid, found):
        return False
    measured = candidates(grid, dict(enumerate(grid.headers)))
    lengths = (_seconds(grid, found.end) - _seconds(grid, found.start)).drop_nulls()
    return not (measured[WIND] or measured[POWER]) or (lengths // 60).n_unique() > 3


def _may_describe_events(grid: Grid) -> bool:
    """Whether any column may be a log's message, code, end or duration."""
    for index, header in enumerate(grid.headers):
        words = words_of(header)
        is_telling = words.has("message", "event", "error", "failure", "status", "end", "stop")
        if words.has("duration", "code") or (is_telling and not grid.sample.is_numeric(index)):
            return True
    return False


def _is_irregular(grid: Grid, found: LogColumns, least_share: float = 1 / 3) -> bool:
    """Whether the stamps are moments. Of a logger's steps, `least_share` are alike."""
    assert found.start is not None
    steps = _seconds(grid, found.start).drop_nulls().unique().sort().diff().drop_nulls()
    if len(steps) < 2:
        return False
    usual = steps.mode().min()
    assert isinstance(usual, int)
    return ((steps - usual).abs() <= usual / 8).sum() < max(len(steps) * least_share, 1.5)


def _seconds(grid: Grid, time: TimeColumns) -> pl.Series:
    """The sample's stamps, in the first order of dates that fits."""
    cells = (grid.sample.texts(at).alias(str(at)) for at in time.parts.values())
    text = pl.select(pl.concat_str(cells, separator=" ")).to_series()
    for order in (None, "day_first", "month_first"):
        with suppress(RefusedFile):
            return read_stamps(text, "", order)["wall"] // 1_000_000
    return pl.repeat(None, len(text), dtype=pl.Int64, eager=True)


def read(grid: Grid, options: ReadOptions) -> Reading:
    found = find_log_columns(grid, options)
    if found.start is None:
        raise refusal("The log's stamps cannot be read.", "Write them like 2024-01-31 23:50.")
    matches = dict(found.matches)
    duration = matches.pop(DURATION_S.name, None)
    plan = Plan(matches, found.start)
    more = [*(found.end.parts.values() if found.end else ()), *([duration.index] if duration else ())]
    cells = grid.cells(sorted({*plan.positions(), *more, *([] if found.switch is None else [found.switch])}), [])
    table = read_planned(grid, plan, options, cells)
    rows, columns = table.rows, dict(table.columns)
    if rows["time"].null_count() > len(rows) / 2:
        raise refusal(f"Most stamps in {table.columns['time']!r} cannot be read.", "Write them like 2024-01-31 23:50.")
    if TURBINE.name not in rows.columns:
        rows = rows.with_columns(turbine=turbines_of_log(grid, plan, rows["time"], options))
    rows = rows.with_columns(
        pl.lit(None, pl.String).alias(column.name) for column in EVENT_FACTS if column.name not in matches
    )
    ends = pl.repeat(None, len(rows), dtype=pl.Datetime("us"), eager=True)
    if found.end:
        ending = read_planned(grid, replace(plan, time=found.end), options, cells)
        if found.is_end_guessed and not _are_ends(rows["time"], ending.rows["time"]):
            found = replace(found, end=None)
        else:
            ends, columns[END_TIME.name] = ending.rows["time"], ending.columns["time"]
            if found.is_end_guessed:
                grid.note(f"{ending.columns['time']!r} follows the start and is taken as the end.")
            starts, ends = _in_order(grid, found, rows["time"], ends, columns)
            rows = rows.with_columns(time=starts)
    rows = rows.with_columns(end_time=ends, kind=pl.lit(EVENT))
    if duration:
        rows = _with_durations(grid, rows, duration.index, cells[str(duration.index)], options, found.end is not None)
        columns.setdefault(END_TIME.name, grid.headers[duration.index])
    elif not found.end:
        rows = _without_ends(grid, rows, found, cells)
    note_recognised(grid, matches)
    rows = rows.select("turbine", "time", "end_time", *(column.name for column in EVENT_FACTS), "kind", "line")
    has_key = pl.col("turbine").is_not_null() & pl.col("time").is_not_null()
    unused = [header for header in table.unused_columns if header not in (grid.headers[index] for index in more)]
    # Events may share a stamp and even a code, so none counts as a repeat.
    keyed = Keyed(rows.filter(has_key), rows.filter(~has_key), rows.clear())
    reading = account(
        grid, replace(table, columns=columns, unused_columns=unused), keyed, "status_log", "status_events"
    )
    if TURBINE.name in matches:
        reading.tables |= other_names(grid, matches[TURBINE.name].index, plan.positions())
    return reading


def _are_ends(starts: pl.Series, others: pl.Series) -> bool:
    """Ends follow their starts by varying times, unlike a second clock or the moment of the export."""
    spans = (others - starts).dt.total_seconds().drop_nulls()
    is_varied = (spans // 60).n_unique() > 2 and others.n_unique() > len(spans) ** 0.5
    return (spans >= 0).sum() >= 0.95 * len(spans) and is_varied


def _in_order(
    grid: Grid, found: LogColumns, starts: pl.Series, ends: pl.Series, columns: dict[str, str]
) -> tuple[pl.Series, pl.Series]:
    """ "Start" and "stop" may be the turbine's, and then the stop comes first. Swaps `columns` to match."""
    assert found.start and found.end
    if (ends < starts).sum() > 2 * (ends > starts).sum() and words_of(columns[END_TIME.name]).has("stop"):
        grid.note(f"{columns[END_TIME.name]!r} comes before {columns['time']!r}, so it starts the event.")
        columns["time"], columns[END_TIME.name] = columns[END_TIME.name], columns["time"]
        starts, ends = ends, starts
    if found.start.parts["stamp"] == found.end.parts["stamp"]:  # Under one date, an earlier end is past midnight.
        ends = pl.select(pl.when(ends < starts).then(ends + timedelta(days=1)).otherwise(ends)).to_series()
    return starts, ends


def _with_durations(
    grid: Grid, rows: pl.DataFrame, index: int, cells: pl.Series, options: ReadOptions, has_ends: bool
) -> pl.DataFrame:
    """Where a log has ends they count, and its durations are only compared with them."""
    has_ends &= rows["end_time"].count() > 0
    try:
        seconds = read_durations(grid, index, cells, options)
    except RefusedFile:
        if has_ends:
            return rows
        raise
    if not has_ends:
        lasting = pl.when(seconds.is_between(0, 1e9)).then(seconds.round())
        return rows.with_columns(end_time=pl.col("time") + pl.duration(seconds=lasting.cast(pl.Int64, strict=False)))
    spans = (rows["end_time"] - rows["time"]).dt.total_seconds()
    ratio = (seconds / spans).filter(spans >= 120).median()
    if isinstance(ratio, float) and not 0.5 < ratio < 2:
        grid.note(f"{grid.headers[index]!r} is {ratio:.2g} times the time from start to end, so it is not used.")
    return rows


def _without_ends(grid: Grid, rows: pl.DataFrame, found: LogColumns, cells: pl.DataFrame) -> pl.DataFrame:
    if found.switch is not None:
        grid.note(f"{grid.headers[found.switch]!r} says when an alarm comes and goes, which gives its end.")
        alarm = ["turbine", "code" if "code" in found.matches else "message"]
        rows = rows.with_columns(is_on=is_switched_on(cells[str(found.switch)]))
        goes = pl.when(~pl.col("is_on")).then("time").backward_fill().over(alarm, order_by=["time", "line"])
        return rows.with_columns(end_time=pl.when("is_on").then(goes))
    is_named_so = _FAILURE_LIST.search(" ".join([grid.name.rpartition("/")[2], *grid.headers]))
    if not {"status", "code"} & found.matches.keys() and ("component" in found.matches or is_named_so):
        grid.note("It lists failures with one stamp each, so they have no end.")
        return rows.with_columns(kind=pl.lit(FAILURE))
    if step := _marked_step(rows):
        grid.note(f"Its rows recur every {step} s while a fault lasts, so each ends after that time.")
        states = with_state_ends(rows.with_columns(kind=pl.lit(STATE)))
        end, longest = pl.col("end_time"), pl.col("time") + timedelta(seconds=1.5 * step)
        ends = pl.when(end <= longest).then(end).otherwise(pl.col("time") + timedelta(seconds=step))
        return states.with_columns(end_time=ends, kind=pl.lit(EVENT))
    grid.note("The log gives no ends, so each status holds until the turbine's next.")
    return with_state_ends(rows.with_columns(kind=pl.lit(STATE)))


def _marked_step(rows: pl.DataFrame) -> int | None:
    """The records' interval, where a list names each record that had a fault and leaves out the others."""
    marks = rows.select("turbine", "code", "message", "status", "time").drop_nulls("time").unique().sort("time")
    steps = marks.select(pl.col("time").diff().over("turbine", "code", "message", "status").dt.total_seconds())["time"]
    for step in (600, 300, 900):
        if ((steps - step).abs() <= step / 6).sum() > max(len(marks) / 2, 4):
            return step
    return None


def with_state_ends(rows: pl.DataFrame) -> pl.DataFrame:
    """Ends each open state at the turbine's next. Done again for a whole site, it carries on across monthly files."""
    is_state = pl.col("kind") == STATE
    moments = rows.filter(is_state).select("turbine", "time").drop_nulls().unique().sort("time")
    moments = moments.with_columns(next_time=pl.col("time").shift(-1).over("turbine"))
    rows = rows.join(moments, ["turbine", "time"], "left", maintain_order="left")
    return rows.with_columns(end_time=pl.coalesce("end_time", pl.when(is_state).then("next_time"))).drop("next_time")
