"""The head that a submersible pump gives, and the head that its well requires."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.hydraulics.water import GRAVITY_M_S2, KPA_PER_M

# The riser that is assumed where none is known, to put a limit on its loss. These are judgements.
_ASSUMED_VELOCITY_M_S = 2.5  # risers are usually sized for 1.5 to 2.5 m/s
_ASSUMED_SUBMERGENCE_M = 10.0  # of the pump below the pumping level
_ASSUMED_FRICTION_FACTOR = 0.025  # steel pipe after some years of service
_ASSUMED_FITTINGS_K = 2.0  # a bend and a check valve


@dataclass(frozen=True)
class Wellhead:
    """The water's path from the pump's inlet to the pressure gauge.

    Parameters
    ----------
    gauge_height_m
        Height z of the gauge above the datum that depths are measured from, m.
    riser
        The rising main with its fittings, or None where it is not known.
    """

    gauge_height_m: float = 0.0
    riser: Pipe | None = None

    def riser_head_m(self, flow_m3h: ArrayLike) -> Floats:
        """Return the losses up to the gauge plus the velocity head there, in m.

        h = h_loss(Q) + v²/2g. It is zero where the riser is not known.

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.

        References
        ----------
        Anufriyev et al., after GOST 33969-2016.
        """
        if self.riser is None:
            return np.zeros(np.shape(flow_m3h))
        return self.riser.loss_m(flow_m3h) + self.riser.velocity_head_m(flow_m3h)

    def head_m(self, flow_m3h: ArrayLike, depth_m: ArrayLike, pressure_kpa: ArrayLike) -> Floats:
        """Return the pump's total head, in m.

        H = z + d + p/(ρ·g) + h_loss(Q) + v²/2g

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        depth_m
            Depth d from the datum to the pumping level, m.
        pressure_kpa
            Gauge pressure p at the wellhead, kPa.

        References
        ----------
        Anufriyev et al., after GOST 33969-2016.

        Examples
        --------
        >>> wellhead = Wellhead(gauge_height_m=0.5)
        >>> float(wellhead.head_m(flow_m3h=60, depth_m=30, pressure_kpa=490.5))
        80.5
        """
        lift_m = self.gauge_height_m + np.asarray(depth_m, dtype=float)
        pressure_m = np.asarray(pressure_kpa, dtype=float) / KPA_PER_M
        head_m: Floats = lift_m + pressure_m + self.riser_head_m(flow_m3h)
        return head_m


def unknown_riser_head_m(flow_m3h: ArrayLike, depth_m: ArrayLike) -> Floats:
    """Return how much head an unknown riser may take, in m. It is a limit, not an estimate.

    h = (f·L/D + Σk + 1)·v²/2g

    The riser is taken to reach 10 m below the pumping level, with the diameter D at which the
    velocity v is 2.5 m/s. The friction factor f is 0.025, and the fittings' Σk is 2.

    Parameters
    ----------
    flow_m3h
        Flow, m³/h. It must be above zero.
    depth_m
        Depth to the pumping level, m.

    References
    ----------
    The Darcy-Weisbach equation. The assumed riser is Wellwatt's own rule.
    """
    area_m2 = np.asarray(flow_m3h, dtype=float) / 3600 / _ASSUMED_VELOCITY_M_S
    diameter_m = np.sqrt(4 * np.where(area_m2 > 0, area_m2, np.nan) / np.pi)
    length_m = np.maximum(depth_m, 0.0) + _ASSUMED_SUBMERGENCE_M
    coefficient = _ASSUMED_FRICTION_FACTOR * length_m / diameter_m + _ASSUMED_FITTINGS_K + 1
    head_m: Floats = coefficient * _ASSUMED_VELOCITY_M_S**2 / (2 * GRAVITY_M_S2)
    return head_m


@dataclass(frozen=True)
class SystemCurve:
    """The head that a well requires at any flow, drawn through one known pumping level.

    Parameters
    ----------
    wellhead
        The path from the pump to the gauge.
    drawdown_m
        The drawdown law s(Q): it takes flows in m³/h, and gives m.
    known_flow_m3h, known_depth_m
        A flow Q₀ and the depth d₀ to the water at that flow. They may be a week's typical values,
        or zero flow and the static depth.
    """

    wellhead: Wellhead
    drawdown_m: Callable[[Floats], Floats]
    known_flow_m3h: Floats | float
    known_depth_m: Floats | float

    def depth_m(self, flow_m3h: ArrayLike) -> Floats:
        """Return the depth to the pumping level, d(Q) = d₀ + s(Q) − s(Q₀), in m."""
        flow, known = (np.asarray(each, dtype=float) for each in (flow_m3h, self.known_flow_m3h))
        return self.known_depth_m + (self.drawdown_m(flow) - self.drawdown_m(known))

    def required_head_m(self, flow_m3h: ArrayLike, pressure_kpa: ArrayLike) -> Floats:
        """Return the head that a pump needs to deliver this flow against this pressure, in m.

        H_required = z + d(Q) + p/(ρ·g) + h_loss(Q) + v²/2g

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        pressure_kpa
            Gauge pressure p at the wellhead, kPa.

        References
        ----------
        Anufriyev et al., after GOST 33969-2016.

        Examples
        --------
        >>> curve = SystemCurve(Wellhead(), lambda q: q / 6, known_flow_m3h=60, known_depth_m=30)
        >>> float(curve.required_head_m(flow_m3h=90, pressure_kpa=490.5))
        85.0
        """
        return self.wellhead.head_m(flow_m3h, self.depth_m(flow_m3h), pressure_kpa)
