"""Sends a message by mail, to a chat or to a webhook, through Apprise."""

import os
import re
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from resources.errors import WindhouseError
from resources.settings.alerts import VARIABLE


def send(address: str, title: str, body: str) -> None:
    """Raises an error without the address's secrets unless the message was accepted."""
    import apprise  # it loads some hundred services

    if unset := [name for name in VARIABLE.findall(address) if not os.environ.get(name)]:
        raise WindhouseError(f"The environment variable {', '.join(unset)} is not set.")
    url = VARIABLE.sub(_value, address)
    sender = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False, image_url_mask="", image_url_logo=""))
    if not (sender.add(url) or sender.add(_as_webhook(url))):
        raise WindhouseError("Apprise does not understand the address.")
    result = sender.notify(body, title, apprise.NotifyType.WARNING, body_format=apprise.NotifyFormat.TEXT)
    if not result:
        cause = " ".join(dict.fromkeys(entry.message for entry in result.logs())) or "It was not accepted."
        secrets = [
            piece for name in VARIABLE.findall(address) for piece in re.findall(r"[^/:@?&=]{4,}", os.environ[name])
        ]
        for secret in sorted(secrets, key=len, reverse=True):
            cause = cause.replace(secret, "***").replace(quote(secret), "***")
        raise WindhouseError(cause)


def _value(variable: re.Match[str]) -> str:
    """A user's name or password may hold characters that would end it."""
    value, is_login = os.environ[variable[1]], "@" in variable.string[variable.end() :].split("?")[0]
    return quote(value, safe="") if is_login and variable.start() else value


def _as_webhook(url: str) -> str:
    """Apprise's address for posting JSON to a plain URL. It passes on the parameters that begin with a minus."""
    parts = urlsplit(url)
    query = urlencode([(f"-{name}", value) for name, value in parse_qsl(parts.query)])
    return parts._replace(scheme={"http": "json", "https": "jsons"}.get(parts.scheme, ""), query=query).geturl()
