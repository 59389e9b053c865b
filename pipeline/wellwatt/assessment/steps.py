"""Finds the steady steps of a throttling or step-drawdown test in a record of flow."""

from itertools import pairwise

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask

_LEAST_STEP_SHARE = 0.03  # of the highest flow; a smaller change is within one step
_SHORTEST_S, _SURE_STEP_S = 45.0, 240.0
_SHORTEST_SHARE = 0.2
_LONGEST_PAUSE_S = 6 * 3600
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
    steps: list[Ints] = []
    for rows in runs:
        stretches = _level_stretches(rows, flow_m3h, least_m3h)
        steps += _merged(_without_transitions(stretches, held_s), flow_m3h, least_m3h)
    return steps


def likeliest_test(steps: list[Ints], time_s: Floats, flow_m3h: Floats) -> list[Ints]:
    """In a long record, the unbroken row of three steps or more that spans the most flow."""
    groups: list[list[Ints]] = []
    for earlier, rows in zip([None, *steps], steps, strict=False):
        if earlier is None or not _are_of_one_test(time_s[earlier], time_s[rows]):
            groups.append([])
        groups[-1].append(rows)

    def span(group: list[Ints]) -> float:
        flows = [float(np.median(flow_m3h[rows])) for rows in group]
        turns = np.count_nonzero(np.diff(np.sign(np.diff(flows))))
        # A test walks the valve one way, and perhaps back. Daily operation turns again and again.
        return max(flows) / min(flows) if len(flows) >= 3 and turns <= 3 else 0.0

    best = max(reversed(groups), key=span, default=[])
    return best if best and span(best) >= _LEAST_TEST_SPAN else []


def _are_of_one_test(earlier_s: Floats, later_s: Floats) -> bool:
    """Steps of a test follow soon upon each other, and last about as long."""
    shorter_s, longer_s = sorted((np.ptp(earlier_s) + 60, np.ptp(later_s) + 60))
    return bool(later_s[0] - earlier_s[-1] <= _LONGEST_PAUSE_S and longer_s <= 6 * shorter_s)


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


def _without_transitions(stretches: list[Ints], held_s: Floats) -> list[Ints]:
    """A stretch is the valve being turned if it is brief, beside those on both sides of it."""
    stretches = [rows for rows in stretches if held_s[rows].sum() >= _SHORTEST_S]
    lengths_s = [held_s[rows].sum() for rows in stretches]

    def is_step(at: int) -> bool:
        sides = (lengths_s[max(at - 3, 0) : at], lengths_s[at + 1 : at + 4])
        beside_s = min((max(side) for side in sides if side), default=0.0)
        is_long = lengths_s[at] >= _SURE_STEP_S and len(stretches[at]) > 1
        return bool(is_long or lengths_s[at] >= _SHORTEST_SHARE * beside_s)

    return [rows for at, rows in enumerate(stretches) if is_step(at)]


def _merged(stretches: list[Ints], flow_m3h: Floats, least_m3h: float) -> list[Ints]:
    """A blip or a swing does not make two steps of one."""
    steps = stretches[:1]
    for earlier, rows in pairwise(stretches):
        if abs(np.median(flow_m3h[rows]) - np.median(flow_m3h[earlier])) > least_m3h:
            steps.append(rows)
        else:
            steps[-1] = np.append(steps[-1], rows)
    return steps
