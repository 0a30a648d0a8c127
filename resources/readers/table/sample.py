"""Rows from all over a table, by whose values a header's meaning is confirmed or vetoed."""

from functools import cached_property

import polars as pl

from resources.errors import RefusedFile
from resources.readers.table.numbers import MISSING_WORDS, looks_like_number, read_numbers

RUNS, ROWS_IN_A_RUN = 100, 5
_PLAIN_NUMBER = r"^[+-]?[0-9.,]*[0-9]\.?(?:[eE][+-]?[0-9]+)?$"
USUAL_CODES = [-999.0, -999.9, -9999.0, -99999.0, 9998.0, 9999.0, 99999.0]


def sampled_rows(height: int) -> list[int]:
    """Short runs of rows, evenly spread. Single rows could fall on the same turbine each time."""
    stride = max(height // RUNS, ROWS_IN_A_RUN)
    return [row for start in range(0, height, stride) for row in range(start, min(start + ROWS_IN_A_RUN, height))]


class Sample:
    """`cells` has a column of text for each header, in their order."""

    def __init__(self, cells: pl.DataFrame) -> None:
        text = pl.all().cast(pl.String).str.strip_chars()
        self._cells = cells.select(pl.when(~text.str.to_lowercase().is_in(MISSING_WORDS)).then(text).name.keep())
        self._numbers: dict[int, pl.Series] = {}

    def texts(self, index: int) -> pl.Series:
        """Null where a cell is missing."""
        return self._cells.to_series(index)

    def numbers(self, index: int) -> pl.Series:
        if index not in self._numbers:
            try:
                values = read_numbers({"": self.texts(index)}, {"": ""}, None)[""].values
            except RefusedFile:  # 1.234 and no more evidence: for a first look it is a little over one.
                values = self.texts(index).str.replace(",", ".").cast(pl.Float64, strict=False)
            self._numbers[index] = values.set(values.is_in(USUAL_CODES).fill_null(False), None)
        return self._numbers[index]

    def is_numeric(self, index: int) -> bool:
        """Whether most of its filled cells are numbers. An empty column may be."""
        if self._plain_shares[index] is None or self._plain_shares[index] > 0.5:
            return True
        cells = self.texts(index).drop_nulls().head(9)
        return sum(map(looks_like_number, cells)) > len(cells) / 2

    @cached_property
    def _plain_shares(self) -> tuple:
        return self._cells.select(pl.all().str.contains(_PLAIN_NUMBER).mean()).row(0)
