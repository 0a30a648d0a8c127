"""A table of cells under a header, whichever kind of file holds it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date

import polars as pl

from resources.readers import limits
from resources.readers.headers import plain
from resources.readers.layout import Layout
from resources.readers.refusals import refusal
from resources.readers.stamps import looks_like_date

DAMAGED = "damaged"
_TOTALS = re.compile(r"(?i)\s*(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean)\W*")


class Grid(ABC):
    """`container` is csv, excel or parquet. `notes` collects what was assumed while reading."""

    container: str

    def __init__(self, name: str, layout: Layout) -> None:
        self.name = name
        self.layout = layout
        self.headers = layout.headers
        self.notes: list[str] = []
        self._positions = {plain(header): index for index, header in enumerate(layout.headers) if header}

    def cells(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
        """The data rows: `line`, and each column asked for, named by its position.

        Number columns come as numbers where the file leaves no doubt, else as text. Where rows are broken,
        a column `damaged` marks them.
        """
        cells = self._cells(texts, numbers)
        while len(cells) > 1 and _is_totals(cells.tail(1).drop("line").row(0)):
            self.note(f"Line {cells['line'][-1]:,} holds totals and is no record.")
            cells = cells.head(-1)
        return cells

    @abstractmethod
    def _cells(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame: ...

    @abstractmethod
    def text_of(self, lines: pl.Series) -> pl.Series:
        """Those rows as the user would see them in the file."""

    def has(self, *headers: str) -> bool:
        return all(plain(header) in self._positions for header in headers)

    def position(self, header: str) -> int:
        return self._positions[plain(header)]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def _is_totals(row: Sequence[object]) -> bool:
    texts = [cell for cell in row if isinstance(cell, str)]
    has_stamp = any(isinstance(cell, date) for cell in row) or any(map(looks_like_date, texts))
    return not has_stamp and any(map(_TOTALS.fullmatch, texts))


def check_height(rows: int) -> None:
    if rows > limits.MAX_ROWS:
        raise refusal(
            f"The table has more than the limit of {limits.MAX_ROWS:,} rows.",
            "Split it by turbine or by year.",
        )
