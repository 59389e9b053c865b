"""Classifies each sample as steady, or gives the one reason why it is not."""

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.periods import Selection
from wellwatt.assessment.runs import Switches
from wellwatt.assessment.samples import Samples
from wellwatt.assessment.series import to_times
from wellwatt.schema.codes import Regime
from wellwatt.site.model import Analysis

# In a fast log, a sudden change of pressure is spread over many samples. So each sample is
# compared with one that is at least this much earlier.
_STEP_WITHIN_S = 30
# A step must be this many times the period's median change. For normal noise that is about four
# standard deviations, so a noisy gauge seldom shows a false step.
_STEP_OVER_USUAL_CHANGE = 6

REGIME_NAMES = [regime.code for regime in Regime]


def classify(
    samples: Samples, all_samples: Selection, neighbours: Switches, rules: Analysis
) -> Ints:
    """Return the `Regime` of each sample. Where several reasons apply, the first one counts.

    References
    ----------
    Anufriyev et al. drop the samples at starts, stops and neighbours' switches. The windows of
    time and the test for steps of pressure are Wellwatt's own rules.
    """
    runs, window_s = samples.runs, 60 * rules.disturbance_minutes
    settled = all_samples.where(runs.is_settled & ~runs.is_stopping & ~samples.is_bad)
    is_step = _is_pressure_step(samples.wellhead_kpa, samples, settled, rules)
    if (lacks_wellhead := settled.mask & np.isnan(samples.wellhead_kpa)).any():
        is_step |= lacks_wellhead & _is_pressure_step(samples.outlet_kpa, samples, settled, rules)
    masks = {
        Regime.IDLE: ~runs.is_running,
        Regime.SETTLING: ~runs.is_settled | runs.is_stopping,
        Regime.BAD_VALUE: samples.is_bad,
        Regime.NEIGHBOUR_SWITCHING: _is_just_after(neighbours, samples.time_s, window_s),
        Regime.PRESSURE_STEP: is_step,
    }
    return np.select(list(masks.values()), list(masks), Regime.STEADY)


def dropped_stretches(samples: Samples, regime: Ints, period: Ints) -> pd.DataFrame:
    """Return a row for each unbroken stretch of samples that were dropped for the same reason.

    A stretch also ends at a gap and at the end of a period.
    """
    clock = samples.runs.flow_m3h
    first = np.flatnonzero(
        (np.diff(regime + len(Regime) * period, prepend=-1) != 0) | clock.follows_gap
    )
    last = np.append(first[1:], len(regime))[: len(first)] - 1
    first, last = first[regime[first] != Regime.STEADY], last[regime[first] != Regime.STEADY]
    return pd.DataFrame(
        {
            "first_utc": to_times(clock.time_s[first]),
            "last_utc": to_times(clock.time_s[last]),
            "reason": pd.Categorical.from_codes(regime[first], pd.Index(REGIME_NAMES)),
            "samples": last - first + 1,
        }
    )


def _is_just_after(switches: Switches, time_s: Floats, window_s: float) -> Mask:
    """Mark the times that lie within `window_s` of a switch, and after the sample before it.

    A switch is placed midway between the two samples that show it. In an hourly log it therefore
    marks no sample, which is right, because no sample is likely to have caught the short surge.
    """
    middle_s = (switches.after_s + switches.by_s) / 2
    first = np.searchsorted(time_s, np.maximum(switches.after_s, middle_s - window_s), "right")
    end = np.searchsorted(time_s, middle_s + window_s, "right")
    first, end = np.sort(first), np.sort(end)
    edges = np.sort(np.concatenate([[0], first, end]))
    is_open = np.searchsorted(first, edges, "right") > np.searchsorted(end, edges, "right")
    return np.repeat(is_open, np.diff(edges, append=len(time_s)))


def _is_pressure_step(
    pressure_kpa: Floats, samples: Samples, settled: Selection, rules: Analysis
) -> Mask:
    """Mark the samples within `disturbance_minutes` after a sudden change in pressure.

    A single sample that is far above both of its neighbours, or far below both, is marked too.
    """
    is_gauged = settled.mask & np.isfinite(pressure_kpa)
    rows = np.flatnonzero(is_gauged)
    if len(rows) < 3:  # no sample has a neighbour on each side
        return np.zeros(len(pressure_kpa), dtype=bool)
    time_s, kpa = samples.time_s[is_gauged], pressure_kpa[is_gauged]
    phase = samples.runs.phase[is_gauged]
    earlier = np.arange(-1, len(rows) - 1)
    if np.diff(time_s).min() < _STEP_WITHIN_S:
        earlier = np.searchsorted(time_s, time_s - _STEP_WITHIN_S, "right") - 1
    earlier = np.maximum(earlier, 0)
    change_kpa = np.where(phase[earlier] == phase, np.abs(kpa - kpa[earlier]), np.nan)
    all_changes_kpa = np.full(len(pressure_kpa), np.nan)
    all_changes_kpa[is_gauged] = change_kpa
    usual_kpa = _STEP_OVER_USUAL_CHANGE * settled.median(all_changes_kpa)
    limit_kpa = settled.spread(np.fmax(usual_kpa, rules.pressure_step_kpa))[is_gauged]

    steps = np.flatnonzero(change_kpa > limit_kpa)
    switches = Switches(time_s[earlier[steps]], time_s[steps])
    is_step = _is_just_after(switches, samples.time_s, 60 * rules.disturbance_minutes)
    rise_kpa = np.diff(kpa)
    far = np.flatnonzero(np.abs(rise_kpa[:-1]) > limit_kpa[1:-1]) + 1
    is_lone = (rise_kpa[far - 1] * rise_kpa[far] < 0) & (np.abs(rise_kpa[far]) > limit_kpa[far])
    is_step[rows[far[is_lone & (phase[far - 1] == phase[far + 1])]]] = True
    return is_step
