"""Reads a table with a row for each turbine and time: its measurements as records, its other numbers as signals."""

from dataclasses import replace

import polars as pl

from resources.frames import CELL_MARK
from resources.readers.reading import RECORD_SIGNALS, SIGNALS, Reading
from resources.readers.refusals import listing, refusal
from resources.readers.scada import guesses, signals
from resources.readers.scada.power_sign import generation_as_positive
from resources.readers.scada.recognition import POWER, WIND, recognise
from resources.readers.scada.turbine_columns import identifying_columns, other_names, turbine_column
from resources.readers.table import clock, values
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_SETTING, BY_WORDS, Match
from resources.readers.table.keys import (
    START_OF_INTERVAL,
    account,
    by_key,
    interval_lengths,
    marks_end,
    separating_column,
    with_intervals,
)
from resources.readers.table.names import turbine_of_file
from resources.readers.table.row_times import nominal_times
from resources.readers.table.tabular import (
    NUMBER_TYPES,
    TURBINE_CODE,
    UNREADABLE,
    Dialect,
    Plan,
    TypedTable,
    fetch,
    make_plan,
    note_recognised,
    read_planned,
)
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import INTERVAL_S, MEASUREMENTS, RECORDS, TIME, TURBINE

RECORD_COLUMNS = (TURBINE, TIME, INTERVAL_S, *MEASUREMENTS)
_MEASURED = {column.name for column in MEASUREMENTS}


def records_plan(grid: Grid, options: ReadOptions, dialect: Dialect | None = None) -> Plan:
    """Whole names first. In a format that we do not know, the words and values of the other columns follow."""
    plan = make_plan(grid, RECORD_COLUMNS, options, dialect)
    if dialect is not None:
        return plan
    timing = set(plan.time.parts.values()) if plan.time else set()
    free = {index: header for index, header in enumerate(grid.headers) if index not in timing}
    matches = recognise(grid, free, plan.matches)
    if TURBINE.name not in matches and not options.turbine:
        # A file that whole names alone can read keeps the turbine of its file name, unless it holds several.
        may_be_single = not {WIND, POWER} <= {name for name, match in matches.items() if match.rank < BY_WORDS}
        if turbine := turbine_column(grid, Plan(matches, plan.time).positions(), may_be_single):
            matches[TURBINE.name] = turbine
    return Plan(matches, plan.time)


def read_records(grid: Grid, options: ReadOptions, format_name: str, dialect: Dialect | None = None) -> Reading:
    plan = records_plan(grid, options, dialect)
    if period := "month" if plan.time and plan.time.is_monthly else "day" * _is_daily_summary(grid, plan):
        grid.note(f"Each row sums up a whole {period}, so all its numbers are kept as signals and none as records.")
        plan, options = _as_signals(plan), options.model_copy(update={"interval_s": 86_400, "stamp": "start"})
    elif dialect is None or plan.time is None:
        _check_measurements(grid, plan, dialect is not None)
        if dialect is None and not options.turbine and _may_be_a_plants_power(grid, plan):
            grid.note(
                "It has power but no wind, and may be the whole plant's, so it is kept as signals. "
                "If it is a turbine's, name its header in the setting columns.power_kw."
            )
            plan = _as_signals(plan)
    names = signals.numeric_columns(grid, plan.positions())
    cells = fetch(grid, [plan], signals=list(names))
    table = read_planned(grid, plan, options, cells)
    if (
        TURBINE.name not in plan.matches
        and not options.turbine
        and (index := _unnamed_turbines(grid, plan, table)) is not None
    ):
        plan = replace(plan, matches={**plan.matches, TURBINE.name: Match(TURBINE, BY_WORDS, None, index)})
        names.pop(index, None)
        cells = fetch(grid, [plan], signals=list(names))
        table = read_planned(grid, plan, options, cells)
    note_recognised(grid, plan.matches)
    return with_signals(grid, plan, to_records(grid, plan, table, options, format_name, dialect), cells, names, options)


def with_signals(
    grid: Grid, plan: Plan, reading: Reading, cells: pl.DataFrame, names: dict[int, str], options: ReadOptions
) -> Reading:
    """Adds the columns `names` of `cells` to a reading. Without a measurement, they are all that it holds."""
    records = reading.tables["records"]
    numbers = [match.index for match in plan.matches.values() if match.column.type in NUMBER_TYPES]
    read = signals.read_signals(grid, cells, names, numbers, options)
    turbine = plan.matches[TURBINE.name].index if TURBINE.name in plan.matches else records["turbine"][0]
    reading.tables |= other_names(grid, turbine, plan.positions())
    is_measured = bool(_MEASURED & plan.matches.keys())
    rows = signals.signal_rows(records, cells["line"], read, names)
    if not is_measured:
        del reading.tables["records"]
        reading.tables = {SIGNALS: rows} | reading.tables
    elif read:
        reading.tables[RECORD_SIGNALS] = rows.drop("line")
    if read:
        reading.tables |= signals.unit_table(grid, read, names)
    note_other_columns(grid, plan.positions(), len(read), set(names), is_measured)
    return reading


