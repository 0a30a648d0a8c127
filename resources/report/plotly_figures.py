"""A plot as the JSON that plotly.js draws. Plotly reads tags in text, so all text is escaped."""

import html
import math
import textwrap
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import polars as pl

from resources.report.plots import (
    LONGEST_TICK,
    Axis,
    Band,
    Bars,
    Cells,
    Dots,
    Line,
    Plot,
    Rule,
    Scale,
    Values,
    names_on,
    series,
    shortened,
)

DIGITS = 6
MOST_NAMED_TICKS = 30
GRID = "#E6E8EB"


def plotly_figure(plot: Plot) -> dict[str, Any]:
    layout: dict[str, Any] = {
        "height": plot.height,
        "margin": {"l": 62, "r": 14, "t": 8, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "showlegend": False,
        "hovermode": "closest",
        "barmode": "relative" if plot.is_stacked else "group",
        "shapes": [_rule(mark) for mark in plot.marks if isinstance(mark, Rule)],
    }
    traces = [trace for mark in plot.marks if not isinstance(mark, Rule) for trace in _traces(mark)]
    if plot.shape == "polar":
        radial = {
            "ticksuffix": f" {_text(plot.y.label)}",
            "nticks": 4,
            "rangemode": "tozero",
            "angle": 90,
            "tickangle": 90,
        }
        polar = {"angularaxis": {"direction": "clockwise"}, "radialaxis": radial, "barmode": "overlay"}
        layout |= {"polar": polar, "margin": dict.fromkeys("lrtb", 36)}
        return {"data": list(map(_as_polar, traces)), "layout": layout}
    layout |= {"xaxis": _axis(plot, "x"), "yaxis": _axis(plot, "y")}
    if plot.shape == "map":
        layout["yaxis"]["scaleanchor"] = "x"
    return {"data": traces, "layout": layout}


def _text(text: str) -> str:
    return html.escape(text, quote=False)


def _wrapped(name: str) -> str:
    """A long name takes two lines, or it would leave a phone no room for the plot."""
    return "<br>".join(_text(shortened(line)) for line in textwrap.wrap(name, LONGEST_TICK, break_long_words=False)[:3])


def _values(values: Values) -> list[Any]:
    column = series(values)
    if column.dtype.is_float():
        # A page has many short columns, for which Python is quicker than a query each.
        return [None if v is None or math.isinf(v) else float(f"{v:.{DIGITS}g}") for v in column.to_list()]
    if column.dtype.is_temporal():
        column = column.dt.to_string("%F" if column.dtype == pl.Date else "%F %T")
    elif column.dtype == pl.String:
        return [name and _text(name) for name in column]
    return column.to_list()


def _axis(plot: Plot, which: Literal["x", "y"]) -> dict[str, Any]:
    axis: Axis = getattr(plot, which)
    shown: dict[str, Any] = {
        "title": {"text": _wrapped(axis.label) if names_on(plot, "y") else _text(axis.label), "standoff": 8},
        "automargin": True,
        "gridcolor": GRID,
        "zeroline": False,
        "exponentformat": "none",
        "separatethousands": True,
    }
    if names := names_on(plot, which):
        shown |= {"type": "category", "categoryarray": _values(names), "showgrid": False}
        if len(names) <= MOST_NAMED_TICKS:
            shown |= {"tickvals": _values(names), "ticktext": list(map(_wrapped, names))}
        return shown | ({"autorange": "reversed"} if which == "y" else {})
    if axis.is_log:
        shown |= {
            "type": "log",
            "minorloglabels": "complete",
            "exponentformat": "power" if axis.limits and axis.limits[1] > 1e4 else "none",
        }
    if axis.is_share:
        shown |= {"tickformat": ".1~%", "hoverformat": ".1%"}
    if axis.limits:
        shown["range"] = np.log10(axis.limits).tolist() if axis.is_log else _values(list(axis.limits))
    return shown | ({"rangemode": "tozero"} if axis.from_zero else {})


def _traces(mark: Line | Dots | Bars | Band | Cells) -> list[dict[str, Any]]:
    if isinstance(mark, Cells):
        return [_cells(mark)]
    common: dict[str, Any] = {
        "x": _values(mark.x),
        "name": _text(mark.name),
        "hoverinfo": "x+y+text" + "+name" * bool(mark.name),
    }
    common["hoverlabel"] = {"namelength": -1}
    if isinstance(mark, Band):
        edge = common | {"mode": "lines", "line": {"width": 0, "color": mark.colour}}
        filled = {"fill": "tonexty", "fillcolor": f"{mark.colour}33"}
        return [edge | {"y": _values(mark.low)}, edge | filled | {"y": _values(mark.high)}]
    common["y"] = _values(mark.y)
    if isinstance(mark, Line):
        line = {"color": mark.colour, "dash": mark.dash, "width": mark.width}
        return [common | {"mode": "lines+markers" if mark.has_dots else "lines", "line": line, "marker": {"size": 5}}]
    common |= {"text": _values(mark.labels)} if mark.labels is not None else {}
    common |= {"customdata": list(mark.links)} if mark.links else {}
    return [common | (_dots(mark) if isinstance(mark, Dots) else _bars(mark))]


def _dots(dots: Dots) -> dict[str, Any]:
    marker: dict[str, Any] = {"color": dots.colour, "size": dots.size, "symbol": dots.symbol}
    if dots.scale:
        outline = {"width": 0.7 * (dots.size > 8), "color": "#555"}
        marker |= {"color": _values(dots.shades), "line": outline, **_scale(dots.scale, "c")}
    trace = {"mode": "markers+text" if dots.shows_labels else "markers", "marker": marker}
    if dots.shows_labels:
        trace |= {"textposition": "top center", "cliponaxis": False}  # type: ignore[dict-item]
    for key, centre, interval in (("error_x", dots.x, dots.x_interval), ("error_y", dots.y, dots.y_interval)):
        if interval:
            below, above = series(centre) - series(interval[0]), series(interval[1]) - series(centre)
            look = {"color": f"{dots.colour}66", "width": 0, "thickness": 1.5}
            trace[key] = {"array": _values(above), "arrayminus": _values(below), **look}
    return trace


def _bars(bars: Bars) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h" if series(bars.y).dtype == pl.String else "v",
        "marker": {"color": bars.colour},
        "textposition": "outside",
        "constraintext": "none",
        "textfont": {"size": 10},
        "cliponaxis": False,
        **({} if bars.base is None else {"base": _values(bars.base)}),
    }


