"""A well's operating point as a model, which can be solved again with one thing changed."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats, Numeric
from wellwatt.diagnosis.weeks import Weeks
from wellwatt.hydraulics.drawdown import Drawdown, confined_equivalent_m
from wellwatt.hydraulics.head import SystemCurve, Wellhead
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.codes import Zone
from wellwatt.site.wells import Well

OPEN_VALVE_M = 0.5  # what a fully open valve and its fittings lose
_FIXED_SPEED_TOLERANCE = 0.01  # the mains frequency wanders by less than this
_DRIVE_SPEEDS = np.linspace(0.6, 1.0, 81)  # below 30 Hz a submersible motor's bearings fail


@dataclass(frozen=True)
class WellModel:
    """The valve's loss is given at `at_flow_m3h`, and goes as the square of flow.

    `outlet_m` is the pressure after the valve. Of that, `collector_m` goes as the square of the
    collector's total flow. `power_scale` is the real power over the curve's.
    """

    curve: PumpCurve
    wellhead: Wellhead
    static_depth_m: float
    drawdown: Drawdown
    outlet_m: float
    at_flow_m3h: float
    speed: float = 1.0
    deficit_m: float = 0.0
    power_scale: float = 1.0
    valve_m: float = 0.0
    collector_m: float = 0.0
    collector_flow_m3h: float = inf

    @classmethod
    def measured(cls, weeks: Weeks, well: Well, curve: PumpCurve) -> "WellModel | None":
        """The model that passes through the mean point of these weeks; None without a head."""
        weeks = weeks.only(np.isfinite(weeks["head_deficit_m"]))
        if not len(weeks):
            return None
        flow_m3h, speed = weeks.mean("flow_m3h"), weeks.mean("speed")
        depth_m = weeks.mean("pumping_depth_m")
        static_m = min(weeks.mean("static_depth_m", default=depth_m), depth_m)
        valve_m = max(weeks.mean("throttling_loss_m", default=0.0), 0.0)
        outlet_m = weeks.mean("pressure_kpa") / KPA_PER_M - valve_m
        model = cls(
            curve,
            well.wellhead,
            static_m,
            drawdown_through(flow_m3h, depth_m - static_m, well),
            outlet_m,
            flow_m3h,
            speed,
            power_scale=1 + weeks.median("sound_power_over_curve_pct", default=0.0) / 100,
            valve_m=valve_m,
            collector_m=min(max(weeks.median("collector_loss_m", default=0.0), 0.0), outlet_m),
            collector_flow_m3h=max(weeks.mean("collector_flow_m3h", default=inf), flow_m3h),
        )
        return replace(model, deficit_m=model.deficit_for(flow_m3h))

    def required_head_m(self, flow_m3h: ArrayLike) -> Floats:
        flow = np.asarray(flow_m3h, dtype=float)
        valve_m = self.valve_m * (flow / self.at_flow_m3h) ** 2
        pressure_m = self.outlet_m + self.collector_shift_m(flow) + valve_m
        return self.system.required_head_m(flow, pressure_m * KPA_PER_M)

    def collector_shift_m(self, flow_m3h: Numeric) -> Numeric:
        """How much the outlet pressure rises if this well alone changes to that flow."""
        load = 1 + (flow_m3h - self.at_flow_m3h) / self.collector_flow_m3h
        return self.collector_m * (load**2 - 1)

    @cached_property
    def system(self) -> SystemCurve:
        return SystemCurve(self.wellhead, self.drawdown.at, 0.0, self.static_depth_m)

    def deficit_for(self, flow_m3h: float) -> float:
        """The head deficit at which the pump would give just this flow."""
        spare_m = self.curve.head_m(flow_m3h, self.speed) - self.required_head_m(flow_m3h)
        return float(spare_m) / self.speed**2

    @cached_property
    def flow_m3h(self) -> float:
        """NaN where the pump delivers nothing, or runs far off its curve."""
        flow_m3h = self.curve.operating_flow_m3h(self.required_head_m, self.speed, self.deficit_m)
        return flow_m3h or np.nan

    @cached_property
    def specific_energy_kwh_m3(self) -> float:
        power_kw = self.power_scale * float(self.curve.power_kw(self.flow_m3h, self.speed))
        return power_kw / self.flow_m3h

    @property
    def has_drive(self) -> bool:
        return abs(self.speed - 1) > _FIXED_SPEED_TOLERANCE

    def slowed_to(self, flow_m3h: float) -> "WellModel":
        """Return the model at the least speed that gives this flow, or else at full speed."""
        head_m = np.maximum.accumulate(self.curve.head_m(flow_m3h, _DRIVE_SPEEDS, self.deficit_m))
        speed = np.interp(self.required_head_m(flow_m3h), head_m, _DRIVE_SPEEDS)
        return replace(self, speed=float(speed))

    def side_of(self, limits_m3h: tuple[float, float] | None, margin: float = 0.0) -> Zone | None:
        """The side, left or right, on which the flow is beyond the limits by that share."""
        low_m3h, high_m3h = limits_m3h or (0, inf)
        if (rated_m3h := self.flow_m3h / self.speed) < low_m3h * (1 - margin):
            return Zone.LEFT
        return Zone.RIGHT if rated_m3h > high_m3h * (1 + margin) else None


def drawdown_through(flow_m3h: float, drawdown_m: float, well: Well) -> Drawdown:
    """The law of the site file's shape that passes through a measured point."""
    thickness_m = well.saturated_thickness_m or inf
    well_loss = well.drawdown.quadratic if well.drawdown else 0.0
    aquifer_m = drawdown_m - well_loss * flow_m3h**2
    if not 0 < aquifer_m < thickness_m:
        return Drawdown(drawdown_m / flow_m3h)
    linear = float(confined_equivalent_m(np.array(aquifer_m), thickness_m)) / flow_m3h
    return Drawdown(linear, well_loss, saturated_thickness_m=thickness_m)
