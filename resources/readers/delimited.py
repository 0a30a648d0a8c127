"""Text tables. A regular file is read by Polars in one pass; any other is first made regular."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from resources.readers.grid import DAMAGED, Grid, check_height
from resources.readers.layout import Layout
from resources.readers.numbers import shows_decimal_point
from resources.readers.refusals import refusal
from resources.readers.separators import OPEN_CELL, Separator
from resources.readers.text import count

_TAIL_BYTES = 2**16
_MOST_CELLS_PER_BYTE = 4
_LONGEST_QUOTED_CELL_LINES = 50
# Joins the fields of a mended row. No export holds this control character, so nothing needs quoting.
_JOINT = "\x1f"


class DelimitedGrid(Grid):
    container = "csv"

    def __init__(self, name: str, text: bytes, separator: Separator, layout: Layout, decimal: str | None) -> None:
        super().__init__(name, layout)
        self._text, self._separator, self._decimal = text, separator, decimal
        self._start = 0
        for _ in range(layout.first_row):
            self._start = text.find(b"\n", self._start) + 1 or len(text)

    def _cells(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
        tail = self._text[max(self._start, len(self._text) - _TAIL_BYTES) :]
        line_ends = count(self._text, "\n", self._start)
        rows = line_ends + 1 - (len(tail) - len(tail.rstrip(b"\n")))
        check_height(rows)
        if rows * len(self.headers) > max(_MOST_CELLS_PER_BYTE * len(self._text), 10**7):
            raise refusal(
                f"Most of its {rows:,} lines are far shorter than its header of {len(self.headers):,} columns.",
                "Export it again.",
            )
        regular = self._read_regular(texts, numbers, rows)
        return regular if regular is not None else self._read_irregular(texts, numbers)

    def text_of(self, lines: pl.Series) -> pl.Series:
        values, block = np.frombuffer(self._text, np.uint8), 2**22
        ends = [np.flatnonzero(values[at : at + block] == 10) + at for at in range(0, len(values), block)]
        bounds = np.concatenate([[-1], *ends, [len(values)]])
        texts = [self._text[bounds[line - 1] + 1 : bounds[line]].decode() for line in lines]
        return pl.Series("text", texts, pl.String)

    def _read_regular(self, texts: Sequence[int], numbers: Sequence[int], rows: int) -> pl.DataFrame | None:
        """None unless every line is one row with the header's number of fields."""
        character, width = self._separator.character, len(self.headers)
        text, start = self._text, self._start
        if character is None or width < 2 or start == len(text):
            return None
        # Polars does not look at the fields after the last that it is asked for, so they are counted here.
        if count(text, character, start) != rows * (width - 1) or text.find(b'"', start) >= 0:
            return None
        frame = self._parse(text, self.layout.first_row, character, texts, numbers)
        if frame is None or len(frame) < rows:
            return None
        frame = frame.head(rows)
        # Bare separators give a row of nulls; a comment or a repeated header turns numbers into text.
        if frame.select(pl.all_horizontal(pl.all().is_null()).any()).item():
            return None
        if pl.Float64 not in frame.dtypes:
            header = next(header for header in self.headers if header)
            marks = ("\n#", f"\n{header}", f"\n{character}{header}")
            if any(text.find(mark.encode(), start - 1) >= 0 for mark in marks):
                return None
        # Numbered chunk by chunk: one column of another shape would make Polars copy all the others.
        numbered = frame.with_row_index("line", self.layout.first_row + 1)
        return numbered.replace_column(0, numbered["line"].cast(pl.Int64))

    def _parse(
        self, text: bytes, skip: int, character: str, texts: Sequence[int], numbers: Sequence[int]
    ) -> pl.DataFrame | None:
        """Numbers are taken as such only if all are plain; else numbers.py decides on each spelling."""
        for number_type in (pl.Float64, pl.String) if self._has_decimal_points(numbers) else (pl.String,):
            schema: dict[str, type[pl.DataType]] = {str(index): pl.String for index in range(len(self.headers))}
            schema |= {str(index): number_type for index in numbers if index not in texts}
            try:
                return pl.read_csv(
                    text,
                    has_header=False,
                    schema=schema,
                    columns=sorted({*texts, *numbers}),
                    separator=character,
                    skip_lines=skip,
                    quote_char=None,
                )
            except pl.exceptions.PolarsError:
                continue
        return None

    def _has_decimal_points(self, numbers: Sequence[int]) -> bool:
        """Whether 1.234 is a little over one. Where commas separate fields, points do not group thousands."""
        if self._decimal:
            return self._decimal == "."
        cells = (row[index] for row in self.layout.sample for index in numbers)
        return self._separator.character == "," or any(map(shows_decimal_point, cells))

    def _read_irregular(self, texts: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
        rows = self._rows()
        width, character = len(self.headers), self._separator.character
        # Python splits only those lines that Polars cannot: a wrong width, or a separator inside quotes.
        row = pl.col("row").str.replace_all(_JOINT, " ", literal=True)
        if character is None:
            rows = rows.with_columns(joined=pl.lit(None, pl.String))
        else:
            mark = re.escape(character).replace("\\\t", "\t").replace("\\ ", " ")
            cell = rf'(?:[^"{mark}]*| *"[^"{mark}]*")' if character != " " else '(?:[^" ]*|"[^" ]*")'
            is_simple = row.str.contains(rf"^{cell}(?:{mark}{cell})*$")
            row = row.str.replace_all('"', "", literal=True).str.replace_all(character, _JOINT, literal=True)
            row = (
                pl.when(row.str.count_matches(_JOINT, literal=True) == width)
                .then(row.str.strip_suffix(_JOINT))
                .otherwise(row)
            )
            fits = row.str.count_matches(_JOINT, literal=True) == width - 1
            rows = rows.with_columns(joined=pl.when(is_simple & fits).then(row))
        odd = rows.filter(pl.col("joined").is_null())
        mended = pl.DataFrame(
            list(self._mend(odd, min(numbers, default=0))),
            schema={"line": pl.Int64, "joined": pl.String, DAMAGED: pl.Boolean},
            orient="row",
        )
        rows = rows.drop("row").drop_nulls("joined").with_columns(pl.lit(False).alias(DAMAGED))
        rows = self._without_non_data(pl.concat([rows, mended]).sort("line"))
        if rows[DAMAGED].sum() > max(len(rows) / 5, 2):
            line = rows.filter(DAMAGED)["line"][0]
            raise refusal(
                f"Line {line:,} and {rows[DAMAGED].sum() - 1:,} more differ from the header's {width} fields.",
                "If numbers or names hold the separator, export it again with semicolons or quotes.",
            )
        body = (rows["joined"].str.join("\n").item() + "\n").encode()
        frame = self._parse(body, 0, _JOINT, texts, numbers) if len(rows) else None
        if frame is None:
            frame = pl.DataFrame(schema=dict.fromkeys(map(str, {*texts, *numbers}), pl.String))
        return frame.hstack(rows.select("line", DAMAGED))

    def _rows(self) -> pl.DataFrame:
        """The lines below the header, with those of a quoted cell joined."""
        lines = pl.read_lines(self._text, name="row", row_index_name="line", row_index_offset=1)
        rows = lines.slice(self.layout.first_row).with_columns(pl.col("line").cast(pl.Int64))
        is_open = rows["row"].str.count_matches('"', literal=True) % 2 == 1
        if self._separator.character and is_open.sum() > 1:
            rows = self._join_quoted(rows, is_open.arg_true().to_list())
        return rows.filter(~pl.col("row").str.contains(r"^\s*(?:#(?:\s|$|[^,;\t|]*$)|```|$)"))

    def _join_quoted(self, rows: pl.DataFrame, open_rows: list[int]) -> pl.DataFrame:
        texts = rows["row"].to_list()
        after = -1
        for first, last in pairwise(open_rows):
            if first <= after or last - first > _LONGEST_QUOTED_CELL_LINES or not OPEN_CELL.search(texts[first]):
                continue
            whole = " ".join(texts[first : last + 1])
            # Two stray quotes must not swallow the good rows between them.
            widths = [len(self._separator.split(text)) for text in texts[first + 1 : last]]
            if max(widths, default=0) < len(self.headers) == len(self._separator.split(whole)):
                texts[first : last + 1], after = [whole, *[""] * (last - first)], last
        return rows.with_columns(row=pl.Series(texts, dtype=pl.String))

    def _mend(self, rows: pl.DataFrame, first_number: int) -> Iterator[tuple[int, str, bool]]:
        """Gives each row the header's width. Where fields may have shifted, no number is trusted."""
        width = len(self.headers)
        named = max(index for index, header in enumerate(self.headers) if header) + 1
        cut_line = -1 if self._text.endswith(b"\n") else self._text.count(b"\n") + 1
        lines = rows.select("line", "row").iter_rows()
        split = [(line, self._separator.split(row.replace(_JOINT, " "))) for line, row in lines]
        short = [line for line, fields in split if 1 < len(fields) < named and line != cut_line]
        if short and self._separator.character not in (" ", None):
            self.note(
                f"{len(short):,} rows have fewer fields than the header, first on line {short[0]:,}; "
                "their last cells are taken to be empty."
            )
        for line, fields in split:
            is_short = len(fields) < named
            is_shifted = any(field.strip() for field in fields[width:]) or (
                is_short and self._separator.character in (" ", None)
            )
            is_cut = is_short and line == cut_line
            kept = fields[:first_number] if is_shifted else fields[:-1] if is_cut else fields[:width]
            kept = kept if any(kept) or not (is_shifted or is_cut) else ["?"]
            yield line, _JOINT.join([*kept, *[""] * (width - len(kept))]), is_shifted or is_cut

    def _without_non_data(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Drops bare separators, and the headers that a joined file repeats."""
        names = [header.lower() for header in self.headers if header]
        # A header starts with a name, so only rows that do are looked at closely.
        starts = pl.col("joined").str.extract(rf"^[# {_JOINT}]*([^{_JOINT}]*)").str.strip_chars().str.to_lowercase()
        again = rows.filter(starts.is_in(names))
        again = again.filter(pl.Series([self._is_header(row) for row in again["joined"]], dtype=pl.Boolean))
        for line, row in again.select("line", "joined").iter_rows():
            if [cell.strip(" #").lower() for cell in row.split(_JOINT) if cell.strip(" #")] != names:
                raise refusal(
                    f"Line {line:,} starts a second table, with other columns.",
                    "Save each table as a file of its own.",
                )
        is_filled = pl.col("joined").str.contains(rf"[^\s{_JOINT}=|:+-]")
        return rows.filter(is_filled, ~pl.col("line").is_in(again["line"].implode()))

    def _is_header(self, row: str) -> bool:
        cells = {cell.strip(" #").lower() for cell in row.split(_JOINT)}
        return len(cells & {header.lower() for header in self.headers if header}) >= min(2, len(self.headers))
