"""When a pump runs, and when it has settled."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.series import Knot, Origin, Series, in_steps
from wellwatt.assessment.signals import Signals
from wellwatt.hydraulics.pump import PumpCurve

_IDLE_FLOW_SHARE = 0.04  # of the pump's usual flow: a meter at rest seldom reads exactly zero
_LEAST_FLOW_M3H = 0.05
_IDLE_POWER_SHARE = 0.12
_LEAST_POWER_KW = 0.2
_PARTIAL_FLOW_SHARE = 0.9
_NEAR_S = 2 * 86400


@dataclass(frozen=True)
class Scale:
    """The pump's usual flow and power, of which a small share counts as none."""

    flow_m3h: float
    power_kw: float

    @classmethod
    def of(cls, signals: Signals, curves: list[PumpCurve]) -> "Scale":
        """That of the smallest of the well's pumps, or else of the record."""
        middles = [(curve, sum(curve.span_m3h) / 2) for curve in curves]
        flows_m3h = [middle for _, middle in middles] or [_usual_high(signals.flow_m3h.values)]
        powers_kw = [float(curve.power_kw(middle)) for curve, middle in middles if curve.has_power]
        return cls(min(flows_m3h), min(powers_kw or [_usual_high(signals.power_kw.values)]))


@dataclass(frozen=True)
class Runs:
    """The well's clock, which is the flow's, and its state at each sample.

    `phase` changes at every start, stop, gap and end of settling. Two readings of one phase
    describe the same state of the well.
    """

    flow_m3h: Series
    idle_flow_m3h: float
    is_flowing: Mask
    is_running: Mask
    is_settled: Mask
    is_stopping: Mask
    since_switch_s: Floats
    phase: Ints


@dataclass(frozen=True)
class Switches:
    """Starts and stops. Each came after one sample, and had happened by the next."""

    after_s: Floats
    by_s: Floats

    @classmethod
    def of_all(cls, wells: list["Switches"]) -> "Switches":
        after_s = np.concatenate([np.empty(0), *(well.after_s for well in wells)])
        return cls(after_s, np.concatenate([np.empty(0), *(well.by_s for well in wells)]))


def find_runs(signals: Signals, scale: Scale, settling_minutes: float) -> Runs:
    """A pump runs while it delivers, or while its motor is seen to be on."""
    flow = signals.flow_m3h
    if not len(flow):  # hours and energy need no flow
        motor = (signals.running, signals.power_kw)
        flow = next((series for series in motor if len(series)), flow)
        flow = flow.with_values(np.full(len(flow), np.nan))
    idle_flow_m3h = max(_IDLE_FLOW_SHARE * scale.flow_m3h, _LEAST_FLOW_M3H)
    is_flowing = flow.values > idle_flow_m3h
    is_running = is_flowing.copy()
    is_running[~is_flowing] = _is_motor_on(signals, flow.time_s[~is_flowing], scale.power_kw)

    follows_gap = flow.follows_gap
    is_first = follows_gap | (is_running != np.append(is_running[:1], is_running[:-1]))
    firsts = np.append(0, np.flatnonzero(is_first))[: len(flow)]
    lengths = np.diff(firsts, append=len(flow))
    spell = np.repeat(np.arange(len(firsts)), lengths)
    # A mean that holds a start tells only that the start came before the interval's end.
    switched_s = flow.time_s[firsts] + flow.held_s[firsts] * flow.is_mean[firsts]
    since_switch_s = flow.time_s - np.repeat(switched_s, lengths)
    is_settled = is_running & ~is_first & ((spell == 0) | (since_switch_s >= 60 * settling_minutes))

    is_last = is_running & ~np.append(is_running[1:], True)
    is_partial = flow.is_mean | (flow.values < _PARTIAL_FLOW_SHARE * np.roll(flow.values, 1))
    return Runs(
        flow,
        idle_flow_m3h,
        is_flowing,
        is_running,
        is_settled,
        is_last & is_partial,
        since_switch_s,
        phase=2 * spell + is_settled,
    )


def find_switches(runs: Runs) -> Switches:
    """The starts and stops that are seen, which leaves out those in gaps."""
    clock = runs.flow_m3h
    rows = np.flatnonzero(np.diff(runs.is_running) & ~clock.follows_gap[1:])
    return Switches(clock.time_s[rows], clock.time_s[rows + 1])


def running_share(runs: Runs) -> Floats:
    """How much of each sample's time the pump ran: all or none, but part of a mean."""
    flow, share = runs.flow_m3h, runs.is_running.astype(float)
    is_part, is_whole = _parts_and_wholes(runs)
    if is_part.any() and is_whole.any():
        full_m3h = np.interp(flow.time_s[is_part], flow.time_s[is_whole], flow.values[is_whole])
        share[is_part] = np.minimum(flow.values[is_part] / full_m3h, 1.0)
    return share


def share_knots(runs: Runs) -> list[Knot]:
    """Where the whole intervals that `running_share` judges a part by lie far apart."""
    flow, (is_part, is_whole) = runs.flow_m3h, _parts_and_wholes(runs)
    if not is_part.any():
        return []
    edges_s = np.concatenate([[-np.inf], flow.time_s[is_whole], [np.inf]])
    values = np.pad(flow.values[is_whole], 1)
    before = np.searchsorted(edges_s, flow.time_s[is_part]) - 1
    reach_s = np.clip(edges_s, flow.time_s[0], flow.time_s[-1])
    return [
        Knot(edges_s[at] - _NEAR_S, edges_s[at + 1] + _NEAR_S, tuple(values[at : at + 2]))
        for at in np.unique(before[np.diff(reach_s)[before] > _NEAR_S])
    ]


def _parts_and_wholes(runs: Runs) -> tuple[Mask, Mask]:
    flow = runs.flow_m3h
    is_edge = ~np.append(True, runs.is_running[:-1]) | ~np.append(runs.is_running[1:], True)
    is_part = runs.is_flowing & flow.is_mean & (is_edge | flow.has_origin(Origin.TOTALISER_GAP))
    return is_part, runs.is_flowing & ~is_part


def _usual_high(values: Floats) -> float:
    """The level of a signal while it is on, even if it seldom is, and whatever its spikes."""
    if len(values) < 3:
        return in_steps(float(values.max(initial=0.0)))
    sustained = np.minimum(values[1:], values[:-1])
    is_on = sustained > 0.1 * np.quantile(sustained, 0.999, method="lower")
    return in_steps(float(np.median(sustained[is_on]))) if is_on.any() else 0.0


def _is_motor_on(signals: Signals, time_s: Floats, usual_kw: float) -> Mask:
    is_on = np.zeros(len(time_s), dtype=bool)
    idle_kw = max(_IDLE_POWER_SHARE * usual_kw, _LEAST_POWER_KW)
    for series, least in ((signals.running, 0.5), (signals.power_kw, idle_kw)):
        if not len(series):
            continue
        is_high = series.values > least
        if len(signals.flow_m3h):
            is_high &= ~series.is_mean
        before, after = series.around(time_s)
        is_near = np.abs(time_s - series.time_s[before]) <= series.held_s[before]
        is_on |= is_high[before] & is_high[after] & is_near
    return is_on
