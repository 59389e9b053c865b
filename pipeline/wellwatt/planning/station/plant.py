"""One station: which of its pumps run at a given flow, and how."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product

import numpy as np
from scipy.optimize import brentq

from wellwatt.arrays import Floats, Ints
from wellwatt.planning.station.model import RequiredHead, Station
from wellwatt.planning.station.parallel import TRICKLE_M3H, Fit, Machine, Running, in_parallel
from wellwatt.planning.station.pumps import StationPump

_LEAST_HEAD_M = 1e-3


@dataclass(frozen=True)
class Operation:
    """A value for each flow asked. At rest there is no set, which is −1, and no head."""

    flow_m3h: Floats
    set_index: Ints
    fit: Ints
    head_m: Floats
    power_kw: Floats
    unit_m3h: dict[str, Floats]


class Plant:
    def __init__(
        self, station: Station, pumps: Mapping[str, StationPump], required: RequiredHead
    ) -> None:
        self.station, self.required = station, required
        alike = defaultdict(list)
        for unit in station.units:
            alike[station.build_of(unit)].append(unit)
        self.machines: dict[str, Machine] = {}
        for (pump, impeller_pct, is_driven), units in alike.items():
            drive = station.drive if is_driven else None
            machine = Machine(pumps[pump].curve, impeller_pct / 100, drive)
            self.machines |= dict.fromkeys(units, machine)
        firsts = [[units[:count] for count in range(len(units) + 1)] for units in alike.values()]
        self.sets = station.sequence or [tuple(chain(*parts)) for parts in product(*firsts)][1:]

    def operate(self, flow_m3h: Floats) -> Operation:
        """The first set of the sequence that works, or else the cheapest of those that fit best."""
        is_idle = flow_m3h < TRICKLE_M3H
        best = Operation(
            flow_m3h,
            set_index=np.full(len(flow_m3h), -1),
            fit=np.where(is_idle, Fit.PREFERRED, Fit.IMPOSSIBLE),
            head_m=np.full(len(flow_m3h), np.nan),
            power_kw=np.where(is_idle, 0.0, np.inf),
            unit_m3h={unit: np.zeros(len(flow_m3h)) for unit in self.station.units},
        )
        target_m = self._target_m(flow_m3h)
        is_open = ~is_idle & (target_m >= self.required.at(flow_m3h) - 1e-9)
        for index, units in enumerate(self.sets):
            found = in_parallel(self._running(units), flow_m3h, target_m)
            is_cheaper = (found.fit == best.fit) & (found.power_kw < best.power_kw)
            wins = is_open & ((found.fit < best.fit) | is_cheaper)
            best.set_index[wins], best.fit[wins] = index, found.fit[wins]
            best.head_m[wins], best.power_kw[wins] = found.head_m[wins], found.power_kw[wins]
            for unit, flow in best.unit_m3h.items():
                flow[wins] = found.each_m3h[self.machines[unit]][wins] if unit in units else 0.0
            if self.station.sequence:
                is_open &= ~wins
        return best

    def greatest_m3h(self, units: Sequence[str]) -> float:
        """What these give at full speed, without falling below the required head."""
        running = self._running(units)

        def spare_m3h(flow_m3h: float) -> float:
            head_m = self._target_m(np.array(flow_m3h))
            if head_m < self.required.at(flow_m3h):
                return -flow_m3h
            return float(sum(n * it.most_m3h(head_m) for it, n in running.items())) - flow_m3h

        beyond_m3h = 1 + sum(count * it.inverse.runout_m3h for it, count in running.items())
        return float(brentq(spare_m3h, 0, beyond_m3h))

    @cached_property
    def capacity_m3h(self) -> float:
        return max(map(self.greatest_m3h, self.station.sequence or [list(self.machines)]))

    def _running(self, units: Sequence[str]) -> Running:
        return Counter(self.machines[unit] for unit in units)

    def _target_m(self, flow_m3h: Floats) -> Floats:
        if self.station.constant_head_m:
            return np.full_like(flow_m3h, self.station.constant_head_m, dtype=float)
        return np.maximum(self.required.at(flow_m3h), _LEAST_HEAD_M)
