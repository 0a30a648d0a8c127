"""What a plot shows. `plotly_figures` draws it in the browser, and `stills` for print and for Dagster's UI."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import polars as pl

# Okabe and Ito's colours stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#B8A900")
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK, OLIVE = COLOURS
GREY, PALE = "#8A8F98", "#C4C9D1"
RISING = ("#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154")
RED_TO_BLUE = ("#B2182B", "#EF8A62", "#F2F2F2", "#67A9CF", "#2166AC")
BLUE_TO_RED = RED_TO_BLUE[::-1]
DARK_TO_WHITE = ("#08306B", "#4292C6", "#FFFFFF")
LONGEST_TICK = 26

Values = Any
"""Numbers, times or names, in anything that makes a Polars series. Names put categories on the axis."""
Dash = Literal["solid", "dash", "dot", "dashdot"]


@dataclass(frozen=True)
class Axis:
    label: str = ""
    _: KW_ONLY
    limits: tuple[Any, Any] | None = None
    from_zero: bool = False
    is_log: bool = False
    is_share: bool = False  # fractions, shown in per cent


@dataclass(frozen=True)
class Scale:
    """Colours that stand for values."""

    label: str
    colours: Sequence[str] = RISING
    limits: tuple[float, float] | None = None
    is_log: bool = False  # for cells


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    name: str = ""
    colour: str = BLUE
    _: KW_ONLY
    dash: Dash = "solid"
    has_dots: bool = False
    width: float = 1.6


@dataclass(frozen=True)
class Dots:
    x: Values
    y: Values
    name: str = ""
    colour: str = BLUE
    _: KW_ONLY
    size: float = 5
    symbol: Literal["circle", "circle-open", "diamond", "x"] = "circle"
    labels: Values = None  # shown under the pointer, and beside the dots with `shows_labels`
    shows_labels: bool = False
    shades: Values = None
    scale: Scale | None = None
    x_interval: tuple[Values, Values] | None = None
    y_interval: tuple[Values, Values] | None = None
    links: Sequence[str] | None = None


@dataclass(frozen=True)
class Bars:
    """They lie flat where `y` holds names. Bars of one plot are stacked, unless it says otherwise."""

    x: Values
    y: Values
    name: str = ""
    colour: str = BLUE
    _: KW_ONLY
    base: Values = None
    labels: Values = None
    links: Sequence[str] | None = None


@dataclass(frozen=True)
class Band:
    x: Values
    low: Values
    high: Values
    name: str = ""
    colour: str = BLUE


@dataclass(frozen=True)
class Cells:
    """A matrix `values[y, x]`."""

    x: Values
    y: Values
    values: Values
    scale: Scale
    _: KW_ONLY
    shows_values: bool = False
    is_smooth: bool = False


@dataclass(frozen=True)
class Rule:
    """A line across the whole plot, at an x or at a y."""

    _: KW_ONLY
    x: Any = None
    y: float | None = None
    colour: str = GREY
    dash: Dash = "dash"


Mark = Line | Dots | Bars | Band | Cells | Rule


@dataclass(frozen=True)
class Plot:
    """One pair of axes. In a polar plot x is a direction in degrees, clockwise from the top."""

    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    _: KW_ONLY
    height: int = 300
    shape: Literal["plain", "map", "polar"] = "plain"
    is_stacked: bool = True


def xy(rows: pl.DataFrame, x: str, y: str) -> tuple[pl.Series, pl.Series]:
    return rows[x], rows[y]


def x_low_high(rows: pl.DataFrame, x: str, low: str, high: str) -> tuple[pl.Series, pl.Series, pl.Series]:
    return rows[x], rows[low], rows[high]


def series(values: Values) -> pl.Series:
    found = _as_series(values)
    return found.fill_nan(None) if found.dtype.is_float() and found.is_nan().any() else found


def _as_series(values: Values) -> pl.Series:
    return values if isinstance(values, pl.Series) else pl.Series(values, strict=False)


def names_on(plot: Plot, axis: Literal["x", "y"]) -> list[str]:
    """The categories of an axis in the order in which they first appear; none for numbers or times."""
    columns = [
        _as_series(values)
        for mark in plot.marks
        if not isinstance(mark, Rule) and (values := getattr(mark, axis, None)) is not None
    ]
    return list(dict.fromkeys(name for column in columns if column.dtype == pl.String for name in column))


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_TICK else f"{name[: LONGEST_TICK - 9]}…{name[-8:]}"


def height_for(rows: int) -> int:
    """Of a plot with so many names down its side."""
    return min(110 + 22 * rows, 700)


def legend_of(plots: Sequence[Plot]) -> dict[str, Line | Dots | Bars | Band]:
    """The first mark of each name. A single name needs no legend."""
    named: dict[str, Line | Dots | Bars | Band] = {}
    for mark in (mark for plot in plots for mark in plot.marks):
        if not isinstance(mark, Cells | Rule) and mark.name and len(mark.x):
            named.setdefault(mark.name, mark)
    return named if len(named) > 1 else {}


def correlation_plot(values: Values, rows: Sequence[str], columns: Sequence[str], label: str) -> Plot:
    cells = Cells(columns, rows, values, Scale(label, BLUE_TO_RED, (-1, 1)), shows_values=True)
    return Plot(Axis(), Axis(), [cells], height=height_for(len(rows)) + 110)
