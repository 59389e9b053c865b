"""Works out what any set of running pumps gives, and whether it keeps the field's limits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.planning.field.model import FieldStudy
from wellwatt.planning.field.network import network_of

# Sets are solved this many at a time, which bounds the memory that their solutions take.
_CASES_AT_ONCE = 4096
# A pump that runs against its shut check valve counts as a broken limit. Any ratio over 1 does
# that.
_SHUT_VALVE_RATIO = 2
# A flow that is used as a divisor is held above this, to avoid dividing by zero.
_TINY_FLOW_M3H = 1e-9


@dataclass(frozen=True)
class PumpSets:
    """Sets of running pumps with their total flow and power. Each array has a row for each set.

    `violation` tells how far a set is beyond its limits. It is 0 for a set that keeps them all, and
    infinite for a set that has no steady state.
    """

    is_on: Mask
    flow_m3h: Floats
    power_kw: Floats
    violation: Floats

    @classmethod
    def joined(cls, parts: Sequence["PumpSets"]) -> "PumpSets":
        """Return the rows of all the parts, one after another."""
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.is_on)

    def __getitem__(self, rows: Ints | Mask) -> "PumpSets":
        return PumpSets(*(values[rows] for values in vars(self).values()))

    @property
    def specific_energy_kwh_m3(self) -> Floats:
        """Total power divided by total flow. It is infinite for a set that gives no water."""
        specific = np.full(len(self), inf)
        np.divide(self.power_kw, self.flow_m3h, out=specific, where=self.flow_m3h > 0)
        return specific


@dataclass(frozen=True)
class _Limit:
    """One kind of limit, for each pump, well or substance in `names`.

    `limit_ratios` has a row for each case and a column for each name. A ratio over 1 breaks the
    limit, and `message` then describes it.
    """

    message: str
    names: Sequence[str]
    limit_ratios: Floats


def violation_of(limit_ratios: Floats) -> Floats:
    """Return how far each set of pumps breaks its limits. Zero means that it keeps them all.

    Each row of `limit_ratios` is one set, and holds each limited value divided by its limit.
    """
    return np.asarray(np.maximum(limit_ratios - 1, 0).sum(axis=1))


class WellField:
    """A study's field, ready to be solved for any set of running pumps.

    A set is an array `is_on` with an element for each pump in `names`.
    """

    def __init__(self, study: FieldStudy) -> None:
        self.study = study
        self.network = network_of(study)
        self.solver = Solver(self.network)
        self.names = [unit.name for unit in self.network.units]
        self.speeds = np.array([study.wells[unit.well].speed for unit in self.network.units])

    def set_of(self, names: Iterable[str]) -> Mask:
        """Return the set in which the named pumps run. A well's name stands for all its pumps."""
        wanted = set(names)
        return np.array([bool(wanted & {unit.name, unit.well}) for unit in self.network.units])

    def names_in(self, is_on: Mask) -> list[str]:
        """Return the names of the pumps that run in a set."""
        return [self.names[index] for index in np.flatnonzero(is_on)]

    def solve(self, is_on: Mask) -> Solution:
        """Solve one set, or a row for each of several sets, with each pump at its own speed."""
        return self.solver.solve(is_on * self.speeds)

    def evaluate(self, is_on: Mask) -> PumpSets:
        """Solve many sets, and keep only the flow, power and violation of each."""
        parts = []
        for rows in np.array_split(is_on, 1 + len(is_on) // _CASES_AT_ONCE):
            solution = self.solve(rows)
            violation = violation_of(self.limit_ratios(solution))
            violation[solution.fault > 0] = inf
            parts.append(
                PumpSets(rows, solution.total_flow_m3h, solution.total_power_kw, violation)
            )
        return PumpSets.joined(parts)

    def limit_ratios(self, solution: Solution) -> Floats:
        """Return a row for each case and a column for each limit. A ratio over 1 breaks it."""
        return np.hstack(
            [
                *(each.limit_ratios for each in self._limits(solution)),
                _SHUT_VALVE_RATIO * solution.is_shut,
            ]
        )

    def broken_limits(self, solution: Solution) -> list[str]:
        """Return a sentence for each limit that any of the cases breaks."""
        return [
            limit.message.format(limit.names[column])
            for limit in self._limits(solution)
            for column in np.flatnonzero((limit.limit_ratios > 1).any(axis=0)).tolist()
        ]

    def blend(self, solution: Solution) -> Floats:
        """Return the concentration of each limited substance in the mixed water.

        It is the mean of the wells' concentrations, weighted by flow, or 0 if no water flows.
        """
        wells, substances = self.study.wells.values(), self.study.max_blend
        quality = np.array([[well.quality[name] for name in substances] for well in wells])
        total_m3h = np.maximum(solution.total_flow_m3h, _TINY_FLOW_M3H)[:, None]
        return np.asarray(solution.well_flow_m3h @ quality / total_m3h)

    def rated_flow_m3h(self, solution: Solution) -> Floats:
        """Return each pump's flow divided by its speed, which is its place on the rated curve."""
        return solution.flow_m3h / np.append(self.speeds, np.ones(len(self.network.siphons)))

    def _limits(self, solution: Solution) -> list[_Limit]:
        study, pumps = self.study, self.network.pumps
        names = [pump.name for pump in pumps]
        low, high = np.array([p.curve.allowable_m3h if p.curve else (0, inf) for p in pumps]).T
        flow_m3h = self.rated_flow_m3h(solution)
        too_little = solution.is_running * (1 + (low - flow_m3h) / np.maximum(low, _TINY_FLOW_M3H))
        deepest_m = [well.max_drawdown_m or inf for well in study.wells.values()]
        return [
            _Limit('Pump "{}" gives less than its allowable range.', names, too_little),
            _Limit('Pump "{}" gives more than its allowable range.', names, flow_m3h / high),
            _Limit(
                'Well "{}" is drawn down beyond its limit.',
                list(study.wells),
                solution.drawdown_m / deepest_m,
            ),
            _Limit(
                'The blend holds more "{}" than its limit.',
                list(study.max_blend),
                self.blend(solution) / list(study.max_blend.values()),
            ),
        ]