def _cells(cells: Cells) -> dict[str, Any]:
    values, scale = np.asarray(cells.values, float), cells.scale
    trace = {
        "type": "heatmap",
        "x": _values(cells.x),
        "y": _values(cells.y),
        "z": list(map(_values, values)),
        "zsmooth": cells.is_smooth and "best",
        "hoverongaps": False,
        "hoverinfo": "x+y+z",
        **({"texttemplate": "%{z:.2f}"} if cells.shows_values else {}),
    }
    if not scale.is_log:
        return trace | _scale(scale, "z")
    # Plotly has no logarithmic colours, so it gets the logarithms, and the values as text.
    logs = np.log10(np.where(values > 0, values, np.nan))
    bar = _scale(replace(scale, limits=scale.limits and (np.log10(scale.limits[0]), np.log10(scale.limits[1]))), "z")
    bar["colorbar"] |= {"tickprefix": "10<sup>", "ticksuffix": "</sup>", "dtick": 1}
    return trace | bar | {"z": [_values(row.round(2)) for row in logs], "text": trace["z"], "hoverinfo": "x+y+text"}


def _scale(scale: Scale, prefix: str) -> dict[str, Any]:
    stops = np.linspace(0, 1, len(scale.colours)).tolist()
    bar = {"title": {"text": _text(scale.label), "side": "right"}, "thickness": 10, "outlinewidth": 0}
    limits = {f"{prefix}min": float(scale.limits[0]), f"{prefix}max": float(scale.limits[1])} if scale.limits else {}
    return {"colorscale": list(zip(stops, scale.colours, strict=True)), "colorbar": bar, **limits}


def _rule(rule: Rule) -> dict[str, Any]:
    along, across, at = ("x", "y", rule.y) if rule.x is None else ("y", "x", rule.x)
    (place,) = _values([at])
    ends = {f"{along}ref": "paper", f"{along}0": 0, f"{along}1": 1, f"{across}0": place, f"{across}1": place}
    return {"type": "line", "line": {"color": rule.colour, "dash": rule.dash, "width": 1.2}, **ends}


def _as_polar(trace: dict[str, Any]) -> dict[str, Any]:
    kind = {"type": "barpolar", "opacity": 0.65} if trace.get("type") == "bar" else {"type": "scatterpolar"}
    kept = {key: value for key, value in trace.items() if key not in ("x", "y")}
    return kept | kind | {"theta": trace["x"], "r": trace["y"], "hoverinfo": "theta+r+name"}
