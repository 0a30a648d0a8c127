"""Editing OpenFAST's `value key - comment` input files without disturbing their line order."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from resources.errors import UsageError
from resources.fingerprints import fingerprint

Value = bool | int | float | str | Path

_ENCODING = "latin-1"  # reads any bytes and writes them back unchanged
_OUTPUT_LIST = re.compile(r"\s*OutList|-+ (OUTPUT CHANNELS|OUTPUTS) -")
_ABSOLUTE = re.compile(r'(?<!\S)"((?:/|[A-Za-z]:\\)[^"\n]+)"')
_QUOTED_OR_FIRST = re.compile(r'"([^"]+)"|^\s*([^\s"]+)')


class InputFile:
    """One input file in memory. The files it names get absolute paths, so it runs from anywhere."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        try:
            self.original = path.read_bytes()
        except OSError as error:
            raise UsageError(
                f"The deck's file {path.name} cannot be read: {error.strerror}. Correct the path that names it."
            ) from error
        lines = self.original.decode(_ENCODING).replace("\r\n", "\n").split("\n")
        self.lines = [_anchor_paths(line, path.parent) for line in lines]

    def has(self, key: str) -> bool:
        return any(map(_line_of(key).match, self.lines))

    def get(self, key: str) -> str:
        text = self._find(key)[1]["value"].strip('"')
        return text.encode(_ENCODING).decode(errors="surrogateescape")

    def number(self, key: str) -> float:
        try:
            return float(self.get(key))
        except ValueError:
            raise UsageError(f"{self.name}: {key} must be a number, not {self.get(key)}.") from None

    def set(self, values: Mapping[str, Value]) -> None:
        for key, value in values.items():
            index, match = self._find(key)
            self.lines[index] = _text(value) + self.lines[index][match.end("value") :]

    def set_if_present(self, values: Mapping[str, Value]) -> None:
        self.set({key: value for key, value in values.items() if self.has(key)})

    def add_missing(self, key: str, value: Value, after: str) -> None:
        if not self.has(key):
            self.lines.insert(self._find(after)[0] + 1, f"{_text(value)} {key}")

    def set_table_column(self, column: str, rows: int, value: Value) -> None:
        """Set a column in the first `rows` rows below a table's lines of names and units."""
        header = next(i for i, line in enumerate(self.lines) if column in line.split()[1:])
        position = self.lines[header].split().index(column)
        for index in range(header + 2, header + 2 + rows):
            cells = self.lines[index].split()
            cells[position] = _text(value)
            self.lines[index] = "  ".join(cells)

    def set_outputs(self, channels: Iterable[str]) -> None:
        """Replace the first list of output channels."""
        start = next(i for i, line in enumerate(self.lines) if _OUTPUT_LIST.match(line))
        end = next(i for i in range(start, len(self.lines)) if self.lines[i].startswith("END"))
        self.lines[start + 1 : end] = channels

    def write(self, path: Path) -> None:
        """Other folders are reached through links beside `path`, since AeroDyn ends a path at a space."""

        def shorten(match: re.Match[str]) -> str:
            target = Path(os.fsdecode(match[1].encode(_ENCODING)))
            link = path.with_name(f"deck_{fingerprint(str(target.parent))[:6]}")
            try:
                if not link.is_symlink():
                    link.symlink_to(target.parent, target_is_directory=True)
            except OSError:  # Windows may not allow links
                return match[0]
            return _text(Path(link.name, target.name))

        path.write_bytes(_ABSOLUTE.sub(shorten, "\n".join(self.lines)).encode(_ENCODING))

    def _find(self, key: str) -> tuple[int, re.Match[str]]:
        pattern = _line_of(key)
        for index, line in enumerate(self.lines):
            if match := pattern.match(line):
                return index, match
        raise UsageError(f"{self.name} has no line for {key}. The deck must be for OpenFAST 5.")


def _line_of(key: str) -> re.Pattern[str]:
    # The value is a quoted text, a list of numbers or one word; the controller's keys follow a "!".
    value = r'"[^"]*"|[-+.\d][-+.\deE]*(?:[,\s]+[-+.\d][-+.\deE]*)*|\S+'
    return re.compile(rf"\s*(?P<value>{value})\s+(?:!\s*)?{re.escape(key)}(?:\s|$)", re.IGNORECASE)


def _text(value: Value) -> str:
    if isinstance(value, Path):
        return '"' + bytes(value).decode(_ENCODING) + '"'
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _anchor_paths(line: str, folder: Path) -> str:
    def anchor(match: re.Match[str]) -> str:
        name = (match[1] or match[2]).replace("\\", "/")
        if len(name) > 255 or not re.search("[A-Za-z]", name):
            return match[0]
        target = folder / name
        # Potential-flow data is named by the stem that its files share.
        is_stem = bool(match[1]) and "PotFile" in line and target.with_name(f"{target.name}.hst").is_file()
        return _text(target.resolve()) if is_stem or target.is_file() else match[0]

    return _QUOTED_OR_FIRST.sub(anchor, line)
