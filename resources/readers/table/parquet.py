"""Parquet files, and other tables that are frames already."""

from dataclasses import replace

import polars as pl

from resources.errors import RefusedFile, first_line
from resources.readers.refusals import refusal
from resources.readers.table import limits
from resources.readers.table.grid import Grid, Positions, check_height
from resources.readers.table.layout import SAMPLE_ROWS, Layout, check_width
from resources.readers.table.sample import sampled_rows

_DAMAGE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


class FrameGrid(Grid):
    """A table whose columns are named by position. A row's `line` is its number from 1, unless it has its own."""

    container = "parquet"

    def __init__(self, name: str, table: pl.LazyFrame, height: int, layout: Layout) -> None:
        self._height, self._table = height, table.drop("line", strict=False)
        has_lines = "line" in table.collect_schema()
        self._lines = (
            table.select("line").collect().to_series() if has_lines else pl.int_range(1, height + 1, eager=True)
        )
        first_rows = _collect(self._table.head(SAMPLE_ROWS).select(pl.all().cast(pl.String).fill_null("")))
        super().__init__(name, replace(layout, sample=[list(row) for row in first_rows.iter_rows()]))

    def _cells(self, texts: Positions, numbers: Positions, signals: Positions) -> pl.DataFrame:
        wanted = sorted({*texts, *numbers, *signals})
        if self._height * len({*texts, *numbers}) * 8 > limits.MAX_UNPACKED_BYTES or (
            self._height * len(wanted) > limits.MAX_SIGNAL_VALUES
        ):
            raise refusal(
                f"Its columns unpack to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**20:,} MB.",
                "Split it by turbine or by year.",
            )
        return _collect(self._table.select(map(str, wanted))).with_columns(line=self._lines)

    def _sample_cells(self) -> pl.DataFrame:
        rows = pl.Series(sampled_rows(self._height), dtype=pl.UInt32)
        return _collect(self._table.with_row_index().filter(pl.col("index").is_in(rows.implode())).drop("index"))

    def text_of(self, lines: pl.Series) -> pl.Series:
        rows = self._lines.search_sorted(lines)
        text = pl.concat_str(pl.all().gather(rows).cast(pl.String).fill_null(""), separator=",")
        return _collect(self._table.select(text=text)).to_series()


def parquet_grid(name: str, data: bytes) -> FrameGrid:
    try:
        table = pl.scan_parquet(data)
        schema = table.collect_schema()
        check_width(len(schema))
        height = table.select(pl.len()).collect().item()
        check_height(height)
    except _DAMAGE as error:
        raise _damaged(error) from None
    table = table.select(_as_cells(header, dtype).alias(str(at)) for at, (header, dtype) in enumerate(schema.items()))
    return FrameGrid(name, table, height, Layout([header.strip() for header in schema], [""] * len(schema), []))


def _collect(table: pl.LazyFrame) -> pl.DataFrame:
    try:
        return table.collect()
    except _DAMAGE as error:
        raise _damaged(error) from None


def _as_cells(header: str, dtype: pl.DataType) -> pl.Expr:
    column = pl.selectors.by_name(header).as_expr() if not header.startswith("^") else pl.lit(None, pl.String)
    if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Null):
        return column.is_null().replace_strict({}, default=None, return_dtype=pl.String)
    if dtype == pl.Duration:
        return column.dt.total_microseconds() / 86_400e6  # A time of day, as a fraction of the day.
    return column if dtype.is_numeric() or dtype in (pl.Datetime, pl.Date) else column.cast(pl.String)


def _damaged(error: BaseException) -> RefusedFile:
    return refusal(f"The Parquet file is damaged or cut short ({first_line(error)}).", "Copy or export it again.")
