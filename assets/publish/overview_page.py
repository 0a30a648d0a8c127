"""reports/index.html, and the page on the workspace's files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import polars as pl

import sql
from assets.analysis.account_blocks import definitions, sums_table, turbine_page
from assets.publish.overview import pull_trouble
from resources.folders import Folder, Kind
from resources.report import housekeeping
from resources.report.blocks import Block, Folded, Heading, Links, Page, Rows, Section, Text
from resources.store.files import safe_name
from resources.warehouse import Warehouse
from resources.wording import counted
from resources.workspace import Workspace

DIRECTORIES = {Kind.SITE: "sites", Kind.BUOY: "buoys", Kind.FARM: "farms", Kind.CAMPAIGN: "campaigns"}
TITLES = {Kind.BUOY: "Buoys", Kind.FARM: "Farms in FLORIS", Kind.CAMPAIGN: "OpenFAST campaigns"}
SITE_COLUMNS = ("produced_mwh", "ratio", "budget_ratio", "time_based", "lost_mwh", "lost_money")
MOST_ALERTS = 200

Summaries = Sequence[tuple[Folder, Mapping[str, Any]]]


def directory_of(folder: Folder) -> str:
    """Within the folder of the reports. It depends on no other folder, so links to it last."""
    return f"{DIRECTORIES[folder.kind]}/{safe_name(folder.name)}"


def pages(
    warehouse: Warehouse, workspace: Workspace, summaries: Summaries, problems: list[str]
) -> Iterator[tuple[str, Page]]:
    sections = [*_alerts(warehouse, summaries), *_sites(summaries)]
    for kind, title in TITLES.items():
        blocks = [block for folder, summary in summaries if folder.kind is kind for block in _brief(folder, summary)]
        sections += [Section(title, [], blocks)] * bool(blocks)
    if not sections:
        start = "Put SCADA files in a folder of `inbox/`, then run `windhouse run`."
        sections.append(Section("There is nothing to report yet", [start]))
    about_files = housekeeping.housekeeping_sections(warehouse)
    title, files = workspace.root.name, [("Files, and what was left out", housekeeping.PAGE)] * bool(about_files)
    sections += [*_evaluations(summaries), housekeeping.warehouse_section()]
    written = f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by windhouse {version('windhouse')}. All times are UTC."
    warnings = housekeeping.warnings_for(warehouse) + problems + _unused_settings(summaries)
    warnings += pull_trouble([folder for folder, _ in summaries])
    yield (
        housekeeping.PAGE,
        Page("Files, and what was left out", title, about_files, trail=[("Overview", "index.html")]),
    )
    yield "index.html", Page("Overview", f"The workspace {title}. {written}", sections, warnings, see_also=files)


def _title(folder: Folder) -> str:
    return str(folder.settings.report.of(folder.name).title)


def _alerts(warehouse: Warehouse, summaries: Summaries) -> list[Section]:
    sites = {folder.name: folder for folder, summary in summaries if "figures" in summary}
    alerts = warehouse.query(sql.select("report/open_alerts")).filter(pl.col("site").is_in(list(sites)))
    if alerts.is_empty():
        return [Section("Open alerts", ["No alert is open as of each site's last record."])] * bool(sites)
    shown = alerts.head(MOST_ALERTS)
    titles = pl.Series("Site", [_title(sites[site]) for site in shown["site"]])
    links = [
        f"{directory_of(sites[site])}/{turbine_page(turbine)}" for site, turbine in shown["site", "turbine"].rows()
    ]
    caption = "As of each site's last record, the costliest first."
    caption += f" The sites' pages have the other {alerts.height - MOST_ALERTS:,}." * (alerts.height > MOST_ALERTS)
    rows = Rows(shown.select(titles, Turbine="turbine", Alert="message"), caption, links={"Turbine": links})
    return [Section("Open alerts", [f"{counted(alerts.height, 'alert is', 'alerts are')} open."], [rows])]


def _sites(summaries: Summaries) -> list[Section]:
    sites = [(folder, summary) for folder, summary in summaries if folder.kind is Kind.SITE]
    analysed = [(folder, summary["figures"]) for folder, summary in sites if "figures" in summary]
    blocks: list[Block] = []
    if analysed:
        frame = pl.DataFrame(
            [{"site": _title(folder), **figures} for folder, figures in analysed], infer_schema_length=None
        )
        frame = frame.cast(dict.fromkeys(SITE_COLUMNS, pl.Float64))
        caption = "Each site's last twelve months, or all that it has. Its name opens its page."
        rows = sums_table(
            frame, {"site": "Site", "period": "Period"}, sites[0][0].settings.report.currency, caption, SITE_COLUMNS
        )
        links = {"Site": [f"{directory_of(folder)}/index.html" for folder, _ in analysed]}
        rows = replace(rows, frame=rows.frame.with_columns(frame["next"].alias("Next thing to do")), links=links)
        blocks += [rows, Folded("What these figures mean", [definitions()])]
        blocks += [
            Text(f"{_title(folder)}: {credit}")
            for folder, _ in analysed
            if (credit := folder.settings.report.of(folder.name).credit)
        ]
    if others := [folder for folder, summary in sites if "figures" not in summary]:
        addresses = [(_title(folder), f"{directory_of(folder)}/index.html") for folder in others]
        blocks += [Text("These sites have no energy account yet. Each one's page says why."), Links(addresses)]
    return [Section("Sites", [], blocks)] * bool(blocks)


def _brief(folder: Folder, summary: Mapping[str, Any]) -> list[Block]:
    return [Heading(_title(folder), f"{directory_of(folder)}/index.html"), *map(Text, summary["findings"])]


def _evaluations(summaries: Summaries) -> list[Section]:
    found = [
        (title, _title(folder), f"{directory_of(folder)}/{page}")
        for folder, summary in summaries
        for title, page in summary["evaluations"]
    ]
    blocks: list[Block] = []
    for study in dict.fromkeys(title for title, _, _ in found):
        blocks.append(Links([(name, address) for title, name, address in found if title == study], f"{study}:"))
    lead = "These pages score each model on data that it was not fitted on, beside simpler methods."
    return [Section("How far the models can be trusted", [lead], blocks)] * bool(blocks)


def _unused_settings(summaries: Summaries) -> list[str]:
    named = summaries[0][0].settings.report.folders if summaries else {}
    return [
        f"The settings have a section `[report.folders.{name}]`, but no folder has that name, so it is not used."
        for name in sorted(named.keys() - {folder.name for folder, _ in summaries})
    ]
