import functools
import json
import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import boto3
import pytest
from moto.server import ThreadedMotoServer

from dagster_project.schedules import pull_schedules
from resources.errors import WindhouseError
from resources.pull import pull
from resources.settings.pull import PullSettings
from resources.workspace import Workspace
from tests.sftp_server import sftp_server
from tests.support import free_port, synthetic_records

MODIFIED = 1_700_000_000
PASSWORD = "s3cr3t-word"


@pytest.fixture
def remote(tmp_path):
    folder = tmp_path / "remote"
    (folder / "2024").mkdir(parents=True)
    for name in ("a b.csv", "2024/c.csv", "notes.txt"):
        (folder / name).write_text(name)
        os.utime(folder / name, (MODIFIED, MODIFIED))
    return folder


@pytest.fixture(params=["folder", "http", "sftp"])
def address(request, remote, monkeypatch):
    """The keys of a pull section that reach the remote folder."""
    if request.param == "folder":
        yield {"url": str(remote)}
    elif request.param == "http":
        with ThreadingHTTPServer(
            ("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=remote)
        ) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield {"url": f"http://127.0.0.1:{server.server_port}/"}
            server.shutdown()
    else:
        monkeypatch.setenv("PULL_PASSWORD", PASSWORD)
        with sftp_server(PASSWORD) as server:
            options = {"look_for_keys": False, "allow_agent": False}
            yield {
                "url": f"sftp://me@127.0.0.1:{server.port}{remote}",
                "options": options,
                "secrets": {"password": "PULL_PASSWORD"},
            }


def test_new_and_changed_files_are_fetched_once_with_their_times(project, remote, address):
    fetch = functools.partial(pull, Workspace(project.root), "farm", PullSettings(pattern="*.csv", **address))
    inbox = project.root / "inbox" / "farm"
    assert fetch() == ["2024/c.csv", "a b.csv"]
    assert (inbox / "a b.csv").read_text() == "a b.csv"
    assert (inbox / "2024/c.csv").stat().st_mtime == MODIFIED

    (inbox / "2024/c.csv").unlink()
    assert fetch() == []
    (remote / "a b.csv").write_text("correct")  # the same size as before
    assert fetch() == ["a b.csv"]
    assert (inbox / "a b.csv").read_text() == "correct"


def test_linked_folders_and_files_are_followed_and_unfinished_transfers_are_not(project, remote, address, tmp_path):
    (archive := tmp_path / "archive").mkdir()
    (archive / "old.csv").write_text("old")
    (remote / "linked").symlink_to(archive)
    (remote / "latest.csv").symlink_to(archive / "old.csv")
    (remote / "dead.txt").symlink_to(tmp_path / "nowhere")
    (remote / "next.csv.filepart").write_text("ne")
    if not address["url"].startswith("http"):  # a web server does not tell where a link leads
        (archive / "circle").symlink_to(remote)
    fetched = pull(Workspace(project.root), "farm", PullSettings(pattern="*.csv*", **address))
    assert fetched == ["2024/c.csv", "a b.csv", "latest.csv", "linked/old.csv"]
    assert (project.root / "inbox/farm/latest.csv").read_text() == "old"


def test_a_pull_that_finds_nothing_says_why(project, remote, address):
    warnings = []
    assert pull(Workspace(project.root), "farm", PullSettings(pattern="*.CSV.gz", **address), warnings.append) == []
    assert "*.CSV.gz matches the name of none of these files: 2024/c.csv, a b.csv, notes.txt" in warnings[-1]
    shutil.rmtree(remote)
    remote.mkdir()
    pull(Workspace(project.root), "farm", PullSettings(**address), warnings.append)
    assert "The folder is empty" in warnings[-1]


def test_a_users_own_file_is_not_overwritten(project, remote):
    own = project.drop("farm/a b.csv", "mine")
    with pytest.raises(WindhouseError, match="another file of this name"):
        pull(Workspace(project.root), "farm", PullSettings(url=str(remote)))
    assert own.read_text() == "mine"
    assert (own.parent / "notes.txt").exists()


def test_a_secret_reaches_no_message(project, monkeypatch):
    monkeypatch.setenv("PULL_SECRET", PASSWORD)
    settings = PullSettings(url="simplecache://x", secrets={"target_protocol": "PULL_SECRET"})  # its error repeats it
    with pytest.raises(WindhouseError, match=r"\*\*\*") as failure:
        pull(Workspace(project.root), "farm", settings)
    assert PASSWORD not in str(failure.value)
    assert failure.value.__context__ is None


def test_run_pulls_and_a_failed_pull_stops_nothing_else(project, remote):
    synthetic_records().write_csv(remote / "export.csv")
    project.configure(
        f"[sites.farm.pull]\nurl = '{remote}'\npattern = 'export*'\n"
        f"[sites.gone.pull]\nurl = '{remote}/nowhere'\n"
        "[sites.locked.pull]\nurl = 'x'\nsecrets = { key = 'WINDHOUSE_UNSET' }\n"
    )
    outcome = project.run("--select", "scada/records", expect=1)
    assert "nowhere" in outcome.stderr
    assert "WINDHOUSE_UNSET, which is not set" in outcome.stderr
    assert "WINDHOUSE_UNSET, which is not set" in project.report
    assert project.value("SELECT count(*) FROM scada.records WHERE site = 'farm'") == 432


def test_status_tells_a_pulls_trouble_until_one_goes_well(project, remote):
    def told():
        return " ".join(one["message"] for one in json.loads(project.command("status", "--json").stdout)["warnings"])

    workspace = Workspace(project.root)
    project.configure(f"[sites.farm.pull]\nurl = '{remote}/later'\n")
    with pytest.raises(WindhouseError):
        pull(workspace, "farm", workspace.load_settings().pulls["farm"])
    assert "later failed" in told()
    (remote / "later").mkdir()
    pull(workspace, "farm", workspace.load_settings().pulls["farm"])
    assert "The folder is empty" in told()
    assert "failed" not in told()
    synthetic_records().write_csv(remote / "later/export.csv")
    pull(workspace, "farm", workspace.load_settings().pulls["farm"])
    assert "Pulling" not in told()


def test_a_users_correction_of_a_pulled_file_is_not_overwritten(project, remote):
    fetch = functools.partial(pull, Workspace(project.root), "farm", PullSettings(url=str(remote)))
    fetch()
    corrected = project.drop("farm/a b.csv", "my correction")
    (remote / "a b.csv").write_text("their next version")
    with pytest.raises(WindhouseError, match="another file of this name"):
        fetch()
    assert corrected.read_text() == "my correction"


def test_a_buoy_is_pulled_like_a_site(project, remote):
    (remote / "lidar.csv").write_text("time,height_m,wind_speed_ms\n2024-01-01 00:00,100,8.5\n")
    project.configure(f"[buoys.north]\ntimezone = 'Europe/Oslo'\npull = {{ url = '{remote}', pattern = 'lidar*' }}\n")
    project.run("--select", "buoy/wind")
    assert project.query("SELECT station, wind_speed_ms FROM buoy.wind").rows() == [("north", 8.5)]
    (schedule,) = pull_schedules(Workspace(project.root).load_settings())
    assert (schedule.name, schedule.execution_timezone) == ("pull_north", "Europe/Oslo")


def test_s3_folders_and_their_markers_are_walked(project, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("PULL_SECRET", PASSWORD)
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    try:
        endpoint = f"http://127.0.0.1:{port}"
        login = {"aws_access_key_id": "key", "aws_secret_access_key": PASSWORD, "region_name": "us-east-1"}
        client = boto3.client("s3", endpoint_url=endpoint, **login)
        client.create_bucket(Bucket="walked")
        for key in ("site/", "site/a.csv", "site/2024/", "site/2024/b.csv", "site2/c.csv"):
            client.put_object(Bucket="walked", Key=key, Body=b"" if key.endswith("/") else key)
        keys = {"options": {"endpoint_url": endpoint}, "secrets": {"key": "PULL_SECRET", "secret": "PULL_SECRET"}}
        fetch = functools.partial(pull, Workspace(project.root), "farm")
        assert fetch(PullSettings(url="s3://walked/site/", **keys)) == ["2024/b.csv", "a.csv"]
        assert fetch(PullSettings(url="s3://walked/site", **keys)) == []
        with pytest.raises(WindhouseError, match="walked/sight"):
            fetch(PullSettings(url="s3://walked/sight", **keys))
    finally:
        server.stop()
