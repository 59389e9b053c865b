"""Tells from a signal such as flow or power whether the pump is under load."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.quality.ranges import NOISE_FLOORS, highest_sustained
from wellwatt.schema.signals import SIGNALS

LOAD_SIGNALS = tuple(name for name, signal in SIGNALS.items() if signal.shows_load)

# This share of a signal's highest level is above a meter's zero error, and below the load of a
# pump that is throttled or slowed in normal service.
_RUNNING_SHARE = 0.2


def is_under_load(signal: str, values: Floats) -> Mask:
    """Mark the values of one of `LOAD_SIGNALS` that show a running pump."""
    return values > float(np.fmax(NOISE_FLOORS[signal], _RUNNING_SHARE * highest_sustained(values)))
