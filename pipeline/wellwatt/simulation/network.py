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
# The Swamee-Jain formula is for turbulent flow, so slower flow takes the friction factor of this
# value.
_MIN_REYNOLDS = 4000.0
# An unconfined well keeps this share of its saturated thickness, so that the slope stays finite.
_MIN_SATURATED_SHARE = 0.05
# The flows are solved when none moves by more than this, a tenth of the last digit that a log
# shows.
_TOLERANCE_M3H = 1e-3
# A check valve that is about to open can make full Newton steps swing back and forth. So after this
# many steps, each further step is shortened by `_DAMPING`.
_UNDAMPED_ITERATIONS = 12
_DAMPING = 0.5
# A field that is still unsolved after this many steps has no steady state.
_MAX_ITERATIONS = 100
# The search starts with each running pump at this share of its best-efficiency flow.
_FIRST_GUESS_SHARE = 0.8
# This is added to the slope of drawdown, to avoid dividing by zero where a well gives no flow.
_MIN_SLOPE_M_PER_M3H = 1e-9
# A pump draws air when the water over its intake is this shallow, so the level falls no further.
AIR_SUBMERGENCE_M = 0.3


def riser_resistance(riser: Riser, flow_m3h: Floats) -> Floats:
    """Return the riser's loss and velocity head divided by Q², in m per (m³/h)².

    h = (f·L/D + Σk + 1)·v²/(2·g)
    f = 0.25/log₁₀(ε/(3.7·D) + 5.74/Re^0.9)²

    Parameters
    ----------
    riser
        Its length L, diameter D, roughness ε, and the loss coefficient Σk of its fittings.
    flow_m3h
        Flow Q, m³/h, which gives the velocity v and the Reynolds number Re.

    References
    ----------
    The Darcy-Weisbach equation, with the friction factor of Swamee and Jain (1976).
    """
    diameter_m = riser.diameter_mm / 1000
    velocity_per_m3h = 1 / (3600 * np.pi * diameter_m**2 / 4)
    reynolds = flow_m3h * (velocity_per_m3h * diameter_m / _VISCOSITY_AT_10_C_M2_S)
    viscous_term = 5.74 * np.maximum(reynolds, _MIN_REYNOLDS) ** -0.9
    friction = 0.25 / np.log10(riser.roughness_mm / riser.diameter_mm / 3.7 + viscous_term) ** 2
    velocity_heads: Floats = friction * (riser.length_m / diameter_m) + (riser.fittings_k + 1)
    return velocity_heads * (velocity_per_m3h**2 / (2 * GRAVITY_M_S2))


def steady_drawdown(
    well: SimulatedWell, condition: Condition, flow_m3h: Floats
) -> tuple[Floats, Floats]:
    """Return the fully developed drawdown in m, and its slope against flow in m per m³/h.

    confined: s = (Q/q + C·Q²)/c
    unconfined: s = h − √(h² − 2·h₀·Q/(q·c)) + C·Q²/c

    The term Q/(q·c) goes with the water's viscosity. In a layer, a part of it comes from the flows
    of the last day, and not from the present one.

    Parameters
    ----------
    well
        Its specific capacity q, m²/h, its well-loss coefficient C, m per (m³/h)², and, if it is
        unconfined, its first saturated thickness h₀, m.
    condition
        The share c of the specific capacity that is left, and the static level, which gives the
        present saturated thickness h, m.
    flow_m3h
        Flow Q, m³/h.

    References
    ----------
    Jacob (1947), and Dupuit's law as in Khomutetska (2020).
    """
    aquifer = well.aquifer
    linear = 1 / (aquifer.specific_capacity_m2h * condition.capacity_share)
    linear = (linear - condition.delayed_m_per_m3h) * condition.viscosity_ratio
    recent_m = condition.recent_drawdown_m * condition.viscosity_ratio
    screen = aquifer.jacob_coefficient * np.abs(flow_m3h) / condition.capacity_share
    if aquifer.saturated_thickness_m is None:
        return (linear + screen) * flow_m3h + recent_m, linear + 2 * screen
    thickness_m = _saturated_thickness_m(well, condition)
    dupuit = 2 * aquifer.saturated_thickness_m * linear
    min_saturated_m = _MIN_SATURATED_SHARE * thickness_m
    squared_m2 = thickness_m**2 - dupuit * flow_m3h - 2 * aquifer.saturated_thickness_m * recent_m
    saturated_m = np.sqrt(np.maximum(squared_m2, min_saturated_m**2))
    return thickness_m - saturated_m + screen * flow_m3h, dupuit / (2 * saturated_m) + 2 * screen


def _saturated_thickness_m(well: SimulatedWell, condition: Condition) -> Floats:
    """Return an unconfined aquifer's saturated thickness, which shrinks as its level falls."""
    base_depth_m = well.aquifer.static_depth_m + (well.aquifer.saturated_thickness_m or 0.0)
    return base_depth_m - condition.static_depth_m


