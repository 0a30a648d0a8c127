"""Reads the wanted columns of any table under catalogue names, types and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from resources.errors import PassedOver
from resources.readers.refusals import Guess, NotRecognised, listing, refusal
from resources.readers.table import clock, containers, sources, values
from resources.readers.table.compass import compass_degrees
from resources.readers.table.grid import DAMAGED, Grid, Positions
from resources.readers.table.headers import BY_FORMAT, BY_WORDS, Match, Vocabulary
from resources.readers.table.names import tidy_names, tidy_text
from resources.readers.table.numbers import Numbers, read_numbers
from resources.readers.table.row_times import read_time_columns
from resources.readers.table.time_columns import TimeColumns, find_time_columns
from resources.readers.table.units import Unit, find_unit
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import END_TIME, TIME, TURBINE
from sql.catalogue.schema import Column

UNREADABLE = "flag_unreadable_cell"
AMBIGUOUS = "flag_ambiguous_time"
TURBINE_CODE = "turbine_code"
NUMBER_TYPES = ("DOUBLE", "INTEGER", "BIGINT")
_ALL_READABLE = pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "text": pl.String})
_ESSENTIAL = ("turbine", "wind_speed_ms", "power_kw")


@dataclass(frozen=True)
class Dialect:
    """What a format knows of its files: headers and units by catalogue name, and what a stamp marks."""

    headers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    stamp: str = "start"


@dataclass(frozen=True)
class Plan:
    """Which column of a grid holds what."""

    matches: dict[str, Match]
    time: TimeColumns | None

    def positions(self) -> set[int]:
        return {match.index for match in self.matches.values()} | set(self.time.parts.values() if self.time else ())

    def columns(self, grid: Grid) -> dict[str, str]:
        named = {name: grid.headers[match.index] for name, match in self.matches.items()}
        if self.time:
            return {"time": " + ".join(grid.headers[index] for index in self.time.parts.values())} | named
        return named

    def unused(self, grid: Grid) -> list[str]:
        used = self.positions()
        return [header for index, header in enumerate(grid.headers) if header and index not in used]


@dataclass
class TypedTable:
    """`rows` has `line` and those wanted columns that the file has, in file order.

    A cell that is no number or no time is null, and `unreadable` lists it by line, column and text.
    """

    rows: pl.DataFrame
    columns: dict[str, str]
    unused_columns: list[str]
    notes: list[str]
    unreadable: pl.DataFrame
    energy_columns: list[str]


def read_table(name: str, data: bytes, wanted: Sequence[Column], options: ReadOptions | None = None) -> TypedTable:
    """A CSV, Parquet or Excel file, plain or packed. Times are UTC as stamped; no row is dropped or sorted."""
    options = options or ReadOptions()
    grid = open_table(name, data, wanted, options)
    plan = make_plan(grid, wanted, options)
    if not plan.positions():
        raise refusal(
            f"None of its columns is known: {listing(plan.unused(grid))}.",
            f"Use the headers {', '.join(column.name for column in wanted)}.",
            NotRecognised,
        )
    table = read_planned(grid, plan, options)
    rows = table.rows.drop(UNREADABLE, AMBIGUOUS, TURBINE_CODE, strict=False)
    if table.energy_columns:
        grid.note("Power is given as energy per interval, and is left out here.")
    return replace(table, rows=rows.drop(table.energy_columns))


def open_table(name: str, data: bytes, wanted: Sequence[Column], options: ReadOptions) -> Grid:
    """A file's table; of a workbook, the sheet with the most wanted columns."""
    allowance = containers.Allowance(len(data))
    name, data = containers.unpack(name, data, allowance)
    try:
        grids = list(sources.grids(name, data, Vocabulary.of(wanted, options.columns), options, allowance))
    except PassedOver as reason:
        raise refusal(str(reason), "Give a CSV, Parquet or Excel table.") from None
    if not grids:
        raise refusal("No sheet holds a table.", "Put a row of column names above the values.")
    return max(grids, key=lambda grid: grid.layout.recognised)


