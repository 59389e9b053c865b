"""The parts of a pumped pipe network. All heads and depths are measured from one datum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.head import Wellhead
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.hydraulics.pump import PumpCurve


class NetworkError(Exception):
    """The network has no steady state that can be trusted."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem, fix)
        self.problem = problem
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}"


@dataclass(frozen=True)
class Well:
    """A source of water. A well without drawdown stands for a suction tank.

    `interference` maps the name of another well to the drawdown that it causes in this one, in m
    for each m³/h that it gives.
    """

    name: str
    static_depth_m: float
    drawdown: Drawdown = field(default_factory=lambda: Drawdown(0.0))
    interference: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Unit:
    """A pumping unit, which lifts water from a well through a riser and check valve into a node.

    A unit without a curve is a suction pipe with a foot valve, as on a siphon collector.

    Attributes
    ----------
    resistance
        Any loss besides the riser's, m per (m³/h)².
    deficit_m
        How far the head at rated speed is below the curve, m.
    power_ratio
        The unit's electrical power divided by the curve's.
    """

    name: str
    well: str
    node: str
    curve: PumpCurve | None
    riser: Pipe | None = None
    resistance: float = 0.0
    deficit_m: float = 0.0
    power_ratio: float = 1.0

    def loss_m(self, flow_m3h: Floats) -> Floats:
        """Return the head lost between the pump and its node, with the riser's velocity head."""
        return Wellhead(riser=self.riser).riser_head_m(flow_m3h) + self.resistance * flow_m3h**2


@dataclass(frozen=True)
class HazenWilliamsPipe(Pipe):
    """A pipe whose friction is given by a Hazen-Williams C factor. `roughness_mm` is not used."""

    c_factor: float = 100.0

    def loss_m(self, flow_m3h: ArrayLike) -> Floats:
        """Return the head lost to friction and fittings, in m, for flow in either direction.

        h = 10.667·L·(Q/C)^1.852/D^4.871 + Σk·v²/(2·g)

        The length L and the diameter D are in m, and the formula takes Q in m³/s.

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.

        References
        ----------
        The Hazen-Williams formula in SI units, as EPANET uses it.
        """
        flow_over_c = np.abs(np.asarray(flow_m3h, dtype=float)) / 3600 / self.c_factor
        friction_m = (
            10.667 * self.length_m * flow_over_c**1.852 / (self.diameter_mm / 1000) ** 4.871
        )
        return np.asarray(friction_m + self.fittings_k * self.velocity_head_m(flow_m3h))


@dataclass(frozen=True)
class Link:
    """A pipe, a filter or both, between two nodes. Flow from `start` to `end` is positive."""

    name: str
    start: str
    end: str
    pipe: Pipe | None = None
    resistance: float = 0.0  # m per (m³/h)²
    has_check_valve: bool = False

    def loss_m(self, flow_m3h: Floats) -> Floats:
        """Return the size of the head loss, in m, for flow in either direction."""
        friction_m = self.pipe.loss_m(flow_m3h) if self.pipe else 0.0
        return friction_m + self.resistance * flow_m3h**2


@dataclass(frozen=True)
class Siphon:
    """A surface pump that draws on a vacuum collector. It runs whenever a well on it is open."""

    name: str
    start: str
    end: str
    curve: PumpCurve
    crest_m: float = 0.0  # the collector's highest point
    max_vacuum_m: float = inf


@dataclass(frozen=True)
class Network:
    """A network of wells, pumps and pipes. Its nodes are the names at the ends of its parts.

    `outlets` gives the head in m at each node where the head is fixed, such as a tank.
    """

    wells: tuple[Well, ...]
    units: tuple[Unit, ...]
    links: tuple[Link, ...]
    outlets: Mapping[str, float]
    siphons: tuple[Siphon, ...] = ()

    @property
    def pumps(self) -> tuple[Unit | Siphon, ...]:
        """The units and then the siphons, in the order of the columns of a `Solution`."""
        return (*self.units, *self.siphons)


def interference_at(
    distance_m: ArrayLike, transmissivity_m2h: float, influence_radius_m: float
) -> Floats:
    """Return the steady drawdown at a distance from a pumped well, in m for each m³/h pumped.

    s/Q = ln(R/d)/(2·π·T), and 0 beyond R

    Parameters
    ----------
    distance_m
        Distance d from the pumped well, m.
    transmissivity_m2h
        Transmissivity T of the aquifer, m²/h.
    influence_radius_m
        Radius of influence R, m.

    References
    ----------
    Thiem (1906).

    Examples
    --------
    >>> interference_at([100, 2000], 20, 1000).round(4).tolist()
    [0.0183, 0.0]
    """
    radius_ratio = np.maximum(influence_radius_m / np.asarray(distance_m, dtype=float), 1.0)
    return np.asarray(np.log(radius_ratio) / (2 * np.pi * transmissivity_m2h))