@dataclass(frozen=True)
class Branch:
    """One well as a branch of the collector, with a value for each step.

    `developed_share` is the share of the steady drawdown that is present. `unfilled_riser_m` is the
    lift that the pump is spared while its riser fills after a start.
    """

    well: SimulatedWell
    condition: Condition
    is_running: Mask
    developed_share: Floats
    unfilled_riser_m: Floats


class _BranchFlow:
    """A branch's flow at a given collector head, with its losses linearised at the last flow."""

    def __init__(self, branch: Branch, guess_m3h: Floats) -> None:
        condition, well = branch.condition, branch.well
        self._branch = branch
        lift_m = condition.static_depth_m + well.gauge_height_m - branch.unfilled_riser_m
        pump_m = condition.shutoff_head_m * condition.speed**2
        self._surplus_m = np.where(branch.is_running, pump_m - lift_m, -np.inf)
        self._resistance = (
            condition.pump_resistance + condition.valve_resistance + condition.branch_resistance
        )
        self._pump_slope = condition.pump_slope * condition.speed
        self._pump_cubic = condition.pump_cubic / condition.speed
        self.flow_m3h = guess_m3h
        self.slope_m3h_per_m: Floats = np.zeros_like(self.flow_m3h)

    def update(self, collector_m: Floats) -> float:
        """Set the flow for this collector head, and return its largest change in m³/h."""
        branch, last_m3h = self._branch, self.flow_m3h
        drawdown_m, slope = steady_drawdown(branch.well, branch.condition, last_m3h)
        intercept_m = branch.developed_share * (drawdown_m - slope * last_m3h)
        linear = branch.developed_share * slope + _MIN_SLOPE_M_PER_M3H
        quadratic = self._resistance + riser_resistance(branch.well.riser, last_m3h)
        limit_m3h = self._limit_m3h(intercept_m, linear)
        # The pump's Q³ term is replaced by a parabola with the same value and slope.
        cubic = self._pump_cubic * last_m3h
        quadratic += 1.5 * cubic
        intercept_m -= 0.5 * cubic * last_m3h**2
        linear += self._pump_slope
        # Without surplus head, the check valve stays shut and there is no flow.
        surplus_m = np.maximum(self._surplus_m - intercept_m - collector_m, 0.0)
        root = np.sqrt(linear**2 + 4 * quadratic * surplus_m)
        self.flow_m3h = np.minimum(2 * surplus_m / (linear + root), limit_m3h)
        self.slope_m3h_per_m = ((surplus_m > 0) & (self.flow_m3h < limit_m3h)) / root
        return float(np.abs(self.flow_m3h - last_m3h).max())

    def _limit_m3h(self, intercept_m: Floats, slope_m_per_m3h: Floats) -> Floats:
        """Return the demand on a drive, or the flow that takes the level to the pump if less."""
        well, condition = self._branch.well, self._branch.condition
        if well.intake_depth_m is None:
            return condition.demand_m3h
        room_m = well.intake_depth_m - AIR_SUBMERGENCE_M - condition.static_depth_m - intercept_m
        return np.clip(room_m / slope_m_per_m3h, 0.0, condition.demand_m3h)


def first_guess(branch: Branch) -> Floats:
    """Return the flows in m³/h from which the search starts."""
    return np.where(branch.is_running, _FIRST_GUESS_SHARE * branch.well.pump.best_flow_m3h, 0.0)


def solve_flows(
    branches: list[Branch],
    base_head_m: Floats,
    resistance: Floats,
    guesses_m3h: list[Floats] | None = None,
    tolerance_m3h: float = _TOLERANCE_M3H,
) -> tuple[list[Floats], Floats]:
    """Return each branch's flow in m³/h and the collector's head in m, for all steps at once.

    H = H₀ + S·(ΣQ)²

    Newton's method finds the head H at which the branches' flows Q satisfy this equation.

    Parameters
    ----------
    branches
        The wells on the collector.
    base_head_m
        The collector's head H₀ at zero flow, m.
    resistance
        The collector's resistance S, m per (m³/h)².
    guesses_m3h
        The flows from which the search starts, if better ones than the default are known.
    tolerance_m3h
        The search ends when no flow moves by more than this.
    """
    guesses_m3h = guesses_m3h or [first_guess(branch) for branch in branches]
    branch_flows = [_BranchFlow(*each) for each in zip(branches, guesses_m3h, strict=True)]
    collector_m = base_head_m + resistance * sum(each.flow_m3h for each in branch_flows) ** 2
    for iteration in range(_MAX_ITERATIONS):
        largest_move_m3h = max(each.update(collector_m) for each in branch_flows)
        if largest_move_m3h < tolerance_m3h and iteration > 0:
            return [each.flow_m3h for each in branch_flows], collector_m
        total_m3h = sum(each.flow_m3h for each in branch_flows)
        slope_m3h_per_m = sum(each.slope_m3h_per_m for each in branch_flows)
        mismatch_m = base_head_m + resistance * total_m3h**2 - collector_m
        damping = 1.0 if iteration < _UNDAMPED_ITERATIONS else _DAMPING
        collector_m = collector_m + damping * mismatch_m / (
            1 + 2 * resistance * total_m3h * slope_m3h_per_m
        )
    raise ValueError("the field has no steady flow: is an unconfined well pumped dry?")
