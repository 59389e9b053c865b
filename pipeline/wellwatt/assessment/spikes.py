"""Lone wild values in a signal."""

import numpy as np

from wellwatt.arrays import Floats, Mask

_WILD_SHARE = 0.25
_WILD_SCATTERS = 8
_NEARBY_MOVES = 25


def find_spikes(values: Floats, least: float = 0.0) -> tuple[Mask, Floats]:
    """The spikes, and the median of five that each is measured from.

    A spike lasts one or two samples. It is off by a quarter of the median, by `least`, and by far
    more than the signal usually moves there. A step is not a spike.

    >>> find_spikes(np.array([60, 61, 0, 60, 59, 60, 30, 31, 30, 31.0]))[0].nonzero()[0]
    array([2])
    """
    is_spike = np.zeros(len(values), dtype=bool)
    if len(values) < 5:
        return is_spike, values
    usual = _median_of_five(values)
    off = np.abs(values - usual)
    wild = np.flatnonzero(off > np.maximum(_WILD_SHARE * np.abs(usual), least))
    moves = np.abs(np.diff(values))
    width = min(_NEARBY_MOVES, len(moves))
    first = np.clip(wild - width // 2, 0, len(moves) - width)
    scatter = np.median(moves[first[:, None] + np.arange(width)], axis=1)
    is_spike[wild] = off[wild] > _WILD_SCATTERS * scatter
    return is_spike, usual


def _median_of_five(values: Floats) -> Floats:
    """By comparisons alone, which is five times as quick as a general median filter."""
    padded = np.pad(values, 2, mode="reflect")
    lesser, greater = np.minimum(padded[:-1], padded[1:]), np.maximum(padded[:-1], padded[1:])
    # Of the two pairs beside a value, the lowest and the highest cannot be the median.
    one, other = np.maximum(lesser[:-3], lesser[3:]), np.minimum(greater[:-3], greater[3:])
    median: Floats = np.clip(values, np.minimum(one, other), np.maximum(one, other))
    return median
