"""Plants random faults in the wells of a hard field, with varied sizes, signs and courses."""

from dataclasses import replace
from typing import get_args

import numpy as np

from wellwatt.simulation.growth import Growth
from wellwatt.simulation.random_fields import draw
from wellwatt.simulation.specs import Field, SensorError, SimulatedWell, WearLaw
from wellwatt.simulation.timeline import random_stream

# The relative chance of each kind of fault.
_WEIGHTS = {
    "wear": 3.5,
    "clogging": 2.5,
    "falling level": 1.5,
    "extra power": 1.5,
    "leaking check valve": 1.3,
    "throttling": 1.0,
    "level at the intake": 1.0,
    "level sensor": 1.0,
    "flow meter": 1.0,
    "gauge": 0.8,
    "narrowing pipe": 0.6,
    "weak pump": 0.5,
}
# Throttling is this many times as likely in a well with one gauge, since it is hard to see there.
_ONE_GAUGE_THROTTLING_FACTOR = 5
# Of each of these groups, a well gets one fault at most. They would set the same value.
_EXCLUSIVE = ({"wear", "weak pump"}, {"level at the intake", "clogging", "falling level"})
# A fault has this chance of being small, at this share of its usual size.
_SMALL_CHANCE = 0.12
_SMALL_SHARE = 0.3
# Each course's range of starts, as shares of the record, and its exponent. A sudden one has none.
_COURSES = {
    "steady": (0.0, 0.0, 1.0),
    "early": (0.0, 0.0, 0.5),
    "late": (0.4, 0.6, 1.0),
    "accelerating": (0.0, 0.0, 2.5),
    "sudden": (0.3, 0.75, None),
}
_GRADUAL = ("steady", "early", "late", "accelerating")


def plant_faults(field: Field, well: SimulatedWell, count: int) -> SimulatedWell:
    """Return the well with this many kinds of fault, which its `story` names."""
    planter = _Planter(field, well)
    weights = dict(_WEIGHTS)
    if well.schedule.hours_per_day >= 24:
        weights["leaking check valve"] = 0
    if well.holds_pressure:
        weights["narrowing pipe"] = 0
    if "outlet_pressure" not in well.logged_signals:
        weights["throttling"] *= _ONE_GAUGE_THROTTLING_FACTOR
    if "power" not in well.logged_signals:
        weights["extra power"] = 0
    for _ in range(count):
        chances = np.array(list(weights.values()))
        kind = str(planter.stream.choice(list(weights), p=chances / chances.sum()))
        planter.plant(kind)
        for other in {kind}.union(*(group for group in _EXCLUSIVE if kind in group)):
            weights[other] = 0
    return replace(planter.well, story=", ".join(planter.words))


