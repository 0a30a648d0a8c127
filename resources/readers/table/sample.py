"""Rows from all over a table, by whose values a header's meaning is confirmed or vetoed."""

import re

import polars as pl

from resources.errors import RefusedFile
from resources.readers.table.compass import compass_degrees
from resources.readers.table.numbers import MISSING_WORDS, looks_like_number, read_numbers

RUNS, ROWS_IN_A_RUN = 100, 5
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9.,]*[0-9]\.?(?:[eE][+-]?[0-9]+)?")
USUAL_CODES = [-999.0, -999.9, -9999.0, -99999.0, 9998.0, 9999.0, 99999.0]


def sampled_rows(height: int) -> list[int]:
    """Short runs of rows, evenly spread. Single rows could fall on the same turbine each time."""
    stride = max(height // RUNS, ROWS_IN_A_RUN)
    return [row for start in range(0, height, stride) for row in range(start, min(start + ROWS_IN_A_RUN, height))]


class Sample:
    """`cells` has a column of text for each header, in their order."""

    def __init__(self, cells: pl.DataFrame) -> None:
        self._cells = cells
        self._texts: dict[int, pl.Series] = {}
        self._numbers: dict[int, pl.Series] = {}
        self._is_numeric: dict[int, bool] = {}

    def texts(self, index: int) -> pl.Series:
        """Null where a cell is missing."""
        if index not in self._texts:
            self._texts[index] = pl.Series(str(index), self._tidied(index), pl.String)
        return self._texts[index]

    def _tidied(self, index: int) -> list[str | None]:
        cells = (cell.strip() if cell else "" for cell in self._cells.to_series(index).cast(pl.String).to_list())
        return [None if cell.lower() in MISSING_WORDS else cell for cell in cells]

    def numbers(self, index: int) -> pl.Series:
        if index not in self._numbers:
            try:
                values = read_numbers({"": self.texts(index)}, {"": ""}, None)[""].values
            except RefusedFile:  # 1.234 and no more evidence: for a first look it is a little over one.
                values = self.texts(index).str.replace(",", ".").cast(pl.Float64, strict=False)
            self._numbers[index] = values.set(values.is_in(USUAL_CODES).fill_null(False), None)
        return self._numbers[index]

    def _has_numbers(self, index: int) -> bool:
        cells = self._cells.to_series(index).cast(pl.String)
        if cells.cast(pl.Float64, strict=False).is_finite().sum() > len(cells) / 2:
            return True
        texts = [cell for cell in self._tidied(index) if cell is not None]
        is_plain = not texts or sum(map(bool, map(_PLAIN_NUMBER.fullmatch, texts))) > len(texts) / 2
        return is_plain or sum(map(looks_like_number, texts[:9])) > len(texts[:9]) / 2

    def may_hold(self, index: int, name: str) -> bool:
        """Whether its cells are written as that measurement can be."""
        is_direction = name == "wind_direction_deg"
        return self.is_numeric(index) or (is_direction and compass_degrees(self.texts(index)) is not None)

    def is_numeric(self, index: int) -> bool:
        """Whether most of its filled cells are numbers. An empty column may be."""
        if index not in self._is_numeric:
            self._is_numeric[index] = self._has_numbers(index)
        return self._is_numeric[index]
