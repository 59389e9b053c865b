"""A tower's balancing volume, which evens out supply and demand, in % of the day's demand."""

import numpy as np

from wellwatt.arrays import Floats

# The range of the demand's peak factor over which Khomutetska (2020) fitted her cubic.
_CUBIC_FACTOR_RANGE = (1.7, 3.0)
# The coefficients of that cubic, with the highest power first.
_CUBIC_COEFFICIENTS = (-36.416, 256.11, -581.13, 449.96)
# A peak factor this close to 1 is an even demand, for which the building code's formula divides by
# zero.
_EVEN_DEMAND_TOLERANCE = 1e-6


def peak_factor(hourly: Floats) -> float:
    """Return the flow of the peak hour divided by the mean flow."""
    return float(hourly.max() / hourly.mean())


def exact_pct(supply: Floats, demand: Floats) -> float:
    """Return the exact balancing volume, in % of the day's demand.

    W = max(V) − min(V), where V is the running sum of supply minus demand

    Parameters
    ----------
    supply, demand
        The flow in each hour, in any unit. Each is scaled so that its day adds up to 100 %.

    References
    ----------
    Khomutetska (2020).

    Examples
    --------
    >>> exact_pct(np.ones(4), np.array([0, 0, 1, 1]))
    50.0
    """
    return float(100 * np.ptp(np.cumsum(supply / supply.sum() - demand / demand.sum())))


def building_code_pct(supply_factor: float, demand_factor: float) -> float | None:
    """Return the balancing volume by the building code, in % of the day's demand.

    W = 100·(1 − K_p + (K_h − 1)·(K_p/K_h)^(K_h/(K_h − 1)))

    The result is None if the demand is even, or if the supply has the higher peak factor.

    Parameters
    ----------
    supply_factor
        Peak factor K_p of the pumps' supply.
    demand_factor
        Peak factor K_h of the demand.

    References
    ----------
    DBN V.2.5-74, as given in Khomutetska (2020).

    Examples
    --------
    >>> building_code_pct(1, 2)
    25.0
    """
    if demand_factor < 1 + _EVEN_DEMAND_TOLERANCE or supply_factor > demand_factor:
        return None
    power_term: float = (supply_factor / demand_factor) ** (demand_factor / (demand_factor - 1))
    return 100 * (1 - supply_factor + (demand_factor - 1) * power_term)


def fitted_pct(supply_factor: float, demand_factor: float) -> float | None:
    """Return the balancing volume by a cubic fitted to demand patterns, in % of the day's demand.

    W = 449.96 − 581.13·K_h + 256.11·K_h² − 36.416·K_h³

    The result is None unless K_p is 1 and K_h is from 1.7 to 3.0, each rounded to two decimals.

    Parameters
    ----------
    supply_factor
        Peak factor K_p of the pumps' supply.
    demand_factor
        Peak factor K_h of the demand.

    References
    ----------
    Khomutetska (2020).
    """
    low, high = _CUBIC_FACTOR_RANGE
    if round(supply_factor, 2) != 1 or not low <= round(demand_factor, 2) <= high:
        return None
    return float(np.polyval(_CUBIC_COEFFICIENTS, demand_factor))
