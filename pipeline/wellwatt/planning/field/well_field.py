"""A field with its limits: what any set of running pumps gives, and whether it is allowed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.planning.field.build import network_of
from wellwatt.planning.field.model import FieldStudy

_CASES_AT_ONCE = 4096


@dataclass(frozen=True)
class PumpSets:
    """A row for each set. `excess` is 0 within every limit, and infinite with no steady state."""

    is_on: Mask
    flow_m3h: Floats
    power_kw: Floats
    excess: Floats

    @classmethod
    def joined(cls, parts: Sequence["PumpSets"]) -> "PumpSets":
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.is_on)

    def __getitem__(self, rows: Ints | Mask) -> "PumpSets":
        return PumpSets(*(values[rows] for values in vars(self).values()))

    @property
    def specific_energy_kwh_m3(self) -> Floats:
        specific = np.full(len(self), inf)
        np.divide(self.power_kw, self.flow_m3h, out=specific, where=self.flow_m3h > 0)
        return specific


@dataclass(frozen=True)
class _Limit:
    """`shares` has a row for each case and a column for each name. Over 1 breaks the limit."""

    breach: str
    names: Sequence[str]
    shares: Floats


def excess_of(shares: Floats) -> Floats:
    return np.asarray(np.maximum(shares - 1, 0).sum(axis=1))


class WellField:
    def __init__(self, study: FieldStudy) -> None:
        self.study = study
        self.network = network_of(study)
        self.solver = Solver(self.network)
        self.names = [unit.name for unit in self.network.units]
        self.speeds = np.array([study.wells[unit.well].speed for unit in self.network.units])

    def set_of(self, names: Iterable[str]) -> Mask:
        """A well's name stands for all its pumps."""
        wanted = set(names)
        return np.array([bool(wanted & {unit.name, unit.well}) for unit in self.network.units])

    def names_in(self, is_on: Mask) -> list[str]:
        return [self.names[index] for index in np.flatnonzero(is_on)]

    def solve(self, is_on: Mask) -> Solution:
        return self.solver.solve(is_on * self.speeds)

    def judge(self, is_on: Mask) -> PumpSets:
        parts = []
        for rows in np.array_split(is_on, 1 + len(is_on) // _CASES_AT_ONCE):
            solution = self.solve(rows)
            excess = excess_of(self.shares(solution))
            excess[solution.fault > 0] = inf
            parts.append(PumpSets(rows, solution.total_flow_m3h, solution.total_power_kw, excess))
        return PumpSets.joined(parts)

    def shares(self, solution: Solution) -> Floats:
        """A column for each limit, in which over 1 breaks it. A shut check valve counts as 2."""
        return np.hstack([*(each.shares for each in self._limits(solution)), 2 * solution.is_shut])

    def breaches(self, solution: Solution) -> list[str]:
        """A sentence for each limit that any of the cases breaks."""
        return [
            limit.breach.format(limit.names[column])
            for limit in self._limits(solution)
            for column in np.flatnonzero((limit.shares > 1).any(axis=0)).tolist()
        ]

    def blend(self, solution: Solution) -> Floats:
        """Each limited substance in the mixed water; 0 where none flows."""
        wells, substances = self.study.wells.values(), self.study.max_blend
        quality = np.array([[well.quality[name] for name in substances] for well in wells])
        total_m3h = np.maximum(solution.total_flow_m3h, 1e-9)[:, None]
        return np.asarray(solution.well_flow_m3h @ quality / total_m3h)

    def rated_flow_m3h(self, solution: Solution) -> Floats:
        return solution.flow_m3h / np.append(self.speeds, np.ones(len(self.network.siphons)))

    def _limits(self, solution: Solution) -> list[_Limit]:
        study, pumps = self.study, self.network.pumps
        names = [pump.name for pump in pumps]
        low, high = np.array([p.curve.allowable_m3h if p.curve else (0, inf) for p in pumps]).T
        flow_m3h = self.rated_flow_m3h(solution)
        too_little = solution.is_running * (1 + (low - flow_m3h) / np.maximum(low, 1e-9))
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
