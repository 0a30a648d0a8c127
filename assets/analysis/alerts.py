"""The sites' alerts for `run`, `status` and Dagster's UI, and their delivery to the channels of the settings."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import dagster as dg
import polars as pl

from assets.declare import key_of
from resources import alert_channels
from resources.dagster_resources import WorkspaceResource
from resources.errors import WindhouseError
from resources.folders import Folder, Kind, list_folders
from resources.frames import empty
from resources.store.lock import held
from resources.store.sent_alerts import Alert, SentAlerts
from resources.store.tables import TableStore
from sql.catalogue.accounts import TURBINE_STANDING
from sql.catalogue.verdicts import ALERTS

KINDS = ("stopped", "curtailed", "lasting_loss", "no_data", "sensor")  # gravest first
MOST_NAMED = 10
# More new alerts than this at one site, as after a loss of the grid, go out as one message.
MOST_SINGLE_MESSAGES = 3
FIRST_PAUSE_S, LONGEST_PAUSE_S = 15, 1800


@dataclass
class Delivery:
    sent: int = 0
    problems: list[str] = field(default_factory=list)


def open_alerts(folders: Sequence[Folder]) -> pl.DataFrame:
    """Those of all sites, gravest first."""
    alerts = pl.concat([empty(ALERTS), *(_alerts_of(site) for site in _sites(folders))]).filter(
        pl.col("until").is_null()
    )
    return alerts.sort(pl.col("kind").cast(pl.Enum(KINDS)), "site", "turbine").drop("until", "subject")


@dg.asset_check(asset=key_of(ALERTS))
def no_alert_is_open(workspace: WorkspaceResource) -> dg.AssetCheckResult:
    """No turbine of any site is stopped, curtailed, silent, down in power or misreading as of the last record."""
    alerts = open_alerts(list_folders(workspace.workspace, workspace.workspace.load_settings()))
    named = alerts.head(MOST_NAMED).with_row_index(offset=1)["index", "site", "message"].rows()
    return dg.AssetCheckResult(
        passed=alerts.is_empty(),
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"open alerts": alerts.height, **{f"{number}. {site}": said for number, site, said in named}},
    )


def send_alerts(folders: Sequence[Folder], *, is_patient: bool = False) -> Delivery:
    """Sends what each channel has not had. `is_patient` leaves a failed channel alone for an ever longer pause."""
    delivery = Delivery()
    for site in _sites(folders):
        if not site.settings.alerts.channels:
            break
        with held(site.workspace, "alerts"):
            times = TableStore(site.workspace).scan(TURBINE_STANDING, site.name).collect()["as_of"]
            alerts = _alerts_of(site).sort("since", "turbine").to_dicts()
            for channel in site.settings.alerts.channels if len(times) else ():
                _send_news(site, channel, alerts, times[0], is_patient, delivery)
    return delivery


def undelivered(folders: Sequence[Folder]) -> list[dict[str, Any]]:
    """The channels whose last delivery failed."""
    return [
        {"site": site.name, "channel": channel, "message": sent.problem}
        for site in _sites(folders)
        for channel in site.settings.alerts.channels
        if (sent := SentAlerts.load(site.workspace, site.name, channel)) and sent.problem
    ]


def _send_news(
    site: Folder, channel: str, alerts: list[Alert], as_of: datetime, is_patient: bool, delivery: Delivery
) -> None:
    place = site.workspace, site.name, channel
    sent = SentAlerts.load(*place) or SentAlerts(history_until=as_of.isoformat())
    news = sent.news(alerts, as_of)
    pause_s = min(FIRST_PAUSE_S * 2 ** min(sent.failures - 1, 10), LONGEST_PAUSE_S)
    if not (news and sent.problem and is_patient and 0 <= time.time() - sent.failed_at < pause_s):
        try:
            for batch in [news] if len(news) > MOST_SINGLE_MESSAGES else [[alert] for alert in news]:
                body = "\n".join(alert["message"] for alert in batch)
                alert_channels.send(site.settings.alerts.channels[channel], _title(site.name, batch), body)
                sent.note_sent(batch, as_of)
                sent.save(*place)
                delivery.sent += len(batch)
            sent.problem, sent.failures = None, 0
        except WindhouseError as error:
            sent.problem, sent.failures, sent.failed_at = str(error), sent.failures + 1, time.time()
    sent.save(*place)
    if sent.problem:
        delivery.problems.append(f"Alerts of {site.name} did not reach {channel}, and are tried again. {sent.problem}")


def _title(site: str, alerts: list[Alert]) -> str:
    first = alerts[0]
    about = (
        f"turbine {first['turbine']}, {first['kind'].replace('_', ' ')}"
        if len(alerts) == 1
        else f"{len(alerts)} alerts"
    )
    return " ".join(f"windhouse, {site}: {about}".split())  # a line break would end a mail's subject


def _sites(folders: Sequence[Folder]) -> list[Folder]:
    return [folder for folder in folders if folder.kind is Kind.SITE]


def _alerts_of(site: Folder) -> pl.DataFrame:
    return TableStore(site.workspace).scan(ALERTS, site.name).collect()