def make_plan(grid: Grid, wanted: Sequence[Column], options: ReadOptions, dialect: Dialect | None = None) -> Plan:
    dialect = dialect or Dialect()
    is_timed = any(column.name == TIME.name for column in wanted)
    sought = [*wanted, END_TIME] if is_timed and END_TIME not in wanted else wanted
    candidates = Vocabulary.of(sought, options.columns, dialect.headers).candidates(grid.headers)
    times = candidates.pop(TIME.name, [])
    ends = [] if END_TIME in wanted else candidates.pop(END_TIME.name, [])
    matches = {}
    for column in wanted:
        if found := candidates.get(column.name):
            match = _choose(grid, found, options)
            unit = find_unit(dialect.units.get(column.name, ""))
            is_open = (
                match.unit is None
                and column.name not in options.units
                and not find_unit(grid.layout.units[match.index])
            )
            matches[column.name] = replace(match, unit=unit) if unit and is_open else match
    taken = {match.index for match in matches.values()}
    return Plan(matches, find_time_columns(grid, times, ends, taken) if is_timed else None)


def _choose(grid: Grid, found: list[Match], options: ReadOptions) -> Match:
    """The surest of several headers for one column. Equally sure ones that differ are not chosen between."""
    filled = [match for match in found if grid.layout.column_sample(match.index)]
    found = sorted(
        found,
        key=lambda match: (
            match.rank,
            bool(match.unit and match.unit.quantity == "energy"),
            match not in filled,
        ),
    )
    best, name = found[0], found[0].column.name
    rivals = [
        match
        for match in found[1:]
        if match.rank == best.rank
        and (match.unit == best.unit or None in (match.unit, best.unit))
        and grid.layout.column_sample(match.index) not in ([], grid.layout.column_sample(best.index))
    ]
    headers = listing([grid.headers[match.index] for match in (best, *rivals)])
    if rivals and name in _ESSENTIAL:
        raise refusal(
            f"Several columns may be {name}: {headers}.",
            f'Give them different headers, and name one in the folder\'s settings: columns.{name} = "its header".',
            guesses={f"columns.{name}": Guess(grid.headers[best.index])},
        )
    if len(found) > 1 and best.rank > BY_FORMAT:
        others = listing([grid.headers[match.index] for match in found[1:]])
        grid.note(f"{name} is read from {grid.headers[best.index]!r}, not {others}; columns.{name} changes that.")
    if name in options.columns and best.rank > BY_FORMAT:
        grid.note(
            f"The file has no column {options.columns[name]!r}, so {name} is read from {grid.headers[best.index]!r}."
        )
    return best


def note_recognised(grid: Grid, matches: Mapping[str, Match]) -> None:
    found = [f"{name} from {grid.headers[match.index]!r}" for name, match in matches.items() if match.rank == BY_WORDS]
    if found:
        grid.note(f"By their words and values, these are read: {', '.join(found)}. The setting columns changes that.")


def fetch(grid: Grid, plans: Sequence[Plan], more_numbers: Positions = (), signals: Positions = ()) -> pl.DataFrame:
    """The cells that the plans need, in one pass over the file."""
    numbers = {match.index for plan in plans for match in plan.matches.values() if match.column.type in NUMBER_TYPES}
    texts = {index for plan in plans for index in plan.positions()} - numbers
    cells = grid.cells(
        sorted(texts), sorted({*numbers, *more_numbers}), sorted(set(signals) - numbers - {*more_numbers})
    )
    if cells.is_empty():
        raise refusal("The table has a header but no rows.", "Export it again, or remove it.", NotRecognised)
    return cells


