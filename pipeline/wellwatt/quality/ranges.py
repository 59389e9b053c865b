"""Judges the size of a signal's values: which are impossible, and whether its unit seems wrong."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.schema.signals import SIGNALS

# The largest change that means nothing, for each signal that the registry gives one.
NOISE_FLOORS = {name: signal.noise_floor for name, signal in SIGNALS.items() if signal.noise_floor}

# High enough to fall in the running time of a pump that seldom runs, and below a few spikes.
_WORKING_QUANTILE = 0.95
_MOST_VALUES_SORTED = 5000  # the unit check needs only the order of magnitude


def is_impossible(signal: str, values: Floats) -> Mask:
    """Mark the values, in the signal's stored unit, that lie outside its possible range.

    >>> is_impossible("flow", np.array([60, 12_000, 65_535, np.nan]))
    array([False, False,  True, False])
    """
    low, high = SIGNALS[signal].possible
    return (values < low) | (values > high)


def highest_sustained(values: Floats) -> float:
    """Return the highest level that three values in a row reach. A spike cannot raise it."""
    if len(values) < 3:
        return np.nan
    lowest = np.minimum(values[:-2], values[2:])
    return float(np.minimum(lowest, values[1:-1], out=lowest).max())


def working_value(values: Floats) -> float:
    """Return what a signal shows while the pump works: a high quantile of its non-zero values."""
    sample = np.abs(values[:: len(values) // _MOST_VALUES_SORTED + 1])
    sample = np.sort(sample[sample > 0])
    return float(sample[int(_WORKING_QUANTILE * (len(sample) - 1))]) if len(sample) else np.nan


def unit_doubt(signal: str, working: float) -> str | None:
    """Say why the unit seems wrong for this working value. Return None if it seems right.

    >>> unit_doubt("wellhead_pressure", 3.2)
    'A wellhead pressure of 3.2 kPa is unlikely: the log may be in bar or MPa.'
    """
    usual = SIGNALS[signal].usual
    if usual is None or not (working < usual.low or working > usual.high):
        return None
    return (
        f"A {signal.replace('_', ' ')} of {working:,.6g} {SIGNALS[signal].unit} is unlikely: "
        f"the log may be in {usual.unit_if_lower if working < usual.low else usual.unit_if_higher}."
    )
