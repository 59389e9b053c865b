"""Lone wild values in a signal."""

import numpy as np

from wellwatt.arrays import Floats, Ints

_WILD_SHARE = 0.25
_WILD_SCATTERS = 8
_NEARBY_MOVES = 25


def find_spikes(values: Floats, least: float = 0.0) -> tuple[Ints, Floats]:
    """The rows of the spikes, and the median of five that each is measured from.

    A spike lasts one or two samples. It is off by a quarter of the median, by `least`, and by far
    more than the signal usually moves there. A step is not a spike.

    >>> find_spikes(np.array([60, 61, 0, 60, 59, 60, 30, 31, 30, 31.0]))
    (array([2]), array([60.]))
    """
    if len(values) < 5:
        return np.empty(0, dtype=np.int64), np.empty(0)
    moves = np.abs(np.diff(values))
    rows = _suspects(values, moves, least)
    last = len(values) - 1
    mirrored = last - np.abs(last - np.abs(rows[:, None] + np.arange(-2, 3)))
    usual = np.sort(values[mirrored], axis=1)[:, 2]
    off = np.abs(values[rows] - usual)
    is_spike = off > np.maximum(_WILD_SHARE * np.abs(usual), least)
    width = min(_NEARBY_MOVES, len(moves))
    first = np.clip(rows[is_spike] - width // 2, 0, len(moves) - width)
    scatter = np.median(moves[first[:, None] + np.arange(width)], axis=1)
    is_spike[is_spike] = off[is_spike] > _WILD_SCATTERS * scatter
    return rows[is_spike], usual[is_spike]


def _suspects(values: Floats, moves: Floats, least: float) -> Ints:
    """The few rows worth a median: a value is at least as far from one of its two neighbours."""
    share_of_own = 0.99 * _WILD_SHARE / (1 + _WILD_SHARE)
    bound = np.maximum(share_of_own * np.abs(values), least)
    is_far_from_next = np.append(moves > bound[:-1], False)
    return np.flatnonzero(is_far_from_next | np.append(False, moves > bound[1:]))
