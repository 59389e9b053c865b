"""Chooses which of a station's pumps run at a given flow, and works out their head and power."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product

import numpy as np
from scipy.optimize import brentq

from wellwatt.arrays import Floats, Ints
from wellwatt.planning.station.model import RequiredHead, Station
from wellwatt.planning.station.parallel import (
    NEGLIGIBLE_FLOW_M3H,
    InstalledPump,
    OperatingRange,
    Running,
    in_parallel,
)
from wellwatt.planning.station.pumps import StationPump

# The target head is held above this, since the inverse of a pump's curve needs a head above zero.
_MIN_HEAD_M = 1e-3
# The target may be below the required head by this much, which allows for rounding.
_HEAD_TOLERANCE_M = 1e-9


@dataclass(frozen=True)
class Operation:
    """How a station runs. Each array has a value for each of the flows.

    `set_index` points into `Plant.sets`. Where the station is at rest it is −1, and the head is
    NaN.
    """

    flow_m3h: Floats
    set_index: Ints
    operating_range: Ints
    head_m: Floats
    power_kw: Floats
    unit_m3h: dict[str, Floats]


class Plant:
    """The model of one station: its installed pumps, and the sets in which they can run."""

    def __init__(
        self, station: Station, pumps: Mapping[str, StationPump], required: RequiredHead
    ) -> None:
        self.station, self.required = station, required
        alike = defaultdict(list)
        for unit in station.units:
            alike[station.configuration_of(unit)].append(unit)
        self.installed_pumps: dict[str, InstalledPump] = {}
        for (pump, impeller_pct, is_driven), units in alike.items():
            drive = station.drive if is_driven else None
            installed = InstalledPump(pumps[pump].curve, impeller_pct / 100, drive)
            self.installed_pumps |= dict.fromkeys(units, installed)
        choices = [[units[:count] for count in range(len(units) + 1)] for units in alike.values()]
        self.sets = station.sequence or [tuple(chain(*parts)) for parts in product(*choices)][1:]

    def operate(self, flow_m3h: Floats) -> Operation:
        """Choose a set of pumps for each flow, and return how the station then runs.

        With a `sequence`, the first set that can give the flow is chosen. Without one, the sets in
        the best operating range are compared, and that of least power is chosen.
        """
        is_idle = flow_m3h < NEGLIGIBLE_FLOW_M3H
        best = Operation(
            flow_m3h,
            set_index=np.full(len(flow_m3h), -1),
            operating_range=np.where(is_idle, OperatingRange.PREFERRED, OperatingRange.IMPOSSIBLE),
            head_m=np.full(len(flow_m3h), np.nan),
            power_kw=np.where(is_idle, 0.0, np.inf),
            unit_m3h={unit: np.zeros(len(flow_m3h)) for unit in self.station.units},
        )
        target_m = self._target_m(flow_m3h)
        is_undecided = ~is_idle & (target_m >= self.required.at(flow_m3h) - _HEAD_TOLERANCE_M)
        for index, units in enumerate(self.sets):
            found = in_parallel(self._running(units), flow_m3h, target_m)
            is_same_range = found.operating_range == best.operating_range
            is_cheaper = is_same_range & (found.power_kw < best.power_kw)
            wins = is_undecided & ((found.operating_range < best.operating_range) | is_cheaper)
            best.set_index[wins], best.operating_range[wins] = index, found.operating_range[wins]
            best.head_m[wins], best.power_kw[wins] = found.head_m[wins], found.power_kw[wins]
            for unit, flow in best.unit_m3h.items():
                flow[wins] = (
                    found.each_m3h[self.installed_pumps[unit]][wins] if unit in units else 0.0
                )
            if self.station.sequence:
                is_undecided &= ~wins
        return best

    def max_flow_m3h(self, units: Sequence[str]) -> float:
        """Return the greatest flow that these units can give at the required head."""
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
        """The greatest flow that the station can give."""
        return max(map(self.max_flow_m3h, self.station.sequence or [list(self.installed_pumps)]))

    def _running(self, units: Sequence[str]) -> Running:
        return Counter(self.installed_pumps[unit] for unit in units)

    def _target_m(self, flow_m3h: Floats) -> Floats:
        if self.station.constant_head_m:
            return np.full_like(flow_m3h, self.station.constant_head_m, dtype=float)
        return np.maximum(self.required.at(flow_m3h), _MIN_HEAD_M)
