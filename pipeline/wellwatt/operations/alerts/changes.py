"""Decides which conditions need an alert, so that each change for the worse is alerted once."""

from ast import literal_eval
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from uuid import uuid4


@dataclass(frozen=True)
class Condition:
    """The present state of one thing that is watched, such as a well's decision or a source.

    Attributes
    ----------
    kind, well, subject
        Together these identify the thing. `subject` tells apart things of one kind at one well.
    level
        0 when nothing is wrong. A higher level is worse.
    title, message
        The text of the alert, if one is raised.
    quiet_period
        After an alert, the level must stay lower for this long before a rise is alerted again.
    alerts_when_first_seen
        If false, the condition is ignored until it has once been seen at level 0.
    is_already_known
        If true, its level is recorded but raises no alert, because the user has been told of it.
    """

    kind: str
    well: str | None
    subject: str
    level: int
    title: str
    message: str
    quiet_period: timedelta
    alerts_when_first_seen: bool = True
    is_already_known: bool = False

    @property
    def key(self) -> str:
        """The key in the journal's `standings`. It is stored, so its text must never change."""
        return repr((self.kind, self.well, self.subject))


@dataclass
class Standing:
    """The level at which a condition was last alerted, and any improvement since then.

    Attributes
    ----------
    level
        The level that was last alerted.
    better_since_utc
        When the condition fell below that level, or None if it is not below it now.
    better_level
        The lower level that was last seen. It replaces `level` when the quiet period ends.
    """

    level: int
    better_since_utc: datetime | None = None
    better_level: int = 0


@dataclass
class Alert:
    """One alert, as a row of `alert_log`, with the progress of its delivery.

    Attributes
    ----------
    waiting_for
        The receivers that have not yet accepted it.
    taken_by
        The keys of the recipients that have accepted it. This is kept in the journal only.
    """

    raised_utc: datetime
    kind: str
    well: str | None
    title: str
    message: str
    waiting_for: list[str] = field(default_factory=list)
    alert_id: str = field(default_factory=lambda: str(uuid4()))
    taken_by: list[str] = field(default_factory=list)


def find_new_alerts(
    conditions: Iterable[Condition], standings: dict[str, Standing], now_utc: datetime
) -> list[Alert]:
    """Return an alert for each condition that has become worse, and update `standings` in place.

    A standing with no matching condition is left unchanged, because its present state is unknown.
    """
    alerts = []
    for condition in conditions:
        if condition.level and not (condition.alerts_when_first_seen or condition.key in standings):
            continue
        before = _after_quiet_period(
            standings.get(condition.key, Standing(0)), condition.quiet_period, now_utc
        )
        if condition.level > before.level and not condition.is_already_known:
            alerts.append(
                Alert(now_utc, condition.kind, condition.well, condition.title, condition.message)
            )
        if condition.level >= before.level:
            standings[condition.key] = Standing(condition.level)
        else:
            since_utc = before.better_since_utc or now_utc
            standings[condition.key] = Standing(before.level, since_utc, condition.level)
    return alerts


def subjects(standings: Iterable[str], kind: str) -> list[tuple[str | None, str]]:
    """Return the well and the subject of each key in `standings` that is of this kind."""
    keys = (literal_eval(key) for key in standings if key.startswith(f"({kind!r},"))
    return [(well, subject) for _, well, subject in keys]


def _after_quiet_period(standing: Standing, quiet_period: timedelta, now_utc: datetime) -> Standing:
    """Return the standing, lowered to its better level if that has lasted the quiet period."""
    since_utc = standing.better_since_utc
    is_over = since_utc is not None and now_utc - since_utc >= quiet_period
    return Standing(standing.better_level) if is_over else standing
