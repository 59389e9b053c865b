"""Sends alerts through Apprise. A receiver's address is secret, and never leaves this module."""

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

# More waiting alerts than this are sent as one message, so that they do not flood a mailbox.
MAX_SEPARATE_MESSAGES = 10
# How long a webhook has to connect (cto) and to answer (rto). With Apprise's default of 4 s, a slow
# webhook would receive an alert, be counted as failed, and receive it again on every run.
_WEBHOOK_TIMEOUTS_S = {"cto": 15, "rto": 30}


@dataclass(frozen=True)
class Recipient:
    """One destination that accepts or refuses a message: a mailbox, or any other receiver.

    Attributes
    ----------
    key
        Identifies the recipient in the journal. It stays the same when other mailboxes of the same
        receiver are added or removed.
    place
        Names the recipient in error messages, without its address.
    service
        The Apprise object that sends to it.
    """

    key: str
    place: str
    service: "NotifyBase" = field(repr=False)


def recipients_of(receiver: str) -> list[Recipient]:
    """Return a receiver's recipients: one for each mailbox of an e-mail address, or else one.

    `receiver` is the name of the environment variable that holds the address.
    """
    from apprise.plugins.email import NotifyEmail

    place = f"The receiver {receiver}"
    service = _service(os.environ.get(receiver, "").strip(), place)
    if not isinstance(service, NotifyEmail) or not service.targets:
        return [Recipient(receiver, place, service)]
    recipients = []
    for number, (name, mailbox) in enumerate(service.targets, 1):
        one_mailbox = copy(service)
        one_mailbox.targets = [(name, mailbox)]
        key = f"{receiver} {hashlib.sha256(mailbox.encode()).hexdigest()[:8]}"
        which = f", mailbox {number}" if len(service.targets) > 1 else ""
        recipients.append(Recipient(key, place + which, one_mailbox))
    return recipients


def deliver(
    alerts: Sequence[Alert], recipient: Recipient, site_name: str, zone: tzinfo | None
) -> Iterator[Sequence[Alert]]:
    """Send alerts to a recipient, oldest first, and yield those of each message that it accepts.

    Raises InputError at the first message that the recipient does not accept.
    """
    if len(alerts) > MAX_SEPARATE_MESSAGES:
        body = "\n\n".join(f"{alert.title}\n{_body(alert, zone)}" for alert in alerts)
        send(recipient, f"{site_name}: {len(alerts)} alerts", body)
        yield alerts
    else:
        for alert in alerts:
            send(recipient, f"{site_name}: {alert.title}", _body(alert, zone))
            yield [alert]


def send(recipient: Recipient, title: str, body: str) -> None:
    """Send one message, and raise InputError if the recipient does not accept it."""
    from apprise import Apprise

    with _logging_disabled():
        sender = Apprise(recipient.service)
        is_accepted = sender.notify(body, " ".join(title.split()), "warning", body_format="text")
    if not is_accepted:
        fix = "Check that it is up, its address and password, and that its certificate is trusted."
        raise InputError(recipient.place, "It did not take the message.", fix)


def _service(address: str, place: str) -> "NotifyBase":
    from apprise import Apprise, AppriseAsset

    if not address:
        raise InputError(place, "This environment variable is not set.", "Set it to the address.")
    asset = AppriseAsset(app_id="Wellwatt", app_desc="Wellwatt", http_redirects=False)
    with _logging_disabled(), suppress(ValueError):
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
    """Turn a plain web address into Apprise's address of a JSON webhook, and keep any other.

    >>> _as_apprise_url("https://host/hook?key=1&to=2")
    'jsons://host/hook?-key=1&-to=2&cto=15&rto=30'
    """
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https"):
        return address
    # Apprise forwards only the query keys that start with a dash, and unquotes them twice.
    # A plus sign is not read as a space, because pasted secrets often contain one.
    pairs = (pair.partition("=")[::2] for pair in parts.query.split("&") if pair)
    forwarded = ["-" + "=".join(quote(quote(unquote(half), "")) for half in pair) for pair in pairs]
    query = "&".join([*forwarded, *(f"{key}={wait}" for key, wait in _WEBHOOK_TIMEOUTS_S.items())])
    return parts._replace(scheme=parts.scheme.replace("http", "json"), query=query).geturl()


@contextmanager
def _logging_disabled() -> Iterator[None]:
    """Turn off all logging, because Apprise and its libraries write addresses to their logs."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
