"""The volume that evens out supply and demand, in per cent of the day's demand."""

import numpy as np

from wellwatt.arrays import Floats

_FITTED_FACTORS = (1.7, 3.0)
_FIT = (-36.416, 256.11, -581.13, 449.96)


def peak_factor(hourly: Floats) -> float:
    return float(hourly.max() / hourly.mean())


def exact_pct(supply: Floats, demand: Floats) -> float:
    """The range of the running sum of supply less demand. Only the shape of each counts.

    >>> exact_pct(np.ones(4), np.array([0, 0, 1, 1]))
    50.0
    """
    return float(100 * np.ptp(np.cumsum(supply / supply.sum() - demand / demand.sum())))


def building_code_pct(supply_factor: float, demand_factor: float) -> float | None:
    """By DBN V.2.5-74. None where the supply peaks higher than the demand, or neither peaks.

    >>> building_code_pct(1, 2)
    25.0
    """
    if demand_factor < 1 + 1e-6 or supply_factor > demand_factor:
        return None
    tail: float = (supply_factor / demand_factor) ** (demand_factor / (demand_factor - 1))
    return 100 * (1 - supply_factor + (demand_factor - 1) * tail)


def fitted_pct(supply_factor: float, demand_factor: float) -> float | None:
    """Khomutetska's cubic. None but for an even supply and a factor of 1.7 to 3.0."""
    low, high = _FITTED_FACTORS
    if round(supply_factor, 2) != 1 or not low <= round(demand_factor, 2) <= high:
        return None
    return float(np.polyval(_FIT, demand_factor))
