"""A mast, a lidar or a reanalysis in a site's folder: TOA5, NRG, Windographer and plain tables."""

import re
from dataclasses import replace
from datetime import datetime

import polars as pl

from resources.readers.reading import Reading
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.scada import guesses, siemens
from resources.readers.scada.recognition import POWER, WIND
from resources.readers.scada.records import records_plan
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_SETTING, BY_WORDS, plain
from resources.readers.table.keys import Keyed, account, with_intervals
from resources.readers.table.names import name_from_path
from resources.readers.table.tabular import TURBINE_CODE, Dialect, Plan, make_plan, read_planned
from resources.readers.table.units import find_unit
from resources.readers.weather.buoy.headers import AT
from resources.readers.weather.station_columns import EAST, NORTH, station_columns
from resources.settings.reading import ReadOptions
from sql.catalogue.buoy import HEIGHT_M
from sql.catalogue.scada import LATITUDE_DEG, LONGITUDE_DEG, TIME, TURBINE
from sql.catalogue.weather import STATION_AIR, STATION_WIND

ROLE = "weather"
_REANALYSIS = re.compile(r"(?i)(?<![a-z])(?:era[-_ ]?(?:5|interim)|merra|reanalysis|cerra|cfsr)")
_STATION = re.compile(r"(?i)(?<![a-z])(?:met(?![a-z])|meteo|weather|(?:met)?masts?(?![a-z]))|lidar|sodar|测风")
_LOGGERS = {
    "toa5": r"^TOA5\b",
    "nrg": r"^NRG |^SDR\b|Symphonie",
    "windographer": r"(?i)windographer|time stamps indicate",
}
_STATION_LINE = re.compile(r"(?i)^site (?:number|#|name):?\s+(\S.*)")
_ENDS_ITS_INTERVAL = re.compile(r"(?i)stamps indicate the end|end of interval")
_OF_A_TURBINE = ("nacelle", "yaw", "pitch", "rotor", "blade", "turbine")
_FIRST_YEAR_OF_REANALYSES = 1940
_FURTHEST_VANE_M, _MOST_GRID_POINTS = 12, 100
_AIR = [column.name for column in STATION_AIR]
_WIND = [column.name for column in STATION_WIND]


def sniff(grid: Grid, options: ReadOptions) -> bool:
    """Wind without power, where something shows that it is no turbine's."""
    words = [words_of(header) for header in grid.headers]
    is_called_so = _is_reanalysis(grid) or bool(_STATION.search(grid.name))
    is_called_so |= sum(said.has("mast") for said in words) > len(words) / 2
    heights = {said.height_m for said in words if said.height_m}
    if any(said.has(*_OF_A_TURBINE) for said in words) and not is_called_so and len(heights) < 2:
        return False
    as_records = records_plan(grid, options)
    if POWER in as_records.matches or any(map(guesses.is_target, grid.headers)):
        return False
    matches = _plan(grid, options).matches
    wind = next((match for key, match in matches.items() if key.startswith((WIND, EAST))), None)
    if wind is None:
        return False
    if as_records.time is None:  # Only to say what it lacks.
        return _format(grid) != grid.container or len(heights) > 1
    named = as_records.matches.get(WIND)
    is_set = named is not None and named.rank == BY_SETTING
    if is_called_so:
        return not (options.turbine and named and (is_set or not as_records.unused(grid)))
    if is_set or _names_turbines(grid, as_records):
        return False
    used = {match.index for match in matches.values()} | set(as_records.time.parts.values())
    spare = {index: header for index, header in enumerate(grid.headers) if index not in used}
    others = guesses.unexplained(grid, spare, [WIND])
    if guesses.guess_by_values(grid, others, {WIND: wind}):
        return False
    if _format(grid) != grid.container or any(AT in key or key in (HEIGHT_M.name, EAST) for key in matches):
        return True
    if named is None and "wind_direction_deg" in matches.keys() - as_records.matches.keys():
        return True  # Only weather services call them so.
    # A file with nothing but a few whole names may be a part of a turbine's export.
    is_more = bool(as_records.unused(grid)) or any(match.rank == BY_WORDS for match in as_records.matches.values())
    is_of_weather = len(matches.keys() & _AIR) > 1 and not any(
        words[at].has("power", "output", "energy") for at in others
    )
    return is_more and not options.turbine and (not others or is_of_weather)


