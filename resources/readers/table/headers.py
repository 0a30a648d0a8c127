"""Recognises a file's headers as catalogue columns by their whole names, with the unit that each states."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from resources.readers.table.header_words import BRACKETS, LONGEST_HEADER, SIGNAL_NUMBER
from resources.readers.table.units import Unit, catalogue_unit, find_unit, fits, normalised
from sql.catalogue.schema import Column

# How sure a match is: lower is surer. Aliases follow in the catalogue's order.
BY_SETTING, BY_FORMAT, BY_NAME, BY_ALIAS = range(4)
BY_WORDS = 1000

_Pairs = tuple[tuple[str, str], ...]

_SEPARATOR = re.compile(r"[\s_,;:/.|-]+")
_MEAN = "mean|average|avg|ave|mittelwert|mittel|ø|10minutes?|10mins?|value"
_MEAN_WORD = re.compile(rf"^(?:{_MEAN})|(?:{_MEAN})$")
_LAST_MEAN_WORD = re.compile(r"(?i)[\s_.,]+(?:mean|average|avg)\.?$")
_STD_WORD = re.compile(r"(?:standarddeviation|stddev|stdev|sd|sigma)$")
_TIME_REMARK = re.compile(r"[(\[].*|(?<![a-z])(?:utc|gmt|local)(?![a-z]).*|utc$|local$", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """A header that stands for a catalogue column."""

    column: Column
    rank: int
    unit: Unit | None = None
    index: int = -1


@lru_cache(maxsize=20_000)
def plain(header: str) -> str:
    """Only a header's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


def split_unit(header: str) -> Iterator[tuple[str, Unit | None]]:
    """The ways to read a header as a name and a unit: whole, with brackets, or with a last word."""
    header = normalised(header)[:LONGEST_HEADER].strip()
    header = _LAST_MEAN_WORD.sub("", SIGNAL_NUMBER.sub("", header))
    for bracket in BRACKETS.finditer(header):
        if (unit := find_unit(bracket[1])) or not bracket[1].strip(" -"):
            yield header[: bracket.start()] + header[bracket.end() :], unit
            return
    # A sign such as % or ° would vanish from the plain name, so the split is tried first.
    for separator in _SEPARATOR.finditer(header):
        if unit := find_unit(header[separator.end() :]):
            yield re.sub(r"[ _]in$", "", header[: separator.start()]), unit
    for length in (4, 3, 2, 1):
        ending = header[-length:]
        if (length > 1 or not ending.isalnum()) and (unit := find_unit(ending)):
            yield header[:-length], unit
    yield header, None


class Vocabulary:
    """The headers that stand for some columns: those of the settings, a format's own, and the catalogue's."""

    @staticmethod
    def of(
        columns: Sequence[Column],
        settings: Mapping[str, str] | None = None,
        format_names: Mapping[str, str] | None = None,
    ) -> "Vocabulary":
        """One that earlier files have used, since a folder's files mostly share their headers."""
        return _vocabulary(tuple(columns), tuple((settings or {}).items()), tuple((format_names or {}).items()))

    def __init__(self, columns: Sequence[Column], settings: _Pairs, format_names: _Pairs) -> None:
        by_name = {column.name: column for column in columns}
        self.match = lru_cache(maxsize=20_000)(self._match)
        self._set = {header: by_name[name] for name, header in settings if name in by_name}
        self._set_plain = {plain(header): column for header, column in self._set.items() if plain(header)}
        self._format = {plain(header): by_name[name] for name, header in format_names if name in by_name}
        self._names = {plain(column.name): column for column in columns}
        self._stems: dict[str, list[Match]] = {}
        for column in columns:
            stem = column.name.rpartition("_")[0] if _ends_in_unit(column) else column.name
            for rank, alias in enumerate((*column.aliases, stem), BY_ALIAS):
                self._stems.setdefault(_stem(alias), []).append(Match(column, rank))

    def _match(self, header: str) -> Match | None:
        key = plain(header)
        readings = list(split_unit(header))
        if column := self._set.get(header) or self._set_plain.get(key):
            rank = BY_SETTING if header in self._set else BY_FORMAT
            return Match(column, rank, _stated_unit(header, column))
        if column := self._format.get(key):
            return Match(column, BY_FORMAT, _stated_unit(header, column))
        if (column := self._names.get(key)) and "%" not in header:
            return Match(column, BY_NAME, catalogue_unit(column.name) if _ends_in_unit(column) else None)
        for name, unit in readings:
            named = self._names.get(plain(name))
            for found in [Match(named, BY_NAME)] if named else self._stems.get(_stem(name), []):
                if unit is None or fits(unit, found.column.name):
                    return replace(found, unit=unit)
        for found in self._stems.get(_stem(_TIME_REMARK.sub("", header)), []):
            if found.column.type == "TIMESTAMP":
                return found
        return None

    def candidates(self, headers: Sequence[str]) -> dict[str, list[Match]]:
        """Each column's matches among the headers, surest first."""
        found: dict[str, list[Match]] = {}
        matches = [replace(match, index=index) for index, header in enumerate(headers) if (match := self.match(header))]
        for match in sorted(matches, key=lambda match: match.rank):
            found.setdefault(match.column.name, []).append(match)
        return found


_vocabulary = lru_cache(maxsize=64)(Vocabulary)


def _ends_in_unit(column: Column) -> bool:
    unit = catalogue_unit(column.name)
    return unit is not None and unit.symbol != "fraction"


def _stem(name: str) -> str:
    return _STD_WORD.sub("std", _MEAN_WORD.sub("", plain(name)))


def _stated_unit(header: str, column: Column) -> Unit | None:
    """In a header that we do not understand, only a unit that stands apart counts: not the W of "Flow"."""
    for name, unit in split_unit(header):
        is_apart = not header[len(name) :][:1].isalnum() or not header.startswith(name)
        if unit and is_apart and fits(unit, column.name):
            return unit
    return None
