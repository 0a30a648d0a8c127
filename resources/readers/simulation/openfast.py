"""Time series written by FAST 6 to OpenFAST 5: text (`.out`) and binary (`.outb`), gzipped or not."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from resources.errors import RefusedFile
from resources.readers.table.containers import unpack
from resources.readers.table.text import decode, to_utf8

Floats = NDArray[np.float64]
_Stored = tuple[NDArray, Floats, Floats]  # values, offset and scale

_SUFFIX = re.compile(r"\.(outb?)(\.gz)?$", re.IGNORECASE)
_PACKED_SPAN = 65_000
_PACKED_TIME, _PACKED, _UNPACKED, _PACKED_LONG_NAMES = 1, 2, 3, 4
_NAME_LENGTH = 10
_HEADER = re.compile(rb"^[ \t]*(Time\b[^\n]*)\n[ \t]*(\((?:s|sec)\)[^\n]*)(?:\n|\Z)", re.M | re.I)
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # Fortran drops the E from 1.0E-100
_EXPONENT = re.compile(r"[Ee][-+]\d{2,3}$")
_COPY_AGAIN = "Copy it again once the simulation has ended."


@dataclass(frozen=True)
class Output:
    """One simulation. `stored` has a row per time step and a column per channel, as the file holds them.

    A value is `(stored - offset) / scale`. Most work needs few channels, so they are unpacked only on demand.
    """

    time_s: Floats
    channels: list[str]
    units: list[str]
    stored: NDArray
    offset: Floats
    scale: Floats
    invalid: list[str]
    notes: list[str]

    @property
    def values(self) -> Floats:
        return self.unpacked(self.stored)

    def signal(self, channel: str) -> Floats:
        place = self.channels.index(channel)
        return self.unpacked(self.stored[:, place], place)

    def unit(self, channel: str) -> str:
        return self.units[self.channels.index(channel)]

    def unpacked(self, stored: NDArray, place: int | slice = slice(None)) -> Floats:
        values = stored.astype(np.float64)
        with np.errstate(all="ignore"):  # a channel that diverged has no usable scale
            values -= self.offset[place]
            values /= self.scale[place]
        return values

    def after(self, skip_s: float) -> "Output":
        """Without its first seconds and its notes. It may have no step left."""
        start = np.searchsorted(self.time_s, self.time_s[0] + skip_s - 1e-6)
        return replace(self, time_s=self.time_s[start:], stored=self.stored[start:], notes=[])

    def with_channel(self, name: str, unit: str, signal: Floats) -> "Output":
        channels, values = [*self.channels, name], np.column_stack([self.values, signal])
        return Output(self.time_s, channels, [*self.units, unit], *_as_they_are(values), self.invalid, self.notes)


def sniff(name: str) -> str | None:
    """The format that a file's name promises, if it is one of this module's."""
    found = _SUFFIX.search(name)
    return found and f"openfast_{found[1].lower()}"


def case_id(name: str) -> str:
    return _SUFFIX.sub("", name)


def read(content: bytes, name: str) -> Output:
    """Channels keep their order. A repeated name gets `_2`; an INVALID channel is all NaN."""
    _, content = unpack(name, content)
    is_binary = content[1:2] == b"\0" or sniff(name) == "openfast_outb"
    time_s, names, units, (stored, offset, scale) = (_read_binary if is_binary else _read_text)(content, name)
    if len(time_s) == 0:
        raise RefusedFile(f"{name} holds no time step. See the simulator's log for why it stopped.")
    if not np.isfinite(time_s).all() or (np.diff(time_s) < 0).any():
        raise RefusedFile(f"{name} has times that are missing or run backwards. Keep one run per file.")
    channels, notes = _distinct(names), []
    if renamed := [new for old, new in zip(names, channels, strict=True) if old != new]:
        notes.append(f"Repeated channel names were numbered: {', '.join(renamed)}.")
    units = [unit.strip("() ") for unit in units]
    # Most modules put the mark in the unit; MoorDyn puts it in the name.
    marked = ["INVALID" in (name.upper(), unit.upper()) for name, unit in zip(names, units, strict=True)]
    if invalid := list(compress(channels, marked)):
        scale[marked] = np.nan
        notes.append(f"The simulator marks these channels INVALID, so they have no values: {', '.join(invalid)}.")
    return Output(time_s, channels, units, stored, offset, scale, invalid, notes)


def with_channels(content: bytes, signals: Mapping[str, Floats], unit: str) -> bytes:
    """A binary output with further channels. Its own keep every bit."""
    time_s, names, units, (stored, offset, scale) = _read_binary(content, "output")
    added, is_packed = np.column_stack(list(signals.values())), stored.dtype == np.int16
    labels = ["Time", *names, *signals, "(s)", *units, *[f"({unit})"] * len(signals)]
    length = max(map(len, labels)) if is_packed else _NAME_LENGTH
    parts = [struct.pack("<hh", _PACKED_LONG_NAMES, length) if is_packed else struct.pack("<h", _UNPACKED)]
    step_s = np.ptp(time_s) / max(len(time_s) - 1, 1)
    parts.append(struct.pack("<iidd", len(names) + len(signals), len(time_s), time_s[0], step_s))
    if is_packed:
        own_scale = (_PACKED_SPAN / np.maximum(np.ptp(added, axis=0), 1)).astype("<f4")
        own_offset = (-_PACKED_SPAN / 2 - own_scale * added.min(axis=0)).astype("<f4")
        added = np.rint(added * own_scale + own_offset)
        parts.append(np.r_[scale, own_scale, offset, own_offset].astype("<f4").tobytes())
    parts += [struct.pack("<i", 0), *(label.encode("latin-1", "replace").ljust(length) for label in labels)]
    return b"".join([*parts, np.hstack([stored, added.astype(stored.dtype)]).tobytes()])


def _as_they_are(values: Floats) -> _Stored:
    return values, np.zeros(values.shape[1]), np.ones(values.shape[1])


class _Cursor:
    """Reads a binary file from front to back."""

    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name, self.position = content, name, 0

    def take(self, size: int) -> memoryview:
        if size < 0:
            raise RefusedFile(f"{self.name} has a damaged header. {_COPY_AGAIN}")
        start, self.position = self.position, self.position + size
        if self.position > len(self.content):
            raise RefusedFile(
                f"{self.name} is shorter than its header declares: it has {len(self.content):,} bytes "
                f"and needs at least {self.position:,}. {_COPY_AGAIN}"
            )
        return memoryview(self.content)[start : self.position]

    def unpack(self, layout: str) -> tuple:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def array(self, dtype: str, count: int) -> NDArray:
        return np.frombuffer(self.take(count * np.dtype(dtype).itemsize), dtype)

    def labels(self, count: int, length: int) -> list[str]:
        return list(_labels(bytes(self.take(count * length)), length))


@lru_cache(maxsize=8)  # the files of a campaign mostly share their channels
def _labels(block: bytes, length: int) -> tuple[str, ...]:
    lines = b"\n".join(re.sub(rb"[\0\n]", b" ", block[at : at + length]) for at in range(0, len(block), length))
    return tuple(label.strip(" ") for label in decode(lines)[0].split("\n"))


def _read_binary(content: bytes, name: str) -> tuple[Floats, list[str], list[str], _Stored]:
    cursor = _Cursor(content, name)
    (layout,) = cursor.unpack("<h")
    if layout not in (_PACKED_TIME, _PACKED, _UNPACKED, _PACKED_LONG_NAMES):
        raise RefusedFile(
            f"{name} is not an OpenFAST binary output: its FileID is {layout}, not 1 to 4. If it is text, name it .out."
        )
    (length,) = cursor.unpack("<h") if layout == _PACKED_LONG_NAMES else (_NAME_LENGTH,)
    count, steps, first, second = cursor.unpack("<iidd")
    if min(length, count) < 1:
        raise RefusedFile(f"{name} declares no channel. Add channels to the deck's OutList.")
    if layout != _UNPACKED:
        scale, offset = (cursor.array("<f4", count).astype(np.float64) for _ in range(2))
    cursor.take(*cursor.unpack("<i"))  # the description
    names, units = (cursor.labels(count + 1, length)[1:] for _ in range(2))
    packed_time = cursor.array("<i4", steps) if layout == _PACKED_TIME else None
    values = cursor.array("<f8" if layout == _UNPACKED else "<i2", steps * count).reshape(steps, count)
    values = np.require(values, requirements="A")
    with np.errstate(all="ignore"):  # a damaged clock is refused by the caller
        time_s = first + second * np.arange(steps) if packed_time is None else (packed_time - second) / first
    return time_s, names, units, _as_they_are(values) if layout == _UNPACKED else (values, offset, scale)


def _read_text(content: bytes, name: str) -> tuple[Floats, list[str], list[str], _Stored]:
    content, _ = to_utf8(content)
    header = _HEADER.search(content)
    if header is None:
        raise RefusedFile(
            f"{name} is not an OpenFAST text output: no line of channel names starts with Time above "
            "a line of units. If it is a log, take it out of the inbox."
        )
    names = header[1].decode().split()
    units = re.findall(r"\([^\t]*?\)(?=\s|$|\()|\S+", header[2].decode())
    if len(units) != len(names):
        raise RefusedFile(f"{name} names {len(names)} channels but {len(units)} units. Mend its header.")
    lines = content[header.end() :].decode().split("\n")
    while lines and not re.match(r"\s*[-+.\d]", lines[-1]):
        lines.pop()  # some modules sign off with a sentence
    try:
        table = np.loadtxt(lines, ndmin=2, comments=None) if lines else np.empty((0, len(names)))
    except ValueError:
        table = None
    if table is None or table.shape[1] != len(names):
        table = _read_rows(lines, len(names), name, content.count(b"\n", 0, header.end()) + 1)
    if len(lines) > 1 and not content[-1:].isspace() and _is_cut(lines[-2].split()[-1:], lines[-1].split()[-1]):
        raise RefusedFile(f"{name} ends in the middle of a number. {_COPY_AGAIN}")
    return table[:, 0], names[1:], units[1:], _as_they_are(np.ascontiguousarray(table[:, 1:]))


def _is_cut(above: list[str], last: str) -> bool:
    """A value that has lost its exponent would still read as a number, but as a wrong one."""
    return bool(above and _EXPONENT.search(above[0]) and not _EXPONENT.search(last))


def _read_rows(lines: list[str], width: int, name: str, first_line: int) -> Floats:
    """The slow way, which knows Fortran's odd numbers and can say where a file is broken."""
    rows = []
    for number, line in enumerate(lines, first_line):
        cells = line.split()
        if cells and len(cells) != width:
            raise RefusedFile(
                f"{name}, line {number}: {len(cells)} values where its header declares {width}. {_COPY_AGAIN}"
            )
        try:
            rows += [[_fortran_number(cell) for cell in cells]] if cells else []
        except ValueError:
            raise RefusedFile(f"{name}, line {number} is not a row of numbers. Remove that line.") from None
    return np.array(rows)


def _fortran_number(cell: str) -> float:
    if cell.startswith("*"):  # the value overflowed its field
        return np.nan
    return float(_BARE_EXPONENT.sub("E", cell).replace("D", "E"))


def _distinct(names: list[str]) -> list[str]:
    original, taken = set(names), dict[str, None]()
    for name in names:
        candidate, number = name, 1
        while candidate in taken or (number > 1 and candidate in original):
            number += 1
            candidate = f"{name}_{number}"
        taken[candidate] = None
    return list(taken)
