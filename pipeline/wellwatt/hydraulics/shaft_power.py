"""Pumps as station catalogues give them: H = H₀ − S·Q², and shaft power N = A + B·Q^α."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import PumpCurve

# The exponent α is searched for in this range. It is wide enough for a power curve that flattens
# (below 1) and for one that steepens (above 1).
_EXPONENT_RANGE = (0.1, 3.0)


def fit_parabola(flow_m3h: ArrayLike, head_m: ArrayLike) -> tuple[float, float]:
    """Fit a parabola to a pump's head, and return H₀ in m and S in m per (m³/h)².

    H = H₀ − S·Q²

    The fit is by least squares, so it passes exactly through two points.

    Parameters
    ----------
    flow_m3h
        Flow Q at each point, m³/h.
    head_m
        Head H at each point, m.

    References
    ----------
    Khomutetska (Chernihiv study).

    Examples
    --------
    >>> np.round(fit_parabola([10, 20], [49, 46]), 6).tolist()
    [50.0, 0.01]
    """
    slope, shutoff_m = np.polyfit(np.square(flow_m3h), np.asarray(head_m, dtype=float), 1)
    return float(shutoff_m), float(-slope)


@dataclass(frozen=True)
class ShaftPower:
    """A pump's shaft power against flow, at rated speed.

    N = A + B·Q^α

    Parameters
    ----------
    shutoff_kw
        Shaft power A at zero flow, kW.
    factor
        Coefficient B, kW per (m³/h)^α.
    exponent
        Exponent α.

    References
    ----------
    Khomutetska (Chernihiv study).
    """

    shutoff_kw: float
    factor: float
    exponent: float

    def at(self, flow_m3h: ArrayLike) -> Floats:
        """Return the shaft power in kW at a flow in m³/h."""
        return np.asarray(
            self.shutoff_kw + self.factor * np.maximum(flow_m3h, 0.0) ** self.exponent
        )

    @classmethod
    def fit(cls, flow_m3h: ArrayLike, power_kw: ArrayLike) -> "ShaftPower":
        """Fit the law to points by least squares. Two points give a straight line.

        >>> round(ShaftPower.fit([0, 100, 400], [10, 30, 50]).exponent, 3)
        0.5
        """
        flow, power = np.asarray(flow_m3h, dtype=float), np.asarray(power_kw, dtype=float)

        def law(exponent: float) -> "ShaftPower":
            factor, shutoff_kw = np.polyfit(flow**exponent, power, 1)
            return cls(float(shutoff_kw), float(factor), exponent)

        def squared_error(exponent: float) -> float:
            return float(np.sum((law(exponent).at(flow) - power) ** 2))

        if len(flow) == 2:
            return law(1.0)
        return law(
            float(minimize_scalar(squared_error, bounds=_EXPONENT_RANGE, method="bounded").x)
        )


@dataclass(frozen=True, kw_only=True)
class ShaftPump(PumpCurve):
    """A pump whose electrical input follows from its shaft power and its motor's efficiency."""

    shaft: ShaftPower
    motor_efficiency_pct: float

    def power_kw(self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0) -> Floats:
        """Return the electrical power that the pump takes, in kW.

        P = K³·N(Q/K)/η_motor, where N is the shaft power at rated speed

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        speed
            Speed K, as a share of rated speed.

        References
        ----------
        The affinity laws, as in Khomutetska (Chernihiv study).
        """
        shaft_kw = self.shaft.at(np.divide(flow_m3h, speed)) * np.power(speed, 3)
        return np.asarray(shaft_kw * 100 / self.motor_efficiency_pct)

    @property
    def has_power(self) -> bool:
        return True
