import html
import re

from tests.support import synthetic_records


def test_the_report_opens_offline_with_its_findings_first(built, browser):
    page = browser.new_context(offline=True, viewport={"width": 1280, "height": 900}).new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    address = (built.root / "reports/index.html").as_uri()
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert errors == []
    assert page.locator("h2").first.text_content() == "Findings"
    assert "864 records" in page.text_content("#findings")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 4
    assert min(widths) > 100
    targets = page.eval_on_selector_all("a", "links => links.map(link => !!document.querySelector(link.hash))")
    assert all(targets)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_line_that_pins_the_split_is_valid_and_moves_nothing(project):
    project.drop("my farm/a.csv", synthetic_records(days=8))
    project.run("--select", "scada/records")
    moving = project.value("SELECT test_from FROM scada.sites")
    project.configure(html.unescape(re.search(r"<pre>(\[sites.*?)</pre>", project.report, re.S)[1]))
    project.run("--select", "scada/records")
    assert project.query("SELECT test_from, test_from_is_pinned FROM scada.sites").row(0) == (moving, True)
