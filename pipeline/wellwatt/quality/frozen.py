"""Finds frozen values, where a failed sensor or link keeps repeating its last reading.

Leaving out a true value is worse than missing a false one, because the assessment tolerates a few
false values. So the rule asks for evidence that a pump at rest or a coarse gauge cannot give. The
rule and its thresholds are Wellwatt's own.
"""

import numpy as np

from wellwatt.arrays import Floats, Mask

# A noisy signal seldom repeats ten times by chance. The least time is for fast logs, which may
# read a sensor more often than the sensor updates.
_FROZEN_VALUES, _FROZEN_S = 10, 1800
# This many running values on each side show how the signal normally behaves. That is a day of an
# hourly log. A side with under half as many is too short to tell.
_CONTEXT_VALUES = 24
# A noisy signal changes at most readings, and goes both up and down. A coarse gauge does not do
# the first, and a level that is slowly falling does not do the second.
_NOISY_CHANGE_SHARE, _NOISY_REVERSALS = 0.8, 4


def find_frozen(time_s: Floats, values: Floats, is_running: Mask, starts_frozen: bool) -> Mask:
    """Mark values that repeat exactly while the pump runs, in a signal that is otherwise noisy.

    Zeros are not counted as frozen. `starts_frozen` says that the first value is already known to
    be frozen, from an earlier part of the record.
    """
    is_frozen = np.zeros(len(values), dtype=bool)
    is_repeat = np.concatenate([[False], values[1:] == values[:-1], [False]])
    if starts_frozen:
        is_frozen[: 1 + np.argmin(is_repeat[1:])] = True
    edges = np.flatnonzero(is_repeat[1:] != is_repeat[:-1])
    starts, stops = edges[::2], edges[1::2] + 1
    is_long = (stops - starts >= _FROZEN_VALUES) & (values[starts] != 0)
    is_long &= time_s[stops - 1] - time_s[starts] >= _FROZEN_S
    running = np.flatnonzero(is_running)
    for start, stop in zip(starts[is_long], stops[is_long], strict=True):
        first, last = np.searchsorted(running, [start, stop])
        sides = (running[max(first - _CONTEXT_VALUES, 0) : first], running[last:][:_CONTEXT_VALUES])
        usable_sides = [side for side in sides if len(side) >= _CONTEXT_VALUES / 2]
        if (
            last - first >= _FROZEN_VALUES
            and usable_sides
            and all(_is_noisy(values[side]) for side in usable_sides)
        ):
            is_frozen[start + 1 : stop] = True  # the first value was still true
    return is_frozen


def _is_noisy(values: Floats) -> bool:
    directions = np.sign(np.diff(values))
    reversals = (directions[1:] * directions[:-1] < 0).sum()
    return bool(np.abs(directions).mean() >= _NOISY_CHANGE_SHARE and reversals >= _NOISY_REVERSALS)
