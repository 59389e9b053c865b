"""All of a well's signals on one clock, cleaned of spikes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.runs import Runs
from wellwatt.assessment.series import Origin, Series
from wellwatt.assessment.signals import Signals
from wellwatt.quality.spikes import find_spikes

_NO_PHASE = -1
_DRIVE_REMEMBERED_S = 6 * 7 * 86400
_WIDEST_TOLERANCE_S = 12 * 3600
_LONGEST_COMPARED_PAUSE_S = 2 * 86400
_LEAST_SPIKE_KPA, _LEAST_SPIKE_M = 30.0, 2.0


@dataclass(frozen=True)
class Samples:
    """A value of each signal at each of the flow's times; NaN where there is none near enough.

    A spike is replaced by the median around it, so that totals hold, and marks its sample bad.
    `metered_kw` is the power on its own clock, which gives the energy.
    """

    runs: Runs
    flow_m3h: Floats
    wellhead_kpa: Floats
    outlet_kpa: Floats
    depth_m: Floats
    power_kw: Floats
    frequency_hz: Floats
    is_bad: Mask
    is_power_from_current: Mask
    metered_kw: Series

    @property
    def time_s(self) -> Floats:
        return self.runs.flow_m3h.time_s

    @cached_property
    def is_on_drive(self) -> Mask:
        """Until some weeks after the last logged frequency, so that an outage is no full speed."""
        if not (is_logged := np.isfinite(self.frequency_hz)).any():
            return is_logged
        logged_s = np.where(is_logged, self.time_s, -np.inf)
        mask: Mask = self.time_s - np.maximum.accumulate(logged_s) < _DRIVE_REMEMBERED_S
        return mask

    @cached_property
    def hours(self) -> Floats:
        return self.runs.flow_m3h.held_s / 3600


def align(signals: Signals, runs: Runs, tolerance_s: float | None) -> Samples:
    """Give each flow sample the nearest reading of every other signal.

    That reading must be within `tolerance_s`, by default half the longer of the two intervals,
    and of the same phase: a level read at rest never stands beside a running flow.
    """
    clock = runs.flow_m3h
    flow, spikes = _without_spikes(clock, runs.is_flowing, runs.is_settled & ~runs.is_stopping, 0)
    is_bad = (runs.is_running & ~runs.is_flowing) | clock.has_origin(Origin.TOTALISER_GAP)
    is_bad[spikes] = True

    def aligned(series: Series, least_spike: float = 0.0) -> tuple[Floats, Series, Ints]:
        if not len(series) or not len(clock):
            return np.full(len(clock), np.nan), series, np.full(len(clock), -1)
        phase, is_running, own_sample = _state_at(series, runs)
        is_settled = is_running & (phase & 1 == 1) & (phase != _NO_PHASE)
        series, spikes = _without_spikes(series, is_running, is_settled, least_spike)
        rows = _nearest(series, phase, own_sample, runs, tolerance_s)
        is_bad[np.isin(rows, spikes)] = True
        return np.append(series.values, np.nan)[rows], series, rows

    power_kw, metered, power_rows = aligned(signals.power_kw)
    frequency_hz = aligned(signals.frequency_hz)[0]
    is_from_current = np.append(metered.has_origin(Origin.CURRENT), False)[power_rows]
    return Samples(
        runs=runs,
        flow_m3h=flow.values,
        wellhead_kpa=aligned(signals.wellhead_kpa, _LEAST_SPIKE_KPA)[0],
        outlet_kpa=aligned(signals.outlet_kpa, _LEAST_SPIKE_KPA)[0],
        depth_m=aligned(signals.depth_m, _LEAST_SPIKE_M)[0],
        # Water does not rise on no power or at no speed: such a reading is from a dead channel.
        power_kw=np.where(runs.is_flowing & (power_kw <= 0), np.nan, power_kw),
        frequency_hz=np.where(runs.is_flowing & (frequency_hz < 5), np.nan, frequency_hz),
        is_bad=is_bad,
        is_power_from_current=is_from_current,
        metered_kw=metered.with_values(np.maximum(metered.values, 0.0)),
    )


def _without_spikes(
    series: Series, is_running: Mask, is_settled: Mask, least: float
) -> tuple[Series, Ints]:
    """Close runs are compared end to end. Before it has settled, a pump may truly read low."""
    running = np.flatnonzero(is_running)
    pauses = np.flatnonzero(np.diff(series.time_s[is_running]) > _LONGEST_COMPARED_PAUSE_S) + 1
    found = [find_spikes(part, least) for part in np.split(series.values[is_running], pauses)]
    firsts = zip(found, [0, *pauses], strict=True)
    rows = running[np.concatenate([first + spikes for (spikes, _), first in firsts])]
    usual = np.concatenate([medians for _, medians in found])
    is_wild = is_settled[rows] | (series.values[rows] > usual)
    is_wild &= ~series.is_mean[rows]  # a totaliser's rise is real, however uneven
    values = series.values.copy()
    values[rows[is_wild]] = usual[is_wild]
    return series.with_values(values), rows[is_wild]


def _state_at(series: Series, runs: Runs) -> tuple[Ints, Mask, Ints]:
    """Each reading's phase, whether the pump surely ran, and the sample of its own time or -1."""
    clock = runs.flow_m3h
    own_sample = clock.last_by(series.time_s)
    phase, is_running = runs.phase[own_sample], runs.is_flowing[own_sample]
    is_off_clock = series.time_s != clock.time_s[own_sample]
    rest = np.flatnonzero(is_off_clock | series.is_mean)  # in most exports, next to none
    phase[rest], is_running[rest] = _state_between(series.only(rest), runs)
    own_sample[is_off_clock | (phase == _NO_PHASE)] = -1
    return phase, is_running, own_sample


