"""The sections that lead a site's page, and the pages of its months and turbines."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

import sql
from assets.analysis import account_blocks as blocks
from assets.analysis import plots
from assets.analysis.account import Account, ReportedSite
from assets.analysis.energy_section import farm_stops, meter
from assets.analysis.period import Period
from assets.analysis.report import alerts_section, next_step, ranking_section
from resources.fingerprints import fingerprint
from resources.report.blocks import Block, Figure, Folded, Page, Records, Section, Text

MOST_EVENTS, MOST_EVENTS_OF_A_TURBINE, MOST_EVENTS_OF_A_MONTH = 10, 25, 1000


def leading_sections(recent: Account, whole: Account) -> list[Section]:
    site = recent.site
    meanings = Folded("What these figures mean", [blocks.definitions()])
    months = whole.months
    listing = blocks.sums_table(months.reverse(), {"month": "Month"}, site.currency, "Each month opens its own page.")
    links = [f"months/{month:%Y-%m}.html" for month in months["month"]]
    by_month: list[Block] = [
        Figure(plots.energy_plots(months, "month", links), f"The whole record, {whole.period}.", is_wide=True),
        replace(listing, links={"Month": links[::-1]}),
    ]
    lead = [Text(f"Next thing to do: {next_step(site)}"), *blocks.at_a_glance(recent, ""), meanings]
    return [
        Section("At a glance", [], lead),
        alerts_section(site),
        ranking_section(site),
        Section("Turbines", [], [blocks.turbines_table(recent, "")]),
        Section(
            "Losses",
            farm_stops(recent),
            [blocks.costliest_events(recent, "", MOST_EVENTS), *blocks.by_status_log(recent)],
        ),
        Section("Month by month", [], by_month),
        *meter(site),
    ]


def month_pages(site: ReportedSite) -> Iterator[tuple[str, str, Callable[[], Page]]]:
    """Each page's path, a version that changes with all that it shows of the warehouse, and what draws it."""
    months, farm = site.record.months(), fingerprint(site.positions, site.ranking["turbine"].sort())
    checksums = site.warehouse.query(sql.select("report/month_checksums"), site.name, [one.first for one in months])
    for number, (month, checksum) in enumerate(zip(months, checksums["checksum"], strict=True)):
        near = months[max(number - 1, 0) : number + 2]
        beside = [(str(one), f"{one.first:%Y-%m}.html") for one in near if one != month]
        version = fingerprint(farm, checksum, max(site.start, month.start), min(site.end, month.end), beside)
        yield f"months/{month.first:%Y-%m}.html", version, partial(_month_page, site, month, beside)


def _month_page(site: ReportedSite, month: Period, beside: list[tuple[str, str]]) -> Page:
    """A table that it reads must be in `month_checksums.sql`, or the page would not follow that table's changes."""
    account = site.account(month)
    losses = [blocks.costliest_events(account, "../", MOST_EVENTS_OF_A_MONTH), *blocks.by_status_log(account)]
    by_day = Figure(plots.energy_plots(account.days, "day"), f"{account.period}.", is_wide=True)
    sections = [
        Section("At a glance", [], blocks.at_a_glance(account, "../")),
        Section("Day by day", [], [by_day]),
        Section("Turbines", [], [blocks.turbines_table(account, "../", f"#month={month.first:%Y-%m}")]),
        Section("Losses", farm_stops(account), losses),
    ]
    return Page(str(month), f"{site.title}. All times are UTC.", sections, see_also=beside)


def turbine_pages(
    recent: Account, whole: Account, files: Mapping[str, Mapping[str, str]], more: Mapping[str, Sequence[Section]]
) -> Iterator[tuple[str, Page]]:
    """`files` has each turbine's records by month, and `more` the sections that other subjects have for it."""
    site = recent.site
    months, events = (rows.partition_by("turbine", as_dict=True) for rows in (whole.turbine_months, whole.events))
    for figures in recent.turbines.join(site.ranking["turbine", "rank", "findings", "repairs"], "turbine").iter_rows(
        named=True
    ):
        turbine = figures["turbine"]
        findings = [
            f"It has rank {figures['rank']} of {site.ranking.height} in the order of visits: {figures['findings']}."
        ]
        findings += [f"Worth a check on site: {figures['repairs']}."] * bool(figures["repairs"])
        sections = [Section("At a glance", findings, [blocks.tiles(figures, site.currency)])]
        if turbine in files:
            caption = (
                "Expected power is the turbine's own power curve in the measured wind. Drag to zoom; a double click "
                "zooms out."
            )
            own = {month: f"../{file}" for month, file in files[turbine].items()}
            sections.append(
                Section("Power against expected power", [], [Records(*plots.records_plots(), own, caption)])
            )
        if (turbine,) in events:
            sections.append(_events(events[turbine,], whole))
        if (turbine,) in months:
            sections.append(_months(months[turbine,], whole))
        subtitle = f"{site.title}. The large figures are for {recent.period}. All times are UTC."
        yield blocks.turbine_page(turbine), Page(f"Turbine {turbine}", subtitle, [*sections, *more.get(turbine, [])])


def _events(events: pl.DataFrame, whole: Account) -> Section:
    shown = events.head(MOST_EVENTS_OF_A_TURBINE)
    caption = (
        f"The costliest {shown.height} of its {events.height:,} loss events, {whole.period}. The site's pages of the "
        "months have the others."
    )
    rows = blocks.events_table(shown, whole.site.currency, caption, "../")
    return Section("Losses", [], [replace(rows, frame=rows.frame.drop("Turbine"))])


def _months(months: pl.DataFrame, whole: Account) -> Section:
    links = [f"#month={month:%Y-%m}" for month in months["month"]]
    rows = blocks.sums_table(
        months.reverse(), {"month": "Month"}, whole.site.currency, "Each month opens its plot above."
    )
    figure = Figure(plots.energy_plots(months, "month", links), f"{whole.period}.", is_wide=True)
    return Section("Month by month", [], [figure, replace(rows, links={"Month": links[::-1]})])
