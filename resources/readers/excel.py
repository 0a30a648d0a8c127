"""Excel and OpenDocument workbooks, through fastexcel."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import polars as pl

from resources.errors import RefusedFile
from resources.readers import containers, limits
from resources.readers.grid import Grid
from resources.readers.headers import Vocabulary
from resources.readers.layout import HEAD_ROWS, Layout, find_layout
from resources.readers.refusals import refusal

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_CELL_COLUMN = re.compile(rb"""\sr=["']([A-Z]{1,3})\d""")
_LONG_ROW_NUMBER = re.compile(rb"""\sr=["'][A-Z]*(\d{4,10})["']""")


def is_workbook(name: str, data: bytes) -> bool:
    if containers.is_zip(data):
        parts = containers.member_names(data)
        return (
            "xl/workbook.xml" in parts
            or "xl/workbook.bin" in parts
            or (name.lower().endswith(".ods") and "content.xml" in parts)
        )
    return data.startswith(_OLD_OFFICE) and name.lower().endswith((".xls", ".xlsx", ".xlsm"))


class SheetGrid(Grid):
    """A row's `line` is its number in the sheet."""

    container = "excel"

    def __init__(self, name: str, book: Any, sheet: str, text: pl.DataFrame, layout: Layout) -> None:
        super().__init__(name, layout)
        self._book, self.sheet, self._text = book, sheet, text

    def cells(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
        # Asked for text, fastexcel rounds numbers, so the sheet is loaded a second time as numbers.
        exact = _load(self._book, self.sheet, "float").select(pl.all().name.prefix("exact "))
        rows = self._text.hstack(exact).with_columns(line=pl.int_range(1, pl.len() + 1, dtype=pl.Int64))
        is_filled = pl.any_horizontal(pl.col(self._text.columns).str.strip_chars() != "")
        rows = rows.slice(self.layout.first_row).filter(is_filled)
        columns = [rows[str(index)] for index in texts]
        for index in sorted(set(numbers) - set(texts)):
            text, number = rows[str(index)], rows[f"exact {index}"]
            if (text.is_not_null() & number.is_null()).any():
                # With an exponent, a true 1.234 cannot be taken for a typed thousand.
                written = number.cast(pl.String).str.replace(r"^(-?\d+\.\d{3})$", "${1}e0")
                number = written.fill_null(text)
            columns.append(number.alias(str(index)))
        return pl.DataFrame([*columns, rows["line"]])

    def text_of(self, lines: pl.Series) -> pl.Series:
        return (
            self._text[lines - 1]
            .select(text=pl.concat_str(pl.all().fill_null(""), separator=","))
            .to_series()
        )


def sheets(
    name: str, data: bytes, vocabulary: Vocabulary, allowance: containers.Allowance
) -> Iterator[SheetGrid]:
    """The sheets that hold a table."""
    import fastexcel

    if containers.is_zip(data):
        for _, part in containers.members(data, allowance):
            _check_extent(part)
    try:
        book = fastexcel.read_excel(data)
    except Exception as error:
        raise _damaged(error) from None
    for sheet in book.sheet_names:
        text = _load(book, sheet, "string")
        layout = find_layout(text.head(HEAD_ROWS).fill_null("").rows(), vocabulary)
        if layout and (layout.recognised or len(layout.headers) > 1):
            yield SheetGrid(name, book, sheet, text, layout)


def _load(book: Any, sheet: str, dtype: str) -> pl.DataFrame:
    try:
        frame = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise _damaged(error) from None
    return frame.rename({name: str(index) for index, name in enumerate(frame.columns)})


def _check_extent(part: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can ask for all the memory there is."""
    start = part.find(b"sheetData")
    if start < 0:
        return
    letters = max(set(_CELL_COLUMN.findall(part, start)), key=lambda text: (len(text), text), default=b"A")
    columns = reduce(lambda number, letter: number * 26 + letter - 64, letters, 0)
    rows = max((int(found[1]) for found in _LONG_ROW_NUMBER.finditer(part, start)), default=1000)
    if rows * columns > limits.MAX_WORKBOOK_CELLS:
        raise refusal(
            f"A sheet spans {rows:,} rows and {columns:,} columns; the limit is {limits.MAX_WORKBOOK_CELLS:,} cells.",
            "Delete the cells outside the table, or save it as CSV.",
        )


def _damaged(error: BaseException) -> RefusedFile:
    cause = str(error).partition("\n")[0][:200]
    return refusal(
        f"The workbook is damaged or has a password ({cause}).",
        "Open it in Excel and save it again, or as CSV.",
    )
