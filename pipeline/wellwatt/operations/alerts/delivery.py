"""Sends alerts through Apprise. A receiver's address is a secret that never leaves this module."""

import hashlib
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote, urlsplit

from wellwatt.errors import InputError
from wellwatt.operations.alerts.changes import Alert

if TYPE_CHECKING:
    from apprise import NotifyBase

MOST_SINGLE_MESSAGES = 10
# Apprise waits 4 s. A slower webhook would take each message, and be sent it again on every run.
_WEBHOOK_TIMEOUTS_S = {"cto": 15, "rto": 30}


@dataclass(frozen=True)
class Recipient:
    """What takes or refuses a message as one: a mailbox, or any other receiver as a whole."""

    key: str  # stays the same while other mailboxes are added and removed
    place: str
    service: "NotifyBase" = field(repr=False)


def recipients_of(receiver: str) -> list[Recipient]:
    """`receiver` is the name of the environment variable that holds the address."""
    from apprise.plugins.email import NotifyEmail

    place = f"The receiver {receiver}"
    service = _service(os.environ.get(receiver, "").strip(), place)
    if not isinstance(service, NotifyEmail) or not service.targets:
        return [Recipient(receiver, place, service)]
    recipients = []
    for number, (name, mailbox) in enumerate(service.targets, 1):
        own = copy(service)
        own.targets = [(name, mailbox)]
        key = f"{receiver} {hashlib.sha256(mailbox.encode()).hexdigest()[:8]}"
        which = f", mailbox {number}" if len(service.targets) > 1 else ""
        recipients.append(Recipient(key, place + which, own))
    return recipients


def deliver(
    alerts: Sequence[Alert], recipient: Recipient, site_name: str, zone: tzinfo | None
) -> Iterator[Sequence[Alert]]:
    """Yields alerts as the recipient takes them, oldest first. Many go in one message.

    Raises InputError at the first that it does not take.
    """
    if len(alerts) > MOST_SINGLE_MESSAGES:
        body = "\n\n".join(f"{alert.title}\n{_body(alert, zone)}" for alert in alerts)
        send(recipient, f"{site_name}: {len(alerts)} alerts", body)
        yield alerts
    else:
        for alert in alerts:
            send(recipient, f"{site_name}: {alert.title}", _body(alert, zone))
            yield [alert]


def send(recipient: Recipient, title: str, body: str) -> None:
    from apprise import Apprise

    with _unlogged():
        sender = Apprise(recipient.service)
        is_taken = sender.notify(body, " ".join(title.split()), "warning", body_format="text")
    if not is_taken:
        fix = "Check that it is up, its address and password, and that its certificate is trusted."
        raise InputError(recipient.place, "It did not take the message.", fix)


def _service(address: str, place: str) -> "NotifyBase":
    from apprise import Apprise, AppriseAsset

    if not address:
        raise InputError(place, "This environment variable is not set.", "Set it to the address.")
    asset = AppriseAsset(app_id="Wellwatt", app_desc="Wellwatt", http_redirects=False)
    with _unlogged(), suppress(ValueError):
        if (service := Apprise.instantiate(_as_apprise_url(address), asset)) is not None:
            return service
    fix = (
        "Write it as https://host/path, or as mailtos://user:password@host?from=address&to=address."
    )
    raise InputError(place, "Its address is not understood.", fix)


def _body(alert: Alert, zone: tzinfo | None) -> str:
    found = alert.raised_utc.replace(tzinfo=UTC).astimezone(zone or UTC)
    return f"{alert.message}\nFound at {found:%Y-%m-%d %H:%M}, {'site time' if zone else 'UTC'}."


def _as_apprise_url(address: str) -> str:
    """A plain web address is a webhook that takes JSON.

    >>> _as_apprise_url("https://host/hook?key=1&to=2")
    'jsons://host/hook?-key=1&-to=2&cto=15&rto=30'
    """
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https"):
        return address
    # Apprise passes on the keys that start with a dash, after unquoting them twice.
    # A plus stays one, as in a pasted key.
    pairs = (pair.partition("=")[::2] for pair in parts.query.split("&") if pair)
    own = ["-" + "=".join(quote(quote(unquote(half), "")) for half in pair) for pair in pairs]
    query = "&".join([*own, *(f"{key}={wait}" for key, wait in _WEBHOOK_TIMEOUTS_S.items())])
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
