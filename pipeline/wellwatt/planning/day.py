"""What the studies of one day's demand share: stations, towers and pressure tanks."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from wellwatt.planning.result import Column
from wellwatt.planning.study import HOURS

HOUR = Column("hour", "Hour", np.arange(HOURS), 0)


def clock(hours: Iterable[int]) -> str:
    """Hours by their starts, in order.

    >>> clock([7, 12, 13, 14, 21])
    '07:00, 12:00 to 14:00, 21:00'
    """
    spells = []
    for _, spell in groupby(enumerate(hours), key=lambda each: each[1] - each[0]):
        first, *rest = (f"{hour:02}:00" for _, hour in spell)
        spells.append(" to ".join([first, *rest[-1:]]))
    return ", ".join(spells)
