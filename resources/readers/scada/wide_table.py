"""A row for each time, and a column for each turbine and signal: "T01 Power", "power_T02", or two header rows."""

from collections import ChainMap
from dataclasses import replace

import polars as pl

from resources.readers.reading import RECORD_SIGNALS, SIGNALS, Reading
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.scada import guesses, signals
from resources.readers.scada.recognition import POWER, WIND, recognise
from resources.readers.scada.records import RECORD_COLUMNS, note_other_columns, to_records
from resources.readers.scada.wide_labels import find_turbines, own_headers
from resources.readers.table.grid import Grid
from resources.readers.table.headers import Match, Vocabulary
from resources.readers.table.tabular import (
    TURBINE_CODE,
    UNREADABLE,
    Plan,
    fetch,
    make_plan,
    note_recognised,
    read_planned,
)
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import MEASUREMENTS

# Weather that has one column is the site's, and goes to every turbine.
_SHARED = (
    "wind_direction_deg",
    "air_temperature_c",
    "air_pressure_pa",
    "relative_humidity_pct",
    "air_density_kgm3",
)


def sniff(grid: Grid, options: ReadOptions) -> bool:
    return bool(find_turbines(grid, options))


def read(grid: Grid, options: ReadOptions) -> Reading:
    whole = make_plan(grid, RECORD_COLUMNS, options)
    timing = Plan({}, whole.time)
    turbines = find_turbines(grid, options)
    own = own_headers(grid, turbines)
    plans = _plans(grid, whole, turbines, own, options)
    used = {index for plan in (timing, *plans.values()) for index in plan.positions()}
    unused = [header for index, header in enumerate(grid.headers) if header and index not in used]
    _check_wind_and_power(grid, plans, own, used, unused)
    names = signals.numeric_columns(grid, used)
    cells = fetch(grid, [timing, *plans.values()], signals=list(names))
    stamps = read_planned(grid, timing, options, cells)
    times = stamps.rows.drop("line", UNREADABLE, strict=False)
    tables = [read_planned(grid, plan, options, cells) for plan in plans.values()]
    if len({tuple(table.energy_columns) for table in tables}) > 1:
        raise refusal("Some turbines have power and others energy.", "Export the same signals for each turbine.")
    rows = pl.concat(
        [
            table.rows.with_columns(*times, pl.lit(code, pl.UInt32).alias(TURBINE_CODE), turbine=pl.lit(turbine))
            for code, (turbine, table) in enumerate(zip(plans, tables, strict=True))
        ],
        how="diagonal",
    ).with_columns(pl.selectors.boolean().fill_null(False))
    columns = {name: header for table in (stamps, *reversed(tables)) for name, header in table.columns.items()}
    grid.note(f"Each line holds {len(plans)} turbines, and counts as a row for each: {listing(list(plans))}.")
    table = replace(tables[0], rows=rows, columns=columns | {"turbine": "(in the headers)"}, unused_columns=unused)
    table = replace(table, unreadable=pl.concat([one.unreadable for one in tables]))
    note_recognised(grid, next(iter(plans.values())).matches)
    reading = to_records(grid, whole, table, options, f"wide_{grid.container}")
    numbers = signals.read_signals(grid, cells, names, sorted(used - timing.positions())[:2], options)
    is_measured = any(plan.matches for plan in plans.values())
    owners = _owners(own, names)
    keys = reading.tables["records"].select("turbine", "time", "line").partition_by("turbine", as_dict=True)
    parts = [
        signals.signal_rows(rows, cells["line"], numbers, owners.get(str(name), {})) for (name,), rows in keys.items()
    ]
    if not is_measured:
        reading.tables = {SIGNALS: pl.concat(parts, how="diagonal")}
    if None in owners:
        of_site = next(iter(keys.values())).with_columns(turbine=pl.lit(None, pl.String))
        parts.append(signals.signal_rows(of_site, cells["line"], numbers, owners[None]))
    if beside := [part for part in parts[0 if is_measured else len(keys) :] if signals.signal_names(part)]:
        reading.tables[RECORD_SIGNALS] = pl.concat(beside, how="diagonal").drop("line")
    if numbers:
        reading.tables |= signals.unit_table(grid, numbers, dict(ChainMap(*owners.values())))
    note_other_columns(grid, used, len(numbers), set(names), is_measured)
    return reading


def _owners(own: dict[str, dict[int, str]], names: dict[int, str]) -> dict[str | None, dict[int, str]]:
    """Each turbine's signals, less its name, and under None those of the whole site."""
    owner_of = {index: turbine for turbine, headers in own.items() for index in headers}
    owners: dict[str | None, dict[int, str]] = {}
    for index, name in names.items():
        found = owners.setdefault(owner_of.get(index), {})
        short = own[owner_of[index]][index] if index in owner_of else name
        found[index] = name if short in found.values() else short
    return owners


def _plans(
    grid: Grid,
    whole: Plan,
    turbines: dict[str, dict[str, Match]],
    own: dict[str, dict[int, str]],
    options: ReadOptions,
) -> dict[str, Plan]:
    vocabulary = Vocabulary.of(MEASUREMENTS, options.columns)
    found = {}
    for turbine, known in turbines.items():
        named = [replace(match, index=at) for at, rest in own[turbine].items() if (match := vocabulary.match(rest))]
        surest = {match.column.name: match for match in sorted(named, key=lambda match: -match.rank)}
        found[turbine] = recognise(grid, own[turbine], surest | known)
    has_own_wind = any(WIND in matches for matches in found.values())
    owned = {index for headers in own.values() for index in headers}
    shared = {
        name: match
        for name, match in whole.matches.items()
        if match.index not in owned and (name in _SHARED or (name == WIND and not has_own_wind))
    }
    return {turbine: Plan(shared | matches, None) for turbine, matches in found.items()}


def _check_wind_and_power(
    grid: Grid, plans: dict[str, Plan], own: dict[str, dict[int, str]], used: set[int], unused: list[str]
) -> None:
    turbine, plan = next(iter(plans.items()))
    has = {name for plan in plans.values() for name in plan.matches}
    spare = {index: rest for index, rest in own[turbine].items() if index not in used}
    headers = guesses.unexplained(grid, spare, has)
    for name, other in ((WIND, POWER), (POWER, WIND)):
        if headers and other in has and name not in has:
            likeliest = guesses.guess_by_values(grid, headers, plan.matches).get(name, next(iter(headers)))
            raise refusal(
                f"It has each turbine's {other}, but no column is recognised as {name}: {listing(unused)}.",
                f'Set columns.{name} = "its header, less the turbine" in the folder\'s settings.',
                guesses={f"columns.{name}": Guess(headers[likeliest])},
            )
