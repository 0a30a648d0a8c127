"""Which column of a mast's, a lidar's or a reanalysis's table holds what, and at which height."""

import re
from dataclasses import replace

from resources.readers.refusals import listing
from resources.readers.table import plausibility
from resources.readers.table.grid import Grid
from resources.readers.table.header_rules import Candidate, Forms, candidate
from resources.readers.table.header_words import HeaderWords, words_of
from resources.readers.table.headers import BY_WORDS, Match
from resources.readers.table.units import Unit, find_unit
from resources.readers.weather.buoy.headers import AT, at_height, by_setting
from resources.settings.reading import ReadOptions
from sql.catalogue.schema import Column
from sql.catalogue.weather import STATION_AIR, STATION_WIND

EAST, NORTH = "eastward_wind_ms", "northward_wind_ms"
_COLUMNS = {column.name: column for column in (*STATION_WIND, *STATION_AIR)}
_COLUMNS |= {name: Column(name, "DOUBLE", "", "m/s", (-60, 60)) for name in (EAST, NORTH)}
_BY_HEIGHT = (EAST, NORTH, *(column.name for column in STATION_WIND))
_PLACES = "air mast site hub rotor absolute"
_FORMS: Forms = {
    EAST: (f"u | wind speed component {_PLACES}", f"eastward | wind speed component {_PLACES}"),
    NORTH: (f"v | wind speed component {_PLACES}", f"northward | wind speed component {_PLACES}"),
    "wind_speed_ms": (f"wind speed | {_PLACES}", f"? speed | {_PLACES}", f"? wind | {_PLACES}", "? v |", "? u |"),
    "wind_speed_std_ms": (f"speed std | wind deviation {_PLACES}", f"? wind std | {_PLACES}", "? v std |"),
    "wind_direction_deg": (f"direction | wind vane angle {_PLACES}", f"vane | wind angle {_PLACES}", "? d | angle"),
    "air_temperature_c": (f"temperature | {_PLACES}", "? t |"),
    "air_pressure_pa": (f"pressure | {_PLACES}", "? p |"),
    "relative_humidity_pct": (f"humidity | relative {_PLACES}",),
    "air_density_kgm3": (f"density | {_PLACES}",),
}
# Reanalyses' short names, which elsewhere mean other things.
_SHORT_NAMES = {"sp": "surface pressure", "ps": "surface pressure", "d2m": "dew point", "si10": "wind speed 10m"}
_SHORT_NAMES |= {"sknt": "wind speed (knots)", "drct": "wind direction", "tmpf": "air temperature (°F)"}  # airports'
_WMO_SYMBOL = re.compile(r"(?i)(ff|dd)(?:_10)?")  # The 10 is minutes.
_HEIGHT_LINE = re.compile(r"(?i)\b(?:hub|measurement|anemometer)[-_ ]height\s*[=:]\s*(\d+(?:\.\d+)?)(?![\d.]| ?f)")
_LOWEST_BARE_HEIGHT_M, _HIGHEST_BARE_HEIGHT_M = 10, 400  # Below, a number counts sensors; above, it is in hPa.
_SPEED_UNIT = re.compile(r"(?i)(?<![a-z])(?:m/s|mph|km/h|kph|knots|kts)(?![a-z])")
_CHANNEL = re.compile(r"(?i)^ch(?:annel)?[ _]?(\d+)[_ ]?")
# Kintech names a channel by its terminal, quantity, height and bearing, as in F1_WS_100_180, and then its sensor.
_MOUNTED = re.compile(r"(?i)^((?:[a-z]{1,3}\d+_)?)([a-z]+)_(\d{1,3}(?:\.\d+)?)_(?:[0-2]?\d?\d|3[0-5]\d|360)(?![\d.m])")
_CHANNEL_LINE = re.compile(r"(?i)^(channel|height|units)\b[\s#:]*(\S.*)")


def station_columns(grid: Grid, free: list[int], options: ReadOptions) -> dict[str, Match]:
    """By catalogue name; that of a wind carries its height where the file states one."""
    channels = _channels(grid.layout.preamble)
    height_m = None if channels else _only_height(grid)
    found: dict[str, list[Candidate]] = {}
    for index in free:
        words = _with_height(_spelled_out(grid, index), channels)
        words = words if words.height_m or not height_m else replace(words, height_m=height_m)
        for name, forms in _FORMS.items():
            way = candidate(name, forms, index, words, find_unit(grid.layout.units[index]))
            if way and _is_borne_out(grid, name, way):
                key = at_height(name, words.height_m) if words.height_m and name in _BY_HEIGHT else name
                found.setdefault(key, []).append(way)
    _keep_whole_vectors(found)
    matches = {}
    for key, ways in found.items():
        # Air is taken nearest the hub, and of two booms the first.
        best, *others = sorted(
            ways,
            key=lambda way: (
                not grid.sample.numbers(way.index).count(),
                way.cost,
                -(way.words.height_m or 0),
                way.index,
            ),
        )
        column, header = _COLUMNS[key.partition(AT)[0]], grid.headers[best.index]
        is_open = column.name.endswith("_ms") and not best.unit and column.name not in options.units
        unit = _speed_unit_above(grid, header) if is_open else best.words.unit
        matches[key] = Match(column, BY_WORDS, unit, best.index)
        if best.words.unknown and key not in _BY_HEIGHT and AT not in key:
            grid.note(f"{header!r} is read as {key}, though not all its words are known; columns.{key} names another.")
        others = [way for way in others if len(way.words.unknown) <= len(best.words.unknown)]
        if others and key.startswith(("wind_speed_ms", "wind_direction_deg")):
            headers = listing([grid.headers[way.index] for way in others])
            grid.note(f"Of several sensors at one height, {grid.headers[best.index]!r} is read and not {headers}.")
    for index in free:
        if (named := by_setting(grid.headers[index], options)) and named[0].partition(AT)[0] in _COLUMNS:
            matches = {key: match for key, match in matches.items() if match.index != index}
            matches[named[0]] = replace(named[1], index=index)
    return _without_unplaced(grid, matches)


