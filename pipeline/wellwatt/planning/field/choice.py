"""The cheapest set of pumps for a demand."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.planning.field.well_field import PumpSets, WellField

MOST_FOR_EXACT = 16
_BEAM_WIDTH = 4
_SEARCH_STARTS = 4


def every_set(count: int) -> Mask:
    return ((np.arange(2**count)[:, None] >> np.arange(count)) & 1).astype(bool)


class Chooser:
    """Holds the sets solved so far: all of them on a small field, else those of a search."""

    def __init__(self, field: WellField, most_for_exact: int = MOST_FOR_EXACT) -> None:
        self.field = field
        self.is_exact = len(field.names) <= most_for_exact
        if self.is_exact:
            self.sets = field.judge(every_set(len(field.names)))
        else:
            self.sets = PumpSets.joined([_grown(field, _BEAM_WIDTH), _thinned(field)])

    @property
    def allowed(self) -> PumpSets:
        return self.sets[self.sets.excess == 0]

    def cheapest(self, demand_m3h: float) -> Mask | None:
        """The allowed set of least energy per m³ among those that give the demand or more."""
        if not self.is_exact:
            starts = np.argsort(_badness(self.sets, demand_m3h))[:_SEARCH_STARTS]
            found = [self._improved(self.sets[start[None]], demand_m3h) for start in starts]
            self.sets = PumpSets.joined([self.sets, *found])
        enough = self.sets[(self.sets.excess == 0) & (self.sets.flow_m3h >= demand_m3h)]
        return enough.is_on[np.argmin(enough.specific_energy_kwh_m3)] if len(enough) else None

    def _improved(self, best: PumpSets, demand_m3h: float) -> PumpSets:
        """Starts, stops or swaps one pump for as long as that helps."""
        while True:
            is_on = best.is_on[0]
            flips = np.eye(len(is_on), dtype=bool)
            swaps = (flips[is_on, None] | flips[None, ~is_on]).reshape(-1, len(is_on))
            near = self.field.judge(is_on ^ np.vstack([flips, swaps]))
            better = _best(near, 1, demand_m3h)
            if not _badness(better, demand_m3h)[0] < _badness(best, demand_m3h)[0] - 1e-6:
                return best
            best = better


def ladder(field: WellField) -> PumpSets:
    """Cheap sets of each size that differ by one pump each, and so need few starts."""
    rungs = [field.judge(np.zeros((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        larger = _one_switched(field, rungs[-1].is_on, to=True)
        rungs.append(_best(larger, 1))
    return PumpSets.joined(rungs)


def _grown(field: WellField, width: int) -> PumpSets:
    """From no pumps to all, adding one at a time to the best few sets of each size."""
    levels = [field.judge(np.zeros((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        best = _best(levels[-1], width).is_on
        levels.append(_one_switched(field, best, to=True))
    return PumpSets.joined(levels)


def _thinned(field: WellField) -> PumpSets:
    """From all pumps to none, which finds the largest allowed flows."""
    levels = [field.judge(np.ones((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        best = _best(levels[-1], 1).is_on
        levels.append(_one_switched(field, best, to=False))
    return PumpSets.joined(levels)


def _one_switched(field: WellField, is_on: Mask, *, to: bool) -> PumpSets:
    flipped = is_on[:, None] ^ np.eye(is_on.shape[1], dtype=bool)
    return field.judge(np.unique(flipped[is_on != to], axis=0))


def _best(sets: PumpSets, count: int, demand_m3h: float = 0.0) -> PumpSets:
    return sets[np.argsort(_badness(sets, demand_m3h))[:count]]


def _badness(sets: PumpSets, demand_m3h: float = 0.0) -> Floats:
    """Energy per m³, after any broken limit or shortfall, which both rank below all else."""
    shortfall = np.fmax(1 - sets.flow_m3h / demand_m3h, 0) if demand_m3h else 0.0
    fault = sets.excess + shortfall
    return np.asarray(sets.specific_energy_kwh_m3 + 1000 * (fault + (fault > 0)))
