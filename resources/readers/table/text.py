"""Turns the bytes of a text file into UTF-8 with Unix line ends."""

import codecs
import json
import re

import numpy as np

from resources.readers.refusals import refusal
from resources.readers.table import limits

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROBE_BYTES = 2048
_BLOCK_BYTES = 2**18
_WINDOWS = "Windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that a UTF-8 file to which Windows has added lines keeps both parts.

    Libraries that detect encodings choose one for a whole file, which would garble the names in one part.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WINDOWS, "replace"), error.end


codecs.register_error(_WINDOWS, _as_windows_1252)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its codec. `encoding` is for a file whose first bytes do not show a form of Unicode."""
    codec = json.detect_encoding(data)
    if encoding and codec == "utf-8":
        return data.decode(encoding, "replace"), encoding
    return data.decode(codec, _WINDOWS), codec


def head_of(data: bytes, size: int = _PROBE_BYTES) -> str:
    """A file's first characters, for telling its kind."""
    return decode(data[:size])[0]


def is_text(data: bytes) -> bool:
    head = head_of(data).rstrip("\0")
    return len(_CONTROL.findall(head)) <= len(head) // 100 and len(head.encode("ascii", "ignore")) >= len(head) / 10


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """The text without byte-order marks and with every line ending in LF, and the encoding that it had."""
    text, codec = decode(data, encoding)
    utf8, taken = text.encode(errors="replace"), re.sub("-(?:SIG|[BL]E)$", "", codec.upper())
    if taken == "UTF-8" and not data.endswith(utf8):
        taken = _WINDOWS
    data = utf8.replace(codecs.BOM_UTF8, b"") if "\ufeff" in text else utf8  # Joined files have several marks.
    if data.endswith((b"\0", b"\x1a")):
        data = data.rstrip(b"\0\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n") if b"\r\r\n" in data[:_BLOCK_BYTES] else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, taken


def check_line_lengths(text: bytes) -> None:
    start = 0
    while len(text) - start > limits.MAX_LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            raise refusal(
                f"Line {line:,} is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes.",
                "Export the table again, with one row to a line.",
            )
        start = end + 1


def count(text: bytes, character: str) -> int:
    """As `bytes.count` for one character, three times as fast."""
    values, wanted = np.frombuffer(text, np.uint8), ord(character)
    blocks = range(0, len(values), _BLOCK_BYTES)
    return sum(int(np.count_nonzero(values[at : at + _BLOCK_BYTES] == wanted)) for at in blocks)
