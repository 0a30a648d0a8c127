"""A page of the report as HTML. It needs no server and no network."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from resources.report.blocks import Page, Rows
from resources.report.cells import exact, texts_of
from resources.report.plotly_figures import plotly_figure
from resources.report.plots import legend_of

MAX_TABLE_ROWS, ROWS_IN_VIEW = 1000, 26
SHORT_CELL, LONG_CELL = 22, 60
TEMPLATES = Path(__file__).with_name("templates")


@cache
def plotly_file() -> str:
    return f"plotly-{version('plotly')}.min.js"


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def linked_page(page: Page, path: str) -> str:
    """For `path` within the folder of the reports, which has the plotting script at its top."""
    return _templates().get_template("page.html").render(page=page, plotly="../" * path.count("/") + plotly_file())


def whole_page(page: Page) -> str:
    """One file with all that it needs."""
    return _templates().get_template("page.html").render(page=page, plotly=None, script=Markup(plotly_script()))


def anchor(title: str) -> str:
    """From a section's title alone, so that it outlasts other sections and folders."""
    return "-".join(re.findall(r"\w+", title.lower()))


def _prose(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _body(rows: Rows) -> Iterator[Markup]:
    """Each cell holds its exact value beside its text, for sorting and saving."""
    columns = []
    for column, texts in zip(rows.frame, texts_of(rows, MAX_TABLE_ROWS), strict=True):
        links, is_number, cells = rows.links.get(column.name), column.dtype.is_numeric(), []
        for number, (value, text) in enumerate(zip(column, texts, strict=False)):
            kind = "n" if is_number else "short" if len(text) < SHORT_CELL else "long" if len(text) > LONG_CELL else ""
            shown = text if is_number else _prose(text) if kind == "long" else escape(text)
            if links and links[number]:
                shown = f'<a href="{escape(links[number])}">{shown}</a>'
            full = exact(value)
            data = f' data-v="{escape(full)}"' if full != text or "`" in text else ""
            cells.append(f'<td class="{kind}"{data}>{shown}</td>')
        columns.append(cells)
    return (Markup(f"<tr>{''.join(row)}</tr>") for row in zip(*columns, strict=True))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    filters: dict[str, Any] = {"anchor": anchor, "prose": _prose, "body": _body}
    templates.filters |= filters | {
        "kind": lambda one: type(one).__name__,
        "plotly": plotly_figure,
        "legend": legend_of,
    }
    templates.globals |= {"MAX_TABLE_ROWS": MAX_TABLE_ROWS, "ROWS_IN_VIEW": ROWS_IN_VIEW}
    return templates
