"""`windhouse ui` with the real daemon, an S3 server on loopback, and a real browser."""

import json
import os
import subprocess
import time
from datetime import datetime

import boto3
import psutil
import pytest
from moto.server import ThreadedMotoServer
from playwright.sync_api import expect

from dagster_project.sensors import has_settled
from resources.inbox import list_inbox
from resources.workspace import Workspace
from tests.support import PINNED, WINDHOUSE, Project, free_port, running, synthetic_records, wait_for

SECRET = "s3-secret-7f3a9c"
SETTINGS = """
[sites.remote.pull]
url = "s3://exports/remote"
cron = "* * * * *"
timezone = "Europe/Paris"
options = {{ endpoint_url = "{endpoint}" }}
secrets = {{ key = "EXPORTS_KEY", secret = "EXPORTS_SECRET" }}
[automation]
poll_seconds = 2
settle_seconds = 1
"""


@pytest.fixture(scope="module")
def s3():
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    login = {"aws_access_key_id": "key", "aws_secret_access_key": SECRET, "region_name": "us-east-1"}
    client = boto3.client("s3", endpoint_url=f"http://127.0.0.1:{port}", **login)
    client.create_bucket(Bucket="exports")
    client.put_object(Bucket="exports", Key="remote/export.csv", Body=synthetic_records(("R",), days=1).write_csv())
    yield client
    server.stop()


@pytest.fixture(scope="module")
def live(s3, tmp_path_factory):
    """A workspace that has never been run, with `windhouse ui` started on it."""
    project = Project(tmp_path_factory.mktemp("live"), PINNED + SETTINGS.format(endpoint=s3.meta.endpoint_url))
    project.drop("farm/first.csv", synthetic_records(), modified=1_700_000_000)
    project.port = free_port()
    environment = os.environ | {"EXPORTS_KEY": "key", "EXPORTS_SECRET": SECRET, "AWS_EC2_METADATA_DISABLED": "true"}
    command = (WINDHOUSE, "ui", "--port", project.port, "-w", project.root)
    with (
        (project.root / "ui.log").open("w") as log,
        running(*command, env=environment, stdout=log, stderr=subprocess.STDOUT),
    ):
        wait_for(lambda: predicted_until(project, "farm"))
        yield project


def predicted_until(project, site):
    query = "SELECT max(time) FROM predictions.power WHERE site = ?"
    return (project.root / "reports/index.html").exists() and project.value(query, site)


def test_a_dropped_file_reaches_the_predictions_and_the_report(live):
    day = synthetic_records(days=1, start=datetime(2024, 1, 4))
    live.drop("farm/next_day.csv", day, modified=1_700_000_100)
    live.drop("new_site/a.csv", synthetic_records(("N",), days=0.1))
    wait_for(lambda: predicted_until(live, "farm") == day["time"].max())
    wait_for(lambda: "next_day.csv" in live.report and "new_site" in live.report)
    assert live.value("SELECT count(*) FROM scada.records WHERE site = 'new_site'") == 14


def test_the_schedule_pulls_from_s3_and_the_secret_is_written_nowhere(live, s3):
    wait_for(lambda: predicted_until(live, "remote"))
    wait_for(lambda: "inbox/remote/export.csv" in live.report)
    remote = s3.head_object(Bucket="exports", Key="remote/export.csv")["LastModified"]
    assert (live.root / "inbox/remote/export.csv").stat().st_mtime == remote.timestamp()
    found = subprocess.run(["grep", "--recursive", "-l", SECRET, live.root], capture_output=True, text=True)
    assert found.stdout == ""


def test_the_ui_shows_an_assets_description_rows_columns_plot_and_checks(live, browser):
    page = browser.new_page(viewport={"width": 1500, "height": 1600})
    page.route("**/*", lambda route: route.continue_() if "//127.0.0.1" in route.request.url else route.abort())
    address = f"http://127.0.0.1:{live.port}/assets"
    page.goto(f"{address}/predictions/power")
    expect(page.get_by_text("p95_kw").first).to_be_visible(timeout=120_000)
    expect(page.get_by_text("One valid record").first).to_be_visible()
    expect(page.get_by_text("Row count").first).to_be_visible()
    page.goto(f"{address}/predictions/power?view=partitions&partition=farm")
    page.get_by_text("Show Markdown").first.click(timeout=120_000)
    expect(page.locator("img[alt=plot][src^='data:image/png']")).to_be_visible(timeout=30_000)

    page.goto(f"{address}/meta/files?view=checks")
    expect(page.get_by_text("farm (").first).to_be_visible(timeout=120_000)  # the site has gone quiet
    assert [site["site"] for site in json.loads(live.command("status", "--json").stdout)["quiet"]] == ["farm"]


def test_the_ui_listens_on_loopback_only(live):
    listening = [link.laddr for link in psutil.net_connections("tcp") if link.status == psutil.CONN_LISTEN]
    assert [address.ip for address in listening if address.port == live.port] == ["127.0.0.1"]


def test_a_file_that_still_grows_is_left_alone_whatever_its_modification_time(project, monkeypatch):
    project.drop("farm/a.csv", "time,power_kw\n", modified=1000)
    files = list_inbox(Workspace(project.root))["farm"]
    assert not has_settled(files, 600)
    later = time.time() + 601
    monkeypatch.setattr(time, "time", lambda: later)
    assert has_settled(files, 600)
