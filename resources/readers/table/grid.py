"""A table of cells under a header, whichever kind of file holds it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from functools import cached_property

import polars as pl

from resources.readers.refusals import refusal
from resources.readers.table import limits
from resources.readers.table.headers import plain
from resources.readers.table.layout import Layout
from resources.readers.table.sample import Sample
from resources.readers.table.stamps import looks_like_clock, looks_like_date

Positions = Sequence[int]

DAMAGED = "damaged"
_TOTALS = re.compile(
    r'(?i)\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean)[:" ]*(?:[,;\t|]|$| [-\d]+[ .,]+\d)'
)


class Grid(ABC):
    """`container` is csv, excel or parquet. `notes` collects what was assumed while reading."""

    container: str
    encoding = "UTF-8"
    is_utc_assumed = False

    def __init__(self, name: str, layout: Layout) -> None:
        self.name = name
        self.layout = layout
        self.headers = layout.headers
        self.notes: list[str] = []
        self._positions = {plain(header): index for index, header in enumerate(layout.headers) if header}

    def cells(self, texts: Positions, numbers: Positions, signals: Positions = ()) -> pl.DataFrame:
        """The data rows: `line`, and each column asked for, named by its position.

        Number columns come as numbers where the file leaves no doubt, else as text. Where rows are broken,
        a column `damaged` marks them. `signals` are further numbers, which have no say in how the others are read.
        """
        cells = self._cells(texts, numbers, signals)
        while len(cells) > 1 and self._is_totals(cells.tail(1)):
            self.note(f"Line {cells['line'][-1]:,} holds totals and is no record.")
            cells = cells.head(-1)
        return cells

    def _is_totals(self, row: pl.DataFrame) -> bool:
        """A row without a stamp that says Total, perhaps in a column that is not read."""
        for cell in row.row(0):
            if isinstance(cell, date) or (isinstance(cell, str) and (looks_like_date(cell) or looks_like_clock(cell))):
                return False
        return bool(_TOTALS.match(self.text_of(row["line"])[0]))

    @abstractmethod
    def _cells(self, texts: Positions, numbers: Positions, signals: Positions) -> pl.DataFrame: ...

    @cached_property
    def sample(self) -> Sample:
        """Unlike the layout's first rows, it shows a turbine at work even where the file starts in a calm."""
        return Sample(self._sample_cells())

    @abstractmethod
    def _sample_cells(self) -> pl.DataFrame: ...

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


def check_height(rows: int) -> None:
    if rows > limits.MAX_ROWS:
        raise refusal(
            f"The table has more than the limit of {limits.MAX_ROWS:,} rows.",
            "Split it by turbine or by year.",
        )
