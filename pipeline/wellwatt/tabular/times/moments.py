"""Calendar arithmetic on whole columns, with NaT for what is no time."""

import numpy as np
from numpy.typing import NDArray

from wellwatt.arrays import Floats, Ints

Times = NDArray[np.datetime64]

NO_TIME = np.datetime64("NaT", "us")


def dates_of(year: Floats, month: Floats, day: Floats) -> Times:
    """Midnight of each date, or NaT where there is no such date."""
    if np.isnan(year).all():
        return np.full(len(year), NO_TIME)
    # Rows of one day stand together, and calendar arithmetic is slow: do it once for each run.
    is_new = np.diff(year * 1e8 + month * 1e4 + day, prepend=np.nan) != 0
    year, month, day = year[is_new], month[is_new], day[is_new]
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    is_date = (year > 999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = _whole(np.where(is_date, (year - 1970) * 12 + month - 1, 0)).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + _whole(day - 1).astype("timedelta64[D]")
    is_date &= days.astype("datetime64[M]") == months
    dates: Times = np.where(is_date, days.astype("datetime64[us]"), NO_TIME)[np.cumsum(is_new) - 1]
    return dates


def after(day: str, seconds: Floats) -> Times:
    is_known = np.abs(seconds) < 1e11
    return np.where(is_known, np.datetime64(day) + as_span(np.where(is_known, seconds, 0)), NO_TIME)


def as_span(seconds: Floats) -> NDArray[np.timedelta64]:
    return _whole(np.round(seconds * 1e6)).astype("timedelta64[us]")


def _whole(numbers: Floats) -> Ints:
    return np.nan_to_num(numbers).astype(np.int64)
