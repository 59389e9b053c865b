"""Follows a tower's level through the day, until the days repeat."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.planning.day import format_hours
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.planning.tower.system import TowerSystem

# The levels may never repeat exactly. After this many days, the mean of the later half is used.
MAX_DAYS = 120
# A tank that could start its pump more often than this is refused. That is five times the usual
# limit for a motor, and would need very short time steps.
_MAX_STARTS_PER_HOUR = 30
# The network is solved at this many levels. Flow changes smoothly with level, so it interpolates
# well.
_LEVELS_SOLVED = 81
# Two midnights are the same only if their levels differ by less than a sensor could show.
_SAME_LEVEL_M = 1e-3
# Their volumes must also differ by less than this share of the demand between them. That keeps a
# wide tank that drains slowly from seeming to repeat.
_SAME_VOLUME_SHARE = 1e-4
# A time step of a running pump is at most this long, and at most the shortest possible run divided
# by `_MIN_STEPS_PER_RUN`. The flow then changes little within one step.
_MAX_STEP_H = 0.1
_MIN_STEPS_PER_RUN = 8
# An hour is over when less than this is left of it, which allows for rounding.
_TIME_TOLERANCE_H = 1e-9
# A flow that is used as a divisor is held above this, to avoid dividing by zero.
_TINY_FLOW_M3H = 1e-9


class Step(NamedTuple):
    """One time step. `hour` is the hour of the day that it is in, and `hours` is its length."""

    hour: int
    hours: float
    is_on: bool
    first_level_m: float
    last_level_m: float
    pump_m3h: float
    power_kw: float


@dataclass(frozen=True)
class Cycle:
    """The days that repeat or, if none do, the later half of those that were followed."""

    days: Sequence[Sequence[Step]]
    is_repeating: bool


def repeating_days(system: TowerSystem) -> Cycle:
    """Follow the level from a full tank until a midnight repeats an earlier one.

    dz/dt = (Q_pump(z) − Q_demand)/A

    z is the level in m and A the tank's area in m². Flows are in m³/h. The pump's cycle need not
    divide the day, so the pattern may take several days to repeat.

    References
    ----------
    Khomutetska (2020).
    """
    tower, days = _Tower(system), []
    midnights = [(tower.level_m, tower.is_on)]
    day_m = system.demand_m3h.sum() / system.tank.area_m2
    for _ in range(MAX_DAYS):
        days.append([step for hour in range(HOURS) for step in tower.follow_hour(hour)])
        for days_back, (level_m, is_on) in enumerate(reversed(midnights), 1):
            same_m = min(_SAME_LEVEL_M, _SAME_VOLUME_SHARE * day_m * days_back)
            if is_on == tower.is_on and abs(level_m - tower.level_m) < same_m:
                return Cycle(days[-days_back:], is_repeating=True)
        midnights.append((tower.level_m, tower.is_on))
    return Cycle(days[MAX_DAYS // 2 :], is_repeating=False)


class _Tower:
    """The state of the tower. Flow and power are solved once for each hour and level."""

    def __init__(self, system: TowerSystem) -> None:
        self._tank, self._demand_m3h = system.tank, system.demand_m3h
        self._levels_m = np.linspace(0, self._tank.stop_level_m, _LEVELS_SOLVED)
        solution = system.solve(np.arange(HOURS)[:, None], self._levels_m)
        self._flow_m3h = solution.total_flow_m3h.reshape(HOURS, _LEVELS_SOLVED)
        self._power_kw = solution.total_power_kw.reshape(HOURS, _LEVELS_SOLVED)
        self.level_m, self.is_on = self._tank.stop_level_m, False
        # A pump of flow Q starts at most Q/(4·W) times an hour, with a working volume W.
        if self._flow_m3h.max() / 4 > _MAX_STARTS_PER_HOUR * self._tank.working_volume_m3:
            raise PlanError(
                ("tower",),
                f"This volume could start the pump over {_MAX_STARTS_PER_HOUR} times an hour.",
                "Set the two levels further apart, or widen the tank.",
            )

    def follow_hour(self, hour: int) -> list[Step]:
        steps, left_h = [], 1.0
        while left_h > _TIME_TOLERANCE_H:
            steps.append(self._run(hour, left_h) if self.is_on else self._rest(hour, left_h))
            self.level_m, left_h = steps[-1].last_level_m, left_h - steps[-1].hours
            switch_m = self._tank.stop_level_m if self.is_on else self._tank.start_level_m
            if self.level_m == switch_m:
                self.is_on = not self.is_on
        return steps

    def _rest(self, hour: int, hours: float) -> Step:
        fall_m_h = self._demand_m3h[hour] / self._tank.area_m2
        level_m = self.level_m - fall_m_h * hours
        if level_m < self._tank.start_level_m:
            level_m = self._tank.start_level_m
            hours = (self.level_m - level_m) / fall_m_h
        return Step(hour, hours, False, self.level_m, level_m, 0.0, 0.0)

    def _run(self, hour: int, hours: float) -> Step:
        """Take one step with the pump on, by the midpoint rule. It ends early if the pump stops."""
        tank, demand_m3h = self._tank, self._demand_m3h[hour]

        def at(table: Floats, level_m: float) -> float:
            return float(np.interp(level_m, self._levels_m, table[hour]))

        shortest_run_h = tank.working_volume_m3 / max(self._flow_m3h[hour, 0], _TINY_FLOW_M3H)
        hours = min(hours, _MAX_STEP_H, shortest_run_h / _MIN_STEPS_PER_RUN)
        rise_m = hours * (at(self._flow_m3h, self.level_m) - demand_m3h) / tank.area_m2
        middle_m = self.level_m + min(rise_m, tank.stop_level_m - self.level_m) / 2
        flow_m3h = at(self._flow_m3h, middle_m)
        rise_m_h = (flow_m3h - demand_m3h) / tank.area_m2
        level_m = self.level_m + rise_m_h * hours
        if level_m > tank.stop_level_m:
            level_m, hours = tank.stop_level_m, (tank.stop_level_m - self.level_m) / rise_m_h
        if level_m < 0:
            most_m3h = self._flow_m3h[hour, 0]
            raise PlanError(
                ("tower",),
                f"The tower runs dry in the hour from {format_hours([hour])}: the pump gives "
                f"{most_m3h:,.1f} m³/h, which is {demand_m3h - most_m3h:,.1f} m³/h short.",
                "Raise `start_level_m`, widen the tank, or choose a stronger pump.",
            )
        power_kw = at(self._power_kw, middle_m)
        return Step(hour, hours, True, self.level_m, level_m, flow_m3h, power_kw)