def _state_between(series: Series, runs: Runs) -> tuple[Ints, Mask]:
    """A switch may lie on either side of a reading that falls between two samples."""
    clock = runs.flow_m3h
    before, after = clock.around(series.time_s)
    after = np.where(series.is_mean, clock.around(series.time_s + series.held_s)[1], after)
    is_known = np.abs(series.time_s - clock.time_s[before]) <= clock.held_s[before]
    is_known &= ~series.has_origin(Origin.TOTALISER_GAP)
    phase = runs.phase[before]
    phase[~is_known | (phase != runs.phase[after])] = _NO_PHASE
    return phase, is_known & runs.is_flowing[before] & runs.is_flowing[after]


def _nearest(
    series: Series, phase: Ints, own_sample: Ints, runs: Runs, tolerance_s: float | None
) -> Ints:
    """For each sample, the row of `series` that stands beside it, or -1."""
    rows = np.full(len(runs.phase) + 1, -1)
    rows[own_sample] = np.arange(len(series))  # in most exports, that is nearly all of them
    rows = rows[:-1]
    rest = np.flatnonzero(rows < 0)
    clock = runs.flow_m3h.only(rest)

    def distance_s(rows: Ints) -> Floats:
        apart_s = np.abs(series.time_s[rows] - clock.time_s)
        half_interval_s = np.maximum(series.held_s[rows], clock.held_s) / 2
        limit_s = np.minimum(half_interval_s, _WIDEST_TOLERANCE_S)
        is_fit = apart_s <= (limit_s if tolerance_s is None else tolerance_s)
        return np.where(is_fit & (phase[rows] == runs.phase[rest]), apart_s, np.inf)

    before, after = series.around(clock.time_s)
    to_before_s, to_after_s = distance_s(before), distance_s(after)
    nearer = np.where(to_before_s <= to_after_s, before, after)
    rows[rest] = np.where(np.isfinite(np.minimum(to_before_s, to_after_s)), nearer, -1)
    return rows
