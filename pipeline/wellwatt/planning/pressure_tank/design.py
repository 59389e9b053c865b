"""Sizes the pressure tank for one pump, by the closed forms of Khomutetska (2011)."""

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

# The rounded atmospheric pressure that the source adds to a gauge pressure.
ATMOSPHERE_KPA = 100.0
# The source's usual range for the ratio of absolute cut-out pressure to absolute cut-in pressure.
USUAL_PRESSURE_RATIOS = (1.33, 2.0)
# By default the cut-out flow is put exactly at the low end of the preferred range. This margin
# keeps rounding from putting it outside.
_RANGE_TOLERANCE_SHARE = 1e-3
# When starts are most frequent, the pump runs for this share of each cycle and rests for as long.
BUSIEST_RUN_SHARE = 0.5


@dataclass(frozen=True)
class SwitchPoint:
    """The state of the tank, the well and the pump at cut-in or at cut-out."""

    pressure_kpa: float
    drawdown_m: float
    flow_m3h: float
    power_kw: float


@dataclass(frozen=True)
class Design:
    """The switch points and the volumes of a pressure tank with one pump.

    `sustained_m3h` is the flow at the cut-in pressure once the well's level has settled.
    """

    curve: PumpCurve
    cut_in: SwitchPoint
    cut_out: SwitchPoint
    sustained_m3h: float
    max_starts_per_hour: float

    @property
    def pressure_ratio(self) -> float:
        """The ratio ε of the absolute pressure at cut-out to that at cut-in."""
        absolute_kpa = self.cut_out.pressure_kpa + ATMOSPHERE_KPA
        return absolute_kpa / (self.cut_in.pressure_kpa + ATMOSPHERE_KPA)

    @property
    def mean_m3h(self) -> float:
        """The mean of the flows at cut-in and at cut-out."""
        return (self.cut_in.flow_m3h + self.cut_out.flow_m3h) / 2

    @property
    def working_volume_m3(self) -> float:
        """The volume W of water that the tank takes in between cut-in and cut-out."""
        return cycling.working_volume_m3(self.mean_m3h, self.max_starts_per_hour)

    @property
    def air_volume_m3(self) -> float:
        """The volume of air at cut-out, which by Boyle's law is W/(ε − 1)."""
        return self.working_volume_m3 / (self.pressure_ratio - 1)

    @property
    def is_preferred(self) -> bool:
        """Whether the pump stays in its preferred range from cut-in to cut-out."""
        low, high = self.curve.preferred_m3h or self.curve.span_m3h
        return (
            low * (1 - _RANGE_TOLERANCE_SHARE) <= self.cut_out.flow_m3h
            and self.cut_in.flow_m3h <= high
        )

    def energy_kwh(self, demand_m3h: Floats) -> Floats:
        """Return the energy used in an hour at each demand, in kWh.

        E = D·P_mean/Q_mean

        P_mean and Q_mean are the means of the values at cut-in and at cut-out. At a demand of the
        cut-out flow or more, the pump does not stop, and E is its power at that flow.

        Parameters
        ----------
        demand_m3h
            Demand D, m³/h.
        """
        cycling_kwh_m3 = (self.cut_in.power_kw + self.cut_out.power_kw) / 2 / self.mean_m3h
        runs_without_stop = demand_m3h >= self.cut_out.flow_m3h
        return np.where(
            runs_without_stop, self.curve.power_kw(demand_m3h), cycling_kwh_m3 * demand_m3h
        )


def design_for(study: PressureTankStudy, name: str) -> Design:
    """Return the design of the tank for one pump of the study's catalogue.

    p_in = ρ·g·(H_critical − z_tank)
    p_out = ε·(p_in + p_atmosphere) − p_atmosphere

    p_in and p_out are the gauge pressures at cut-in and cut-out. H_critical is the head that the
    critical point needs, and z_tank the tank's low level, both in m. The drawdown at cut-out is the
    steady one. That at cut-in is what is left of it after the pause of the busiest cycle.

    It raises `NetworkError` if the pump cannot work in this well.

    Parameters
    ----------
    study
        The well, the tank and the critical point. It may give the pressure ratio ε.
    name
        The pump's name in `[pumps]`.

    References
    ----------
    Khomutetska (2011).
    """
    well, tank, curve = study.well, study.tank, study.pumps[name].curve
    shaft, lift_m = well.shaft, well.static_depth_m + tank.low_level_m
    unit = Unit(name, "shaft", "tank", curve, well.riser.pipe, well.riser.resistance)

    def pumping(pressure_kpa: float, drawdown: Drawdown, lowered_m: float = 0.0) -> Solution:
        source = Well("shaft", lift_m + lowered_m, drawdown)
        network = Network((source,), (unit,), (), {"tank": pressure_kpa / KPA_PER_M})
        return Solver(network).solve([1]).checked()

    cut_in_kpa = KPA_PER_M * (study.critical_point.head_m - tank.low_level_m)
    ratio = tank.pressure_ratio
    if ratio is None:  # take the highest ratio that keeps the pump in its preferred range
        low_m3h = np.array((curve.preferred_m3h or curve.span_m3h)[0])
        spare_m = curve.head_m(low_m3h) - lift_m - shaft.drawdown.at(low_m3h) - unit.loss_m(low_m3h)
        highest_ratio = (KPA_PER_M * spare_m + ATMOSPHERE_KPA) / (cut_in_kpa + ATMOSPHERE_KPA)
        ratio = float(np.clip(highest_ratio, *USUAL_PRESSURE_RATIOS))
    cut_out_kpa = ratio * (cut_in_kpa + ATMOSPHERE_KPA) - ATMOSPHERE_KPA

    stopping = pumping(cut_out_kpa, shaft.drawdown)
    if stopping.is_shut.any():
        raise NetworkError(
            f'Pump "{name}" cannot reach the cut-out pressure of {cut_out_kpa:.0f} kPa.',
            "Lower `pressure_ratio`, or choose a pump of more head.",
        )
    cut_out_drawdown_m = stopping.drawdown_m.item()
    cut_in_drawdown_m = shaft.recovered_m(
        cut_out_drawdown_m, hours=BUSIEST_RUN_SHARE / tank.max_starts_per_hour
    )
    starting = pumping(cut_in_kpa, Drawdown(0.0), cut_in_drawdown_m)
    return Design(
        curve,
        SwitchPoint(
            cut_in_kpa, cut_in_drawdown_m, starting.flow_m3h.item(), starting.power_kw.item()
        ),
        SwitchPoint(
            cut_out_kpa, cut_out_drawdown_m, stopping.flow_m3h.item(), stopping.power_kw.item()
        ),
        pumping(cut_in_kpa, shaft.drawdown).flow_m3h.item(),
        tank.max_starts_per_hour,
    )
