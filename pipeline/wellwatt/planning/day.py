"""The column of hours and the wording of times, for the studies that follow one day."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from wellwatt.planning.result import Column
from wellwatt.planning.study import HOURS

HOUR = Column("hour", "Hour", np.arange(HOURS), 0)


def format_hours(hours: Iterable[int]) -> str:
    """Write hours of the day as text, with consecutive hours joined into a range.

    >>> format_hours([7, 12, 13, 14, 21])
    '07:00, 12:00 to 14:00, 21:00'
    """
    ranges = []
    for _, consecutive in groupby(enumerate(hours), key=lambda each: each[1] - each[0]):
        first, *rest = (f"{hour:02}:00" for _, hour in consecutive)
        ranges.append(" to ".join([first, *rest[-1:]]))
    return ", ".join(ranges)
