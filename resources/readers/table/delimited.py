"""Text tables, read in blocks. Polars reads a regular block as it is; any other is first made regular."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from resources.readers.refusals import refusal
from resources.readers.table.grid import DAMAGED, Grid, Positions, check_height
from resources.readers.table.irregular_lines import JOINT, regular_rows
from resources.readers.table.layout import Layout
from resources.readers.table.numbers import shows_decimal_point
from resources.readers.table.sample import ROWS_IN_A_RUN, RUNS
from resources.readers.table.separators import Separator
from resources.readers.table.text import count

_BLOCK_BYTES = 2**24
_MOST_CELLS_PER_BYTE = 4
_IS_EMPTY = pl.all_horizontal(pl.all().is_null())


def _has_width(block: bytes, character: str, height: int, width: int) -> bool:
    """Polars does not look at the fields after the last that it is asked for, so they are counted here."""
    if b'"' not in block:
        return count(block, character) == height * (width - 1)
    mark = rf"\x{{{ord(character):x}}}"
    cell = rf'(?:[^"{mark}]*|"(?:[^"]|"")*")'
    line = pl.read_lines(block).to_series()
    marks = line.str.replace_all('"[^"]*"', "").str.count_matches(character, literal=True)
    return line.str.contains(rf"^{cell}(?:{mark}{cell})*$").all() and (marks == width - 1).all()


class DelimitedGrid(Grid):
    container = "csv"

    def __init__(self, name: str, text: bytes, separator: Separator, layout: Layout, decimal: str | None) -> None:
        super().__init__(name, layout)
        self._text, self._separator, self._decimal = text, separator, decimal

    def text_of(self, lines: pl.Series) -> pl.Series:
        texts: dict[int, str] = {}
        for first, height, block in self._blocks(0):
            wanted = lines.filter(lines.is_between(first, first + height - 1)).unique()
            if len(wanted):
                ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
                bounds = np.concatenate([[-1], ends, [len(block)]])
                texts |= {line: block[bounds[line - first] + 1 : bounds[line - first + 1]].decode() for line in wanted}
        return pl.Series("text", [texts[line] for line in lines], pl.String)

    def _cells(self, texts: Positions, numbers: Positions, signals: Positions) -> pl.DataFrame:
        parts, irregular, rows, last_line = [], [], 0, 0
        for first, height, block in self._blocks(self.layout.first_row):
            rows, last_line = rows + height, first + height - 1
            self._check_size(rows)
            if (regular := self._read_regular(block, first, height, texts, numbers, signals)) is not None:
                parts.append(regular)
            else:
                lines = pl.read_lines(block, name="row", row_index_name="line", row_index_offset=first)
                irregular.append(lines.cast({"line": pl.Int64}))
        if irregular:
            cut_line = None if self._text.endswith(b"\n") else last_line
            joined = regular_rows(self, self._separator, irregular, min(numbers or signals, default=0), cut_line)
            parts += [self._read_joined(block, texts, numbers, signals) for block in joined if len(block)]
        if not parts:
            return pl.DataFrame(schema={"line": pl.Int64})
        cells = pl.concat(sorted(parts, key=lambda part: part["line"][0]), how="diagonal_relaxed")
        return self._with_few_damaged(cells)

    def _sample_cells(self) -> pl.DataFrame:
        text, width, rows = self._text, len(self.headers), []
        start = self._start_of(self.layout.first_row)
        stride = (len(text) - start) // RUNS
        while start < len(text):
            next_run = text.find(b"\n", start + stride) + 1 or len(text)
            for _ in range(ROWS_IN_A_RUN):
                end = text.find(b"\n", start) + 1 or len(text)
                if len(fields := self._separator.split(text[start:end].decode().rstrip("\n"))) > 1 or width == 1:
                    rows.append([*fields[:width], *[""] * (width - len(fields))])
                start = end
            start = max(start, next_run)
        columns = zip(*rows, strict=True) if rows else [()] * width
        return pl.DataFrame([pl.Series(str(index), cells, pl.String) for index, cells in enumerate(columns)])

    def _start_of(self, row: int) -> int:
        start = 0
        for _ in range(row):
            start = self._text.find(b"\n", start) + 1 or len(self._text)
        return start

    def _blocks(self, skipped_lines: int) -> Iterator[tuple[int, int, bytes]]:
        """Runs of whole lines: the number of the first, their count, and their bytes."""
        text, start, line = self._text, self._start_of(skipped_lines), skipped_lines + 1
        while start < len(text):
            end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
            block = text[start:end]
            height = count(block, "\n") + (not block.endswith(b"\n"))
            yield line, height, block
            start, line = end, line + height

    def _check_size(self, rows: int) -> None:
        check_height(rows)
        if rows * len(self.headers) > max(_MOST_CELLS_PER_BYTE * len(self._text), 10**7):
            raise refusal(
                f"Most of its lines are far shorter than its header of {len(self.headers):,} columns.",
                "Export it again.",
            )

    def _read_regular(
        self, block: bytes, first_line: int, height: int, texts: Positions, numbers: Positions, signals: Positions
    ) -> pl.DataFrame | None:
        """None unless every line is one row with the header's number of fields."""
        character, width = self._separator.character, len(self.headers)
        if character is None or width < 2 or not _has_width(block, character, height, width):
            return None
        frame = self._parse(block, character, texts, numbers, signals)
        # Bare separators give a row of nulls; a comment or a repeated header leaves no column of numbers.
        if frame is None or len(frame) != height or pl.Float64 not in frame.dtypes:
            return None
        if all(column.has_nulls() for column in frame) and frame.select(_IS_EMPTY.any()).item():
            return None
        # Numbered chunk by chunk: one column of another shape would make Polars copy all the others.
        numbered = frame.with_row_index("line", first_line)
        return numbered.replace_column(0, numbered["line"].cast(pl.Int64))

    def _read_joined(
        self, rows: pl.DataFrame, texts: Positions, numbers: Positions, signals: Positions
    ) -> pl.DataFrame:
        frame = self._parse((rows["joined"].str.join("\n").item() + "\n").encode(), JOINT, texts, numbers, signals)
        assert frame is not None, "joined rows all have the header's width"
        return frame.hstack(rows.select("line", DAMAGED))

    def _parse(
        self, block: bytes, character: str, texts: Positions, numbers: Positions, signals: Positions
    ) -> pl.DataFrame | None:
        """A column comes as numbers only if all its cells are plain; else numbers.py decides on each spelling."""
        has_points = self._has_decimal_points(numbers or signals)
        typed = [str(index) for index in (*numbers, *signals) if has_points and index not in texts]
        as_text = dict.fromkeys(map(str, range(len(self.headers))), pl.String)
        for schema in (as_text | dict.fromkeys(typed, pl.Float64), as_text):
            try:
                frame = pl.read_csv(
                    block,
                    has_header=False,
                    schema=schema,
                    columns=sorted({*texts, *numbers, *signals}),
                    separator=character,
                    quote_char=None if character == JOINT else '"',
                    null_values="",
                )
            except pl.exceptions.PolarsError:
                continue
            cast = [frame[name].cast(pl.Float64, strict=False) for name in typed if frame[name].dtype == pl.String]
            plain = [column for column in cast if column.null_count() == frame[column.name].null_count()]
            return frame.with_columns(plain) if plain else frame
        return None

    def _has_decimal_points(self, numbers: Positions) -> bool:
        """Whether 1.234 is a little over one. Where commas separate fields, points do not group thousands."""
        if self._decimal:
            return self._decimal == "."
        cells = (row[index] for row in self.layout.sample for index in numbers)
        return self._separator.character == "," or any(map(shows_decimal_point, cells))

    def _with_few_damaged(self, cells: pl.DataFrame) -> pl.DataFrame:
        if DAMAGED not in cells.columns:
            return cells
        is_damaged = cells[DAMAGED].fill_null(False)
        lines = cells["line"].filter(is_damaged)
        if len(lines) > max(len(cells) / 5, 2):
            raise refusal(
                f"Line {lines[0]:,} and {len(lines) - 1:,} more differ from the header's {len(self.headers)} fields.",
                "If numbers or names hold the separator, export it again with semicolons or quotes.",
            )
        return cells.replace_column(cells.get_column_index(DAMAGED), is_damaged)
