"""Whose events a log without a turbine column holds. The file's name counts only where nothing in it disagrees."""

import re

import polars as pl

from resources.readers.logs.log_columns import has_whole_names
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.scada.turbine_columns import identifying_columns
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.names import tidy_text, turbine_of_file
from resources.readers.table.tabular import Plan
from resources.settings.reading import ReadOptions


def turbines_of_log(grid: Grid, plan: Plan, times: pl.Series, options: ReadOptions) -> pl.Expr:
    if not options.turbine and not has_whole_names(grid, options):
        _check_one_column_of_events(grid, plan)
        for index in identifying_columns(grid, plan.positions()):
            cells = grid.sample.texts(index).drop_nulls()
            is_varied = cells.n_unique() > 1 and cells.str.contains(r"\d").sum() > len(cells) / 2
            if is_varied and words_of(grid.headers[index]).has("turbine", "equipment"):
                return pl.lit(_group_headings(grid, index, times))
    return pl.lit(turbine_of_file(grid, times, options))


def _check_one_column_of_events(grid: Grid, plan: Plan) -> None:
    """Headers that differ only in their numbers are each a turbine's, and reading one would drop the others."""
    shapes = [re.sub(r"\d+", "0", header) for header in grid.headers]
    for name in plan.matches.keys() & {"code"} or plan.matches.keys() & {"status"}:
        index = plan.matches[name].index
        alike = [header for header, shape in zip(grid.headers, shapes, strict=True) if shape == shapes[index]]
        if len(set(alike)) > 1:
            raise refusal(
                f"It seems to be a log with a column for each turbine: {listing(alike)}.",
                "Export it with a row for each event and a column that names the turbine. "
                "If all its events are one turbine's, name it in the setting turbine.",
                guesses={"turbine": Guess("its name", is_example=True)},
            )


def _group_headings(grid: Grid, index: int, times: pl.Series) -> pl.Series:
    """A report may name each turbine once, on a row without a stamp above its events."""
    header, names = grid.headers[index], tidy_text(grid.cells([index], [])[str(index)].cast(pl.String))
    if len(names) != len(times) or times[0] is not None or names[0] is None:
        raise refusal(
            f"No column is recognised as the turbine, but {header!r} may name several.",
            'Set columns.turbine = "its header" in the folder\'s settings, or turbine = "a name" if there is one.',
            guesses={"columns.turbine": Guess(header)},
        )
    grid.note(f"Rows without a stamp are taken as headings, whose {header!r} names the turbine of the events below.")
    return names.set(times.is_not_null(), None).forward_fill()