def note_other_columns(grid: Grid, used: set[int], kept: int, numeric: set[int], is_measured: bool = True) -> None:
    if kept:
        what = "Other numeric columns" if is_measured else "No measurement of scada.records is read. Numeric columns"
        grid.note(f"{what} kept in scada.signals: {kept:,}.")
    if texts := [header for index, header in enumerate(grid.headers) if header and index not in used | numeric]:
        grid.note(f"Columns of text are not kept: {listing(texts)}.")


def _unnamed_turbines(grid: Grid, plan: Plan, table: TypedTable) -> int | None:
    """Where stamps repeat, an identifier that tells their rows apart is the turbine."""
    if plan.time is None or table.rows["time"].n_unique() > 0.6 * len(table.rows):
        return None
    identifiers = [grid.headers[index] for index in identifying_columns(grid, plan.positions())]
    identifiers += [header for header in table.unused_columns if words_of(header).meanings == {"turbine"}]
    return separating_column(grid, replace(table, unused_columns=identifiers))


def _as_signals(plan: Plan) -> Plan:
    return Plan({name: match for name, match in plan.matches.items() if name == TURBINE.name}, plan.time)


def _may_be_a_plants_power(grid: Grid, plan: Plan) -> bool:
    """Taken for a turbine, a grid meter would double the site's energy. A file of only whole names is as it says."""
    power, turbine = plan.matches.get(POWER), plan.matches.get(TURBINE.name)
    if plan.time is None or power is None or WIND in plan.matches or power.rank == BY_SETTING:
        return False
    if power.rank < BY_WORDS and set(plan.unused(grid)) <= set(RECORDS.column_names):
        return False
    has_turbines = turbine is not None and grid.sample.texts(turbine.index).n_unique() > 1
    parts = ("turbine", "nacelle", "rotor", "pitch", "blade", "yaw", "generator")
    return not has_turbines and not any(words_of(header).has(*parts) for header in grid.headers)


def _is_daily_summary(grid: Grid, plan: Plan) -> bool:
    """A day's mean wind and power lie off the power curve. Headers that are whole names are taken at their word."""
    if plan.time is None or plan.time.parts.keys() != {"stamp"}:
        return False
    if all(name in plan.matches and plan.matches[name].rank < BY_WORDS for name in (WIND, POWER)):
        return False
    if (
        _MEASURED & plan.matches.keys()
        and not plan.unused(grid)
        and all(m.rank < BY_WORDS for m in plan.matches.values())
    ):
        return False
    stamps = grid.sample.texts(plan.time.parts["stamp"]).drop_nulls()
    is_day = stamps.str.contains(r"^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?$")
    return (
        stamps.n_unique() > 1 and is_day.all() and bool(_MEASURED & plan.matches.keys() or TURBINE.name in plan.matches)
    )


def _check_measurements(grid: Grid, plan: Plan, is_known_format: bool) -> None:
    """A file may bring only some columns, but not where its wind or power may hide behind a strange header."""
    absent = [name for name in (WIND, POWER) if name not in plan.matches]
    found = [match for name, match in plan.matches.items() if name in _MEASURED]
    used = plan.positions()
    unused = {
        at: name for at, name in enumerate(grid.headers) if name and at not in used and name not in RECORDS.column_names
    }
    if found and (not absent or not unused or is_known_format):
        return
    if plan.time and len(absent) == 2 and any(match.rank == BY_SETTING for match in found):
        return
    numeric = [index for index in unused if grid.sample.is_numeric(index)]
    if plan.time and (found or numeric):
        open_columns = guesses.unexplained(grid, unused, plan.matches)
        # A table of temperatures and counters, in which a few headers mean nothing to us.
        is_of_other_things = len(absent) == 2 and len(open_columns) < len(numeric) / 2
        is_of_other_things &= not any(words_of(header).has("wind", "power") for header in open_columns.values())
        if not open_columns or (is_of_other_things and not guesses.guess_by_values(grid, open_columns, {})):
            return
    raise guesses.not_recognised(grid, unused, plan.matches)


