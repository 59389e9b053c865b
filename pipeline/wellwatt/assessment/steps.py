"""Finds the steady steps of a throttling or step-drawdown test in a record of flow."""

from itertools import pairwise

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask

_LEAST_STEP_SHARE = 0.03  # of the highest flow; a smaller change is within one step
_SHORTEST_S = 45.0
_SHORTEST_SHARE = 0.2  # of the usual step's length; a shorter stretch is the valve being turned
_LONGEST_PAUSE_S = 6 * 3600
_LONGEST_STEP_S = 26 * 3600
_LEAST_TEST_SPAN = 1.4


def find_steps(time_s: Floats, held_s: Floats, flow_m3h: Floats, is_usable: Mask) -> list[Ints]:
    """The rows of each step, in order of time.

    >>> flow = np.repeat([20.0, 31, 40, 60], [30, 1, 30, 30])
    >>> steps = find_steps(np.arange(91) * 10.0, np.full(91, 10.0), flow, flow > 0)
    >>> [(int(rows[0]), int(rows[-1])) for rows in steps]
    [(0, 29), (31, 60), (61, 90)]
    """
    usable = np.flatnonzero(is_usable)
    if not usable.size:
        return []
    least_m3h = _LEAST_STEP_SHARE * float(np.quantile(flow_m3h[usable], 0.99))
    pause_s = np.diff(time_s[usable]) - held_s[usable[:-1]]
    runs = np.split(usable, np.flatnonzero(pause_s > np.maximum(3 * held_s[usable[1:]], 60)) + 1)
    by_run = [_level_stretches(rows, flow_m3h, least_m3h) for rows in runs]

    lengths_s = np.array([held_s[rows].sum() for stretches in by_run for rows in stretches])
    usual_s = _usual_length_s(lengths_s)
    shortest_s = max(_SHORTEST_S, _SHORTEST_SHARE * usual_s)
    steps: list[Ints] = []
    for stretches in by_run:
        long_ones = [rows for rows in stretches if held_s[rows].sum() >= shortest_s]
        steps += _merged(long_ones, flow_m3h, least_m3h)
    return steps


def likeliest_test(steps: list[Ints], time_s: Floats, flow_m3h: Floats) -> list[Ints]:
    """In a long record, the unbroken row of three steps or more that spans the most flow."""
    groups: list[list[Ints]] = []
    for rows in steps:
        if time_s[rows[-1]] - time_s[rows[0]] > _LONGEST_STEP_S:
            continue
        if not groups or time_s[rows[0]] - time_s[groups[-1][-1][-1]] > _LONGEST_PAUSE_S:
            groups.append([])
        groups[-1].append(rows)

    def span(group: list[Ints]) -> float:
        flows = [float(np.median(flow_m3h[rows])) for rows in group]
        turns = np.count_nonzero(np.diff(np.sign(np.diff(flows))))
        # A test walks the valve one way, and perhaps back. Daily operation turns again and again.
        return max(flows) / min(flows) if len(flows) >= 3 and turns <= 3 else 0.0

    best = max(reversed(groups), key=span, default=[])
    return best if best and span(best) >= _LEAST_TEST_SPAN else []


def _level_stretches(rows: Ints, flow_m3h: Floats, least_m3h: float) -> list[Ints]:
    """Binary segmentation: cut where two means fit best, while they differ enough."""
    stretches, pending = [], [rows]
    while pending:
        rows = pending.pop()
        count = np.arange(1, len(rows))
        excess = np.cumsum(flow_m3h[rows] - flow_m3h[rows].mean())[:-1]
        difference_m3h = np.abs(excess) * len(rows) / (count * count[::-1])
        cut = int(np.argmax(np.abs(excess) * difference_m3h)) if len(rows) > 1 else None
        if cut is not None and difference_m3h[cut] > least_m3h:
            pending += [rows[cut + 1 :], rows[: cut + 1]]
        else:
            stretches.append(rows)
    return stretches


def _usual_length_s(lengths_s: Floats) -> float:
    """The median of the stretches that may be steps, so that one long run does not set it."""
    long_enough_s = lengths_s[lengths_s >= _SHORTEST_S]
    if not long_enough_s.size:
        return 0.0
    third_longest_s = np.sort(long_enough_s)[-3:][0]
    return float(min(third_longest_s, np.quantile(long_enough_s, 0.75)))


def _merged(stretches: list[Ints], flow_m3h: Floats, least_m3h: float) -> list[Ints]:
    """A blip or a swing does not make two steps of one."""
    steps = stretches[:1]
    for earlier, rows in pairwise(stretches):
        if abs(np.median(flow_m3h[rows]) - np.median(flow_m3h[earlier])) > least_m3h:
            steps.append(rows)
        else:
            steps[-1] = np.append(steps[-1], rows)
    return steps
