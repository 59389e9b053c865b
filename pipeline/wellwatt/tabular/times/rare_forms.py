"""Detects rare forms of time that could be misread as a common form, giving wrong dates."""

import datetime as dt

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.tabular.format_clues import FormatClues
from wellwatt.tabular.times.arithmetic import Times

# Keys of `FormatClues.counts`. They are stored in bookmarks: never change their text or meaning.
_SHORT_YEAR_DAYS = "days with a short year"  # 1 for a log of one day, and 2 for a longer log.
_JOINED_TIMES = "numbers that may be clocks"  # Distinct numbers, up to _FEWEST_NUMBERS.

# A new log is most likely from the last few years. This span is a judgement.
_RECENT_PAST = np.timedelta64(5 * 365, "D")
# With fewer numbers than this, Unix times may all end in a valid time of day by chance. Stored
# counts stop at this value, so raising it would make every such log seem too short.
_FEWEST_NUMBERS = 10
# With day and year exchanged, a step of one day becomes 365 days. A ratio well below that still
# tells the two readings apart, and allows for the steps at the ends of months.
_WRONG_ORDER_RATIO = 30


def is_too_short_to_tell(clues: FormatClues) -> bool:
    """Tell whether a log is still too short to show that its times are in a rare form.

    Such a log must be read from its start when it grows, because its new rows alone may never show
    the form.
    """
    return clues[_SHORT_YEAR_DAYS] == 1 or 0 < clues[_JOINED_TIMES] < _FEWEST_NUMBERS


def may_be_year_first(
    year_last: Times, year_first: Times, clues: FormatClues, doubts_one_day: bool
) -> bool:
    """Tell whether dates with a two-digit year may have the year in front.

    For example, 25/01/13 may be 13 January 2025. When such a log is read the wrong way, each new
    day is a step of a year, so the right reading is the one with far smaller steps.

    Parameters
    ----------
    year_last, year_first
        The same dates, read with the year at the end and with the year in front.
    clues
        The clues of the file. This function records whether the log has more than one day.
    doubts_one_day
        Whether to judge a log of one day, which has no steps, by which of its dates is likelier.
    """
    year_first, year_last = year_first[~np.isnat(year_first)], year_last[~np.isnat(year_last)]
    if not len(year_last):
        return False
    is_one_day = (year_last == year_last[0]).all()
    clues.note(_SHORT_YEAR_DAYS, 1 if is_one_day else 2)
    if len(year_first) < len(year_last):
        return False
    if doubts_one_day and is_one_day:
        tomorrow = np.datetime64("today") + np.timedelta64(1, "D")
        return bool(
            year_first[0] <= tomorrow
            and not year_first[0] - _RECENT_PAST < year_last[0] <= tomorrow
        )
    # The steps decide for a long log. The span decides for a log whose rows are in no order.
    is_shorter = (
        np.ptp(year_first.astype(np.int64))
        < np.ptp(year_last.astype(np.int64)) / _WRONG_ORDER_RATIO
    )
    return bool(
        is_shorter
        or sum_of_steps_days(year_first) < sum_of_steps_days(year_last) / _WRONG_ORDER_RATIO
    )


def sum_of_steps_days(days: Times) -> float:
    """Return the sum of the steps from row to row, forward or back, in days."""
    return float(np.abs(np.diff(days[~np.isnat(days)]) / np.timedelta64(1, "D")).sum())


def are_joined_dates_and_times(numbers: Floats, clues: FormatClues) -> bool:
    """Tell whether ten-digit numbers are a date and a time run together, and not Unix time.

    Both 1303241730 and 1303202417 are such times on 13 March 2024. In a count of seconds, the last
    digits soon stop being a valid time of day.

    >>> for step in (100, 60):
    ...     are_joined_dates_and_times(1303240030 + step * np.arange(12.0), FormatClues())
    True
    False
    """
    numbers = np.unique(numbers[np.isfinite(numbers)])
    passes_a_hundred = numbers[0] // 100 != numbers[-1] // 100
    clues.note(_JOINED_TIMES, min(len(numbers), _FEWEST_NUMBERS) if passes_a_hundred else 1)
    has_month = np.minimum(numbers // 10**8, numbers // 10**6 % 100) <= 12
    if len(numbers) < _FEWEST_NUMBERS or not passes_a_hundred or not has_month.all():
        return False
    last_two, year = numbers % 100, numbers // 100 % 10_000
    # The two forms are DDMMYYhhmm and DDMMYYYYhh. In either, the month may come first.
    with_minutes = (last_two < 60) & (numbers % 10_000 <= 2400)
    with_whole_year = (last_two <= 24) & (year >= 2000) & (year <= dt.date.today().year + 1)
    return bool(with_minutes.all() or with_whole_year.all())
