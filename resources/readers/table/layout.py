"""Finds the header among a table's first rows, with the title above it and the units below."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

from resources.readers.refusals import refusal
from resources.readers.table import limits
from resources.readers.table.headers import Vocabulary
from resources.readers.table.numbers import MISSING_WORDS, looks_like_number
from resources.readers.table.stamps import looks_like_clock, looks_like_date
from resources.readers.table.units import find_unit

Row = Sequence[str]

SAMPLE_ROWS = 50
HEAD_ROWS = limits.MAX_LINES_ABOVE_HEADER + SAMPLE_ROWS
_ROWS_THAT_END_THE_SEARCH = 20
_SUBHEADER_WORD = re.compile(
    r"(?i)[(\[].*[)\]]|-|units?|avg|mean|std|min|max|smp|ts|rn|utc.*|local.*|[dy]{2,4}[-/.].*|mm/dd.*|hh:.*"
)


@dataclass(frozen=True)
class Layout:
    """Where a table's parts are. `sample` holds its first data rows, padded to the header's width."""

    headers: list[str]
    units: list[str]
    sample: list[list[str]]
    preamble: list[str] = field(default_factory=list)
    first_row: int = 0
    recognised: int = 0

    def column_sample(self, index: int) -> list[str]:
        return [row[index] for row in self.sample if row[index].lower() not in MISSING_WORDS]


def is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell) or looks_like_clock(cell)


def is_unknown_unit(cell: str) -> bool:
    """For a cell of the units row."""
    text = cell.strip("()[] ")
    return text not in ("", "1") and not find_unit(text) and not _SUBHEADER_WORD.fullmatch(text)


def check_width(columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise refusal(
            f"The table has {columns:,} columns; the limit is {limits.MAX_COLUMNS:,}.",
            "Export fewer signals or fewer turbines to a file.",
        )


def find_layout(raw_rows: Sequence[Row], vocabulary: Vocabulary, widths: set[int] | None = None) -> Layout | None:
    """None where no row is a header. `widths`, if given, are the numbers of cells that it may have."""
    check_width(max(map(len, raw_rows), default=0))
    rows = [list(map(str.strip, row)) for row in raw_rows]
    best, recognised = _likeliest_header(rows, vocabulary, widths)
    if best is None:
        return None
    headers, units, first = rows[best], [""] * len(rows[best]), best + 1
    top = best
    if _is_group_row(rows, best - 1, headers):
        headers, top = _joined(rows[best - 1], headers), best - 1
    elif _is_group_row(rows, first, headers) and not _is_units_row(rows[first]):
        headers, first = _joined(headers, rows[first]), first + 1
    elif best and _is_units_row(rows[best - 1]) and any(map(find_unit, rows[best - 1][1:])):
        units = _padded(rows[best - 1], len(headers))
    for index in range(first, min(first + 4, len(rows))):
        row = _padded(rows[index], len(headers))
        if _is_units_row(row):
            units, first = [old or new for old, new in zip(units, row, strict=True)], index + 1
        elif _is_height_row(row):
            names = (
                f"{name} {height} m" if height else name for name, height in zip(headers[1:], row[1:], strict=True)
            )
            headers, first = [headers[0], *names], index + 1
        elif row[0] and first - top > 1 and not any(row[1:]) and not is_value(row[0]):
            headers, first = [row[0], *headers[1:]], index + 1  # pandas names its index on a row of its own.
        elif any(row):
            break
    sample = [_padded(row, len(headers)) for row in islice(filter(any, rows[first:]), SAMPLE_ROWS)]
    return Layout(headers, units, sample, _preamble(rows[:top]), first, recognised)


def _preamble(rows: Sequence[Row]) -> list[str]:
    """The lines as text. A row of names above a row of values gives a line "name: value" for each, too."""
    lines = [" ".join(cell for cell in row if cell) for row in rows]
    for names, values in pairwise(rows):
        if len(names) == len(values) > 2 and not any(map(is_value, names)) and any(map(is_value, values)):
            lines += [f"{name}: {value}" for name, value in zip(names, values, strict=True) if name and value]
    return lines


def _likeliest_header(rows: Sequence[Row], vocabulary: Vocabulary, widths: set[int] | None) -> tuple[int | None, int]:
    """The row with the most names in it, where a known name counts three times, and how many are known."""
    best, best_score, recognised, data_rows = None, 0, 0, 0
    for index, row in enumerate(rows[: limits.MAX_LINES_ABOVE_HEADER + 1]):
        filled = [cell for cell in row if cell]
        names = [cell for cell in filled if not is_value(cell)]
        values = len(filled) - len(names)
        data_rows += values >= len(names) and values > 1
        if best is not None and data_rows > _ROWS_THAT_END_THE_SEARCH:
            break
        if values > len(names) + 1 or any(map(looks_like_date, filled)) or (widths and len(row) not in widths):
            continue
        if filled[:1] == ["TOA5"]:  # Campbell's line on the logger may have more names than the header.
            continue
        known = sum(vocabulary.match(name) is not None for name in names)
        score = 2 * known + len(set(names)) - 2 * values
        if score > best_score or (known and not values and _describes_the_site(rows[best or 0 : index])):
            best, best_score, recognised = index, score, known
    return best, recognised


def _describes_the_site(rows: Sequence[Row]) -> bool:
    """Whether these are a small table above the real one: names with a latitude, and one row of their values."""
    filled = [row for row in rows if any(row)]
    return len(filled) == 2 and "latitude" in map(str.lower, filled[0]) and any(map(is_value, filled[1]))


def _padded(row: Row, width: int) -> list[str]:
    return [*row[:width], *[""] * (width - len(row))]


def _is_units_row(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    if any(is_value(cell) and cell != "1" and not find_unit(cell) for cell in filled):
        return False
    units = sum(bool(find_unit(cell) or _SUBHEADER_WORD.fullmatch(cell)) for cell in filled)
    return units > 0 and units >= min(len(filled) / 2, 2)


def _is_height_row(row: Row) -> bool:
    """windpowerlib gives each column's height in a row of its own."""
    is_named = bool(re.fullmatch(r"(?i)heights?(?: ?[(\[]m[)\]])?", row[0]))
    return is_named and any(row[1:]) and all(map(looks_like_number, filter(None, row[1:])))


def _is_group_row(rows: Sequence[Row], index: int, headers: Row) -> bool:
    """Whether a neighbouring row tells apart headers that repeat, as turbines above their signals do."""
    repeated = [name for name, count in Counter(headers).items() if count > 1]
    if not repeated or not 0 <= index < len(rows) or sum(map(bool, rows[index])) < 2:
        return False
    # Turbine numbers may stand above the header, but a row of numbers below it is data.
    is_below = index > 0 and rows[index - 1] is headers
    if is_below and any(map(is_value, rows[index])):
        return False
    if repeated == [""] and not (is_below and len(set(rows[index])) < len(rows[index]) - 1):
        return False  # Blanks are merged cells only above names that repeat.
    joined = _joined(headers, rows[index]) if is_below else _joined(rows[index], headers)
    names = [name for name in joined if name]
    return len(set(names)) == len(names)


def _joined(upper: Row, lower: Row) -> list[str]:
    """One header from two rows. A merged cell of the upper row reaches to the next filled one."""
    joined, group = [], ""
    upper = _padded(upper, len(lower))
    for index, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above or group
        if index == 0 and above and below and [*upper, *lower].count(above) == 1 and lower.count(below) == 1:
            # The corner holds the time column's name in one row, and the name of the row in the other.
            joined.append(below)
            group = ""
        else:
            joined.append(f"{group} {below}".strip() if below else above)
    return joined
