"""Rates from the running total of a water or electricity meter."""

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.series import Origin, Series

_FASTEST = 3.0  # times the usual running rate; a faster rise is a jump of the counter
_LONGEST_DROPOUT_S = 14 * 86400
_COUNTS_IN_INTERVAL = 100  # so that the last digit is worth 1 % of the rate at most
_INTERVALS_S = (60, 120, 300, 600, 900, 1800, 3600)
_CAPACITIES = np.sort(
    np.append(10.0 ** np.arange(2, 13), np.outer(2.0 ** np.array([16, 31, 32]), [1, 0.1, 0.01]))
)


def rate_per_hour(counter: Series, max_gap_minutes: float | None) -> Series:
    """The mean rate from each reading to the next, so that the total is conserved.

    A counter that leaves its course and comes back has dropped out, and those readings are
    skipped. One that falls from just under a round number has wrapped. One that falls to near
    zero has been reset. Any other jump is a new meter, and that interval is a gap.

    >>> readings = np.array([9850, 9910, 0, 30, 90, 150.0])  # a dropout, then a wrap at 10,000
    >>> rate_per_hour(Series.logged(np.arange(6) * 3600.0, readings, None), None).values
    array([60., 60., 60., 60.])
    """
    rises = np.diff(counter.values)
    if len(counter) < 2:
        return counter.only(np.zeros(len(counter), dtype=bool))
    resolution = _resolution(rises)
    usual_per_s = _usual_rate_per_s(counter, resolution)
    course = _Course(usual_per_s, resolution)
    counter = counter.only(~_is_dropout(counter, course))
    rises = _mended_rises(counter, course)

    is_unknown = np.isnan(rises)
    total = np.append(0.0, np.cumsum(np.nan_to_num(rises)))
    kept = _is_on_coarser_clock(counter.time_s, _COUNTS_IN_INTERVAL * resolution / usual_per_s)
    kept[:-1] |= is_unknown
    kept[1:] |= is_unknown
    time_s, pause_s = counter.time_s[kept], np.diff(counter.time_s[kept])
    spans_gap = Series.logged(time_s, total[kept], max_gap_minutes).follows_gap[1:]
    origin = np.where(spans_gap, Origin.TOTALISER_GAP, Origin.TOTALISER)
    rates = Series(time_s[:-1], np.diff(total[kept]) / pause_s * 3600, pause_s, origin)
    return rates.only(~is_unknown[kept[:-1]])


class _Course:
    """What a sound counter can do between two readings."""

    def __init__(self, usual_per_s: float, resolution: float) -> None:
        self._fastest_per_s = _FASTEST * usual_per_s
        self._slack = 1.5 * resolution

    def allows(self, rise: Floats, seconds: Floats) -> Mask:
        return (rise >= -self._slack) & (rise <= self._fastest_per_s * seconds + self._slack)


def _resolution(rises: Floats) -> float:
    """The worth of the last digit: the least difference between two rises."""
    steps = np.diff(np.unique(np.round(np.append(rises[rises > 0], 0.0), 6)))
    return float(steps.min()) if steps.size else 0.0


def _usual_rate_per_s(counter: Series, resolution: float) -> float:
    """Taken from one change of the reading to the next, as a coarse counter ticks seldom."""
    changes = counter.only(np.append(True, np.diff(counter.values) != 0))
    rates = np.diff(changes.values) / np.diff(changes.time_s)
    rates = rates[rates > 0]
    return float(np.quantile(rates, 0.6, method="lower")) if rates.size else max(resolution, 1.0)


def _is_dropout(counter: Series, course: _Course) -> Mask:
    time_s, values = counter.time_s, counter.values
    jumps = np.flatnonzero(~course.allows(np.diff(values), np.diff(time_s)))
    is_dropout = np.zeros(len(counter), dtype=bool)
    resumed = 0
    for number, last_sound in enumerate(jumps.tolist()):
        if last_sound < resumed:
            continue
        # A dropout ends in another jump, back on to the old course.
        ends = jumps[number + 1 : number + 50] + 1
        seconds = time_s[ends] - time_s[last_sound]
        is_back = course.allows(values[ends] - values[last_sound], seconds)
        is_back &= (seconds <= _LONGEST_DROPOUT_S) & ~_is_restart(values, ends, last_sound)
        if is_back.any():
            resumed = int(ends[np.argmax(is_back)])
            is_dropout[last_sound + 1 : resumed] = True
    return is_dropout


def _is_restart(values: Floats, ends: Ints, last_sound: int) -> Mask:
    """Two falls in a row are two resets, as of a daily counter, and not a fall and a return."""
    mask: Mask = (values[last_sound + 1] < values[last_sound]) & (values[ends] < values[ends - 1])
    return mask


def _mended_rises(counter: Series, course: _Course) -> Floats:
    """The rise in each interval, through wraps and resets. NaN where it cannot be known."""
    rises, pause_s = np.diff(counter.values), np.diff(counter.time_s)
    is_sound = course.allows(rises, pause_s)
    sound_per_s = np.pad(np.where(is_sound, rises / pause_s, 0.0), 1)
    for at in np.flatnonzero(~is_sound):
        before, after, seconds = counter.values[at], counter.values[at + 1], pause_s[at]
        wrapped = _CAPACITIES[before < _CAPACITIES][:1] + after - before
        if after > before or not course.allows(np.array(after), seconds):
            rises[at] = np.nan
        elif course.allows(wrapped, seconds).any():
            rises[at] = wrapped[0]
        else:  # What passed before the reset is lost, unless the rate was steady across it.
            rises[at] = max(after, seconds * min(sound_per_s[at], sound_per_s[at + 2]))
    return rises


def _is_on_coarser_clock(time_s: Floats, least_interval_s: float) -> Mask:
    """The first reading in each round interval of that length, and the very last."""
    if least_interval_s <= np.median(np.diff(time_s)):
        return np.ones(len(time_s), dtype=bool)
    interval_s = next((s for s in _INTERVALS_S if s >= least_interval_s), _INTERVALS_S[-1])
    kept: Mask = np.append(True, np.diff(time_s // interval_s) > 0)
    kept[-1] = True
    return kept
