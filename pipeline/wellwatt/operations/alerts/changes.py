"""Which conditions are news: one alert for each change, however often it is seen."""

from ast import literal_eval
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from uuid import uuid4


@dataclass(frozen=True)
class Condition:
    """How one thing stands. `level` is 0 where all is well, and higher is worse.

    Once alerted, it must stay lower for `quiet` before it is news again. With `is_news_at_first`
    false, it counts only from when it is first seen at 0.
    """

    kind: str
    well: str | None
    subject: str
    level: int
    title: str
    message: str
    quiet: timedelta
    is_news_at_first: bool = True

    @property
    def key(self) -> str:
        return repr((self.kind, self.well, self.subject))


@dataclass
class Standing:
    """The level that people were last told of, and how long things have been better."""

    level: int
    better_since_utc: datetime | None = None
    better_level: int = 0


@dataclass
class Alert:
    raised_utc: datetime
    kind: str
    well: str | None
    title: str
    message: str
    waiting_for: list[str] = field(default_factory=list)
    alert_id: str = field(default_factory=lambda: str(uuid4()))
    taken_by: list[str] = field(default_factory=list)  # the keys of recipients; not stored


def find_news(
    conditions: Iterable[Condition], standings: dict[str, Standing], now_utc: datetime
) -> list[Alert]:
    """Brings `standings` up to date. What has no condition is unknown, and stands as it was."""
    alerts = []
    for each in conditions:
        if each.level and not (each.is_news_at_first or each.key in standings):
            continue
        before = _settled(standings.get(each.key, Standing(0)), each.quiet, now_utc)
        if each.level > before.level:
            alerts.append(Alert(now_utc, each.kind, each.well, each.title, each.message))
        if each.level >= before.level:
            standings[each.key] = Standing(each.level)
        else:
            since_utc = before.better_since_utc or now_utc
            standings[each.key] = Standing(before.level, since_utc, each.level)
    return alerts


def subjects(standings: Iterable[str], kind: str) -> list[tuple[str | None, str]]:
    """The well and the subject of each condition of this kind that has a standing."""
    keys = (literal_eval(key) for key in standings if key.startswith(f"({kind!r},"))
    return [(well, subject) for _, well, subject in keys]


def _settled(standing: Standing, quiet: timedelta, now_utc: datetime) -> Standing:
    since_utc = standing.better_since_utc
    is_over = since_utc is not None and now_utc - since_utc >= quiet
    return Standing(standing.better_level) if is_over else standing
