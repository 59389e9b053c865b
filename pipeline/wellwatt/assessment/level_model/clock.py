"""Finds a level logger whose clock is whole hours off the flow's, as after a change of zone."""

import numpy as np

from wellwatt.arrays import Floats, Ints
from wellwatt.assessment.level_model.hourly import HoursByPeriod
from wellwatt.assessment.periods import Selection, ratio
from wellwatt.assessment.samples import Samples

_SHIFTS_H = np.array([-3, -2, -1, 1, 2, 3])
_LEAST_CORRELATION = 0.6  # the level must follow the shifted flow at least this closely
_LEAST_GAIN = 2.0  # and this many times more closely than it follows the flow as logged


def clock_shifts_h(samples: Samples, flow_m3h: Floats, weeks: HoursByPeriod) -> Ints:
    """Return by how many hours each period's level changes before the flow does. Mostly it is 0."""
    clock = samples.runs.flow_m3h
    depth_m = weeks.hours.mean(clock, samples.depth_m, ~samples.is_bad)
    falls_m = weeks.split(np.diff(depth_m, prepend=np.nan))
    is_known, falls_m = np.isfinite(falls_m), np.nan_to_num(falls_m)
    most_h = _SHIFTS_H.max()
    changes_m3h = np.pad(np.diff(weeks.hours.flow_m3h(clock, flow_m3h), prepend=np.nan), most_h)

    def correlation(shift_h: int) -> Floats:
        shifted_m3h = np.nan_to_num(weeks.split(changes_m3h[most_h + shift_h :][: len(depth_m)]))
        size = np.sqrt((falls_m**2).sum(axis=1) * (is_known * shifted_m3h**2).sum(axis=1))
        return np.nan_to_num(ratio((falls_m * shifted_m3h).sum(axis=1), size))

    shifted = np.array([correlation(shift_h) for shift_h in _SHIFTS_H])
    is_off = shifted.max(axis=0) > np.maximum(_LEAST_CORRELATION, _LEAST_GAIN * correlation(0))
    return np.where(is_off, _SHIFTS_H[shifted.argmax(axis=0)], 0)


def realigned_depth_m(samples: Samples, shifts_h: Ints, every: Selection) -> Floats:
    """Return the depth at each sample, with the level moved to the flow's clock.

    No reading moves into another period, so each period still depends only on itself.
    """
    clock, period = samples.runs.flow_m3h, every.spread(np.arange(len(shifts_h)))
    wanted_s = clock.time_s - 3600.0 * shifts_h[period]
    rows = clock.last_by(wanted_s)
    is_known = np.abs(wanted_s - clock.time_s[rows]) < clock.held_s[rows] / 2
    is_known &= (period[rows] == period) & ~samples.is_bad[rows]
    moved_m = np.where(is_known, samples.depth_m[rows], np.nan)
    return np.where(shifts_h[period] == 0, samples.depth_m, moved_m)
