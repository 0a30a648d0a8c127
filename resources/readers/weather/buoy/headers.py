"""Which column of a buoy's table holds what, and at which height."""

import re
from dataclasses import replace

from resources.readers.refusals import listing
from resources.readers.table.grid import Grid
from resources.readers.table.headers import BY_ALIAS, BY_FORMAT, BY_SETTING, Match, Vocabulary, plain, split_unit
from resources.readers.table.units import fits
from resources.settings.reading import ReadOptions
from sql.catalogue.buoy import BUOY_FILE_COLUMNS, HEIGHT_M, METOCEAN_QUANTITIES, WIND_QUANTITIES
from sql.catalogue.scada import INTERVAL_S

AT = "@"
"""Joins a wind quantity and its height into one name, as in wind_speed_ms@58."""

_COLUMNS = {column.name: column for column in BUOY_FILE_COLUMNS}
_WIND = Vocabulary.of(WIND_QUANTITIES)
_WITHOUT_HEIGHT = Vocabulary.of((HEIGHT_M, INTERVAL_S, *WIND_QUANTITIES, *METOCEAN_QUANTITIES))
_NYSERDA_SENSOR = re.compile(r"(?i)^(?:lidar[_ ]lidar|NYE0[56]\.)")
# From the list of columns by the buoys' maker, EOLOS.
_NYSERDA_SURFACE = {"meteosm": "wind_speed_ms", "meteodirbear": "wind_direction_deg", "meteodm": "wind_direction_deg"}
_NYSERDA_SURFACE_M = 1.4
_OWN_BUOY = re.compile(r"(?i)NYE0[56]\.")
_HEIGHT = re.compile(r"(?i)(?:\bat |@ ?)?(?<![\d.])(\d{1,3}(?:\.\d+)?) ?m(?![a-z/])")
# The end of a header, best first. What comes before it is taken for a sensor's name.
_WAVE_ENDINGS = {
    "wave_height_m": (
        *("sig(?:nificant)?(?:wave)?height", "hsig", "hs", "hm0", "h13", "swh", "wvht", "waves?(?:height|ht)"),
    ),
    "wave_period_s": ("(?:peak|dominant)(?:wave)?(?:period|per)", "tp", "tpeak", "dpd", "waves?period"),
    "wave_direction_deg": (
        *("(?:mean|avg)(?:wave)?dir(?:ection)?", "mwd", "mdir", "waves?dir(?:ection)?"),
        *("peak(?:wave)?dir(?:ection)?", "dirtp", "dp"),
    ),
}
_NOT_THE_WHOLE_SEA = re.compile(r"(?i)max|min(?!ant)|std|swell|wind|current|spread|flag|qc|meteo|lidar")
_STATISTIC = re.compile(r"(?i)[\W_]+(?:avg|mean)\W*$")


def at_height(name: str, height_m: float) -> str:
    return f"{name}{AT}{height_m:g}"


def match_columns(grid: Grid, options: ReadOptions, by_format: dict[str, Match] | None = None) -> dict[str, Match]:
    """By catalogue name. The name of a wind carries its height, where the header or the settings give one."""
    found: dict[str, list[Match]] = {name: [match] for name, match in (by_format or {}).items()}
    # Beside a NYSERDA buoy's own columns, others are a weather model's or another station's.
    has_own = any(map(_OWN_BUOY.match, grid.headers))
    for index, header in enumerate(grid.headers):
        named = by_setting(header, options)
        if not named and not by_format and (_OWN_BUOY.match(header) or not has_own):
            named = _by_header(_NYSERDA_SENSOR.sub("", header))
        if named:
            found.setdefault(named[0], []).append(replace(named[1], index=index))
    matches = {}
    for name, rivals in found.items():
        best, *others = sorted(rivals, key=lambda match: (match.rank, not grid.layout.column_sample(match.index)))
        matches[name] = best
        if others and best.rank > BY_FORMAT:
            headers = listing([grid.headers[match.index] for match in others])
            grid.note(f"{name} is read from {grid.headers[best.index]!r}, not {headers}; `columns` changes that.")
    return matches


def by_setting(header: str, options: ReadOptions) -> tuple[str, Match] | None:
    for key, wanted in options.columns.items():
        name, _, height = key.partition(AT)
        if name in _COLUMNS and name != "time" and plain(wanted) == plain(header):
            match = Vocabulary.of([_COLUMNS[name]], {name: header}).match(header)
            assert match is not None and match.rank == BY_SETTING
            stated = _HEIGHT.search(header) if _COLUMNS[name] in WIND_QUANTITIES else None
            height = height or (stated[1] if stated else "")
            return at_height(name, float(height)) if height else name, match
    return None


def _by_header(header: str) -> tuple[str, Match] | None:
    if (name := _NYSERDA_SURFACE.get(plain(header).removesuffix("avg"))) is not None:
        return at_height(name, _NYSERDA_SURFACE_M), Match(_COLUMNS[name], BY_ALIAS)
    if (height := _HEIGHT.search(header)) and float(height[1]) > 0:
        rest = f"{header[: height.start()]} {header[height.end() :]}".replace("( )", "").strip(" _")
        if match := _WIND.match(rest):
            return at_height(match.column.name, float(height[1])), match
    if match := _WITHOUT_HEIGHT.match(header):
        return match.column.name, match
    return _as_wave(header)


def _as_wave(header: str) -> tuple[str, Match] | None:
    if _NOT_THE_WHOLE_SEA.search(header):
        return None
    for text, unit in split_unit(_STATISTIC.sub("", header)):
        words = re.split(r"[\W_]+", text)
        endings = [plain("".join(words[start:])) for start in range(len(words))]
        for name, patterns in _WAVE_ENDINGS.items():
            for rank, pattern in enumerate(patterns, BY_ALIAS + 1):
                if (unit is None or fits(unit, name)) and any(re.fullmatch(pattern, ending) for ending in endings):
                    return name, Match(_COLUMNS[name], rank, unit)
    return None
