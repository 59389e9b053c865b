"""The simulator's own hydraulics: the flows of wells that share a collector.

Nothing here comes from the rest of Wellwatt, so an error in the estimators cannot hide by being
repeated in their test data.
"""

from dataclasses import dataclass

import numpy as np

from wellwatt.simulation.condition import Condition
from wellwatt.simulation.pumps import GRAVITY_M_S2, Floats, Mask
from wellwatt.simulation.specs import Riser, SimulatedWell

_VISCOSITY_AT_10_C_M2_S = 1.306e-6
_LEAST_REYNOLDS = 4000.0
_LEAST_WET_SHARE = 0.05
_TOLERANCE_M3H = 1e-3
_UNDAMPED_ITERATIONS = 12
_MAX_ITERATIONS = 100


def riser_resistance(riser: Riser, flow_m3h: Floats) -> Floats:
    """Friction (Swamee-Jain), fittings and velocity head, in m per (m³/h)²."""
    diameter_m = riser.diameter_mm / 1000
    velocity_per_m3h = 1 / (3600 * np.pi * diameter_m**2 / 4)
    reynolds = flow_m3h * (velocity_per_m3h * diameter_m / _VISCOSITY_AT_10_C_M2_S)
    viscous_term = 5.74 * np.maximum(reynolds, _LEAST_REYNOLDS) ** -0.9
    friction = 0.25 / np.log10(riser.roughness_mm / riser.diameter_mm / 3.7 + viscous_term) ** 2
    velocity_heads: Floats = friction * (riser.length_m / diameter_m) + (riser.fittings_k + 1)
    return velocity_heads * (velocity_per_m3h**2 / (2 * GRAVITY_M_S2))


def steady_drawdown(
    well: SimulatedWell, condition: Condition, flow_m3h: Floats
) -> tuple[Floats, Floats]:
    """The fully developed drawdown in m, and its slope in m per m³/h."""
    aquifer = well.aquifer
    linear = 1 / (aquifer.specific_capacity_m2h * condition.capacity_share)
    screen = aquifer.jacob_coefficient * flow_m3h / condition.capacity_share
    if aquifer.saturated_thickness_m is None:
        return (linear + screen) * flow_m3h, linear + 2 * screen
    thickness_m = _saturated_thickness_m(well, condition)
    dupuit = 2 * aquifer.saturated_thickness_m * linear
    least_wet_m = _LEAST_WET_SHARE * thickness_m
    wet_m = np.sqrt(np.maximum(thickness_m**2 - dupuit * flow_m3h, least_wet_m**2))
    return thickness_m - wet_m + screen * flow_m3h, dupuit / (2 * wet_m) + 2 * screen


def _saturated_thickness_m(well: SimulatedWell, condition: Condition) -> Floats:
    """An unconfined aquifer thins as its water table falls."""
    base_depth_m = well.aquifer.static_depth_m + (well.aquifer.saturated_thickness_m or 0.0)
    return base_depth_m - condition.static_depth_m


@dataclass(frozen=True)
class Branch:
    """A well as the collector sees it. `relief_m` is lift that a filling riser still lacks."""

    well: SimulatedWell
    condition: Condition
    is_running: Mask
    developed_share: Floats
    relief_m: Floats


class _Delivery:
    """A branch's flow against collector head, with its losses linearised about the last flow."""

    def __init__(self, branch: Branch) -> None:
        condition, well = branch.condition, branch.well
        self._branch = branch
        lift_m = condition.static_depth_m + well.gauge_height_m - branch.relief_m
        pump_m = condition.shutoff_head_m * condition.speed**2
        self._surplus_m = np.where(branch.is_running, pump_m - lift_m, -np.inf)
        self._resistance = (
            condition.pump_resistance + condition.valve_resistance + condition.branch_resistance
        )
        self.flow_m3h: Floats = np.where(branch.is_running, 0.8 * well.pump.best_flow_m3h, 0.0)
        self.give_m3h_per_m: Floats = np.zeros_like(self.flow_m3h)

    def update(self, collector_m: Floats) -> float:
        """Move to the flow at this collector head; return the largest move in m³/h."""
        branch, last_m3h = self._branch, self.flow_m3h
        drawdown_m, slope = steady_drawdown(branch.well, branch.condition, last_m3h)
        intercept_m = branch.developed_share * (drawdown_m - slope * last_m3h)
        linear = branch.developed_share * slope + 1e-9
        quadratic = self._resistance + riser_resistance(branch.well.riser, last_m3h)
        # No surplus, no flow: the check valve stays shut.
        surplus_m = np.maximum(self._surplus_m - intercept_m - collector_m, 0.0)
        root = np.sqrt(linear**2 + 4 * quadratic * surplus_m)
        self.flow_m3h = 2 * surplus_m / (linear + root)
        self.give_m3h_per_m = (surplus_m > 0) / root
        return float(np.abs(self.flow_m3h - last_m3h).max())


def solve_flows(
    branches: list[Branch], base_head_m: Floats, resistance: Floats
) -> tuple[list[Floats], Floats]:
    """Each branch's flow in m³/h and the collector's head in m, at every step at once.

    The collector's head is `base_head_m` + `resistance`·(total flow)². Newton's method finds it.
    """
    deliveries = [_Delivery(branch) for branch in branches]
    collector_m = base_head_m + resistance * sum(each.flow_m3h for each in deliveries) ** 2
    for iteration in range(_MAX_ITERATIONS):
        largest_move_m3h = max(each.update(collector_m) for each in deliveries)
        if largest_move_m3h < _TOLERANCE_M3H and iteration > 0:
            return [each.flow_m3h for each in deliveries], collector_m
        total_m3h = sum(each.flow_m3h for each in deliveries)
        give = sum(each.give_m3h_per_m for each in deliveries)
        mismatch_m = base_head_m + resistance * total_m3h**2 - collector_m
        # A check valve on the point of opening can make the full step cycle.
        damping = 1.0 if iteration < _UNDAMPED_ITERATIONS else 0.5
        collector_m = collector_m + damping * mismatch_m / (1 + 2 * resistance * total_m3h * give)
    raise ValueError("the field has no steady flow: is an unconfined well pumped dry?")
