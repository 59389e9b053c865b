"""Finds when a pump runs, when it starts and stops, and when it has settled after a start."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.quantities import Quantities
from wellwatt.assessment.series import IndivisibleSpan, Origin, Series, round_coarsely
from wellwatt.hydraulics.pump import PumpCurve

# A meter at rest seldom reads exactly zero. So a flow or a power counts as none when it is below
# this share of the pump's usual one, or below the fixed floor, which serves where that is unknown.
_IDLE_FLOW_SHARE, _LEAST_FLOW_M3H = 0.04, 0.05
# The share is higher for power, because a control panel or a drive draws some power at rest.
_IDLE_POWER_SHARE, _LEAST_POWER_KW = 0.12, 0.2
_RUNNING_SIGNAL_ON = 0.5  # midway between off, which is 0, and on, which is 1
# A run's last sample caught the pump stopping if its flow is below this share of the one before.
# Steady flow changes by only a few per cent.
_PARTIAL_FLOW_SHARE = 0.9
# Readings this near to a period are always loaded with it: see `analysis.staleness`.
_NEAR_S = 2 * 86400
# A signal counts as on above this share of its peak, which is clear of a meter's zero error. The
# peak is a very high quantile, so that it is found even for a pump that seldom runs.
_ON_SHARE_OF_PEAK, _PEAK_QUANTILE = 0.1, 0.999


@dataclass(frozen=True)
class UsualLoad:
    """A pump's usual flow and power, from which the limits for "at rest" are set."""

    flow_m3h: float
    power_kw: float

    @classmethod
    def of(cls, quantities: Quantities, curves: list[PumpCurve]) -> "UsualLoad":
        """Take the middle of the smallest pump's curve, or the logged values if there is none."""
        middles = [(curve, sum(curve.span_m3h) / 2) for curve in curves]
        flows_m3h = [middle for _, middle in middles] or [
            _usual_value_when_on(quantities.flow_m3h.values)
        ]
        powers_kw = [float(curve.power_kw(middle)) for curve, middle in middles if curve.has_power]
        return cls(
            min(flows_m3h), min(powers_kw or [_usual_value_when_on(quantities.power_kw.values)])
        )


@dataclass(frozen=True)
class Runs:
    """The state of the pump at each sample. The samples are at the times of the flow readings.

    Parameters
    ----------
    flow_m3h
        The flow. If none is logged, this has the times of a motor signal, and NaN for values.
    idle_flow_m3h, idle_power_kw
        The highest flow and the highest power that count as none.
    is_flowing, is_running
        Whether the pump delivers water, and whether it either delivers or its motor is on.
    is_settled
        Whether it has run for `settling_minutes` since the last start or gap.
    is_stopping
        Whether this is a run's last sample, and shows only a part of the running flow.
    since_switch_s
        The time since the last start, stop or gap.
    phase
        A number that changes at every start, stop, gap and end of settling. It is odd while the
        pump is settled. Two readings with the same phase describe the same state of the well.
    """

    flow_m3h: Series
    idle_flow_m3h: float
    idle_power_kw: float
    is_flowing: Mask
    is_running: Mask
    is_settled: Mask
    is_stopping: Mask
    since_switch_s: Floats
    phase: Ints


@dataclass(frozen=True)
class Switches:
    """Starts and stops of pumps. Each happened after the time `after_s` and by the time `by_s`."""

    after_s: Floats
    by_s: Floats

    @classmethod
    def of_all(cls, wells: list["Switches"]) -> "Switches":
        """Join the switches of several wells. The result is not sorted by time."""
        after_s = np.concatenate([np.empty(0), *(well.after_s for well in wells)])
        return cls(after_s, np.concatenate([np.empty(0), *(well.by_s for well in wells)]))


