"""The tank and the cycle that suit one pump, by Khomutetska's closed forms."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.hydraulics import cycling
from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.network import Network, NetworkError, Unit, Well
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.planning.pressure_tank.model import PressureTankStudy

ATMOSPHERE_KPA = 100.0
USUAL_RATIOS = (1.33, 2.0)
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Switch:
    """The moment when the pump starts, or stops."""

    pressure_kpa: float
    drawdown_m: float
    flow_m3h: float
    power_kw: float


@dataclass(frozen=True)
class Design:
    """`sustained_m3h` is what the pump gives at the cut-in pressure once the well has settled."""

    curve: PumpCurve
    cut_in: Switch
    cut_out: Switch
    sustained_m3h: float
    max_starts_per_hour: float

    @property
    def pressure_ratio(self) -> float:
        absolute_kpa = self.cut_out.pressure_kpa + ATMOSPHERE_KPA
        return absolute_kpa / (self.cut_in.pressure_kpa + ATMOSPHERE_KPA)

    @property
    def mean_m3h(self) -> float:
        return (self.cut_in.flow_m3h + self.cut_out.flow_m3h) / 2

    @property
    def working_volume_m3(self) -> float:
        return cycling.working_volume_m3(self.mean_m3h, self.max_starts_per_hour)

    @property
    def air_volume_m3(self) -> float:
        """At the cut-out pressure, by Boyle's law."""
        return self.working_volume_m3 / (self.pressure_ratio - 1)

    @property
    def is_preferred(self) -> bool:
        low, high = self.curve.preferred_m3h or self.curve.span_m3h
        return low * (1 - _ROUNDING) <= self.cut_out.flow_m3h and self.cut_in.flow_m3h <= high

    def energy_kwh(self, demand_m3h: Floats) -> Floats:
        """A demand above the cut-out flow holds the pump on, at that demand."""
        cycling_kwh_m3 = (self.cut_in.power_kw + self.cut_out.power_kw) / 2 / self.mean_m3h
        is_held_on = demand_m3h >= self.cut_out.flow_m3h
        return np.where(is_held_on, self.curve.power_kw(demand_m3h), cycling_kwh_m3 * demand_m3h)


def design_for(study: PressureTankStudy, name: str) -> Design:
    """Raises NetworkError where the pump cannot work in this well at all."""
    well, tank, curve = study.well, study.tank, study.pumps[name].curve
    shaft, lift_m = well.shaft, well.static_depth_m + tank.low_level_m
    unit = Unit(name, "shaft", "tank", curve, well.riser.pipe, well.riser.resistance)

    def pumping(pressure_kpa: float, drawdown: Drawdown, lowered_m: float = 0.0) -> Solution:
        source = Well("shaft", lift_m + lowered_m, drawdown)
        network = Network((source,), (unit,), (), {"tank": pressure_kpa / KPA_PER_M})
        return Solver(network).solve([1]).checked()

    least_kpa = KPA_PER_M * (study.critical_point.head_m - tank.low_level_m)
    ratio = tank.pressure_ratio
    if ratio is None:  # as high as the pump can go without leaving its preferred range
        low_m3h = np.array((curve.preferred_m3h or curve.span_m3h)[0])
        spare_m = curve.head_m(low_m3h) - lift_m - shaft.drawdown.at(low_m3h) - unit.loss_m(low_m3h)
        reach = (KPA_PER_M * spare_m + ATMOSPHERE_KPA) / (least_kpa + ATMOSPHERE_KPA)
        ratio = float(np.clip(reach, *USUAL_RATIOS))
    most_kpa = ratio * (least_kpa + ATMOSPHERE_KPA) - ATMOSPHERE_KPA

    stopping = pumping(most_kpa, shaft.drawdown)
    if stopping.is_shut.any():
        raise NetworkError(
            f'Pump "{name}" cannot reach the cut-out pressure of {most_kpa:.0f} kPa.',
            "Lower `pressure_ratio`, or choose a pump of more head.",
        )
    greatest_m = stopping.drawdown_m.item()
    # The busiest cycle is half run and half pause.
    least_m = shaft.recovered_m(greatest_m, hours=0.5 / tank.max_starts_per_hour)
    starting = pumping(least_kpa, Drawdown(0.0), least_m)
    return Design(
        curve,
        Switch(least_kpa, least_m, starting.flow_m3h.item(), starting.power_kw.item()),
        Switch(most_kpa, greatest_m, stopping.flow_m3h.item(), stopping.power_kw.item()),
        pumping(least_kpa, shaft.drawdown).flow_m3h.item(),
        tank.max_starts_per_hour,
    )
