"""Sends alerts through Apprise. A receiver's address is a secret that never leaves this module."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, tzinfo
from urllib.parse import urlsplit

from wellwatt.alerts.changes import Alert
from wellwatt.errors import InputError

MOST_SINGLE_MESSAGES = 10


def deliver(
    alerts: Sequence[Alert], receiver: str, site_name: str, zone: tzinfo | None
) -> Iterator[Sequence[Alert]]:
    """Yields alerts as the receiver takes them, oldest first. Many go in one message.

    Raises InputError at the first that it does not take.
    """
    if len(alerts) > MOST_SINGLE_MESSAGES:
        body = "\n\n".join(f"{alert.title}\n{_body(alert, zone)}" for alert in alerts)
        send(receiver, f"{site_name}: {len(alerts)} alerts", body)
        yield alerts
    else:
        for alert in alerts:
            send(receiver, f"{site_name}: {alert.title}", _body(alert, zone))
            yield [alert]


def send(receiver: str, title: str, body: str) -> None:
    """`receiver` is the name of the environment variable that holds the address."""
    import apprise

    place = f"The receiver {receiver}"
    if not (address := os.environ.get(receiver, "").strip()):
        raise InputError(place, "This environment variable is not set.", "Set it to the address.")
    asset = apprise.AppriseAsset(app_id="Wellwatt", app_desc="Wellwatt", http_redirects=False)
    sender = apprise.Apprise(asset=asset)
    with _unlogged():
        try:
            is_known = sender.add([_as_apprise_url(address)])
        except ValueError:
            is_known = False
        if not is_known:
            fix = "Write it as https://host/path, or as mailtos://user:password@host?to=address."
            raise InputError(place, "Its address is not understood.", fix)
        is_taken = sender.notify(body, " ".join(title.split()), "warning", body_format="text")
    if not is_taken:
        fix = "Check that it is up, and its address and password."
        raise InputError(place, "It did not take the message.", fix)


def _body(alert: Alert, zone: tzinfo | None) -> str:
    found = alert.raised_utc.replace(tzinfo=UTC).astimezone(zone or UTC)
    return f"{alert.message}\nFound at {found:%Y-%m-%d %H:%M}, {'site time' if zone else 'UTC'}."


def _as_apprise_url(address: str) -> str:
    """A plain web address is a webhook that takes JSON.

    >>> _as_apprise_url("https://host/hook?key=1&to=2")
    'jsons://host/hook?-key=1&-to=2'
    """
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https"):
        return address
    query = "&".join(f"-{pair}" for pair in parts.query.split("&") if pair)
    return parts._replace(scheme=parts.scheme.replace("http", "json"), query=query).geturl()


@contextmanager
def _unlogged() -> Iterator[None]:
    """Apprise and the libraries beneath it quote addresses in their logs."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
