"""Head losses in a round pipe that flows full."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from fluids.friction import friction_factor
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.water import GRAVITY_M_S2, VISCOSITY_M2_S

# The friction factor is solved on this grid and interpolated; that is within 0.05 % when turbulent.
_REYNOLDS_GRID = np.geomspace(1e2, 1e8, 241)


@dataclass(frozen=True)
class Pipe:
    """A pipe with its fittings. `fittings_k` is the sum of their loss coefficients."""

    length_m: float
    diameter_mm: float
    roughness_mm: float
    fittings_k: float = 0.0

    def velocity_m_s(self, flow_m3h: ArrayLike) -> Floats:
        """Return the mean velocity v = 4·Q/(π·D²), in m/s, at a flow Q in m³/h."""
        area_m2 = np.pi * (self.diameter_mm / 1000) ** 2 / 4
        velocity_m_s: Floats = np.asarray(flow_m3h, dtype=float) / (3600 * area_m2)
        return velocity_m_s

    def velocity_head_m(self, flow_m3h: ArrayLike) -> Floats:
        """Return the velocity head v²/(2·g), in m, at a flow in m³/h."""
        return self.velocity_m_s(flow_m3h) ** 2 / (2 * GRAVITY_M_S2)

    def loss_m(self, flow_m3h: ArrayLike) -> Floats:
        """Return the head lost to friction and fittings, in m, for flow in either direction.

        h = (f·L/D + Σk)·v²/(2·g)

        L is the length, D the diameter, Σk the loss coefficient of the fittings and v the mean
        velocity. The friction factor f is that of water at 10 °C.

        Parameters
        ----------
        flow_m3h
            Flow, m³/h.

        References
        ----------
        The Darcy-Weisbach equation, with the friction factor of Colebrook (1939).

        Examples
        --------
        >>> round(float(Pipe(60, 100, 0.5, 2.0).loss_m(60)), 1)
        4.7
        """
        velocity_m_s = np.abs(self.velocity_m_s(flow_m3h))
        reynolds = velocity_m_s * (self.diameter_mm / 1000 / VISCOSITY_M2_S)
        friction = np.interp(reynolds, _REYNOLDS_GRID, self._friction_factors)
        length_in_diameters = self.length_m / (self.diameter_mm / 1000)
        loss: Floats = (friction * length_in_diameters + self.fittings_k) * velocity_m_s**2
        return loss / (2 * GRAVITY_M_S2)

    @cached_property
    def _friction_factors(self) -> Floats:
        relative_roughness = self.roughness_mm / self.diameter_mm
        return np.array([friction_factor(float(re), relative_roughness) for re in _REYNOLDS_GRID])
