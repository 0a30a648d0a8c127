"""A table of cells under a header, whichever kind of file holds it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import polars as pl

from resources.readers import limits
from resources.readers.headers import plain
from resources.readers.layout import Layout
from resources.readers.refusals import refusal

DAMAGED = "damaged"


class Grid(ABC):
    """`container` is csv, excel or parquet. `notes` collects what was assumed while reading."""

    container: str

    def __init__(self, name: str, layout: Layout) -> None:
        self.name = name
        self.layout = layout
        self.headers = layout.headers
        self.notes: list[str] = []
        self._positions = {plain(header): index for index, header in enumerate(layout.headers) if header}

    @abstractmethod
    def cells(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
        """The data rows: `line`, and each column asked for, named by its position.

        Number columns come as numbers where the file leaves no doubt, else as text. Where rows are broken,
        a column `damaged` marks them.
        """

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
            f"The table has {rows:,} rows; the limit is {limits.MAX_ROWS:,}.",
            "Split it by turbine or by year.",
        )
