"""Finds a turbine's measurements by the words of their headers, and lets their values confirm or veto."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from resources.readers.table import plausibility
from resources.readers.table.grid import Grid
from resources.readers.table.header_rules import TURBINE_FORMS, Candidate, candidate
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_ALIAS, BY_WORDS, Match, plain, split_unit
from resources.readers.table.units import find_unit
from resources.readers.table.values import ENERGY_WORD
from sql.catalogue.scada import MEASUREMENTS

WIND, POWER, YAW_ERROR, DIRECTION = "wind_speed_ms", "power_kw", "yaw_error_deg", "wind_direction_deg"
_COLUMNS = {column.name: column for column in MEASUREMENTS}
_VAGUE_ALIASES = ("temp", "temperature", "temperatur", "pressure", "density", "humidity")
_LONGEST_SHORT_ALIAS = 3
# Rank correlations of power with wind: below the first a header is vetoed, and a doubtful one needs the second.
_UNRELATED, _FOLLOWS = 0.4, 0.8
_FASTEST_UNNAMED_ROTOR_RPM = 40
_ROWS_THAT_OVERRULE_A_NAME = 100


def recognise(grid: Grid, headers: Mapping[int, str], known: Mapping[str, Match]) -> dict[str, Match]:
    """The `known` matches that their values bear out, and those that the words of the other headers add.

    `headers` are the columns to choose from, by position; in a wide table, one turbine's without its name.
    """
    matches = _without_vetoed(grid, headers, known)
    taken = {match.index for match in matches.values()}
    found = candidates(grid, {index: header for index, header in headers.items() if index not in taken})
    if found[POWER] and POWER in matches and _is_unusable_energy(grid, matches[POWER]):
        del matches[POWER]
    for name, chosen in _wind_and_power(grid, found, matches).items():
        matches[name] = _as_match(name, chosen)
    if WIND in matches:
        sensor = words_of(headers.get(matches[WIND].index, ""))
        found["wind_speed_std_ms"] = [
            replace(way, cost=way.cost + (way.words.numbers != sensor.numbers) + (way.words.unknown != sensor.unknown))
            for way in found["wind_speed_std_ms"]
            if (way.words.height_m, way.words.has("mast")) == (sensor.height_m, sensor.has("mast"))
        ]
    for name, ways in found.items():
        taken = {match.index for match in matches.values()}
        ways = [way for way in ways if not way.is_doubtful and way.index not in taken]
        if ways and name not in (WIND, POWER, *matches):
            matches[name] = _as_match(name, min(ways, key=lambda way: _order(grid, way)))
    return matches


def candidates(grid: Grid, headers: Mapping[int, str]) -> dict[str, list[Candidate]]:
    """For each measurement, the headers whose words fit and whose values are possible."""
    every = [words_of(header) for header in grid.headers]
    counts = Counter(word for words in every for word in {*words.unknown, *words.meanings & {"site"}})
    shared = {word for word, count in counts.items() if count >= max(2, (len(every) - 2) / 2)}
    found: dict[str, list[Candidate]] = {name: [] for name in TURBINE_FORMS}
    for index, header in headers.items():
        for name, forms in TURBINE_FORMS.items():
            way = candidate(name, forms, index, words_of(header), find_unit(grid.layout.units[index]), shared)
            if way and grid.sample.may_hold(index, name) and (meant := _meaning_by_values(grid, name, way)):
                if name == YAW_ERROR and way.words.has("wind") and _is_vane(grid, index):
                    way = replace(way, is_doubtful=False)
                at_a_height = way.words.height_m is not None and meant in (WIND, DIRECTION)
                found[meant].append(replace(way, cost=way.cost + 1.2 * at_a_height + (meant != name)))
    return found


def _is_vane(grid: Grid, index: int) -> bool:
    return plausibility.is_relative_angle(grid.sample.numbers(index), _ROWS_THAT_OVERRULE_A_NAME)


def _meaning_by_values(grid: Grid, name: str, way: Candidate) -> str | None:
    values = grid.sample.numbers(way.index)
    # A degree sign that went through another encoding, above values too large for radians
    is_garbled = name.endswith("_deg") and not way.words.odd_unit.isascii() and (values.abs() > 7).any()
    if way.words.odd_unit and name not in (WIND, POWER) and not is_garbled:
        grid.note(
            f"{grid.headers[way.index]!r} is in {way.words.odd_unit!r}, which is no known unit, so it stays a signal."
        )
        return None
    if name == POWER:  # Its size depends on a unit that is checked later.
        is_weak = not way.words.has("power", "energy", "output") and not way.unit and way.words.height_m is not None
        return None if is_weak or (way.words.has("energy") and plausibility.is_running_total(values)) else name
    if name == WIND and way.words.has("wind") and way.words.has("u", "v", "w") and not way.words.has("speed"):
        return None  # A component of the wind.
    if name == DIRECTION and values.count() >= plausibility.FEWEST_ROWS and values.drop_nulls().is_in([0.0, 1.0]).all():
        return None
    if name in (DIRECTION, "nacelle_direction_deg") and not way.words.has("absolute"):
        is_vane = name == DIRECTION or not way.words.has("nacelle", "position")
        if is_vane and plausibility.is_relative_angle(values):
            return YAW_ERROR
    if name == YAW_ERROR and (values.abs() > 45).sum() > values.count() / 2:
        return None
    if name == DIRECTION and way.words.has("vane") and (values.abs() <= 45).sum() > values.count() / 2:
        return None
    is_unnamed_rotor = name == "rotor_speed_rpm" and not way.words.has("rotor")
    if is_unnamed_rotor and (values > _FASTEST_UNNAMED_ROTOR_RPM).any():
        return None
    return name if plausibility.is_possible(values, _COLUMNS[name], way.unit) else None


def _without_vetoed(grid: Grid, headers: Mapping[int, str], known: Mapping[str, Match]) -> dict[str, Match]:
    """A short alias may mean anything, and "wind direction" may be the vane's angle."""
    matches = dict(known)
    for name, match in known.items():
        if match.rank < BY_ALIAS or name not in _COLUMNS:
            continue
        header = grid.headers[match.index]
        stem = plain(next(split_unit(headers.get(match.index, header)))[0]).removesuffix("avg").removesuffix("mean")
        is_vague = len(stem) <= _LONGEST_SHORT_ALIAS or stem in _VAGUE_ALIASES
        if is_vague and _is_impossible(grid, match, known):
            del matches[name]
            grid.note(f"{header!r} is not read as {name}, which its values cannot be; columns.{name} changes that.")
        elif name == DIRECTION and _is_vane(grid, match.index):
            del matches[name]
            matches.setdefault(YAW_ERROR, replace(match, column=_COLUMNS[YAW_ERROR]))
            grid.note(f"{header!r} scatters around zero, so it is relative to the nacelle and no {name}.")
    return matches


