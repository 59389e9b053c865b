"""A pump's real head curve, as each law of wear changes it."""

from typing import NamedTuple

import numpy as np

from wellwatt.simulation.growth import constant
from wellwatt.simulation.pumps import Floats, Pump
from wellwatt.simulation.specs import WearLaw

# Internal leakage is looked up among these shares of the best-efficiency flow.
_LEAKAGE_SHARES = np.linspace(0, 2, 2001)


class WornCurve(NamedTuple):
    """The terms of H = H₀ − a·Q − S·Q² − c·Q³ at rated speed, and the internal leakage in m³/h."""

    shutoff_head_m: Floats
    pump_slope: Floats
    pump_resistance: Floats
    pump_cubic: Floats
    leakage_m3h: Floats


def worn_curve(pump: Pump, head_scale: float, law: WearLaw, wear_m: Floats) -> WornCurve:
    """Return the curve of a pump that has lost w metres at its best-efficiency flow Q_b.

    drop: H(Q) − w
    scale: H(Q)·(1 − w/H(Q_b))
    leakage: H(Q + q), where q is such that H(Q_b + q) = H(Q_b) − w
    resistance: H(Q) − w·(Q/Q_b)²

    Parameters
    ----------
    pump, head_scale
        The new pump's head H is the catalogue's times `head_scale`.
    law
        One of the four laws above.
    wear_m
        The loss w at each step, m.

    References
    ----------
    The constant drop is from Khomutetska (2020). The other laws are the simulator's own.
    """
    terms = (pump.shutoff_head_m, pump.slope, pump.resistance, pump.cubic)
    head, slope, resistance, cubic = (constant(head_scale * term, wear_m) for term in terms)
    none = constant(0.0, wear_m)
    if law == "drop":
        return WornCurve(head - wear_m, slope, resistance, cubic, none)
    if law == "resistance":
        return WornCurve(head, slope, resistance + wear_m / pump.best_flow_m3h**2, cubic, none)
    if law == "scale":
        left = 1 - wear_m / (head_scale * pump.best_head_m)
        return WornCurve(head * left, slope * left, resistance * left, cubic * left, none)
    leaks_m3h = _LEAKAGE_SHARES * pump.best_flow_m3h
    losses_m = head_scale * (pump.best_head_m - pump.head_m(pump.best_flow_m3h + leaks_m3h))
    leak = np.interp(wear_m, losses_m, leaks_m3h)
    return WornCurve(
        shutoff_head_m=head_scale * pump.head_m(leak),
        pump_slope=slope + (2 * resistance + 3 * cubic * leak) * leak,
        pump_resistance=resistance + 3 * cubic * leak,
        pump_cubic=cubic,
        leakage_m3h=leak,
    )
