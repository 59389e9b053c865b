"""Finds spikes: one or two values that are far from the values before and after them.

There are two rules, because they see different data and a mistake costs them differently. Both
rules and their thresholds are Wellwatt's own.

`find_spikes_to_flag` flags stored values, which are then left out of every analysis and reported
as faulty. It sees the whole log, in which a short run or a short stop looks just like a spike. So
it needs evidence from the well's other signals, and it leaves doubtful values alone.

`find_spikes_to_clean` cleans the samples during an assessment, and flags no stored value. It is
given only the values from the pump's running time, so starts and stops cannot mislead it. It needs
no other signal, and finds smaller spikes.
"""

from collections.abc import Mapping

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.quality.load import LOAD_SIGNALS
from wellwatt.quality.ranges import NOISE_FLOORS, highest_sustained

# Thresholds for flagging stored values.
# A spike is off by half of its neighbours' mean, which a pump at a steady load cannot cause.
_FLAG_JUMP_SHARE = 0.5
# Another signal is steady if it moves by less than this share, which is well above its noise.
_STEADY_SHARE = 0.1
# No change of duty takes a signal to this many times the highest level that it ever sustains.
_FLAG_OVER_HIGHEST = 3
# The jump must be this many times the difference between its neighbours, or it may be a step.
_JUMP_OVER_NEIGHBOURS = 3

# Thresholds for cleaning samples.
# A spike is off by a quarter of the median. A neighbour's start or stop usually moves a value less.
_CLEAN_JUMP_SHARE = 0.25
# It is also this many times the median change nearby, so that a noisy signal is left alone.
_CLEAN_OVER_USUAL_CHANGE = 8
_NEARBY_CHANGES = 25  # enough that a spike's own two changes hardly move the median
_MEDIAN_VALUES = 5  # the fewest whose median is not moved by a spike of two samples
_ROUNDING_MARGIN = 0.99  # so that rounding cannot hide a spike from the first, quick search


def find_spikes_to_flag(
    signal: str, values: Floats, rows: Ints, all_signals: Mapping[str, Floats]
) -> Mask:
    """Mark the single values that jump in a way that the well cannot have caused.

    No other signal may jump at the same moment. In addition, either the pump's load is seen to be
    steady through the jump, or the value is far above any level that this signal sustains.

    Parameters
    ----------
    signal
        The name of the signal. It must have a noise floor.
    values, rows
        Its known values in its stored unit, and their rows in the well's readings.
    all_signals
        The values of each of the well's signals in every row, with NaN where there is none.
    """
    noise_floor = NOISE_FLOORS[signal]
    is_spike = np.zeros(len(rows), dtype=bool)
    is_step = np.abs(np.diff(values)) > noise_floor
    lone = np.flatnonzero(is_step[:-1] & is_step[1:]) + 1
    lone = lone[
        _is_jump(values[lone - 1], values[lone], values[lone + 1], noise_floor, _FLAG_JUMP_SHARE)
    ]
    if not len(lone):
        return is_spike

    has_steady_load, has_unsteady_load, has_other_jump = np.zeros((3, len(lone)), dtype=bool)
    for other in (NOISE_FLOORS.keys() & all_signals.keys()) - {signal}:
        before, at, after = around = all_signals[other][rows[[lone - 1, lone, lone + 1]]]
        has_other_jump |= _is_jump(before, at, after, NOISE_FLOORS[other], _STEADY_SHARE)
        if other in LOAD_SIGNALS:
            is_steady = (np.ptp(around, axis=0) < _STEADY_SHARE * at) & (at > NOISE_FLOORS[other])
            has_steady_load |= is_steady
            has_unsteady_load |= ~is_steady & np.isfinite(around).all(axis=0)
    highest = highest_sustained(values)
    is_far_above = (highest > noise_floor) & (values[lone] > _FLAG_OVER_HIGHEST * highest)
    is_spike[lone] = ((has_steady_load & ~has_unsteady_load) | is_far_above) & ~has_other_jump
    return is_spike


def _is_jump(before: Floats, at: Floats, after: Floats, noise_floor: float, share: float) -> Mask:
    """Mark the values of `at` that are far from their two neighbours, while those two agree."""
    usual = (before + after) / 2
    deviation = np.abs(at - usual)
    return (deviation > np.maximum(noise_floor, share * np.abs(usual))) & (
        np.abs(before - after) < deviation / _JUMP_OVER_NEIGHBOURS
    )


def find_spikes_to_clean(values: Floats, least_spike: float = 0.0) -> tuple[Ints, Floats]:
    """Return the rows of the spikes in a running pump's values, and a replacement for each.

    The replacement is the median of the five values around the spike. A spike lasts one or two
    samples, so a lasting step is not one. It differs from the median by more than a quarter of the
    median, more than `least_spike`, and far more than the signal usually changes there.

    >>> find_spikes_to_clean(np.array([60, 61, 0, 60, 59, 60, 30, 31, 30, 31.0]))
    (array([2]), array([60.]))
    """
    if len(values) < _MEDIAN_VALUES:
        return np.empty(0, dtype=np.int64), np.empty(0)
    changes = np.abs(np.diff(values))
    rows = _candidates(values, changes, least_spike)
    last, side = len(values) - 1, _MEDIAN_VALUES // 2
    mirrored = last - np.abs(last - np.abs(rows[:, None] + np.arange(-side, side + 1)))
    usual = np.sort(values[mirrored], axis=1)[:, side]
    deviation = np.abs(values[rows] - usual)
    is_spike = deviation > np.maximum(_CLEAN_JUMP_SHARE * np.abs(usual), least_spike)
    width = min(_NEARBY_CHANGES, len(changes))
    first = np.clip(rows[is_spike] - width // 2, 0, len(changes) - width)
    usual_change = np.median(changes[first[:, None] + np.arange(width)], axis=1)
    is_spike[is_spike] = deviation[is_spike] > _CLEAN_OVER_USUAL_CHANGE * usual_change
    return rows[is_spike], usual[is_spike]


def _candidates(values: Floats, changes: Floats, least_spike: float) -> Ints:
    """Return the few rows that differ enough from a neighbour to be spikes.

    This saves computing a median at every row.
    """
    share_of_own = _ROUNDING_MARGIN * _CLEAN_JUMP_SHARE / (1 + _CLEAN_JUMP_SHARE)
    bound = np.maximum(share_of_own * np.abs(values), least_spike)
    is_far_from_next = np.append(changes > bound[:-1], False)
    return np.flatnonzero(is_far_from_next | np.append(False, changes > bound[1:]))
