"""Time zones, by name or as a fixed offset."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from wellwatt.errors import nearest

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", re.IGNORECASE)
# No city is suggested for capitals up to this length, because MSK does not mean Omsk.
_LONGEST_ABBREVIATION = 4
# There are hundreds of cities, so a suggestion needs a closer match than usual.
_LEAST_CITY_SIMILARITY = 0.75


@cache
def find_zone(name: str) -> tzinfo:
    """Return the zone called `name`, or raise a ValueError that suggests the nearest name.

    >>> find_zone("UTC+3").utcoffset(None)
    datetime.timedelta(seconds=10800)
    """
    if offset := _OFFSET.fullmatch(name):
        sign, hours, minutes = offset.groups(default="0")
        return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes)))
    known = {zone.casefold(): zone for zone in sorted(available_timezones())}
    if name.casefold() in known:
        return ZoneInfo(known[name.casefold()])
    by_city = {zone.rpartition("/")[2]: zone for zone in known.values()}
    is_abbreviation = name.isupper() and len(name) <= _LONGEST_ABBREVIATION
    written_city = name.rpartition("/")[2]
    city = None if is_abbreviation else nearest(written_city, by_city, _LEAST_CITY_SIMILARITY)
    guess = f'Did you mean "{by_city[city]}"? ' if city else ""
    raise ValueError(
        f'"{name}" is not a time zone. {guess}Write a name such as "Europe/Minsk", '
        'or "UTC+3" for a clock that never changes.'
    )
