import html
import re
import shutil
from datetime import datetime
from urllib.parse import unquote

import polars as pl
import pytest

from benchmarks.pages import wait_until
from tests.browser import clipped, open_offline, tiles_of
from tests.reported_farm import BUDGET_MWH, ODD_NAME, SETTINGS, TITLE
from tests.support import Project, synthetic_records


def page_of(project, pattern):
    return min((project.root / "reports").glob(pattern))


@pytest.fixture
def copy(reported, tmp_path):
    return Project(shutil.copytree(reported.root, tmp_path / "copy"))


def test_the_overview_leads_down_to_an_event(reported, browser):
    page, faults = open_offline(browser, page_of(reported, "index.html"))
    assert page.locator("h2").all_text_contents()[:2] == ["Open alerts", "Sites"]
    assert "Turbine C has been stopped" in page.text_content("#open-alerts")
    assert "Attend to turbine C" in page.text_content("#sites")
    page.click("#sites a")
    assert page.text_content("h1") == TITLE
    page.click("#month-by-month a:text('2022-02')")
    page.click("#losses tr:has-text('Downtime') a")
    page.wait_for_url("**/turbines/*")
    wait_until(page, "document.querySelector('.records .plot').data?.[0].x.length > 1")
    assert page.text_content("h1") == "Turbine A"
    time, expected, actual, downtime = page.evaluate(
        "(({data}) => [data[0].x, ...data.slice(0, 3).map(trace => trace.y)])(document.querySelector('.records .plot'))"
    )
    stored = reported.query("FROM analysis.expected_power WHERE turbine = 'A' AND month(time) = 2 ORDER BY time")
    assert time == stored["time"].dt.epoch("ms").to_list()
    assert expected == pytest.approx(stored["expected_kw"].to_list(), abs=0.51)
    assert actual == pytest.approx(stored["usable_kw"].to_list(), abs=0.51)
    assert [value is not None for value in downtime] == stored["cause"].eq_missing("downtime").to_list()
    assert page.locator(".records .plot").first.is_visible()
    assert re.search(r"Feb 1[0-3]", " ".join(page.locator(".records .xtick").all_text_contents()))
    page.select_option(".records select", "2022-01")
    wait_until(page, "document.querySelector('.records .plot').data[0].x[0] === Date.parse('2022-01')")
    assert faults == []


def test_a_gap_in_the_records_is_not_bridged(reported, browser):
    page, _ = open_offline(browser, page_of(reported, "sites/*/turbines/_1_1*.html"))
    page.select_option(".records select", "2022-02")
    wait_until(page, "document.querySelector('.records .plot').data?.[0].x[0] === Date.parse('2022-02')")
    gaps = page.evaluate(
        "(({x, y}) => x.filter((_, at) => isNaN(y[at])))(document.querySelector('.records .plot').data[1])"
    )
    assert pl.from_epoch(pl.Series(gaps), "ms").to_list() == [datetime(2022, 2, 15)]


def test_plots_show_values_zoom_and_lead_on(reported, browser):
    page, faults = open_offline(browser, page_of(reported, "sites/*/index.html"))
    layout = page.locator(".plot").first
    dot = layout.locator(".point").first.bounding_box()
    middle = dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2
    page.mouse.move(*middle)
    assert ODD_NAME in layout.locator(".hovertext").text_content()
    waterfall = page.locator(".plot").nth(1)
    before, box = waterfall.evaluate("plot => plot.layout.yaxis.range"), waterfall.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 30, box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 120, steps=4)
    page.mouse.up()
    wait_until(page, f"document.querySelectorAll('.plot')[1].layout.yaxis.range[0] > {before[0]}")
    page.mouse.click(*middle)
    page.wait_for_url("**/turbines/*")
    assert page.text_content("h1") == f"Turbine {ODD_NAME}"
    assert faults == []


def test_a_table_sorts_and_saves_at_full_precision(reported, browser):
    page, _ = open_offline(browser, page_of(reported, "sites/*/index.html"))
    sums = "SELECT turbine, sum(actual_mwh) AS mwh FROM analysis.turbine_performance GROUP BY 1 ORDER BY 2"
    stored = reported.query(sums)
    for order in (stored, stored.reverse()):
        page.click("#turbines th:has-text('Actual (MWh)')")
        assert page.locator("#turbines td:first-child").all_text_contents() == order["turbine"].to_list()
    with page.expect_download() as saving:
        page.click("#turbines .save")
    saved = pl.read_csv(saving.value.path())
    assert saved["Actual (MWh)"].to_list() == pytest.approx(order["mwh"].to_list(), rel=1e-12)
    assert f"'{ODD_NAME}" in saved["Turbine"]  # or a spreadsheet would work out 1+1


@pytest.mark.parametrize("width", [390, 1280])
def test_nothing_is_cut_off(reported, browser, width):
    kinds = ["index.html", "files.html", "sites/*/index.html", "sites/*/power-curves.html", "sites/*/months/*-02.html"]
    for pattern in [*kinds, "sites/*/turbines/A-*.html", "sites/*/turbines/_1_1*.html"]:
        page, faults = open_offline(browser, page_of(reported, pattern), width)
        assert (clipped(page), faults) == ([], []), pattern
        assert page.locator("nav a").first.is_visible()
        assert page.locator("main b, main i:not(.legend i), header i").count() == 0  # users' tags stay text


