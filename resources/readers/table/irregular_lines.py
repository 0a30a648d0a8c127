"""Makes irregular lines of a text table regular: no quotes, no comments, and the header's number of fields."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from resources.readers.refusals import refusal
from resources.readers.table.grid import DAMAGED, Grid
from resources.readers.table.separators import OPEN_CELL, Separator

# Joins the fields of such a row. No export holds this control character, so nothing needs quoting.
JOINT = "\x1f"
_SCHEMA = pl.Schema({"line": pl.Int64, "joined": pl.String, DAMAGED: pl.Boolean})
_COMMENT_OR_BLANK = r"^\s*(?:#(?:\s|[^,;\t|]*$)|```|$)"
_LONGEST_QUOTED_CELL_LINES = 50


def regular_rows(
    grid: Grid, separator: Separator, blocks: list[pl.DataFrame], first_number: int, cut_line: int | None
) -> Iterator[pl.DataFrame]:
    """Turns blocks of `line` and `row` into `line`, `joined` and `damaged`, and empties the list as it goes.

    `first_number` is the position of the first numeric column; `cut_line` is a last line without a line end.
    """
    while blocks:
        rows = blocks.pop(0)
        while blocks and _is_open(rows).sum() % 2 and _is_open(rows.tail(_LONGEST_QUOTED_CELL_LINES)).any():
            rows = pl.concat([rows, blocks.pop(0)])  # A quoted cell runs on into the next block.
        rows = rows.with_columns(pl.col("row").str.replace_all(JOINT, " ", literal=True))
        rows = _with_quoted_cells_whole(rows, separator, len(grid.headers))
        is_full = pl.col("row").str.count_matches(separator.character or "\n", literal=True) == len(grid.headers) - 1
        rows = rows.filter(~pl.col("row").str.contains(_COMMENT_OR_BLANK) | (is_full & (not separator.is_space)))
        rows = rows.with_columns(is_spilled=_is_spilled(separator, grid.headers))
        rows = rows.with_columns(
            joined=pl.when(~pl.col("is_spilled")).then(_simply_joined(separator, len(grid.headers)))
        )
        # Python splits only those lines that Polars cannot: those with quotes or a wrong width.
        odd = rows.filter(pl.col("joined").is_null())
        split = pl.DataFrame(list(_split(grid, separator, odd, first_number, cut_line)), _SCHEMA, orient="row")
        simple = rows.drop_nulls("joined").select("line", "joined", pl.lit(False).alias(DAMAGED))
        yield _without_non_data(grid, pl.concat([simple, split]).sort("line"))


def _is_open(rows: pl.DataFrame) -> pl.Series:
    return rows["row"].str.count_matches('"', literal=True) % 2 == 1


def _with_quoted_cells_whole(rows: pl.DataFrame, separator: Separator, width: int) -> pl.DataFrame:
    open_rows = _is_open(rows).arg_true().to_list()
    if len(open_rows) < 2:
        return rows
    texts = rows["row"].to_list()
    for first, last in pairwise(open_rows):
        if last - first > _LONGEST_QUOTED_CELL_LINES or not OPEN_CELL.search(texts[first]):
            continue
        whole = " ".join(texts[first : last + 1])
        # Two stray quotes must not swallow the good rows between them.
        widest_between = max((len(separator.split(text)) for text in texts[first + 1 : last]), default=0)
        if widest_between < width == len(separator.split(whole)):
            texts[first : last + 1] = [whole, *[""] * (last - first)]
    return rows.with_columns(row=pl.Series(texts, dtype=pl.String))


def _is_spilled(separator: Separator, headers: list[str]) -> pl.Expr:
    """A separator too many at a row's end is harmless, unless 1,234.5 has pushed an empty last cell there.

    That is suspected where rows of the right width end in an empty cell, and the row holds such a number.
    """
    if separator.character != ",":
        return pl.lit(False)
    row = pl.col("row")
    extra = row.str.replace_all(r'"[^"]*"', "").str.count_matches(",", literal=True) - (len(headers) - 1)
    may_end_empty = ((extra == 0) & row.str.ends_with(",") & row.str.contains(r"[^,]")).any()
    return may_end_empty & (extra > 0) & row.str.contains(r"(?:^|,)-?[0-9]+,[0-9]+(?:\.[0-9]+)?,")


def _simply_joined(separator: Separator, width: int) -> pl.Expr:
    """A row without quotes that has the right width, give or take a trailing separator. Else null."""
    if separator.character is None:
        return pl.lit(None, pl.String)
    row = pl.col("row").str.replace_all(separator.character, JOINT, literal=True)
    joints = row.str.count_matches(JOINT, literal=True)
    whole = pl.when(joints == width - 1).then(row).when((joints == width) & row.str.ends_with(JOINT))
    return pl.when(~row.str.contains('"', literal=True)).then(whole.then(row.str.strip_suffix(JOINT)))


def _split(
    grid: Grid, separator: Separator, rows: pl.DataFrame, first_number: int, cut_line: int | None
) -> Iterator[tuple[int, str, bool]]:
    """Gives each row the header's width. Where fields may have shifted, no number is trusted."""
    width = len(grid.headers)
    named = max(index for index, header in enumerate(grid.headers) if header) + 1
    short_lines = []
    for line, row, is_spilled in rows.select("line", "row", "is_spilled").iter_rows():
        fields = separator.split(row)
        is_short = len(fields) < named
        # Between spaces an empty cell leaves no trace, so any of the fields may be the missing one.
        is_shifted = is_spilled or any(field.strip() for field in fields[width:]) or (is_short and separator.is_space)
        is_cut = is_short and line == cut_line
        kept = fields[:width]
        if is_shifted or is_cut:
            kept = fields[:first_number] if is_shifted else fields[:-1]
            kept = kept if any(kept) else ["?"] * bool(row.strip(" \t,;|"))
        elif is_short and len(fields) > 1:
            short_lines.append(line)
        yield line, JOINT.join([*kept, *[""] * (width - len(kept))]), is_shifted or is_cut
    if short_lines:
        grid.note(
            f"{len(short_lines):,} rows have fewer fields than the header, first on line {short_lines[0]:,}; "
            "their last cells are taken to be empty."
        )


def _without_non_data(grid: Grid, rows: pl.DataFrame) -> pl.DataFrame:
    """Drops bare separators, rules, and the headers that a joined file repeats."""
    names = [header.lower() for header in grid.headers if header]
    first_cell = pl.col("joined").str.extract(rf"^[# {JOINT}]*([^{JOINT}]*)").str.strip_chars().str.to_lowercase()
    again = []
    for line, row in rows.filter(first_cell.is_in(names)).select("line", "joined").iter_rows():
        cells = [cell for field in row.split(JOINT) if (cell := field.strip(" #").lower())]
        if cells == names:
            again.append(line)
        elif len(set(cells) & set(names)) > 1:
            raise refusal(
                f"Line {line:,} starts a second table, with other columns.", "Save each table as a file of its own."
            )
    return rows.filter(pl.col("joined").str.contains(rf"[^\s{JOINT}=|:+-]"), ~pl.col("line").is_in(again))