def _names_turbines(grid: Grid, plan: Plan) -> bool:
    """Weather services number their stations, too."""
    match = plan.matches.get(TURBINE.name)
    return match is not None and not (match.rank == BY_WORDS and plain(grid.headers[match.index]).startswith("station"))


def read(grid: Grid, options: ReadOptions) -> Reading:
    plan, name = _plan(grid, options), _format(grid)
    if plan.time is None:
        raise refusal(
            f"It holds a mast's or a lidar's wind, but no column is the time: {listing(grid.headers)}.",
            'Export it with its stamps, or name their column in the folder\'s settings: columns.time = "its header".',
            guesses={"columns.time": Guess("its header", is_example=True)},
        )
    # A site's settings describe its turbines' files. Reanalyses are in UTC and have their own step.
    options = options.model_copy(update={"interval_s": None, "turbine": name})
    if _is_reanalysis(grid):
        options = options.model_copy(update={"timezone": "UTC", "stamp": "start"})
        plan = replace(plan, time=replace(plan.time, first_year=_FIRST_YEAR_OF_REANALYSES))
        grid.note("A reanalysis is in UTC unless the file states another zone, and its stamps are kept as they are.")
    elif _ENDS_ITS_INTERVAL.search(" ".join([*grid.layout.preamble, *grid.headers])):
        options = options.model_copy(update={"stamp": "end"})
    elif siemens.is_table(grid, "met_") and options.stamp is None:
        options = options.model_copy(update={"stamp": siemens.DIALECT.stamp})
    elif name == "toa5" and options.stamp is None:
        grid.note('Stamps are taken to start their interval. If the logger stamped its end, set stamp = "end".')
    table = read_planned(grid, plan, options)
    if not _is_reanalysis(grid):
        _note_guesses(grid, plan, options)
    rows = table.rows.with_columns(source=_sources(grid, table.rows))
    series = ["source", *([HEIGHT_M.name] if HEIGHT_M.name in rows.columns else [])]
    rows = rows.with_columns(pl.struct(series).rank("dense").alias(TURBINE_CODE))
    keyed = with_intervals(grid, plan, replace(table, rows=rows), options, Dialect())
    heights = _at_each_height(grid, keyed.rows)
    if len(heights) > 1:
        grid.note(f"Each line holds {len(heights)} heights, and counts as a row for each.")
    if table.unused_columns:
        grid.note(f"Not kept: {listing(table.unused_columns)}.")
    rows = pl.concat(heights, how="diagonal").sort("source", "time", HEIGHT_M.name)
    rejected = (pl.concat([part] * len(heights)) for part in (keyed.unreadable, keyed.repeated))
    return account(grid, table, Keyed(rows, *rejected), name, ROLE)


def _note_guesses(grid: Grid, plan: Plan, options: ReadOptions) -> None:
    """Without power, nothing in the values confirms the table's kind or the wind's unit."""
    is_stated = _format(grid) != grid.container or _STATION.search(grid.name) or any(AT in key for key in plan.matches)
    if not is_stated:
        grid.note(
            "It has wind but no power, so it is taken for a mast's. If it is a turbine's, "
            "name its wind in the setting columns.wind_speed_ms, and any power in columns.power_kw."
        )
    speeds = [match for match in plan.matches.values() if match.column.name == WIND and WIND not in options.units]
    bare = [match.index for match in speeds if not match.unit and not find_unit(grid.layout.units[match.index])]
    if headers := [grid.headers[at] for at in bare if not grid.sample.texts(at).str.contains(r"\d ?\pL{2}|/").any()]:
        grid.note(f"No unit is stated for {listing(headers)}, so m/s is taken; the setting units.{WIND} changes that.")


def _plan(grid: Grid, options: ReadOptions) -> Plan:
    keys = make_plan(
        grid, (TURBINE, TIME, replace(HEIGHT_M, aliases=("height", "altitude")), LATITUDE_DEG, LONGITUDE_DEG), options
    )
    matches = station_columns(grid, [at for at in range(len(grid.headers)) if at not in keys.positions()], options)
    has_heights = any(AT in key for key in matches)
    return Plan(
        {key: match for key, match in keys.matches.items() if key != HEIGHT_M.name or not has_heights} | matches,
        keys.time,
    )