def _is_impossible(grid: Grid, match: Match, known: Mapping[str, Match]) -> bool:
    values, unit = grid.sample.numbers(match.index), match.unit or find_unit(grid.layout.units[match.index])
    if match.column.name == POWER:
        follows = (
            plausibility.rank_correlation(grid.sample.numbers(known[WIND].index), values) if WIND in known else None
        )
        is_air_pressure = follows is not None and follows < _FOLLOWS and values.is_between(700, 1100).all()
        return unit is None and (is_air_pressure or (follows is not None and follows < _UNRELATED / 2))
    if match.column.name == WIND:
        return False  # Values that are too high ask for their unit.
    return not plausibility.is_possible(values, match.column, unit)


def _is_unusable_energy(grid: Grid, match: Match) -> bool:
    if match.rank < BY_ALIAS or not ENERGY_WORD.search(grid.headers[match.index]):
        return False
    has_unit = match.unit or find_unit(grid.layout.units[match.index])
    return not has_unit or plausibility.is_running_total(grid.sample.numbers(match.index))


def _wind_and_power(
    grid: Grid, found: Mapping[str, list[Candidate]], known: Mapping[str, Match]
) -> dict[str, Candidate]:
    """Each is tested against the other: against the known one, else against the likeliest few."""
    chosen = {}
    for name, other in ((WIND, POWER), (POWER, WIND)):
        if name in known:
            continue
        likeliest = [known[other]] if other in known else sorted(found[other], key=lambda way: way.cost)[:3]
        partners = [grid.sample.numbers(partner.index) for partner in likeliest]
        ways = []
        for way in found[name]:
            values = grid.sample.numbers(way.index)
            pairs = ((values, partner) if name == WIND else (partner, values) for partner in partners)
            follows = max(
                (r for pair in pairs if (r := plausibility.rank_correlation(*pair)) is not None), default=None
            )
            is_plain = way.cost <= 0 and len(found[name]) == 1
            if (follows is None and not way.is_doubtful and _is_named(name, way)) or (
                follows is not None and (is_plain or follows >= (_FOLLOWS if way.is_doubtful else _UNRELATED))
            ):
                ways.append(way)
        if best := _undisputed(grid, name, ways):
            chosen[name] = best
    return chosen


def _is_named(name: str, way: Candidate) -> bool:
    """Whether the header is enough by itself: "Speed" and "Output" are not."""
    return way.unit is not None or way.words.has(*(("wind",) if name == WIND else ("power", "w")))


def _undisputed(grid: Grid, name: str, ways: list[Candidate]) -> Candidate | None:
    """The likeliest. Equally likely ones must read alike, and numbered powers are never one turbine's sensors."""
    if not ways:
        return None
    best, *others = sorted(ways, key=lambda way: _order(grid, way))
    values = grid.sample.numbers(best.index)
    for rival in others:
        if _order(grid, rival)[:2] != _order(grid, best)[:2] or rival.words.height_m != best.words.height_m:
            continue
        is_numbered_power = name == POWER and rival.words.numbers != best.words.numbers
        if is_numbered_power or not plausibility.agree(values, grid.sample.numbers(rival.index)):
            return None
    return best


def _order(grid: Grid, way: Candidate) -> tuple:
    """Filled columns first, then the likeliest, the highest, and sensor 1 or blade A."""
    values: pl.Series = grid.sample.numbers(way.index)
    letters = sorted(meaning for meaning in way.words.meanings if meaning in "abc")
    return values.count() == 0, way.cost, -(way.words.height_m or 0), way.words.numbers, letters, way.index


def _as_match(name: str, way: Candidate) -> Match:
    is_iec_name = name == POWER and way.unit == find_unit("W") and not way.words.has("power", "p", "output")
    return Match(_COLUMNS[name], BY_WORDS, None if is_iec_name else way.words.unit, way.index)
