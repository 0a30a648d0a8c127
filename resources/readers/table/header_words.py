"""Splits a header into what it says: meanings, a unit, a height, numbers, and words that we do not know."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from resources.readers.table.lexicon import MEANINGS
from resources.readers.table.units import Unit, find_unit, normalised

SIGNAL_NUMBER = re.compile(r"(?<=\.) ?\(\d+\)$")  # "Ambient WindSpeed Avg. (12)"
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
LONGEST_HEADER = 200
_AVERAGING_TIME = re.compile(r"(?i)(?<!\d)(?:10|15|5)[-_ ]?(?:min(?:utes?)?|分钟)|(?<!\d)600 ?s(?:ec)?(?![a-z])")
# The m of metres may run on into a boom's letters, as in Spd80mN, but not into "max" or "m/s".
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?) ?"
    r"(?:(ft)(?![a-z/])|米|meters?|metres?|m(?=[A-Z])|[mM](?i:[nsewab]{1,2}(?=$|[^a-z]|std|avg|max|min))?(?!/)"
    r"(?i:(?=$|[^a-z]|std|avg|max|min)))"
)
_DATA_TYPE = re.compile(r"(?<=_)(?:R[a-z]_)?[FIU](?:8|16|32|64)(?=_|$)")  # A controller's WTUR_Temp_Ra_F32
_PIECES = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_a-zA-Z]+")
_SHORT_INSIDE_A_WORD = {"ws", "wd", "id", "nr", "no"}
_LONG_WORDS = [word for word in MEANINGS if len(word) > 6]
_TELLING_WORDS = sorted(_LONG_WORDS, key=len, reverse=True)
_TELLING_WORDS += ["wind", "speed", "power", "pitch", "rotor", "vane", "time"]
_PLACES = {"air", "nacelle", "hub", "rotor", "generator", "grid", "converter", "component", "mast"}


@dataclass(frozen=True)
class HeaderWords:
    """A single letter is a meaning of its own, as the u of u100 is. `odd_unit` is a bracket that means nothing."""

    meanings: frozenset[str]
    unknown: tuple[str, ...]
    numbers: tuple[int, ...]
    unit: Unit | None
    odd_unit: str
    height_m: float | None

    def has(self, *meanings: str) -> bool:
        """Whether it has any of them."""
        return not self.meanings.isdisjoint(meanings)

    def says_only(self, *meanings: str) -> bool:
        """Whether all its words are known, and mean one of these."""
        return not self.unknown and all(len(meaning) == 1 or meaning in meanings for meaning in self.meanings)


@lru_cache(maxsize=20_000)
def words_of(header: str) -> HeaderWords:
    text = normalised(header)[:LONGEST_HEADER].strip()
    text = _AVERAGING_TIME.sub(" ", SIGNAL_NUMBER.sub("", text)).replace("Ø", " mean ")
    text, unit, odd_unit = _without_unit(_DATA_TYPE.sub("", text))
    height_m = None
    if height := _HEIGHT.search(text):
        height_m = round(float(height[1]) * (0.3048 if height[2] else 1), 2)
        text = f"{text[: height.start()]} {text[height.end() :]}"
    text = re.sub(r"(?i)(?<![a-z])L[123](?!\d)", " phase ", text)
    words = list(_words([piece.lower() for piece in _PIECES.findall(_without_accents(text))]))
    meant = frozenset().union(*(MEANINGS.get(word, ()) for word in words))
    if unit and unit.symbol == "deg" and "temperature" in meant:
        unit = None  # Degrees of a scale that it does not name.
    last_word = re.split(r"[\W_]", header)[-1]
    is_lettered = "temperature" not in meant and meant & {"wind", "speed", "power", "angle", "pitch", "blade", "phase"}
    if unit and unit.quantity == "temperature" and len(last_word) == 1 and is_lettered:
        unit, words = None, [*words, last_word.lower()]  # The C of "Blade C" is no unit.
    letters = {word for word in words if len(word) == 1 and word.isascii() and word.isalpha()}
    return HeaderWords(
        frozenset(letters).union(*(MEANINGS.get(word, ()) for word in words)),
        tuple(word for word in words if word not in MEANINGS and word not in letters and not word.isdecimal()),
        tuple(int(word) for word in words if word.isdecimal()),
        unit,
        odd_unit,
        height_m,
    )


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.replace("ß", "ss").replace("ı", "i").replace("ø", "o"))
    return unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", letters))


def _without_unit(text: str) -> tuple[str, Unit | None, str]:
    if (tenths := re.search(r"(?<![^\s_])0\.0*1\D+\d?$", text)) and (unit := find_unit(tenths[0])):
        return text[: tenths.start()], unit, ""
    odd_unit = ""
    for bracket in reversed(list(BRACKETS.finditer(text))):
        inside = bracket[1].strip(" -")
        if unit := find_unit(inside):
            return f"{text[: bracket.start()]} {text[bracket.end() :]}", unit, ""
        is_word = any(piece.lower() in MEANINGS for piece in _PIECES.findall(inside) if len(piece) > 1)
        if not odd_unit and not is_word and re.fullmatch(r"\D[^\s_]{0,11}", inside) and not inside[-1].isdecimal():
            odd_unit = inside
    chunks = list(re.finditer(r"[^\s_,;:|.()\[\]-]+", text))
    for last in reversed(range(len(chunks))):
        for first in (last - 1, last):  # kg_m3 and deg_C come in two pieces.
            spelling = text[chunks[first].start() : chunks[last].end()] if first >= 0 else ""
            # A lone letter is a unit only at the end, and never after a number: 80 m S is a height and a boom.
            is_letter = spelling[:1].isalpha() and (len(spelling) == 1 or len(chunks[first][0]) == 1)
            is_doubtful = is_letter and (
                last < len(chunks) - 1 or not first or text[: chunks[first].start()][-2:][0].isdigit()
            )
            unit = find_unit(spelling)
            if unit and not is_doubtful and unit.quantity not in ("length", "duration", "moment"):
                return f"{text[: chunks[first].start()]} {text[chunks[last].end() :]}", unit, ""
    return text, None, odd_unit


def _words(pieces: list[str]) -> Iterator[str]:
    """Capitals may split one word, as in WSpd, and one piece may hold several, as windspeedavg does."""
    at = 0
    while at < len(pieces):
        pair = "".join(pieces[at : at + 2])
        if at + 1 < len(pieces) and pair in MEANINGS and len(pair) > 2:
            yield pair
            at += 2
        else:
            yield from _split(pieces[at]) if pieces[at].isascii() else _split_without_spaces(pieces[at])
            at += 1


def _split(piece: str) -> tuple[str, ...]:
    if len(piece) < 3 or piece.isdecimal():
        return (piece,)
    if whole := _covered(piece):
        return whole
    if len(piece) > 6 and (misspelt := get_close_matches(piece, _LONG_WORDS, 1, 0.88)):
        return (misspelt[0],)
    longer = [word for word in _LONG_WORDS if word.startswith(piece)] if len(piece) > 4 else []
    if len({MEANINGS[word] for word in longer}) == 1:  # an abbreviation
        return (longer[0],)
    for prefix in (1, 2):  # A controller's variables start with letters for their type.
        if len(piece) > prefix + 5 and (rest := _covered(piece[prefix:])) and len(rest) > 1:
            return rest
    if len(piece) > 6 and len(start := _covered(piece[:-1])) > 1:  # and a letter for the sensor
        return *start, piece[-1]
    if piece[0] in "ptv" and MEANINGS.get(piece[1:], frozenset()) & _PLACES:  # a symbol and its place, as in Pgrid
        return piece[0], piece[1:]
    for word in _TELLING_WORDS:
        before, found, after = piece.partition(word)
        if found and len(after) not in (1, 2):
            return tuple(part for side in (before, word, after) if side for part in _split(side))
    return (piece,)


@lru_cache(maxsize=20_000)
def _covered(piece: str) -> tuple[str, ...]:
    """The fewest known words that spell the piece, or none."""
    if piece in MEANINGS and (len(piece) > 2 or piece in _SHORT_INSIDE_A_WORD):
        return (piece,)
    ways = [
        (piece[:cut], *rest)
        for cut in range(len(piece) - 2, 1, -1)
        if piece[:cut] in MEANINGS and (cut > 2 or piece[:cut] in _SHORT_INSIDE_A_WORD)
        if (rest := _covered(piece[cut:]))
    ]
    return min(ways, key=len, default=())


def _split_without_spaces(piece: str) -> Iterator[str]:
    """Chinese: the longest known word at each place, and what lies between them."""
    unknown = ""
    while piece:
        word = next((piece[:length] for length in (len(piece), 4, 3, 2, 1) if piece[:length] in MEANINGS), "")
        if word:
            yield from filter(None, (unknown, word))
        unknown, piece = "" if word else unknown + piece[0], piece[len(word) or 1 :]
    if unknown:
        yield unknown
