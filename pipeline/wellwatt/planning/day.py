"""What the studies of one day's demand share: stations, towers and pressure tanks."""

from collections.abc import Iterable

import numpy as np

from wellwatt.planning.result import Column
from wellwatt.planning.study import HOURS

HOUR = Column("hour", "Hour", np.arange(HOURS), 0)


def clock(hours: Iterable[int]) -> str:
    """
    >>> clock([7, 21])
    '07:00, 21:00'
    """
    return ", ".join(f"{hour:02}:00" for hour in hours)
