"""Finds what separates the fields of a text table."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from statistics import mode
from typing import NamedTuple

from resources.readers.table import limits
from resources.readers.table.headers import Vocabulary
from resources.readers.table.layout import HEAD_ROWS, Layout, find_layout, is_value

_HEAD_BYTES = 2**18
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_STAMP = r"\d{1,4}[-/. ]\d{1,2}[-/. ]\d{2,4} \d{1,2}:\d\d[^\s]*(?: [AP]M\b)?"
OPEN_CELL = re.compile(r'(?:^|[,;|\s])"[^"]*$')
_QUOTED = r'"(?:[^"]|"")*"'

# Python's default of 128 KiB a field is below our limit for a line.
csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_BYTES))


@dataclass(frozen=True)
class Separator:
    """`character` is None for runs of spaces. `split` makes the fields of one line."""

    character: str | None
    split: Callable[[str], list[str]]

    @property
    def is_space(self) -> bool:
        return self.character in (" ", None)


class _Score(NamedTuple):
    is_convincing: bool
    fit: float  # The share of rows that have the header's width.
    recognised: int
    values: float  # The share of cells that are numbers or dates.


def split_on(character: str, line: str) -> list[str]:
    if '"' not in line or line.count('"') % 2:
        return line.split(character)
    return next(csv.reader([line], delimiter=character, skipinitialspace=character != " "))


def _split_by(pattern: re.Pattern[str], line: str) -> list[str]:
    fields = pattern.findall(line)
    return [field[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, field) else field for field in fields]


def _separators() -> Iterator[Separator]:
    for character in "\t;,| ":
        yield Separator(character, partial(split_on, character))
    for pattern in (
        rf"(?:^| )({_STAMP}|{_QUOTED}|[^ ]*)",  # single spaces, and one inside the stamp
        rf"{_QUOTED}|\S+",  # columns lined up with spaces
        rf"{_STAMP}|{_QUOTED}|\S+",
        r"\S+(?: \S+)*",  # lined up, with single spaces inside names
    ):
        yield Separator(None, partial(_split_by, re.compile(pattern)))


def head_lines(text: bytes) -> list[str]:
    """The first lines. Of a very wide table fewer are taken, but enough to reach its rows."""
    end, lines = 0, 0
    while lines < HEAD_ROWS and end < len(text) and (end < _HEAD_BYTES or lines < 20):
        end, lines = text.find(b"\n", end) + 1 or len(text), lines + 1
    return _with_wrapped_cells_joined(text[:end].decode().removesuffix("\n").split("\n"))


def _with_wrapped_cells_joined(lines: list[str]) -> list[str]:
    """A header may wrap inside quotes. It moves to its last line, so that lines keep their numbers."""
    for index in range(len(lines) - 1):
        if (
            lines[index].count('"') % 2
            and OPEN_CELL.search(lines[index])
            and '"' in "".join(lines[index + 1 : index + 3])
        ):
            if any(map(is_value, re.split(r"[,;\t]", lines[index]))):
                break  # The rows have begun.
            lines[index : index + 2] = "", f"{lines[index]} {lines[index + 1]}"
    return lines


def find_separator(lines: list[str], vocabulary: Vocabulary) -> tuple[Separator, Layout] | None:
    """The separator that gives a header with rows of the same width below it."""
    declared = _DECLARED.fullmatch(lines[0].strip(" "))
    found: list[tuple[_Score, Separator, Layout]] = []
    is_settled = False
    for separator in _separators():
        if separator.is_space and is_settled:
            break
        if declared and separator.character != declared[1]:
            continue
        if not any((separator.character or " ") in line for line in lines):
            continue
        rows = [_uncommented(line, separator) for line in lines]
        # Spaces also split a title, into more names than the header has, so there the width must agree.
        layout = find_layout(rows, vocabulary, _header_widths(rows) if separator.is_space else None)
        if layout and len(layout.headers) > 1:
            layout = _with_row_names(layout, rows)
            score = _score(layout, rows, separator)
            found.append((score, separator, layout))
            if not separator.is_space:
                is_settled |= score.fit == 1 < score.recognised or _is_regular(layout, rows, score)
    if found:
        score, separator, layout = max(found, key=lambda entry: entry[0])
        if score.recognised or score.fit >= 0.5:
            return separator, layout
    one_column = find_layout([[line.strip('"')] for line in lines], vocabulary)
    return (Separator("\t", partial(split_on, "\t")), one_column) if one_column and one_column.recognised else None


def _is_regular(layout: Layout, rows: list[list[str]], score: _Score) -> bool:
    """Three columns or more in every row, as in a wide table whose headers are unknown.

    Decimal commas between spaces split as evenly, but into cells that are no values.
    """
    widths = {len(row) for row in rows[layout.first_row :] if any(row)}
    return widths == {len(layout.headers)} and len(layout.headers) > 2 and score.values > 0.5


def _header_widths(rows: list[list[str]]) -> set[int] | None:
    widths = [len(row) for row in rows[-20:] if any(map(is_value, row))]
    return {mode(widths), mode(widths) - 1} if widths else None


def _uncommented(line: str, separator: Separator) -> list[str]:
    """A header may start with `#`, which may also be the name of its first column."""
    if "#" not in line:
        return separator.split(line)
    line = re.sub(r"^#+ *" if separator.is_space else r"^#+ *(?=[^\W\d]|\")", "", line)
    return [cell.lstrip("#") if not index else cell for index, cell in enumerate(separator.split(line))]


def _with_row_names(layout: Layout, rows: list[list[str]]) -> Layout:
    """R numbers its rows in a first column that has no header."""
    body = [row for row in rows[layout.first_row :] if any(row)]
    width = len(layout.headers) + 1
    numbered = all(len(row) == width and row[0] == str(number) for number, row in enumerate(body, 1))
    if len(body) < 2 or not numbered or not any(row[-1].strip() for row in body):
        return layout
    sample = [[cell.strip() for cell in row] for row in body[: len(layout.sample)]]
    return replace(layout, headers=["", *layout.headers], units=["", *layout.units], sample=sample)


def _score(layout: Layout, rows: list[list[str]], separator: Separator) -> _Score:
    body = [row for row in rows[layout.first_row :] if any(row)][: len(layout.sample)]
    width = len(layout.headers)
    if not body:
        fit = 0.5
    elif separator.is_space:
        fit = round(sum(len(row) >= width and not any(row[width:]) for row in body) / len(body), 1)
    else:  # Ragged rows do not speak against a proper separator.
        fit = float(sum(len(row) > 1 for row in body) >= len(body) / 2)
    cells = [cell for row in layout.sample[:5] for cell in row if cell]
    values = sum(map(is_value, cells)) / max(len(cells), 1)
    return _Score(layout.recognised > 0 and fit >= 0.5, fit, layout.recognised, values)