def test_in_print_folded_tables_show_with_all_their_columns(reported, browser):
    page, _ = open_offline(browser, page_of(reported, "sites/*/index.html"), 720)
    page.emulate_media(media="print")
    assert clipped(page) == []
    assert all(table.is_visible() for table in page.locator("table").all())


def test_every_link_has_its_target(reported):
    for path in (reported.root / "reports").rglob("*.html"):
        for address in re.findall(r'(?:href|src|data-file)="([^"]+)"', path.read_text()):
            file, _, anchor = html.unescape(address).partition("#")
            if not file.startswith("data:"):
                target = path.parent / unquote(file) if file else path
                assert target.is_file()
                assert not anchor or "=" in anchor or f'id="{anchor}"' in target.read_text()


def test_each_headline_figure_is_found_again_by_sql(reported, browser):
    produced, ratio, lost, available, coverage = reported.query(
        """
        SELECT sum(produced_mwh), sum(actual_mwh) / sum(expected_mwh),
            (SELECT sum(lost_mwh) FROM analysis.energy_losses),
            weighted_avg(time_based, known_h), sum(known_h) / sum(known_h + unknown_h)
        FROM analysis.turbine_performance JOIN analysis.availability USING (site, turbine, month)
        """
    ).row(0)
    of_budget = produced / (BUDGET_MWH[0] + BUDGET_MWH[1] + BUDGET_MWH[2] * 5 / 31)
    figures = {
        "Energy produced": f"{produced:,.0f} MWh",
        "Against budget": f"{100 * of_budget:.1f} %",
        "Against expectation": f"{100 * ratio:.1f} %",
        "Energy lost": f"{lost:.1f} MWh",
        "Availability by time": f"{100 * available:.1f} %",
        "Data coverage": f"{100 * coverage:.1f} %",
    }
    page, _ = open_offline(browser, page_of(reported, "index.html"))
    row = page.eval_on_selector_all("#sites tbody tr:first-child td.n", "cells => cells.map(cell => +cell.dataset.v)")
    assert row == pytest.approx([produced, ratio, of_budget, available, lost, 50 * lost])
    page.click("#sites a")
    assert tiles_of(page) == figures
    assert f"worth {50 * lost:,.0f} EUR" in page.text_content(".tiles")


def test_a_new_folder_leaves_the_others_pages_alone_and_a_new_title_does_not(copy):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in (copy.root / "reports/sites").glob("farm-*/**/*.*")}

    before = stamps()
    copy.drop("a first site/a.csv", synthetic_records(days=0.1))
    copy.run("--select", "scada/records")
    assert stamps() == before
    assert "a first site" in page_of(copy, "index.html").read_text()
    copy.configure(SETTINGS.replace(TITLE, "South Ridge") + "[report.folders.Farm]\n")
    copy.command("forget", "inbox/a first site")
    assert {path.suffix for path, stamp in stamps().items() if stamp != before[path]} == {".html", ".json"}
    assert "South Ridge" in page_of(copy, "sites/*/index.html").read_text()
    assert len(list((copy.root / "reports/sites").iterdir())) == 1
    assert "[report.folders.Farm]</code>, but no folder has that name" in copy.report


def test_a_refused_file_and_a_failed_asset_head_the_overview_and_the_sites_page(copy, browser, monkeypatch):
    from assets.scada import assets as scada

    copy.drop("farm/odd.csv", "time,foo,bar\n2022-01-01 00:00,1,2\n")
    copy.run("--select", "scada/records", expect=1)
    copy.drop("farm/more.csv", synthetic_records(days=0.1, start=datetime(2022, 3, 7)))
    monkeypatch.setattr(scada, "_side_tables", lambda *_: 1 / 0)
    copy.run("--select", "scada/records", expect=1)
    for pattern in ("index.html", "sites/*/index.html"):
        page, faults = open_offline(browser, page_of(copy, pattern), 390)
        refused, failed = page.locator(".warning").all_text_contents()
        assert refused.startswith("inbox/farm/odd.csv was refused")
        assert "scada/" in failed and "last good rows" in failed
        assert not re.search("`|work/", refused + failed)
        assert (clipped(page), faults) == ([], [])


def test_an_empty_workspace_says_what_to_do(project, browser):
    project.run()
    page, faults = open_offline(browser, page_of(project, "index.html"), 390)
    assert "Put SCADA files in a folder of inbox/" in page.text_content("main")
    assert (clipped(page), faults) == ([], [])


def test_rejected_rows_have_their_reason(project):
    rows = synthetic_records(days=0.1)
    project.drop("farm/a.csv", pl.concat([rows, rows.head(2)]))
    project.run("--select", "scada/records")
    assert "2 rows: another row has the same turbine and time." in project.report


def test_the_line_that_pins_the_split_is_valid_and_moves_nothing(project):
    project.drop("my farm/a.csv", synthetic_records(days=8))
    project.run("--select", "scada/records")
    moving = project.value("SELECT test_from FROM scada.sites")
    project.configure(html.unescape(re.search(r"<pre>(\[sites.*?)</pre>", project.report, re.S)[1]))
    project.run("--select", "scada/records")
    assert project.query("SELECT test_from, test_from_is_pinned FROM scada.sites").row(0) == (moving, True)