def read_planned(grid: Grid, plan: Plan, options: ReadOptions, cells: pl.DataFrame | None = None) -> TypedTable:
    cells = fetch(grid, [plan]) if cells is None else cells
    numeric = {name: match for name, match in plan.matches.items() if match.column.type in NUMBER_TYPES}
    headers = plan.columns(grid)
    written = {name: cells[str(match.index)] for name, match in numeric.items()}
    for name in (name for name in numeric if name.startswith("wind_direction_deg")):
        if (degrees := compass_degrees(written[name])) is not None:
            grid.note(f"{headers[name]!r} holds points of the compass, which are turned into degrees.")
            written[name] = degrees
    numbers = read_numbers(written, headers, options.decimal, grid.container)
    columns, energy_columns = _quantities(grid, numeric, numbers, options)
    unreadable = {name: read.unreadable for name, read in numbers.items() if read.unreadable is not None}
    for name, text in unreadable.items():
        _report_unreadable(grid, headers[name], text, cells["line"], numbers[name].values.count(), name in _ESSENTIAL)
    is_doubtful = [text.is_not_null() for text in unreadable.values()]
    if DAMAGED in cells.columns and cells[DAMAGED].any():
        lines = cells.filter(DAMAGED)["line"]
        grid.note(
            f"{len(lines):,} rows are cut short or have too many fields, first on line {lines[0]:,}; "
            "their doubtful cells count as missing."
        )
        is_doubtful.append(cells[DAMAGED])

    rows = cells["line"].to_frame()
    for name, match in plan.matches.items():
        column = cells[str(match.index)]
        if name == TURBINE.name:
            rows = rows.hstack(tidy_names(column).rename({"code": TURBINE_CODE}))
        elif match.column.type == "TIMESTAMP":
            times = _times(grid, cells, TimeColumns({"stamp": match.index}), rows, options)
            rows = rows.with_columns(times["time"].alias(name))
        elif name not in numeric:
            rows = rows.with_columns(tidy_text(column).alias(name))
    if plan.time:
        rows = rows.hstack(_times(grid, cells, plan.time, rows, options).rename({"ambiguous": AMBIGUOUS}, strict=False))
        if rows["time"].has_nulls():
            text = cells.select(
                pl.concat_str(pl.col(str(index)).cast(pl.String) for index in plan.time.parts.values())
            ).to_series()
            unreadable["time"] = text.set(rows["time"].is_not_null(), None)
    rows = rows.with_columns(**columns)
    if is_doubtful:
        rows = rows.with_columns(pl.any_horizontal(pl.lit(flags) for flags in is_doubtful).alias(UNREADABLE))
    problems = [cells.select("line", column=pl.lit(name), text=text).drop_nulls() for name, text in unreadable.items()]
    return TypedTable(
        rows,
        headers,
        plan.unused(grid),
        grid.notes,
        pl.concat(problems).sort("line", maintain_order=True) if problems else _ALL_READABLE,
        energy_columns,
    )


def _times(
    grid: Grid, cells: pl.DataFrame, columns: TimeColumns, rows: pl.DataFrame, options: ReadOptions
) -> pl.DataFrame:
    first = next(iter(columns.parts.values()))
    header = " ".join(
        text for index in columns.parts.values() for text in (grid.headers[index], grid.layout.units[index]) if text
    )
    turbines = rows[TURBINE_CODE] if TURBINE_CODE in rows.columns else pl.zeros(len(rows), pl.UInt32, eager=True)
    stamps = read_time_columns(grid, cells, columns, turbines, options)
    return clock.to_utc(grid, stamps, header or f"number {first + 1}", turbines, options)


def _quantities(
    grid: Grid, matches: Mapping[str, Match], numbers: Mapping[str, Numbers], options: ReadOptions
) -> tuple[dict[str, pl.Series], list[str]]:
    """The numeric columns in catalogue units, and the names of power columns that still hold kWh."""
    columns: dict[str, pl.Series] = {}
    units: dict[str, Unit | None] = {}
    for name, match in matches.items():
        unit = units[name] = values.stated_unit(grid, match, numbers[name], options)
        readings = values.without_codes(grid, match, numbers[name].values, unit, options)
        columns[name] = values.convert(grid, match, readings, unit, options)
        if match.column.type != "DOUBLE":
            whole = columns[name].set((columns[name] % 1 != 0).fill_null(False), None)
            columns[name] = whole.cast(pl.Int32 if match.column.type == "INTEGER" else pl.Int64, strict=False)
        if match.column.name == "wind_speed_ms" and unit is None:
            values.check_wind_unit(grid, match, columns[name])
    powers = {name: unit for name, unit in units.items() if name.endswith("_kw")}
    for name in (name for name, unit in powers.items() if unit is None):
        values.check_power_unit(grid, matches[name], columns[name], columns.get("wind_speed_ms"), options)
    if {"wind_speed_ms", "power_kw"} <= columns.keys():
        values.note_scaled_wind(grid, matches["wind_speed_ms"], columns["wind_speed_ms"], columns["power_kw"])
        if units["wind_speed_ms"] is None:
            values.check_wind_against_power(
                grid, matches["wind_speed_ms"], columns["wind_speed_ms"], columns["power_kw"]
            )
    return columns, [name for name, unit in powers.items() if unit and unit.quantity == "energy"]


def _report_unreadable(
    grid: Grid, header: str, text: pl.Series, lines: pl.Series, readable: int, is_essential: bool
) -> None:
    first = text.is_not_null().arg_true()[0]
    cause = (
        f"{text.count():,} cells of {header!r} are no numbers, first {listing([text[first]])} on line {lines[first]:,}"
    )
    if is_essential and text.count() > 2 * max(readable, 1):
        raise refusal(
            f"{cause}.",
            "Export that column as numbers, or name another under columns in the folder's settings.",
        )
    grid.note(f"{cause}; they count as missing.")
