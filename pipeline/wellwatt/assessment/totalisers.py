"""Rates from the running total of a water or electricity meter."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.series import Knot, Origin, Series, in_steps, sums_between

_FASTEST = 3.0  # times the usual running rate; a faster rise is a jump of the counter
_WRAP_OVER_NEARBY = 1.5  # a wrap implies a rate like those before and after it
_LONGEST_DROPOUT_S = 14 * 86400
_LONG_PAUSE_S = 12 * 3600
_COUNTS_IN_INTERVAL = 100  # so that the last digit is worth 1 % of the rate at most
_INTERVALS_S = (60, 120, 300, 600, 900, 1800, 3600)
_CAPACITIES = np.sort(
    np.append(10.0 ** np.arange(2, 13), np.outer(2.0 ** np.array([16, 31, 32]), [1, 0.1, 0.01]))
)


@dataclass(frozen=True)
class CounterProfile:
    """A sound counter's last digit, its usual rate, and how often it ticks and is read."""

    digit: float
    per_s: float
    tick_s: float
    logged_s: float

    @classmethod
    def of(cls, counter: Series) -> "CounterProfile":
        """Taken from one change to the next, as a counter may be logged oftener than it moves."""
        logged_s = _usual_s(np.diff(counter.time_s))
        changes = counter.only(np.diff(counter.values, prepend=np.nan) != 0)
        rises, pause_s = np.diff(changes.values), np.diff(changes.time_s)
        rises, pause_s = rises[rises > 1e-6], pause_s[rises > 1e-6]
        if not rises.size:
            return cls(0.0, 1.0, 0.0, logged_s)
        finest = np.diff(np.unique(np.round(np.append(rises, 0.0), 6))).min()
        digit = float(10 ** np.floor(np.log10(finest) + 1e-6))
        per_s = in_steps(float(np.quantile(rises / pause_s, 0.6, method="lower")))
        return cls(digit, per_s, _usual_s(pause_s), logged_s)

    def allows(self, rise: Floats, seconds: Floats) -> Mask:
        fastest = _FASTEST * self.per_s * np.maximum(seconds, self.tick_s)
        return (rise >= -1.5 * self.digit) & (rise <= fastest + 1.5 * self.digit)


def rate_per_hour(
    counter: Series, max_gap_minutes: float | None, course: CounterProfile | None = None
) -> Series:
    """The mean rate from each reading to the next, so that the total is conserved.

    A counter that leaves its course and comes back has dropped out, and those readings are
    skipped. One that falls from just under a round number has wrapped. One that falls to near
    zero has been reset. Any other jump is a new meter, and that interval is a gap.

    >>> readings = np.array([9790, 0, 9910, 9970, 30, 90.0])  # a dropout, then a wrap at 10,000
    >>> rate_per_hour(Series.logged(np.arange(6) * 3600.0, readings, None), None).values
    array([60., 60., 60., 60.])
    """
    if len(counter) < 2:
        return counter.only(np.zeros(len(counter), dtype=bool))
    course = course or CounterProfile.of(counter)
    counter = counter.only(~_is_dropout(counter, course))
    rises = _mended_rises(counter, course)

    is_unknown = np.isnan(rises)
    kept = _is_on_coarser_clock(counter.time_s, course)
    kept[:-1] |= is_unknown
    kept[1:] |= is_unknown
    time_s, pause_s = counter.time_s[kept], np.diff(counter.time_s[kept])
    spans_gap = Series.logged(time_s, counter.values[kept], max_gap_minutes).follows_gap[1:]
    origin = np.where(spans_gap, Origin.TOTALISER_GAP, Origin.TOTALISER).astype(np.int8)
    rises = sums_between(np.nan_to_num(rises), np.flatnonzero(kept))
    rates = Series(time_s[:-1], rises / pause_s * 3600, pause_s, origin)
    return rates.only(~is_unknown[kept[:-1]])


def counter_knots(counter: Series, course: CounterProfile) -> list[Knot]:
    """Long pauses, whose rise is spread over them, and jumps, which may end or start a dropout."""
    time_s, values, pause_s = counter.time_s, counter.values, np.diff(counter.time_s)
    is_jump = ~course.allows(np.diff(values), pause_s)
    knots = []
    for at in np.flatnonzero(is_jump | (pause_s > _LONG_PAUSE_S)):
        reach_s = 5 * _LONG_PAUSE_S + _LONGEST_DROPOUT_S * is_jump[at]
        ends = (time_s[at] - reach_s, time_s[at + 1] + reach_s)
        knots.append(Knot(*ends, (values[at], values[at + 1])))
    return knots


def _usual_s(pause_s: Floats) -> float:
    """To two digits, which a logger's jitter does not move."""
    return float(f"{np.median(pause_s):.2g}") if len(pause_s) else 0.0


def _is_dropout(counter: Series, course: CounterProfile) -> Mask:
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
        is_back &= seconds <= _LONGEST_DROPOUT_S
        if values[last_sound + 1] < values[last_sound]:
            is_back &= values[ends] > values[ends - 1]  # a second fall is a second reset
        if is_back.any():
            resumed = int(ends[np.argmax(is_back)])
            is_dropout[last_sound + 1 : resumed] = True
    return is_dropout


def _mended_rises(counter: Series, course: CounterProfile) -> Floats:
    """The rise in each interval, through wraps and resets. NaN where it cannot be known."""
    rises, pause_s = np.diff(counter.values), np.diff(counter.time_s)
    is_sound = course.allows(rises, pause_s)
    sound_per_s = np.pad(np.where(is_sound, rises / pause_s, 0.0), 1)
    for at in np.flatnonzero(~is_sound):
        before, after, seconds = counter.values[at], counter.values[at + 1], pause_s[at]
        wrapped = _CAPACITIES[before < _CAPACITIES][:1] + after - before
        nearby = seconds * sound_per_s[[at, at + 2]]
        if after > before or not course.allows(np.array(after), seconds):
            rises[at] = np.nan
        elif (wrapped <= _WRAP_OVER_NEARBY * (max(*nearby, after) + course.digit)).any():
            rises[at] = wrapped[0]
        else:  # What passed before the reset is lost, unless the rate was steady across it.
            rises[at] = max(after, min(nearby))
    return rises


def _is_on_coarser_clock(time_s: Floats, course: CounterProfile) -> Mask:
    """The first reading in each round interval that holds enough counts, and the very last."""
    logged_s = course.logged_s
    least_s = _COUNTS_IN_INTERVAL * course.digit / course.per_s
    if course.tick_s > 1.5 * logged_s:
        least_s = max(least_s, _COUNTS_IN_INTERVAL * logged_s)
    if least_s <= logged_s:
        return np.ones(len(time_s), dtype=bool)
    interval_s = next((s for s in _INTERVALS_S if s >= least_s), _INTERVALS_S[-1])
    kept: Mask = np.append(True, np.diff(np.floor(time_s / interval_s)) > 0)
    kept[-1] = True
    return kept
