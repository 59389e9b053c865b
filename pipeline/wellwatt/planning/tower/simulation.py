"""A tower's level through the day, followed until the days repeat."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.planning.day import clock
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.planning.tower.system import TowerSystem

MOST_DAYS = 120
_MOST_STARTS_AN_HOUR = 30
_LEVELS = 81
_SAME_LEVEL_M = 1e-3
_SAME_VOLUME = 1e-4  # of the demand in the days between
_LONGEST_STEP_H = 0.1
_STEPS_A_RUN = 8  # at the least


class Step(NamedTuple):
    hour: int
    hours: float
    is_on: bool
    first_level_m: float
    last_level_m: float
    pump_m3h: float
    power_kw: float


@dataclass(frozen=True)
class Cycle:
    """The days that repeat. Where none do, they are the later half of those followed."""

    days: Sequence[Sequence[Step]]
    is_repeating: bool


def repeating_days(system: TowerSystem) -> Cycle:
    """It begins with a full tank. A switched pump may take several days to come round."""
    tower, days = _Tower(system), []
    midnights = [(tower.level_m, tower.is_on)]
    day_m = system.demand_m3h.sum() / system.tank.area_m2
    for _ in range(MOST_DAYS):
        days.append([step for hour in range(HOURS) for step in tower.through(hour)])
        for back, (level_m, is_on) in enumerate(reversed(midnights), 1):
            same_m = min(_SAME_LEVEL_M, _SAME_VOLUME * day_m * back)
            if is_on == tower.is_on and abs(level_m - tower.level_m) < same_m:
                return Cycle(days[-back:], is_repeating=True)
        midnights.append((tower.level_m, tower.is_on))
    return Cycle(days[MOST_DAYS // 2 :], is_repeating=False)


class _Tower:
    """The network is solved once for each hour and level, and then interpolated."""

    def __init__(self, system: TowerSystem) -> None:
        self._tank, self._demand_m3h = system.tank, system.demand_m3h
        self._levels_m = np.linspace(0, self._tank.stop_level_m, _LEVELS)
        solution = system.solve(np.arange(HOURS)[:, None], self._levels_m)
        self._flow_m3h = solution.total_flow_m3h.reshape(HOURS, _LEVELS)
        self._power_kw = solution.total_power_kw.reshape(HOURS, _LEVELS)
        self.level_m, self.is_on = self._tank.stop_level_m, False
        if self._flow_m3h.max() / 4 > _MOST_STARTS_AN_HOUR * self._tank.working_volume_m3:
            raise PlanError(
                ("tower",),
                f"This volume could start the pump over {_MOST_STARTS_AN_HOUR} times an hour.",
                "Set the two levels further apart, or widen the tank.",
            )

    def through(self, hour: int) -> list[Step]:
        steps, left_h = [], 1.0
        while left_h > 1e-9:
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
        """By the midpoint rule, cut short where the pump stops."""
        tank, demand_m3h = self._tank, self._demand_m3h[hour]

        def at(table: Floats, level_m: float) -> float:
            return float(np.interp(level_m, self._levels_m, table[hour]))

        shortest_run_h = tank.working_volume_m3 / max(self._flow_m3h[hour, 0], 1e-9)
        hours = min(hours, _LONGEST_STEP_H, shortest_run_h / _STEPS_A_RUN)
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
                f"The tower runs dry in the hour from {clock([hour])}: the pump gives "
                f"{most_m3h:,.1f} m³/h, which is {demand_m3h - most_m3h:,.1f} m³/h short.",
                "Raise `start_level_m`, widen the tank, or choose a stronger pump.",
            )
        power_kw = at(self._power_kw, middle_m)
        return Step(hour, hours, True, self.level_m, level_m, flow_m3h, power_kw)