def find_runs(quantities: Quantities, usual_load: UsualLoad, settling_minutes: float) -> Runs:
    """Return the pump's state at each sample. It runs while it delivers or its motor is on."""
    flow = quantities.flow_m3h
    if not len(flow):  # hours and energy need no flow
        motor = (quantities.running, quantities.power_kw)
        flow = next((series for series in motor if len(series)), flow)
        flow = flow.with_values(np.full(len(flow), np.nan))
    idle_flow_m3h = max(_IDLE_FLOW_SHARE * usual_load.flow_m3h, _LEAST_FLOW_M3H)
    idle_power_kw = max(_IDLE_POWER_SHARE * usual_load.power_kw, _LEAST_POWER_KW)
    is_flowing = flow.values > idle_flow_m3h
    is_running = is_flowing.copy()
    is_running[~is_flowing] = _is_motor_on(quantities, flow.time_s[~is_flowing], idle_power_kw)

    follows_gap = flow.follows_gap
    is_first = follows_gap | (is_running != np.append(is_running[:1], is_running[:-1]))
    firsts = np.append(0, np.flatnonzero(is_first))[: len(flow)]
    lengths = np.diff(firsts, append=len(flow))
    stretch = np.repeat(np.arange(len(firsts)), lengths)
    # If a start falls within the interval of a mean flow, it is placed at the interval's end.
    switched_s = flow.time_s[firsts] + flow.held_s[firsts] * flow.is_mean[firsts]
    since_switch_s = flow.time_s - np.repeat(switched_s, lengths)
    is_settled = (
        is_running & ~is_first & ((stretch == 0) | (since_switch_s >= 60 * settling_minutes))
    )

    is_last = is_running & ~np.append(is_running[1:], True)
    is_partial = flow.is_mean | (flow.values < _PARTIAL_FLOW_SHARE * np.roll(flow.values, 1))
    return Runs(
        flow,
        idle_flow_m3h,
        idle_power_kw,
        is_flowing,
        is_running,
        is_settled,
        is_last & is_partial,
        since_switch_s,
        phase=2 * stretch + is_settled,
    )


def find_switches(runs: Runs) -> Switches:
    """Return the well's starts and stops, except those that happened during a gap."""
    clock = runs.flow_m3h
    rows = np.flatnonzero(np.diff(runs.is_running) & ~clock.follows_gap[1:])
    return Switches(clock.time_s[rows], clock.time_s[rows + 1])


def running_share(runs: Runs) -> Floats:
    """Return the share of each sample's duration for which the pump ran.

    It is 0 or 1, except for a totaliser's mean flow over an interval with a start, a stop or a gap.
    There it is that mean divided by the flow in the nearest intervals of unbroken running.
    """
    flow, share = runs.flow_m3h, runs.is_running.astype(float)
    is_part, is_whole = _partial_and_full_intervals(runs)
    if is_part.any() and is_whole.any():
        full_m3h = np.interp(flow.time_s[is_part], flow.time_s[is_whole], flow.values[is_whole])
        share[is_part] = np.minimum(flow.values[is_part] / full_m3h, 1.0)
    return share


def running_share_spans(runs: Runs) -> list[IndivisibleSpan]:
    """Return the spans in which `running_share` must look far away for unbroken running."""
    flow, (is_part, is_whole) = runs.flow_m3h, _partial_and_full_intervals(runs)
    if not is_part.any():
        return []
    edges_s = np.concatenate([[-np.inf], flow.time_s[is_whole], [np.inf]])
    values = np.pad(flow.values[is_whole], 1)
    before = np.searchsorted(edges_s, flow.time_s[is_part]) - 1
    reach_s = np.clip(edges_s, flow.time_s[0], flow.time_s[-1])
    return [
        IndivisibleSpan(
            edges_s[at] - _NEAR_S, edges_s[at + 1] + _NEAR_S, tuple(values[at : at + 2])
        )
        for at in np.unique(before[np.diff(reach_s)[before] > _NEAR_S])
    ]


def _partial_and_full_intervals(runs: Runs) -> tuple[Mask, Mask]:
    """Mark the samples in which the pump ran for part of the time, and for all of the time."""
    flow = runs.flow_m3h
    is_edge = ~np.append(True, runs.is_running[:-1]) | ~np.append(runs.is_running[1:], True)
    is_part = runs.is_flowing & flow.is_mean & (is_edge | flow.has_origin(Origin.TOTALISER_GAP))
    return is_part, runs.is_flowing & ~is_part


def _usual_value_when_on(values: Floats) -> float:
    """Return a signal's usual value while it is on. Lone spikes do not affect the result."""
    if len(values) < 3:  # too few to tell a spike
        return round_coarsely(float(values.max(initial=0.0)))
    sustained = np.minimum(values[1:], values[:-1])
    is_on = sustained > _ON_SHARE_OF_PEAK * np.quantile(sustained, _PEAK_QUANTILE, method="lower")
    return round_coarsely(float(np.median(sustained[is_on]))) if is_on.any() else 0.0


def _is_motor_on(quantities: Quantities, time_s: Floats, idle_kw: float) -> Mask:
    """Mark the times at which the running signal or the power is high just before and after."""
    is_on = np.zeros(len(time_s), dtype=bool)
    for series, threshold in (
        (quantities.running, _RUNNING_SIGNAL_ON),
        (quantities.power_kw, idle_kw),
    ):
        if not len(series):
            continue
        is_high = series.values > threshold
        if len(quantities.flow_m3h):
            is_high &= ~series.is_mean
        before, after = series.around(time_s)
        is_near = np.abs(time_s - series.time_s[before]) <= series.held_s[before]
        is_on |= is_high[before] & is_high[after] & is_near
    return is_on
