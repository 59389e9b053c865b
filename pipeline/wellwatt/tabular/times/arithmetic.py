"""Calendar arithmetic on whole columns. NaT stands for a missing or impossible time."""

import numpy as np
from numpy.typing import NDArray

from wellwatt.arrays import Floats, Ints

Times = NDArray[np.datetime64]

NO_TIME = np.datetime64("NaT", "us")
# A two-digit year below this is in the 2000s, and any other is in the 1900s. No log is older than
# the start of Unix time.
_CENTURY_PIVOT_YEAR = 70
# This is about 3,000 years. A far larger number would overflow a time in microseconds.
_LONGEST_DURATION_S = 1e11


def dates_of(year: Floats, month: Floats, day: Floats) -> Times:
    """Return midnight of each date, or NaT where there is no such date."""
    if np.isnan(year).all():
        return np.full(len(year), NO_TIME)
    # Calendar arithmetic is slow, so it is done once for each run of rows with the same date.
    is_new = np.diff(year * 1e8 + month * 1e4 + day, prepend=np.nan) != 0
    year, month, day = year[is_new], month[is_new], day[is_new]
    year = np.where(year < 100, year + np.where(year < _CENTURY_PIVOT_YEAR, 2000, 1900), year)
    is_date = (year > 999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = _whole(np.where(is_date, (year - 1970) * 12 + month - 1, 0)).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + _whole(day - 1).astype("timedelta64[D]")
    is_date &= days.astype("datetime64[M]") == months
    dates: Times = np.where(is_date, days.astype("datetime64[us]"), NO_TIME)[np.cumsum(is_new) - 1]
    return dates


def seconds_after(day: str, seconds: Floats) -> Times:
    """Return the times that are `seconds` after the start of `day`, which is an ISO date."""
    is_known = np.abs(seconds) < _LONGEST_DURATION_S
    return np.where(
        is_known, np.datetime64(day) + as_duration(np.where(is_known, seconds, 0)), NO_TIME
    )


def as_duration(seconds: Floats) -> NDArray[np.timedelta64]:
    """Return seconds as durations, to the nearest microsecond. NaN becomes zero."""
    return _whole(np.round(seconds * 1e6)).astype("timedelta64[us]")


def _whole(numbers: Floats) -> Ints:
    return np.nan_to_num(numbers).astype(np.int64)