def _speed_unit_above(grid: Grid, header: str) -> Unit | None:
    """The one unit of speed that the lines above the header use, as in Windographer's "Calm threshold = 1 mph"."""
    units = {find_unit(word) for word in _SPEED_UNIT.findall(" ".join(grid.layout.preamble))}
    if len(units) != 1 or (unit := units.pop()) is None:
        return None
    if unit.factor != 1:
        grid.note(
            f"{header!r} states no unit, and is read in the {unit.symbol} of the lines above the header; "
            "the setting units.wind_speed_ms changes that."
        )
    return unit


def _is_borne_out(grid: Grid, name: str, way: Candidate) -> bool:
    if (way.is_doubtful and not (way.words.height_m or way.unit)) or not grid.sample.may_hold(way.index, name):
        return False
    if way.words.has("z") and not way.words.has("speed", "direction"):
        return False  # A lidar's Z-wind is vertical.
    values = grid.sample.numbers(way.index)
    if name == "wind_speed_ms":  # Too high a speed asks for its unit, but a negative one is a component.
        return (values < 0).sum() <= values.count() / 20 and not (
            way.words.numbers and way.words.numbers[0] > _HIGHEST_BARE_HEIGHT_M
        )
    if name in (EAST, NORTH) and way.words.numbers and way.words.height_m is None:
        return False
    return not way.words.odd_unit and plausibility.is_possible(values, _COLUMNS[name], way.unit)


def _keep_whole_vectors(found: dict[str, list[Candidate]]) -> None:
    """u with v is a vector. Either alone may be a speed."""
    for key in [key for key in found if key.startswith((EAST, NORTH))]:
        height = "".join(key.partition(AT)[1:])
        if not {EAST + height, NORTH + height} <= found.keys():
            del found[key]
        elif speeds := found.pop(f"wind_speed_ms{height}", None):
            parts = {way.index for way in found[key]}
            found |= {
                f"wind_speed_ms{height}": kept for kept in [[way for way in speeds if way.index not in parts]] if kept
            }


def _without_unplaced(grid: Grid, matches: dict[str, Match]) -> dict[str, Match]:
    """Beside speeds with heights, one without any cannot be placed."""
    if "wind_speed_ms" in matches and any(key.startswith((f"wind_speed_ms{AT}", EAST + AT)) for key in matches):
        grid.note(f"{grid.headers[matches['wind_speed_ms'].index]!r} states no height, and is left out.")
        return {key: match for key, match in matches.items() if key not in ("wind_speed_ms", "wind_speed_std_ms")}
    return matches


def _spelled_out(grid: Grid, index: int) -> str:
    header = grid.headers[index].lower()
    symbols = [_WMO_SYMBOL.fullmatch(other) for other in grid.headers]
    if (symbol := symbols[index]) and len({found[1].lower() for found in symbols if found}) == 2:
        return "wind speed" if symbol[1].lower() == "ff" else "wind direction"
    return _SHORT_NAMES.get(header, grid.headers[index])


def _only_height(grid: Grid) -> float | None:
    """The one height that the lines above the header state, where the headers state none."""
    heights = {float(found[1]) for line in grid.layout.preamble for found in _HEIGHT_LINE.finditer(line)}
    is_open = len(heights) == 1 and not any(words_of(header).height_m for header in grid.headers)
    return heights.pop() if is_open else None


def _with_height(header: str, channels: dict[int, str]) -> HeaderWords:
    if channel := _CHANNEL.match(header):
        header = header[channel.end() :]
        if words_of(header).height_m is None:
            header = f"{header} {channels.get(int(channel[1]), '')}"
    if (mounted := _MOUNTED.match(header)) and (mounted[1] or float(mounted[3]) >= _LOWEST_BARE_HEIGHT_M):
        words = words_of(f"{mounted[2]} {header[mounted.end() :]}")
        return replace(words, height_m=float(mounted[3]), numbers=())
    words = words_of(header)
    bare = [number for number in words.numbers if _LOWEST_BARE_HEIGHT_M <= number <= _HIGHEST_BARE_HEIGHT_M]
    return replace(words, height_m=float(bare[0])) if words.height_m is None and len(bare) == 1 else words


def _channels(preamble: list[str]) -> dict[int, str]:
    """The height and unit of each of a logger's channels, as NRG lists them above the header."""
    channels: dict[int, str] = {}
    number = None
    for found in filter(None, map(_CHANNEL_LINE.match, preamble)):
        key, value = found[1].lower(), found[2].strip()
        if key == "channel":
            number = int(value) if value.isdecimal() else None
        elif number is not None:
            said = f"({value})" if key == "units" else value if value[-1].isalpha() else f"{value} m"
            channels[number] = f"{channels.get(number, '')} {said}"
    return {
        number: f"direction {text}" if (unit := words_of(text).unit) and unit.quantity == "angle" else text
        for number, text in channels.items()
    }