class _Planter:
    """Adds faults to `well`, and a few words on each to `words`."""

    def __init__(self, field: Field, well: SimulatedWell) -> None:
        self.stream = random_stream(field.seed, well.name, "hard faults")
        self.well = well
        self.words: list[str] = []
        self._months = field.days / 30

    def plant(self, kind: str) -> None:
        self.words.append(kind)
        {
            "wear": self._wear,
            "clogging": self._clogging,
            "falling level": self._falling_level,
            "extra power": self._extra_power,
            "leaking check valve": self._leaking_check_valve,
            "throttling": self._throttling,
            "level at the intake": self._level_at_the_intake,
            "level sensor": lambda: self._sensor("level_depth", 2.2, 4),
            "flow meter": lambda: self._sensor("flow", 6, 20),
            "gauge": self._gauge,
            "narrowing pipe": self._narrowing_pipe,
            "weak pump": self._weak_pump,
        }[kind]()

    def _note(self, word: str) -> None:
        self.words[-1] += f" ({word})"

    def _size(self, low: float, high: float) -> float:
        share = _SMALL_SHARE if self.stream.random() < _SMALL_CHANCE else 1.0
        return draw(self.stream, share * low, share * high, 2)

    def _growth(self, size: float, courses: tuple[str, ...]) -> Growth:
        course = str(self.stream.choice(courses))
        self._note(course)
        earliest, latest, exponent = _COURSES[course]
        start_month = round(self.stream.uniform(earliest, latest) * self._months, 2)
        if exponent is None:
            return Growth(size, start_month)
        return Growth(size, start_month, self._months - start_month, exponent)

    def _wear(self) -> None:
        law = get_args(WearLaw)[self.stream.integers(len(get_args(WearLaw)))]
        self._note(law)
        wear_m = self._growth(self._size(0.07, 0.16) * self.well.pump.best_head_m, _GRADUAL)
        self.well = replace(
            self.well, faults=replace(self.well.faults, wear_law=law, wear_m=wear_m)
        )

    def _clogging(self, size_pct: float | None = None) -> None:
        growth = self._growth(size_pct or self._size(24, 45), ("steady", *_GRADUAL))
        self.well = replace(self.well, faults=replace(self.well.faults, clogging_pct=growth))

    def _falling_level(self, size_m: float | None = None) -> None:
        growth = self._growth(size_m or self._size(2.5, 6), ("steady", "steady", "late"))
        self.well = replace(self.well, faults=replace(self.well.faults, level_fall_m=growth))

    def _extra_power(self) -> None:
        growth = self._growth(self._size(9, 22), ("steady", "late", "sudden"))
        self.well = replace(self.well, faults=replace(self.well.faults, extra_power_pct=growth))

    def _leaking_check_valve(self) -> None:
        growth = self._growth(self._size(10, 28), ("steady", "late", "sudden"))
        shows_reverse_flow = bool(self.stream.random() < 0.7)
        if not shows_reverse_flow:
            self._note("meter shows no reverse flow")
        self.well = replace(
            self.well,
            faults=replace(self.well.faults, backflow_pct=growth),
            instruments=replace(self.well.instruments, shows_reverse_flow=shows_reverse_flow),
        )

    def _throttling(self) -> None:
        size_m = self._size(0.2, 0.4) * self.well.pump.best_head_m
        growth = self._growth(size_m, ("sudden",)) if self.stream.random() < 0.4 else Growth(size_m)
        self.well = replace(self.well, faults=replace(self.well.faults, valve_loss_m=growth))

    def _level_at_the_intake(self) -> None:
        """Hang the pump a few metres under the first pumping level, and lower that level."""
        aquifer, drive = self.well.aquifer, self.well.drive
        flow_m3h = drive.demand_m3h if drive and drive.demand_m3h else self.well.pump.best_flow_m3h
        drawdown_m = flow_m3h / aquifer.specific_capacity_m2h
        drawdown_m += aquifer.jacob_coefficient * flow_m3h**2
        submergence_m = self.stream.uniform(2.5, 4)
        if self.stream.random() < 0.5:
            self._note("falling level")
            self._falling_level(
                round(submergence_m + drawdown_m * self.stream.uniform(0.2, 0.4), 1)
            )
        else:
            self._note("clogging")
            self._clogging(draw(self.stream, 48, 60, 0))
        depth_m = round(aquifer.static_depth_m + drawdown_m + submergence_m, 1)
        riser = replace(self.well.riser, length_m=depth_m)
        self.well = replace(self.well, riser=riser, intake_depth_m=depth_m)

    def _gauge(self) -> None:
        gauges = [signal for signal in self.well.logged_signals if signal.endswith("_pressure")]
        gauge = str(self.stream.choice(gauges))
        self._note(gauge)
        self._sensor(gauge, 30, 70)

    def _sensor(self, signal: str, low: float, high: float) -> None:
        """Let a sensor drift, or change it. Four changes in ten are recorded."""
        size = self._size(low, high) * float(self.stream.choice([-1, 1]))
        self._note(f"{size:+g}")
        error = self._growth(size, ("steady", "sudden"))
        is_recorded = error.months == 0 and bool(self.stream.random() < 0.4)
        if is_recorded:
            self._note("recorded")
        errors = (*self.well.faults.sensor_errors, SensorError(signal, error, is_recorded))
        self.well = replace(self.well, faults=replace(self.well.faults, sensor_errors=errors))

    def _narrowing_pipe(self) -> None:
        rate = round(self._size(8, 14) / self._months, 3)
        faults = replace(self.well.faults, branch_growth_m_per_month=rate)
        self.well = replace(self.well, faults=faults)

    def _weak_pump(self) -> None:
        faults = replace(self.well.faults, head_shortfall_pct=self._size(14, 17))
        self.well = replace(self.well, faults=faults, head_tolerance_pct=0.0)