def conditions(grid: Grid, options: ReadOptions, dialect: Dialect | None, with_others: bool = False) -> pl.DataFrame:
    """The rows as records would have them, but none dropped, sorted or given a key.

    `with_others` adds the struct `others`, with the text of any columns that are not understood.
    """
    plan = records_plan(grid, options, dialect)
    if "wind_speed_ms" not in plan.matches:
        raise refusal(
            f"No column is recognised as wind speed; the unknown headers are {listing(plan.unused(grid))}.",
            "Name it wind_speed_ms, or set columns.wind_speed_ms in the folder's settings.",
        )
    table = read_planned(grid, plan, options)
    rows = table.rows
    if table.energy_columns or marks_end(plan, options, dialect):
        coded = rows if TURBINE_CODE in rows.columns else rows.with_columns(pl.lit(0).alias(TURBINE_CODE))
        keyed = by_key(coded).rows if plan.time else coded
        steps = keyed.select("line", interval_s=interval_lengths(grid, plan, keyed, options, dialect))
        # Rows without a key of their own take the interval of their neighbours.
        step = pl.col("interval_s").forward_fill().backward_fill().fill_null(clock.DEFAULT_INTERVAL_S)
        rows = rows.drop("interval_s", strict=False).join(steps, "line", "left", maintain_order="left")
        rows = _energy_as_power(grid, table, rows.with_columns(step))
    if marks_end(plan, options, dialect):
        rows = rows.with_columns(START_OF_INTERVAL)
    rows = rows.select(*(column.name for column in RECORD_COLUMNS if column.name in table.rows.columns), "line")
    used = plan.positions()
    unused = {header: index for index, header in enumerate(grid.headers) if header and index not in used}
    if not (with_others and unused):
        return rows
    texts = [pl.col(str(index)).alias(header) for header, index in unused.items()]
    others = grid.cells(list(unused.values()), []).select("line", others=pl.struct(texts))
    return rows.join(others, "line", "left", maintain_order="left")


def to_records(
    grid: Grid,
    plan: Plan,
    table: TypedTable,
    options: ReadOptions,
    format_name: str,
    dialect: Dialect | None = None,
) -> Reading:
    rows = table.rows
    if TURBINE.name not in rows.columns:
        turbine = turbine_of_file(grid, rows["time"] if plan.time else None, options)
        rows = rows.with_columns(
            pl.lit(0, pl.UInt32).alias(TURBINE_CODE),
            turbine=pl.lit(turbine),
        )
    if plan.time is None:
        interval = options.interval_s or clock.DEFAULT_INTERVAL_S
        positions = rows.select(pl.int_range(pl.len()).over(TURBINE_CODE)).to_series()
        rows = rows.with_columns(nominal_times(positions, options, interval), flag_nominal_time=True)
        grid.note(f"The rows have no stamps, so they are {interval} s apart from {options.start_date}, in file order.")
    keyed = with_intervals(grid, plan, replace(table, rows=rows), options, dialect)
    rows = generation_as_positive(grid, _energy_as_power(grid, table, keyed.rows), options)
    names = [column.name for column in RECORD_COLUMNS if column.name in rows.columns]
    rows = _with_unreadable_cells_marked(rows, table)
    rows = rows.select(*names, *sorted(name for name in rows.columns if name.startswith("flag_")), "line")
    return account(grid, table, replace(keyed, rows=rows), format_name, "records")


def _with_unreadable_cells_marked(rows: pl.DataFrame, table: TypedTable) -> pl.DataFrame:
    """So that the row's flag can go when another file corrects those cells. In a damaged row, all empty ones count."""
    if UNREADABLE not in rows.columns:
        return rows
    names = [column.name for column in MEASUREMENTS if column.name in rows.columns]
    cells = table.unreadable.filter(pl.col("column").is_in(names))
    is_damaged = ~pl.col("line").is_in(cells["line"].implode())
    marks = rows.select(
        (
            pl.col(UNREADABLE)
            & pl.col(name).is_null()
            & (is_damaged | pl.col("line").is_in(cells.filter(column=name)["line"].implode()))
        ).alias(f"{UNREADABLE}{CELL_MARK}{name}")
        for name in names
    )
    return rows.with_columns(mark for mark in marks if mark.any())


def _energy_as_power(grid: Grid, table: TypedTable, rows: pl.DataFrame) -> pl.DataFrame:
    for name in table.energy_columns:
        values.check_not_a_counter(table.columns[name], rows[name])
        rows = rows.with_columns((pl.col(name) * (3600 / pl.col("interval_s"))).round(10))
        grid.note(f"{table.columns[name]!r} is the energy of each interval, and is turned into mean power.")
    return rows
