"""What values a well can show at all, and which ones point to a wrong unit."""

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.schema.signals import STORED_UNITS

# In stored units. Power is left wide: the efficiency check names a wrongly scaled meter better.
POSSIBLE = {
    "flow": (-500, 30_000),  # a large station, yet short of a full 16-bit register
    "volume": (0, np.inf),
    "wellhead_pressure": (-100, 6400),
    "outlet_pressure": (-100, 6400),
    "level_depth": (-100, 1500),
    "level_above_sensor": (-1, 1000),
    "power": (-1, 1e6),
    "energy": (0, np.inf),
    "current": (-1, 5000),
    "voltage": (-1, 15_000),
    "frequency": (-1, 200),
    "barometric_pressure": (50, 115),
    "absolute_pressure": (50, 10_000),
}
# The usual working range, and the units that a value below or above it is likely to be in.
_USUAL = {
    "flow": (0.5, 1000, "m³/s", "m³/d or l/min"),
    "wellhead_pressure": (17, 2500, "bar or MPa", "kPa or m of water"),
    "outlet_pressure": (17, 2500, "bar or MPa", "kPa or m of water"),
    "level_depth": (0, 600, "", "cm or mm"),
    "level_above_sensor": (0, 300, "", "cm or mm"),
    "power": (0.2, 1000, "MW", "W"),
    "voltage": (20, 15_000, "kV", "tenths of a volt"),
    "frequency": (0, 70, "", "per cent, rpm or tenths of a hertz"),
    "barometric_pressure": (60, 110, "bar or m of water", "hPa or cm of water"),
    "absolute_pressure": (60, 3000, "bar or m of water", "hPa or cm of water"),
}


def working_value(values: Floats) -> float:
    """What a signal shows while the pump works: the 95th percentile of what is not zero."""
    sample = np.abs(values[:: len(values) // 5000 + 1])
    sample = sample[sample > 0]
    return float(np.sort(sample)[int(0.95 * (len(sample) - 1))]) if len(sample) else np.nan


def unit_doubt(signal: str, working: float) -> str | None:
    """A sentence on why the unit seems wrong; None where it does not.

    >>> unit_doubt("wellhead_pressure", 3.2)
    'A wellhead pressure of 3.2 kPa is unlikely: the log may be in bar or MPa.'
    """
    low, high, larger_units, smaller_units = _USUAL.get(signal, (0, np.inf, "", ""))
    if not (working < low or working > high):
        return None
    return (
        f"A {signal.replace('_', ' ')} of {working:,.6g} {STORED_UNITS[signal]} is unlikely: "
        f"the log may be in {larger_units if working < low else smaller_units}."
    )
