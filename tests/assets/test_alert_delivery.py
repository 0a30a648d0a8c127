import json
import socketserver
import threading
from datetime import datetime, timedelta

import polars as pl
import pytest
from pydantic import ValidationError

from assets.analysis.alerts import send_alerts
from resources import alert_channels
from resources.errors import WindhouseError
from resources.folders import list_folders
from resources.settings.alerts import AlertSettings
from resources.store.sent_alerts import SentAlerts
from resources.workspace import Workspace
from tests.receiver import receiving
from tests.support import PINNED, free_port, synthetic_records

SECRET = "hook-secret-91be"


def day(number):
    return datetime(2024, 1, 1) + timedelta(days=number)


def stopping(rows, first, last=99):
    stands = (pl.col("turbine") == "B") & pl.col("time").is_between(day(first), day(last))
    return rows.with_columns(power_kw=pl.when(stands).then(0.0).otherwise("power_kw"))


def test_a_new_alert_leads_every_view_and_is_sent_once_even_if_the_first_try_fails(project, monkeypatch):
    monkeypatch.setenv("HOOK_KEY", SECRET)
    with receiving() as receiver:
        project.configure(f'{PINNED}[alerts]\nchannels = {{ crew = "{receiver.url}?k=${{HOOK_KEY}}" }}\n')
        project.drop("farm/first.csv", stopping(synthetic_records(("A", "B")), 2.2, 2.6))
        project.run()
        assert project.value("SELECT count(until) FROM analysis.alerts") == 1
        assert receiver.messages == []

        receiver.answer = 500
        project.drop("farm/next.csv", stopping(synthetic_records(("A", "B"), days=1, start=day(3)), 3.5))
        said = project.run().stderr
        assert (
            said.index("alert: farm: Turbine B has been stopped")
            < said.index("did not reach crew")
            < said.index("Done")
        )
        assert project.command("status").stdout.startswith("Open alerts:")
        assert [one["channel"] for one in json.loads(project.command("status", "--json").stdout)["undelivered"]] == [
            "crew"
        ]
        assert project.report.index("Turbine B has been stopped") < project.report.index("Look at turbine B first")

        receiver.answer = 200
        workspace = Workspace(project.root)
        folders = list_folders(workspace, workspace.load_settings())
        assert "Alerts sent: 1" in project.run().stderr
        assert (send_alerts(folders).sent, send_alerts(folders).problems) == (0, [])
        (message,) = receiver.messages
    assert (message["title"], message["path"]) == ("windhouse, farm: turbine B, stopped", f"/hook?k={SECRET}")
    assert not any(SECRET.encode() in path.read_bytes() for path in project.root.rglob("*") if path.is_file())


def alert(since, until=None, turbine="A"):
    return {
        "turbine": turbine,
        "kind": "stopped",
        "subject": "power",
        "since": day(since),
        "until": until and day(until),
    }


def test_an_alert_is_known_by_overlap_and_history_is_no_news():
    sent = SentAlerts(history_until=day(10).isoformat())
    assert sent.news([alert(2, 3), alert(9)], day(10)) == [alert(9)]
    sent.note_sent([alert(9)], day(10))
    assert sent.news([alert(8.5)], day(11)) == []
    later = [alert(8.5, 11.2), alert(11.4, 11.6), alert(11, turbine="B")]
    assert sent.news(later, day(12)) == later[1:]
    assert sent.news(later, day(30)) == later[2:]


@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        ("${UNSET_HOOK}", "UNSET_HOOK is not set"),
        ("nothing://x", "does not understand"),
        ("json://{closed}/${KEY}", "onnection"),
    ],
)
def test_a_failure_names_its_cause_and_no_secret(address, complaint, monkeypatch):
    monkeypatch.setenv("KEY", SECRET)
    with pytest.raises(WindhouseError, match=complaint) as raised:
        alert_channels.send(address.replace("{closed}", f"127.0.0.1:{free_port()}"), "title", "body")
    assert SECRET not in str(raised.value)


class Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        replies, in_data = {b"DATA": b"354 go on", b"QUIT": b"221 bye"}, False
        for line in self.rfile:
            if in_data and line != b".\r\n":
                self.server.text += line.decode()
                continue
            in_data = line.upper().startswith(b"DATA")
            self.wfile.write(replies.get(line[:4].upper(), b"250 ok") + b"\r\n")


def test_mail_reaches_a_server():
    with socketserver.TCPServer(("127.0.0.1", 0), Mailbox) as server:
        server.text = ""
        threading.Thread(target=server.handle_request, daemon=True).start()
        address = f"mailto://127.0.0.1:{server.server_address[1]}?from=farm@example.com&to=crew@example.com"
        alert_channels.send(address, "A stop", "Turbine A stands.")
    assert "To: crew@example.com" in server.text
    assert "Subject: A stop" in server.text.replace("=?utf-8?q?", "").replace("_", " ")


@pytest.mark.parametrize(
    "address", ["mailtos://me:hunter2@example.com", "https://example.com/hook?token=hunter2", "crew"]
)
def test_a_secret_in_the_settings_is_refused(address):
    with pytest.raises(ValidationError, match="VARIABLE"):
        AlertSettings(channels={"crew": address})
    assert AlertSettings(channels={"crew": address.replace("hunter2", "${X}").replace("crew", "${X}")})
