"""What a pumped network is made of. Heads and depths share one datum."""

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
    """A source of water. Without drawdown it is a suction tank.

    `interference` is its drawdown in m for each m³/h that another well gives, by that well's name.
    """

    name: str
    static_depth_m: float
    drawdown: Drawdown = field(default_factory=lambda: Drawdown(0.0))
    interference: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Unit:
    """A pump that lifts from a well, through its riser and a check valve, into a node.

    Without a curve it is a suction pipe with a foot valve, as on a siphon collector.
    `resistance` is any further loss, in m per (m³/h)². `power_ratio` is its input over the curve's.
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
        return Wellhead(riser=self.riser).riser_head_m(flow_m3h) + self.resistance * flow_m3h**2


@dataclass(frozen=True)
class HazenWilliamsPipe(Pipe):
    """A pipe as most EPANET files give it. Its roughness is not used."""

    c_factor: float = 100.0

    def loss_m(self, flow_m3h: ArrayLike) -> Floats:
        carried = np.abs(np.asarray(flow_m3h, dtype=float)) / 3600 / self.c_factor
        friction_m = 10.667 * self.length_m * carried**1.852 / (self.diameter_mm / 1000) ** 4.871
        return np.asarray(friction_m + self.fittings_k * self.velocity_head_m(flow_m3h))


@dataclass(frozen=True)
class Link:
    """A pipe, a filter or both. Flow from `start` to `end` is positive."""

    name: str
    start: str
    end: str
    pipe: Pipe | None = None
    resistance: float = 0.0  # m per (m³/h)²
    has_check_valve: bool = False

    def loss_m(self, flow_m3h: Floats) -> Floats:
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
    """Nodes exist by being named. `outlets` gives the head in m of those where it is fixed."""

    wells: tuple[Well, ...]
    units: tuple[Unit, ...]
    links: tuple[Link, ...]
    outlets: Mapping[str, float]
    siphons: tuple[Siphon, ...] = ()

    @property
    def pumps(self) -> tuple[Unit | Siphon, ...]:
        return (*self.units, *self.siphons)


def interference_at(
    distance_m: ArrayLike, transmissivity_m2h: float, influence_radius_m: float
) -> Floats:
    """Steady drawdown in m for each m³/h pumped this far away, by Thiem's equation.

    >>> interference_at([100, 2000], 20, 1000).round(4).tolist()
    [0.0183, 0.0]
    """
    reach = np.maximum(influence_radius_m / np.asarray(distance_m, dtype=float), 1.0)
    return np.asarray(np.log(reach) / (2 * np.pi * transmissivity_m2h))
