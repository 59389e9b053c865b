"""Tells which instruments or parts of a well made a step, from the weekly values that it moved.

Each possible source of a step has a signature: the values that it moves, and in what proportion.
The sources are chosen by weighted least squares, with a penalty for each source that is needed.
The method is Wellwatt's own, and its penalties are judgements.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from wellwatt.arrays import Floats


class Source(Enum):
    """What can make the weekly values step."""

    LEVEL_SENSOR = auto()
    WELLHEAD_GAUGE = auto()
    OUTLET_GAUGE = auto()
    BOTH_GAUGES = auto()
    FLOW_METER = auto()
    POWER_METER = auto()
    PUMP_HEAD = auto()
    PUMP_POWER = auto()
    VALVE = auto()
    WATER_LEVEL = auto()
    NETWORK = auto()


GAUGES = (Source.WELLHEAD_GAUGE, Source.OUTLET_GAUGE, Source.BOTH_GAUGES)
INSTRUMENTS = (Source.LEVEL_SENSOR, *GAUGES, Source.FLOW_METER, Source.POWER_METER)

# A source is accepted if it lowers χ² by its penalty, so 9 asks for three standard errors. The
# network's pressure changes often. An instrument wins a tie with the pump, because a pump that is
# wrongly taken for new loses its whole history.
_PENALTIES = dict.fromkeys(Source, 9.0) | dict.fromkeys(INSTRUMENTS, 7.0)
_PENALTIES |= {Source.NETWORK: 6.0, Source.BOTH_GAUGES: 8.0}
# Some pairs of sources are likelier than their penalties say, and some less likely. Another pump
# seldom draws the same power. A real change seldom comes in the week in which its gauge is changed.
# A flow meter and a level sensor together can imitate a new pump, but are seldom changed together.
# A gauge and the pump's head together can imitate a valve that was turned.
_PAIR_PENALTIES = {
    (Source.PUMP_HEAD, Source.PUMP_POWER): -7.0,
    (Source.LEVEL_SENSOR, Source.WATER_LEVEL): 6.0,
    (Source.LEVEL_SENSOR, Source.FLOW_METER): 6.0,
    **{(gauge, Source.NETWORK): 4.0 for gauge in GAUGES},
    **{(gauge, Source.PUMP_HEAD): 6.0 for gauge in GAUGES},
}
_MAX_UNRECORDED_SOURCES = 3  # with more, any step could be explained in many ways
# An instrument's step has a witness if the best explanation without it scores this much worse.
_WITNESS_SCORE = 3.0
_MIN_MOVED_VALUES = 2  # a source that moves only one value cannot be told from a real change of it


class Witnesses(NamedTuple):
    """The weekly values that tell the sources apart, or their steps. NaN is a value not logged.

    The valve's loss and the depth are brought to one flow, so that a change of flow moves neither.
    """

    deficit_m: float = 0.0
    power_over_curve_pct: float = 0.0
    valve_m: float = 0.0
    depth_m: float = 0.0
    back_pressure_m: float = 0.0


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """How a well responds around the time of a step.

    Parameters
    ----------
    speed
        Relative speed K.
    head_response_m, power_response_pct
        The slopes dH/d(ln Q) and 100·d(ln P)/d(ln Q) of the pump's curves, at rated speed.
    drawdown_m, valve_m
        The drawdown and the loss across the valve, m.
    gauges
        The gauges that are logged.
    """

    speed: float
    head_response_m: float
    power_response_pct: float
    drawdown_m: float
    valve_m: float
    gauges: tuple[Source, ...]


class Explanation(NamedTuple):
    """The size of each source of a step, and the instruments that no other source could replace."""

    sizes: dict[Source, float]
    witnessed: set[Source]


def signatures(point: OperatingPoint) -> dict[Source, Witnesses]:
    """Return what each source moves, for a step of size 1.

    A size is in metres, but in % for power, and is ln(new reading/old reading) for the flow meter.
    """
    head = -1 / point.speed**2
    known = {
        Source.LEVEL_SENSOR: Witnesses(deficit_m=head, depth_m=1),
        Source.FLOW_METER: Witnesses(
            deficit_m=point.head_response_m,
            power_over_curve_pct=-point.power_response_pct,
            valve_m=-2 * point.valve_m,
            depth_m=-point.drawdown_m,
        ),
        Source.POWER_METER: Witnesses(power_over_curve_pct=1),
        Source.PUMP_HEAD: Witnesses(deficit_m=1),
        Source.PUMP_POWER: Witnesses(power_over_curve_pct=1),
        Source.WATER_LEVEL: Witnesses(depth_m=1),
        Source.NETWORK: Witnesses(back_pressure_m=1),
    }
    all_pressure = Witnesses(deficit_m=head, back_pressure_m=1)
    if point.gauges == (Source.OUTLET_GAUGE,):
        return known | {Source.OUTLET_GAUGE: all_pressure, Source.VALVE: Witnesses(deficit_m=1)}
    if point.gauges == (Source.WELLHEAD_GAUGE,):
        valve = Witnesses(back_pressure_m=1)
        return known | {Source.WELLHEAD_GAUGE: all_pressure, Source.VALVE: valve}
    return known | {
        Source.WELLHEAD_GAUGE: Witnesses(deficit_m=head, valve_m=1),
        Source.OUTLET_GAUGE: Witnesses(valve_m=-1, back_pressure_m=1),
        Source.BOTH_GAUGES: all_pressure,
        Source.VALVE: Witnesses(valve_m=1),
    }


def explain(
    step: Witnesses,
    errors: Witnesses,
    known: Mapping[Source, Witnesses],
    recorded: Collection[Source],
) -> Explanation:
    """Return the sources that explain a step best.

    score = Σᵢ ((yᵢ − Σⱼ aⱼ·sᵢⱼ)/σᵢ)² + Σⱼ penaltyⱼ

    Parameters
    ----------
    step, errors
        The step yᵢ of each value, and its standard error σᵢ.
    known
        The signature sᵢⱼ of each source. Its size aⱼ is fitted.
    recorded
        The sources that the site file records for this time. They are always included.
    """
    is_logged = np.isfinite(np.add(step, errors))
    weights = 1 / np.array(errors)[is_logged]
    observed = np.array(step)[is_logged] * weights
    columns = {
        source: np.nan_to_num(np.array(moved, dtype=float))[is_logged] * weights
        for source, moved in known.items()
    }
    given = tuple(source for source in columns if source in recorded and columns[source].any())
    others = [source for source in columns if source not in given and _is_open(source, columns)]
    fits = {
        given + added: _fit(observed, [columns[source] for source in given + added])
        for count in range(_MAX_UNRECORDED_SOURCES + 1)
        for added in combinations(others, count)
    }
    scores = {
        sources: misfit + _penalty(sources[len(given) :]) for sources, (_, misfit) in fits.items()
    }
    best = min(scores, key=lambda sources: scores[sources])

    def best_without(source: Source) -> float:
        alike = GAUGES if source in GAUGES else (source,)
        rivals = (score for each, score in scores.items() if not set(alike) & set(each))
        return min(rivals, default=inf)

    witnessed = {source for source in best if best_without(source) > scores[best] + _WITNESS_SCORE}
    return Explanation(dict(zip(best, fits[best][0].tolist(), strict=True)), witnessed)


def _penalty(sources: Collection[Source]) -> float:
    pairs = (penalty for pair, penalty in _PAIR_PENALTIES.items() if set(pair) <= set(sources))
    return sum(_PENALTIES[source] for source in sources) + sum(pairs)


def _is_open(source: Source, columns: Mapping[Source, Floats]) -> bool:
    """Tell whether a source may be blamed although the site file does not record it."""
    moved = np.count_nonzero(columns[source])
    if source in INSTRUMENTS:
        return bool(moved >= _MIN_MOVED_VALUES)
    is_hidden_valve = source is Source.VALVE and Source.BOTH_GAUGES not in columns
    return bool(moved) and not is_hidden_valve


def _fit(observed: Floats, columns: list[Floats]) -> tuple[Floats, float]:
    """Return the least-squares sizes of some sources, and the χ² that they leave."""
    design = np.array(columns).reshape(len(columns), len(observed)).T
    sizes = np.linalg.lstsq(design, observed)[0].astype(float)
    return sizes, float(((observed - design @ sizes) ** 2).sum())
