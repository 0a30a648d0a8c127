"""Excel and OpenDocument workbooks, through fastexcel."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import Any

import polars as pl

from resources.errors import RefusedFile, first_line
from resources.readers.refusals import refusal
from resources.readers.table import containers, limits
from resources.readers.table.grid import Grid, Positions
from resources.readers.table.headers import Vocabulary
from resources.readers.table.layout import HEAD_ROWS, Layout, find_layout
from resources.readers.table.sample import sampled_rows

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

    def _cells(self, texts: Positions, numbers: Positions, signals: Positions) -> pl.DataFrame:
        is_filled = self._text.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
        rows = is_filled.arg_true()
        rows = rows.filter(rows >= self.layout.first_row)
        columns = [self._text[str(index)].gather(rows) for index in texts]
        # Asked for text, fastexcel rounds numbers; asked for numbers, it also converts typed text.
        # Only true numbers become booleans, which tells the two apart.
        exact, is_true_number = (_load(self._book, self.sheet, dtype) for dtype in ("float", "boolean"))
        for name in map(str, sorted({*numbers, *signals} - set(texts))):
            text = self._text[name].gather(rows)
            is_text = is_true_number[name].is_null() | self._text[name].is_in(["true", "false"])
            number = exact[name].set(is_text, None).gather(rows)
            has_text = text.count() > number.count()
            columns.append(_without_mark(number).fill_null(text).alias(name) if has_text else number)
        return pl.DataFrame([*columns, (rows.cast(pl.Int64) + 1).alias("line")])

    def _sample_cells(self) -> pl.DataFrame:
        body = self._text.slice(self.layout.first_row)
        return body[sampled_rows(len(body))] if len(body) else body

    def text_of(self, lines: pl.Series) -> pl.Series:
        return self._text[lines - 1].select(text=pl.concat_str(pl.all().fill_null(""), separator=",")).to_series()


def sheets(name: str, data: bytes, vocabulary: Vocabulary, allowance: containers.Allowance) -> Iterator[SheetGrid]:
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


def _without_mark(numbers: pl.Series) -> pl.Series:
    """12.5 as 125e-1, so that a true number says nothing about the decimal mark of typed ones."""
    text = pl.first().cast(pl.String)
    decimals = text.str.extract(r"\.(\d+)$").str.len_chars()
    shifted = pl.format("{}e-{}", text.str.replace(".", "", literal=True), decimals)
    return numbers.to_frame().select(pl.coalesce(shifted, text)).to_series()


def _load(book: Any, sheet: str, dtype: str) -> pl.DataFrame:
    try:
        frame = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        if isinstance(error, KeyboardInterrupt | SystemExit):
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
    return refusal(
        f"The workbook is damaged or has a password ({first_line(error)}).",
        "Open it in Excel and save it again, or as CSV.",
    )
