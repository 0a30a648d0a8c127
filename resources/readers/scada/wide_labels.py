"""Finds the turbines in the headers of a wide table, and the columns of each."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from resources.readers.scada.recognition import POWER, WIND
from resources.readers.table.grid import Grid
from resources.readers.table.header_rules import TURBINE_FORMS, candidate
from resources.readers.table.header_words import SIGNAL_NUMBER, words_of
from resources.readers.table.headers import BY_NAME, Match, Vocabulary, split_unit
from resources.readers.table.units import find_unit, fits
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import MEASUREMENTS, TURBINE

_GAP = re.compile(r"[\s_.:/|,;()\[\]'-]+")
_NUMBERED = re.compile(r"(?!L[123]$)[^\W\d]*[-_ ]?\d+")  # L1 to L3 are the phases of one turbine.
_EDGE = " _.:/|,;()[]'-"
_QUANTITIES = ("speed", "direction", "position", "angle", "temperature", "pressure", "pitch", "reactive", "electrical")
_JOINTS = " _.:/|,;-"
_NO_TURBINE = re.compile(
    r"(?i)(?<![a-z])(?:min|max|minimum|maximum|std|stddev|sd|deviation|total|sum|mast|sensor|forecast|reactive"
    r"|apparent|setpoint|potential|theoretical|expected|phase|avg|mean|average"
    r"|(?:farm|park|plant|site)(?!.*[a-z][-_ ]?\d+$))(?![a-z])"  # a historian's Farm.WTG01 is a turbine
)
_NUMBER = re.compile(r"([^\W\d_]*)([-_ #]?)(\d+)(?:[#号])?")


def find_turbines(grid: Grid, options: ReadOptions) -> dict[str, dict[str, Match]]:
    """Each turbine with the columns that whole names give it; none if the table is not wide."""
    vocabulary = Vocabulary.of((TURBINE, *MEASUREMENTS), options.columns)
    plain_columns = vocabulary.candidates(grid.headers)
    if TURBINE.name in plain_columns or any(match.rank < BY_NAME for match in plain_columns.get(POWER, [])):
        return {}
    return (
        _by_whole_names(grid, vocabulary, plain_columns)
        or _by_numbers(grid, POWER in plain_columns)
        or ({} if POWER in plain_columns else _without_power(grid))
    )


def own_headers(grid: Grid, labels: Collection[str]) -> dict[str, dict[int, str]]:
    """Each turbine's headers by position, less its name.

    "blade_1_pitch_2" holds two turbines' numbers: the one counts that leaves a header which most turbines have.
    """
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    pattern = re.compile(rf"(?<!\d)(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z])|(?=\d))(?:{names})(?!\d|(?<=[a-z])[a-z])")
    ways = [
        (index, found[0], _without(header, *found.span()))
        for index, header in enumerate(SIGNAL_NUMBER.sub("", header) for header in grid.headers)
        for found in pattern.finditer(header)
    ]
    holders = defaultdict(set)
    for _, label, rest in ways:
        holders[rest].add(label)
    chosen = {index: (label, rest) for index, label, rest in sorted(ways, key=lambda way: len(holders[way[2]]))}
    own: dict[str, dict[int, str]] = {label: {} for label in labels}
    for index, (label, rest) in sorted(chosen.items()):
        if rest and (len(holders[rest]) > 1 or not label.isdecimal()):
            own[label][index] = rest
    return own


def _without(header: str, start: int, end: int) -> str:
    before, after = header[:start], header[end:].lstrip("#号")
    if before[-1:] + after[:1] in ("()", "[]"):
        before, after = before[:-1], after[1:]
    return (before.rstrip(_JOINTS) + after if before and after else before + after).strip(_JOINTS)


def _by_numbers(grid: Grid, has_plain_power: bool) -> dict[str, dict[str, Match]]:
    """Labels of one shape, such as pow_000 and pow_001, whose headers speak of power once the label is gone."""
    found: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for index, header in enumerate(SIGNAL_NUMBER.sub("", header) for header in grid.headers):
        for number in _NUMBER.finditer(header):
            letters = words_of(number[1])
            is_name = number[1] and (
                letters.says_only("turbine", "equipment")
                or (letters.unknown and not letters.meanings and not number[2])
            )
            start = number.start(1 if is_name else 3)
            label, rest = header[start : number.end(3)], words_of(_without(header, start, number.end(3)))
            for name in (WIND, POWER):
                way = candidate(name, TURBINE_FORMS[name][:2], index, rest, None, shared=["site"])
                if way and not way.is_doubtful and _NUMBERED.fullmatch(label) and not rest.has("mast", "generator"):
                    found[_shape(label)][name].add(label)
    for labels in sorted(found.values(), key=lambda labels: -len(labels[POWER])):
        complete = labels[WIND] & labels[POWER]
        if len(complete) > 1 or (len(labels[POWER]) > 1 and not has_plain_power and not labels[WIND]):
            return {label: {} for label in sorted(labels[POWER])}
    return {}


def _without_power(grid: Grid) -> dict[str, dict[str, Match]]:
    """An export of one signal for all turbines. Only WTG1 or A01 is surely a turbine: H80 may be a height."""
    holders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for header in (SIGNAL_NUMBER.sub("", header) for header in grid.headers):
        for number in _NUMBER.finditer(header):
            letters, rest = words_of(number[1]), _without(header, number.start(), number.end(3))
            is_turbine = letters.has("turbine") and letters.says_only("turbine", "wind")
            if (is_turbine or (len(number[1]) in (1, 2) and letters.says_only())) and words_of(rest).has(*_QUANTITIES):
                holders[_shape(number[0]), rest.lower()].add(header[number.start() : number.end(3)])
    labels = max(holders.values(), key=len, default=set())
    is_sure = any(words_of(label).has("turbine") or re.search(r"\D0\d", label) for label in labels)
    return {label: {} for label in sorted(labels)} if len(labels) > 1 and is_sure else {}


def _by_whole_names(
    grid: Grid, vocabulary: Vocabulary, plain_columns: dict[str, list[Match]]
) -> dict[str, dict[str, Match]]:
    """A label is a turbine if it has wind and power, or is numbered like the others."""
    labelled: dict[str, dict[str, Match]] = {}
    for index, header in enumerate(grid.headers):
        if not vocabulary.match(header) and (found := next(_label_and_signal(header, vocabulary), None)):
            label, match = found
            signals = labelled.setdefault(label, {})
            if match.column.name not in signals or match.rank < signals[match.column.name].rank:
                signals[match.column.name] = replace(match, index=index)
    complete = [label for label, signals in labelled.items() if {"wind_speed_ms", "power_kw"} <= signals.keys()]
    if len(complete) < 2 and "power_kw" in plain_columns:
        return {}
    numbered = [
        label for label, signals in labelled.items()
        if _NUMBERED.fullmatch(label) and "power_kw" in signals
    ]  # fmt: skip
    shapes = {_shape(label) for label in complete}
    if complete:
        chosen = [
            label for label in labelled if label in complete or (_shape(label) in shapes and re.search(r"\d", label))
        ]
        is_wide = len(chosen) > 1 or chosen[0] in numbered
    else:
        chosen = numbered
        is_wide = len(chosen) > 1 and len({_shape(label) for label in chosen}) == 1
    if not is_wide:
        return {}
    return {label: labelled[label] for label in sorted(chosen)}


def _shape(label: str) -> str:
    return re.sub(r"\d+", "0", label)


def _label_and_signal(header: str, vocabulary: Vocabulary) -> Iterator[tuple[str, Match]]:
    """The ways to take a label off either end of a header and leave a signal, shortest label first."""
    for text, unit in split_unit(header):
        text = re.sub(r"(?i)[\s_.]+(?:avg|mean|average)\W*$", "", text).strip()
        cuts = [gap.span() for gap in _GAP.finditer(text)]
        cuts += [digits.span() for digits in re.finditer(r"(?<=[a-z])(?=[A-Z]*\d+$)|(?<=\d)(?=[A-Za-z]{2})", text)]
        ways = [(text[:start], text[end:]) for start, end in cuts]
        for label, signal in sorted([*ways, *(way[::-1] for way in ways)], key=lambda way: len(way[0])):
            label, match = label.strip(_EDGE), vocabulary.match(signal)
            if not label or not match or match.column == TURBINE or _NO_TURBINE.search(label):
                continue
            is_unit = len(label) > 1 and find_unit(label)
            if not is_unit and (unit is None or fits(unit, match.column.name)):
                yield label, replace(match, unit=unit or match.unit)
