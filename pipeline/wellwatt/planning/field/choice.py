"""The cheapest set of pumps for a demand."""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats, Mask
from wellwatt.planning.field.well_field import PumpSets, WellField, excess_of

MOST_FOR_EXACT = 16
_BEAM_WIDTH = 4
_SEARCH_STARTS = 6
_MOST_SWITCHES = 6
_MOST_MOVES = 100_000
_GUESSES_SOLVED = 60


def every_set(count: int) -> Mask:
    return ((np.arange(2**count)[:, None] >> np.arange(count)) & 1).astype(bool)


class Chooser:
    """Holds the sets solved so far: all of them on a small field, else those of a search."""

    def __init__(self, field: WellField, most_for_exact: int = MOST_FOR_EXACT) -> None:
        self.field = field
        field.solve(np.zeros(len(field.names), dtype=bool)).checked()  # so one set is allowed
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
            seen: set[bytes] = set()
            found = [_improved(self.field, self.sets[at[None]], demand_m3h, seen) for at in starts]
            self.sets = PumpSets.joined([self.sets, *found])
        enough = self.sets[(self.sets.excess == 0) & (self.sets.flow_m3h >= demand_m3h)]
        return enough.is_on[np.argmin(enough.specific_energy_kwh_m3)] if len(enough) else None


def _improved(field: WellField, best: PumpSets, demand_m3h: float, seen: set[bytes]) -> PumpSets:
    """Switches a few pumps at a time, for as long as that helps and leads somewhere new."""
    while best.is_on.tobytes() not in seen:
        seen.add(best.is_on.tobytes())
        guesses = _guesses(field, best.is_on[0])
        # A guessed flow is a little out, so a set that seems just short may be enough.
        likely = [_best(guesses, _GUESSES_SOLVED, share * demand_m3h) for share in (0.99, 1, 1.01)]
        singles = best.is_on ^ np.eye(len(field.names), dtype=bool)
        near = np.vstack([singles, *(sets.is_on for sets in likely)])
        better = _best(field.judge(np.unique(near, axis=0)), 1, demand_m3h)
        if _badness(better, demand_m3h)[0] < _badness(best, demand_m3h)[0]:
            best = better
    return best


def _guesses(field: WellField, is_on: Mask) -> PumpSets:
    """The sets a few switches away, as if the effects of single switches added up."""
    solution = field.solve(np.vstack([is_on, is_on ^ np.eye(len(is_on), dtype=bool)]))
    shares = field.shares(solution)
    is_at_stake = (shares > 1).any(axis=0)
    known = np.column_stack(
        [solution.total_flow_m3h, solution.total_power_kw, shares[:, is_at_stake]]
    )
    moves = _moves(len(is_on))
    moves = moves[~moves[:, solution.fault[1:] > 0].any(axis=1)]
    guessed = known[0] + moves @ np.nan_to_num(known[1:] - known[0])
    return PumpSets(is_on ^ moves, guessed[:, 0], guessed[:, 1], excess_of(guessed[:, 2:]))


@cache
def _moves(count: int) -> Mask:
    """Every way to switch one pump, two pumps and so on, while there are not too many."""
    flips = np.eye(count, dtype=bool)
    moves: list[ArrayLike] = [flips]
    for size in range(2, min(count, _MOST_SWITCHES) + 1):
        if comb(count, size) <= _MOST_MOVES:
            moves.append(flips[list(combinations(range(count), size))].any(axis=1))
    return np.vstack(moves)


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
