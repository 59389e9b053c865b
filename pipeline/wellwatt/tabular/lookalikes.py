"""Signs that times are in a rare form, which would pass for a common one with other dates."""

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.tabular.moments import Times

SOME_YEARS = np.timedelta64(5 * 365, "D")
_FEWEST_CLOCKS = 10


def may_be_year_first(taken: Times, rival: Times, doubts_one_day: bool) -> bool:
    """With two digits to the year, 25/01/13 may be 13 January 2025.

    Read the wrong way, each day of a log is a step of a year. A log of one day has no step to tell
    by, so it is doubted where its year is the less likely.
    """
    rival, taken = rival[~np.isnat(rival)], taken[~np.isnat(taken)]
    if len(rival) < len(taken) or not len(taken):
        return False
    if doubts_one_day and (taken == taken[0]).all():
        tomorrow = np.datetime64("today") + np.timedelta64(1, "D")
        return bool(rival[0] <= tomorrow and not rival[0] - SOME_YEARS < taken[0] <= tomorrow)
    # The steps tell for a long log, and the span for one whose rows are in no order.
    is_shorter = np.ptp(rival.astype(np.int64)) < np.ptp(taken.astype(np.int64)) / 30
    return bool(is_shorter or travel(rival) < travel(taken) / 30)


def travel(days: Times) -> float:
    """The sum of the steps from row to row, forward or back, in days."""
    return float(np.abs(np.diff(days[~np.isnat(days)]) / np.timedelta64(1, "D")).sum())


def are_dates_with_clocks(numbers: Floats) -> bool:
    """As 1303241730 for 13.03.24 17:30. The last digits of a count soon pass 59, or 2359.

    >>> [are_dates_with_clocks(1303240030 + step * np.arange(12.0)) for step in (100, 60)]
    [True, False]
    """
    numbers = numbers[np.isfinite(numbers)]
    has_month = np.minimum(numbers // 10**8, numbers // 10**6 % 100) <= 12
    if not (has_month & (numbers % 100 < 60) & (numbers % 10_000 < 2400)).all():
        return False
    return len(np.unique(numbers)) >= _FEWEST_CLOCKS and len(np.unique(numbers // 100)) > 1
