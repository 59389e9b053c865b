"""Signs that times are in a rare form, which would pass for a common one with other dates."""

import datetime as dt

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.tabular.evidence import Evidence
from wellwatt.tabular.times.moments import Times

SOME_YEARS = np.timedelta64(5 * 365, "D")
_FEWEST_CLOCKS = 10
_DAYS, _CLOCKS = "days with a short year", "numbers that may be clocks"


def is_too_short_to_tell(evidence: Evidence) -> bool:
    """Such a log must be read whole when it grows: its new rows alone may never show a sign."""
    return evidence[_DAYS] == 1 or 0 < evidence[_CLOCKS] < _FEWEST_CLOCKS


def may_be_year_first(taken: Times, rival: Times, evidence: Evidence, doubts_one_day: bool) -> bool:
    """With two digits to the year, 25/01/13 may be 13 January 2025.

    Read the wrong way, each day of a log is a step of a year. A log of one day has no step to tell
    by, so it is doubted where its year is the less likely.
    """
    rival, taken = rival[~np.isnat(rival)], taken[~np.isnat(taken)]
    if not len(taken):
        return False
    is_one_day = (taken == taken[0]).all()
    evidence.note(_DAYS, 1 if is_one_day else 2)
    if len(rival) < len(taken):
        return False
    if doubts_one_day and is_one_day:
        tomorrow = np.datetime64("today") + np.timedelta64(1, "D")
        return bool(rival[0] <= tomorrow and not rival[0] - SOME_YEARS < taken[0] <= tomorrow)
    # The steps tell for a long log, and the span for one whose rows are in no order.
    is_shorter = np.ptp(rival.astype(np.int64)) < np.ptp(taken.astype(np.int64)) / 30
    return bool(is_shorter or travel(rival) < travel(taken) / 30)


def travel(days: Times) -> float:
    """The sum of the steps from row to row, forward or back, in days."""
    return float(np.abs(np.diff(days[~np.isnat(days)]) / np.timedelta64(1, "D")).sum())


def are_dates_with_clocks(numbers: Floats, evidence: Evidence) -> bool:
    """As 1303241730 or 1303202417, for 13 March 2024. A count's last digits soon fit no clock.

    >>> [are_dates_with_clocks(1303240030 + s * np.arange(12.0), Evidence()) for s in (100, 60)]
    [True, False]
    """
    numbers = np.unique(numbers[np.isfinite(numbers)])
    has_turned = numbers[0] // 100 != numbers[-1] // 100
    evidence.note(_CLOCKS, min(len(numbers), _FEWEST_CLOCKS) if has_turned else 1)
    has_month = np.minimum(numbers // 10**8, numbers // 10**6 % 100) <= 12
    if len(numbers) < _FEWEST_CLOCKS or not has_turned or not has_month.all():
        return False
    last_two, year = numbers % 100, numbers // 100 % 10_000
    with_minutes = (last_two < 60) & (numbers % 10_000 <= 2400)
    with_whole_year = (last_two <= 24) & (year >= 2000) & (year <= dt.date.today().year + 1)
    return bool(with_minutes.all() or with_whole_year.all())