def _format(grid: Grid) -> str:
    preamble = "\n".join(grid.layout.preamble)
    return next((name for name, mark in _LOGGERS.items() if re.search(mark, preamble, re.MULTILINE)), grid.container)


def is_named_reanalysis(text: str) -> bool:
    return bool(_REANALYSIS.search(text))


def _is_reanalysis(grid: Grid) -> bool:
    is_named = is_named_reanalysis(" ".join([grid.name, *grid.layout.preamble]))
    return is_named or any(grid.has(*names) for names in (("u100", "v100"), ("u10", "v10"), ("u50m", "v50m")))


def _sources(grid: Grid, rows: pl.DataFrame) -> pl.Expr:
    """The station that the file names, else the file less its dates. Each station or grid point is a source."""
    first, last = rows["time"].min(), rows["time"].max()
    span = (first, last) if isinstance(first, datetime) and isinstance(last, datetime) else None
    stated = next((found[1] for line in grid.layout.preamble if (found := _STATION_LINE.match(line))), None)
    source = pl.lit(stated or name_from_path(grid.name, span))
    if TURBINE.name in rows.columns and rows[TURBINE.name].n_unique() > 1:
        return pl.concat_str(source, TURBINE.name, separator=" ", ignore_nulls=True)
    position = [LATITUDE_DEG.name, LONGITUDE_DEG.name]
    if not set(position) <= set(rows.columns) or rows["time"].n_unique() > len(rows) * 0.6:
        return source
    is_grid = 1 < rows.select(position).n_unique() <= _MOST_GRID_POINTS
    return pl.format("{} ({}, {})", source, *position).fill_null(source) if is_grid else source


def _at_each_height(grid: Grid, rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The station's temperature, pressure and humidity go with every height."""
    heights: dict[float | None, dict[str, pl.Expr]] = {}
    for key in rows.columns:
        name, _, height = key.partition(AT)
        if name in (*_WIND, EAST, NORTH):
            heights.setdefault(float(height) if height else None, {})[name] = pl.col(key)
    for found in heights.values():
        if EAST in found and NORTH in found:
            east, north = found.pop(EAST), found.pop(NORTH)
            found.setdefault(WIND, (east**2 + north**2).sqrt().round(3))
            found.setdefault("wind_direction_deg", (pl.arctan2(east, north).degrees() + 180).round(2) % 360)
    _give_speeds_a_vane(grid, heights)
    if None in heights and HEIGHT_M.name not in rows.columns:
        grid.note('No height is stated, and none is assumed. A setting such as columns."wind_speed_ms@80" gives it.')
    unstated = pl.col(HEIGHT_M.name) if HEIGHT_M.name in rows.columns else pl.lit(None, pl.Float64)
    air = [name for name in _AIR if name in rows.columns]
    return [
        rows.select(
            "source",
            "time",
            (unstated if height is None else pl.lit(height)).alias(HEIGHT_M.name),
            *(found[name].alias(name) for name in _WIND if name in found),
            *air,
            "interval_s",
            "line",
        )
        for height, found in heights.items()
    ]


def _give_speeds_a_vane(grid: Grid, heights: dict[float | None, dict[str, pl.Expr]]) -> None:
    """Vanes are mounted a little below the cups. One without a height goes with the top cup."""
    cups = [height for height, found in heights.items() if WIND in found]
    for vane in [height for height in heights if height not in cups]:
        free = [cup for cup in cups if "wind_direction_deg" not in heights[cup]]
        near = [cup for cup in free if vane is None or cup is None or abs(cup - vane) <= _FURTHEST_VANE_M]
        if "wind_direction_deg" not in heights[vane]:
            del heights[vane]
        elif near:
            cup = min(near, key=lambda cup: abs((cup or 0) - vane) if vane else -(cup or 0))
            heights[cup]["wind_direction_deg"] = heights.pop(vane)["wind_direction_deg"]
            if vane and cup:
                grid.note(f"A vane within {_FURTHEST_VANE_M} m of an anemometer is stored at the anemometer's height.")
