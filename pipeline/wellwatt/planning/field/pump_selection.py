"""Chooses the set of pumps that meets a demand with the least energy for each m³.

On a small field every set is solved. On a large one, a beam search and a local search find a good
set, which may not be the best. The searches are Wellwatt's own.
"""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats, Mask
from wellwatt.planning.field.well_field import PumpSets, WellField, violation_of

# Every set is solved for up to this many pumps. That is 65,536 sets, and each further pump doubles
# the work.
MAX_EXHAUSTIVE_PUMPS = 16
# The next five values bound the work of the search. Larger values miss the best set less often, and
# take longer; benchmarks/planning.py measures both. This one is the number of sets of each size to
# which a pump is added.
_BEAM_WIDTH = 4
# The local search starts from this many of the best sets known.
_SEARCH_STARTS = 6
# One move of the local search switches at most this many pumps.
_MAX_PUMPS_SWITCHED = 6
# Moves of one size are left out if there are more than this many of them.
_MAX_MOVES = 100_000
# This many of the best estimated sets are solved in full, for each of `_DEMAND_FACTORS`.
_ESTIMATES_SOLVED = 60
# An estimated flow has a small error, so a set that seems just short of the demand may meet it.
# Estimates are therefore ranked against these multiples of the demand.
_DEMAND_FACTORS = (0.99, 1, 1.01)
# This is far above any real specific energy, so that a set that breaks a limit or misses the demand
# ranks below every set that does neither.
_PENALTY_KWH_M3 = 1000


def every_set(count: int) -> Mask:
    """Return every combination of `count` pumps, with a row for each combination."""
    return ((np.arange(2**count)[:, None] >> np.arange(count)) & 1).astype(bool)


class PumpSelector:
    """Chooses sets of pumps for a field, and keeps the sets that it has solved in `sets`."""

    def __init__(self, field: WellField, max_exhaustive_pumps: int = MAX_EXHAUSTIVE_PUMPS) -> None:
        self.field = field
        # The field at rest must have a solution, so that at least one set is allowed.
        field.solve(np.zeros(len(field.names), dtype=bool)).checked()
        self.is_exact = len(field.names) <= max_exhaustive_pumps
        if self.is_exact:
            self.sets = field.evaluate(every_set(len(field.names)))
        else:
            self.sets = PumpSets.joined(
                [_add_pumps_in_turn(field, _BEAM_WIDTH), _remove_pumps_in_turn(field)]
            )

    @property
    def allowed(self) -> PumpSets:
        """The solved sets that keep every limit."""
        return self.sets[self.sets.violation == 0]

    def cheapest(self, demand_m3h: float) -> Mask | None:
        """Return the allowed set that meets the demand with the least kWh/m³, or None."""
        if not self.is_exact:
            starts = np.argsort(_penalised_energy(self.sets, demand_m3h))[:_SEARCH_STARTS]
            seen: set[bytes] = set()
            found = [
                _local_search(self.field, self.sets[at[None]], demand_m3h, seen) for at in starts
            ]
            self.sets = PumpSets.joined([self.sets, *found])
        enough = self.sets[(self.sets.violation == 0) & (self.sets.flow_m3h >= demand_m3h)]
        return enough.is_on[np.argmin(enough.specific_energy_kwh_m3)] if len(enough) else None


def _local_search(
    field: WellField, best: PumpSets, demand_m3h: float, seen: set[bytes]
) -> PumpSets:
    """Improve a set by switching a few pumps at a time, until no better new set is found."""
    while best.is_on.tobytes() not in seen:
        seen.add(best.is_on.tobytes())
        estimates = _estimated_neighbours(field, best.is_on[0])
        likely = [
            _best(estimates, _ESTIMATES_SOLVED, share * demand_m3h) for share in _DEMAND_FACTORS
        ]
        singles = best.is_on ^ np.eye(len(field.names), dtype=bool)
        near = np.vstack([singles, *(sets.is_on for sets in likely)])
        better = _best(field.evaluate(np.unique(near, axis=0)), 1, demand_m3h)
        if _penalised_energy(better, demand_m3h)[0] < _penalised_energy(best, demand_m3h)[0]:
            best = better
    return best


def _estimated_neighbours(field: WellField, is_on: Mask) -> PumpSets:
    """Estimate the sets that differ in a few pumps, by adding up the effects of single switches."""
    solution = field.solve(np.vstack([is_on, is_on ^ np.eye(len(is_on), dtype=bool)]))
    limit_ratios = field.limit_ratios(solution)
    is_ever_broken = (limit_ratios > 1).any(axis=0)
    known = np.column_stack(
        [solution.total_flow_m3h, solution.total_power_kw, limit_ratios[:, is_ever_broken]]
    )
    moves = _moves(len(is_on))
    moves = moves[~moves[:, solution.fault[1:] > 0].any(axis=1)]
    estimated = known[0] + moves @ np.nan_to_num(known[1:] - known[0])
    return PumpSets(is_on ^ moves, estimated[:, 0], estimated[:, 1], violation_of(estimated[:, 2:]))


@cache
def _moves(count: int) -> Mask:
    """Return the ways to switch one pump, two pumps and so on, with a row for each way."""
    flips = np.eye(count, dtype=bool)
    moves: list[ArrayLike] = [flips]
    for size in range(2, min(count, _MAX_PUMPS_SWITCHED) + 1):
        if comb(count, size) <= _MAX_MOVES:
            moves.append(flips[list(combinations(range(count), size))].any(axis=1))
    return np.vstack(moves)


def nested_sets(field: WellField) -> PumpSets:
    """Return a cheap set of each size, each of which adds one pump to the set before it.

    A schedule that moves between these sets needs few starts.
    """
    nested = [field.evaluate(np.zeros((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        larger = _one_switched(field, nested[-1].is_on, to=True)
        nested.append(_best(larger, 1))
    return PumpSets.joined(nested)


def _add_pumps_in_turn(field: WellField, width: int) -> PumpSets:
    """Search from no pumps to all, by adding one pump to the best `width` sets of each size."""
    by_size = [field.evaluate(np.zeros((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        best = _best(by_size[-1], width).is_on
        by_size.append(_one_switched(field, best, to=True))
    return PumpSets.joined(by_size)


def _remove_pumps_in_turn(field: WellField) -> PumpSets:
    """Search from all pumps to none, which finds the allowed sets of the largest flow."""
    by_size = [field.evaluate(np.ones((1, len(field.names)), dtype=bool))]
    for _ in field.names:
        best = _best(by_size[-1], 1).is_on
        by_size.append(_one_switched(field, best, to=False))
    return PumpSets.joined(by_size)


def _one_switched(field: WellField, is_on: Mask, *, to: bool) -> PumpSets:
    """Solve every set that results from switching one pump of these sets on, or off."""
    flipped = is_on[:, None] ^ np.eye(is_on.shape[1], dtype=bool)
    return field.evaluate(np.unique(flipped[is_on != to], axis=0))


def _best(sets: PumpSets, count: int, demand_m3h: float = 0.0) -> PumpSets:
    return sets[np.argsort(_penalised_energy(sets, demand_m3h))[:count]]


def _penalised_energy(sets: PumpSets, demand_m3h: float = 0.0) -> Floats:
    """Return each set's kWh/m³, plus a penalty if it breaks a limit or misses the demand."""
    shortfall = np.fmax(1 - sets.flow_m3h / demand_m3h, 0) if demand_m3h else 0.0
    fault = sets.violation + shortfall
    return np.asarray(sets.specific_energy_kwh_m3 + _PENALTY_KWH_M3 * (fault + (fault > 0)))
