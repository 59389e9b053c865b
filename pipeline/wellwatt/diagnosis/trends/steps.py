"""Lasting changes in a weekly indicator that one line must not be fitted through."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wellwatt.arrays import Floats

_SIDE_WEEKS = 3
_CLEAR_SCATTERS = 6


@dataclass(frozen=True)
class Step:
    """`row` is the first week after it."""

    row: int
    size: float


def find_steps(months: Floats, values: Floats, least: float, sudden_sign: int = 0) -> list[Step]:
    """Jumps of at least `least`, beyond the drift and far beyond the usual weekly change.

    A jump must last three weeks, which an odd week does not. One in the direction of `sudden_sign`
    counts from its first week at the end of the record: a pump changed last week must not be
    condemned on its predecessor's history.

    >>> months = np.arange(20) / 4
    >>> find_steps(months, months - 6.0 * (months >= 3), least=2.0)
    [Step(row=12, size=-6.0)]
    """
    if len(values) <= _SIDE_WEEKS + 1:
        return []
    pauses, changes = np.diff(months), np.diff(values)
    drift = float(np.median(changes / pauses)) * pauses
    jumps = changes - drift
    # Over a long pause the drift is a guess, and the season has moved on.
    limits = np.maximum(least, _CLEAR_SCATTERS * 1.05 * np.median(np.abs(jumps)))
    limits = limits * np.sqrt(np.maximum(pauses, 1.0)) + np.abs(drift)
    if not (np.abs(jumps) > limits / 2).any():
        return []

    level = np.pad(np.append(0.0, np.cumsum(jumps)), _SIDE_WEEKS - 1, constant_values=np.nan)
    medians = np.nanmedian(sliding_window_view(level, _SIDE_WEEKS), axis=1)
    sizes = medians[_SIDE_WEEKS:] - medians[:-_SIDE_WEEKS]
    rows = np.arange(1, len(values))
    is_lasting = (len(values) - rows >= _SIDE_WEEKS) | (np.sign(sizes) == sudden_sign)
    # The week of the change may lie halfway, so half the jump is enough to place it.
    is_step = (np.abs(sizes) > limits) & (jumps * np.sign(sizes) > 0.4 * np.abs(sizes))
    found = np.flatnonzero(is_step & is_lasting & (rows >= _SIDE_WEEKS))
    is_own = np.append((np.diff(found) > 1) | (np.diff(np.sign(sizes[found])) != 0), True)
    return [Step(int(at) + 1, float(sizes[at])) for at in found[is_own[: len(found)]]]


def find_knee(months: Floats, values: Floats, least: float, weeks_after: int) -> int | None:
    """The row from which the values rise faster, if that bends them by `least` from one line.

    >>> months = np.arange(60) / 4
    >>> find_knee(months, 2 * np.maximum(months - 10, 0), least=2.0, weeks_after=8)
    40
    """
    rows = np.arange(_SIDE_WEEKS + 1, len(values) - weeks_after + 1)
    if not rows.size:
        return None
    line, _ = np.linalg.qr(np.column_stack([np.ones(len(months)), months - months[0]]))
    # What a bend at each row adds to the line, and what the line leaves of the values.
    bends = np.maximum(months[:, None] - months[rows], 0)
    bends -= line @ (line.T @ bends)
    misses = values - line @ (line.T @ values)
    sizes = misses @ bends / (bends**2).sum(axis=0)
    best = int(np.argmax(sizes * np.abs(misses @ bends)))
    bend = sizes[best] * bends[:, best]
    is_plain = np.median(np.abs(misses - bend)) < np.median(np.abs(misses)) / 2
    return int(rows[best]) if is_plain and sizes[best] > 0 and np.ptp(bend) > least else None
