"""Pumps as station catalogues give them: H = H₀ − S·Q², and shaft power N = A + B·Q^α."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import PumpCurve

_EXPONENTS = (0.1, 3.0)


def fit_parabola(flow_m3h: ArrayLike, head_m: ArrayLike) -> tuple[float, float]:
    """H₀ in m and S in m per (m³/h)², by least squares, which is exact through two points.

    >>> np.round(fit_parabola([10, 20], [49, 46]), 6).tolist()
    [50.0, 0.01]
    """
    slope, shutoff_m = np.polyfit(np.square(flow_m3h), np.asarray(head_m, dtype=float), 1)
    return float(shutoff_m), float(-slope)


@dataclass(frozen=True)
class ShaftPower:
    """N = shutoff_kw + factor·Q^exponent at rated speed, with Q in m³/h."""

    shutoff_kw: float
    factor: float
    exponent: float

    def at(self, flow_m3h: ArrayLike) -> Floats:
        return np.asarray(
            self.shutoff_kw + self.factor * np.maximum(flow_m3h, 0.0) ** self.exponent
        )

    @classmethod
    def fit(cls, flow_m3h: ArrayLike, power_kw: ArrayLike) -> "ShaftPower":
        """By least squares. Two points give a straight line.

        >>> round(ShaftPower.fit([0, 100, 400], [10, 30, 50]).exponent, 3)
        0.5
        """
        flow, power = np.asarray(flow_m3h, dtype=float), np.asarray(power_kw, dtype=float)

        def law(exponent: float) -> "ShaftPower":
            factor, shutoff_kw = np.polyfit(flow**exponent, power, 1)
            return cls(float(shutoff_kw), float(factor), exponent)

        def misfit(exponent: float) -> float:
            return float(np.sum((law(exponent).at(flow) - power) ** 2))

        if len(flow) == 2:
            return law(1.0)
        return law(float(minimize_scalar(misfit, bounds=_EXPONENTS, method="bounded").x))


@dataclass(frozen=True, kw_only=True)
class ShaftPump(PumpCurve):
    """A pump whose electrical input follows from its shaft power and its motor's efficiency."""

    shaft: ShaftPower
    motor_efficiency_pct: float

    def power_kw(self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0) -> Floats:
        shaft_kw = self.shaft.at(np.divide(flow_m3h, speed)) * np.power(speed, 3)
        return np.asarray(shaft_kw * 100 / self.motor_efficiency_pct)

    @property
    def has_power(self) -> bool:
        return True
