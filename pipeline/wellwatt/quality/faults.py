"""Finds frozen values and spikes.

Leaving out a true value is worse than missing a false one, which the analysis is robust to. So each
rule asks for evidence that a start, a stop, a valve or a coarse gauge cannot give.
"""

from collections.abc import Mapping

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.schema.signals import SIGNALS

NEGLIGIBLE = {name: each.noise_floor for name, each in SIGNALS.items() if each.noise_floor}
LOAD_SIGNALS = tuple(name for name, each in SIGNALS.items() if each.shows_load)

_RUNNING_SHARE = 0.2
_FROZEN_VALUES, _FROZEN_S = 10, 1800
_CONTEXT_STEPS = 24
_LIVELY_SHARE, _LIVELY_REVERSALS = 0.8, 4
_STEADY_SHARE, _WILD_SHARE = 0.1, 0.5


def highest_held(values: Floats) -> float:
    """The highest level that three values in a row reach."""
    if len(values) < 3:
        return np.nan
    held = np.minimum(values[:-2], values[2:])
    return float(np.minimum(held, values[1:-1], out=held).max())


def is_under_load(signal: str, values: Floats) -> Mask:
    return values > float(np.fmax(NEGLIGIBLE[signal], _RUNNING_SHARE * highest_held(values)))


def find_frozen(time_s: Floats, values: Floats, is_running: Mask, starts_frozen: bool) -> Mask:
    """Values that repeat exactly while the pump runs, in a signal that otherwise never does."""
    is_frozen = np.zeros(len(values), dtype=bool)
    is_repeat = np.concatenate([[False], values[1:] == values[:-1], [False]])
    if starts_frozen:
        is_frozen[: 1 + np.argmin(is_repeat[1:])] = True
    turns = np.flatnonzero(is_repeat[1:] != is_repeat[:-1])
    starts, stops = turns[::2], turns[1::2] + 1
    lasts = (stops - starts >= _FROZEN_VALUES) & (values[starts] != 0)
    lasts &= time_s[stops - 1] - time_s[starts] >= _FROZEN_S
    running = np.flatnonzero(is_running)
    for start, stop in zip(starts[lasts], stops[lasts], strict=True):
        first, last = np.searchsorted(running, [start, stop])
        sides = (running[max(first - _CONTEXT_STEPS, 0) : first], running[last:][:_CONTEXT_STEPS])
        telling = [side for side in sides if len(side) >= _CONTEXT_STEPS / 2]
        if (
            last - first >= _FROZEN_VALUES
            and telling
            and all(_is_lively(values[s]) for s in telling)
        ):
            is_frozen[start + 1 : stop] = True  # the first value was still true
    return is_frozen


def _is_lively(values: Floats) -> bool:
    steps = np.sign(np.diff(values))
    reversals = (steps[1:] * steps[:-1] < 0).sum()
    return bool(np.abs(steps).mean() >= _LIVELY_SHARE and reversals >= _LIVELY_REVERSALS)


def find_spikes(signal: str, values: Floats, rows: Ints, well: Mapping[str, Floats]) -> Mask:
    """Lone wild values among those at `rows` of a signal. `well` holds all its signals, by row.

    A lone value is wild where the pump's load is steady through it, or where it is far above all
    that the signal ever holds and no other signal jumps with it.
    """
    negligible = NEGLIGIBLE[signal]
    is_spike = np.zeros(len(rows), dtype=bool)
    is_step = np.abs(np.diff(values)) > negligible
    lone = np.flatnonzero(is_step[:-1] & is_step[1:]) + 1
    lone = lone[_jumps(values[lone - 1], values[lone], values[lone + 1], negligible, _WILD_SHARE)]
    if not len(lone):
        return is_spike

    is_witnessed, is_unsteady, is_shared = np.zeros((3, len(lone)), dtype=bool)
    for other in (NEGLIGIBLE.keys() & well.keys()) - {signal}:
        before, at, after = around = well[other][rows[[lone - 1, lone, lone + 1]]]
        is_shared |= _jumps(before, at, after, NEGLIGIBLE[other], _STEADY_SHARE)
        if other in LOAD_SIGNALS:
            is_steady = (np.ptp(around, axis=0) < _STEADY_SHARE * at) & (at > NEGLIGIBLE[other])
            is_witnessed |= is_steady
            is_unsteady |= ~is_steady & np.isfinite(around).all(axis=0)
    highest = highest_held(values)
    is_beyond = (highest > negligible) & (values[lone] > 3 * highest)
    is_spike[lone] = ((is_witnessed & ~is_unsteady) | is_beyond) & ~is_shared
    return is_spike


def _jumps(before: Floats, at: Floats, after: Floats, negligible: float, share: float) -> Mask:
    """Whether `at` stands apart from two neighbours that agree."""
    usual = (before + after) / 2
    off = np.abs(at - usual)
    return (off > np.maximum(negligible, share * np.abs(usual))) & (
        np.abs(before - after) < off / 3
    )
