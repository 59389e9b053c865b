"""Computes specific energy and wire-to-water efficiency, and checks that they are possible."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.columns import Columns, ColumnValues
from wellwatt.assessment.periods import Selection, ratio
from wellwatt.assessment.reference import Reference
from wellwatt.assessment.samples import Samples
from wellwatt.hydraulics.water import hydraulic_power_kw
from wellwatt.schema.flags import Flag
from wellwatt.site.model import Analysis

# The credible range of measured power over the curve's power. Audits have found worn well pumps
# that draw nearly 2.5 times what their curves say. At rated speed, a pump seldom draws under half.
_POWER_OVER_CURVE = (0.5, 3.0)
# Even a ruined pump does better than this, so a lower figure points to a meter's scale or unit.
_LEAST_EFFICIENCY_PCT = 2.0
# The meters are checked in this many classes of flow, up to the period's highest. Each class is
# wider than a meter's noise, and about as wide as a step of a pump test.
_FLOW_CLASSES = 10


def energy_use(
    samples: Samples,
    head_m: Floats,
    reference: Reference,
    steady: Selection,
    typical: Selection,
    rules: Analysis,
) -> Columns:
    """Return each period's power, specific energy and efficiency, with their flags.

    e = mean(P) / mean(Q),   η = mean(ρ·g·Q·H) / mean(P)

    e is in kWh/m³. Both are ratios of means, because a mean of ratios is biased by noise in the
    flow. Both are NaN where the meters cannot be right, by these means or at any one flow that was
    held.

    Parameters
    ----------
    samples
        They give flow Q, m³/h, and electrical power P, kW.
    head_m
        Total head H of each sample, m.
    reference
        It gives P from the pump's curve, for periods with too few readings of power.
    steady, typical
        The samples among which held flows are sought, and those over which the means are taken.

    References
    ----------
    Anufriyev et al., after GOST 33969-2016. The checks of the meters are Wellwatt's own rules.
    """
    measured = typical.where(np.isfinite(samples.power_kw))
    is_measured = (measured.count >= rules.min_samples) | (2 * measured.count > typical.count)
    power_kw = np.where(typical.spread(is_measured), samples.power_kw, reference.power_kw)
    powered = typical.where(np.isfinite(power_kw))
    mean_kw, mean_m3h = powered.mean(power_kw), powered.mean(samples.flow_m3h)
    efficiency_pct = 100 * ratio(
        powered.mean(hydraulic_power_kw(samples.flow_m3h, head_m)),
        powered.where(np.isfinite(head_m)).mean(power_kw),
    )
    curve_pct = powered.mean(reference.efficiency_pct)
    over_curve = ratio(mean_kw, powered.mean(reference.power_kw))

    metered = steady.where(np.isfinite(samples.power_kw) & steady.spread(is_measured))
    at_held_flows = _at_held_flows(samples, head_m, reference, metered, rules.min_samples)
    means = np.array([efficiency_pct, curve_pct, over_curve])[:, None]
    all_pct, all_curve_pct, all_over_curve = np.hstack([means, at_held_flows])
    is_too_good, is_wrong_power = meter_faults(all_pct, all_curve_pct, all_over_curve, rules)
    is_wrong_power &= is_measured
    is_sound = ~is_too_good & ~is_wrong_power
    values: ColumnValues = {
        "power_kw": mean_kw,
        "efficiency_pct": np.where(is_sound, efficiency_pct, np.nan),
        "specific_energy_kwh_m3": np.where(is_sound, ratio(mean_kw, mean_m3h), np.nan),
        "power_over_curve_pct": np.where(is_measured, 100 * (over_curve - 1), np.nan),
    }
    flags = {
        Flag.NO_POWER: (typical.count > 0) & (powered.count == 0),
        Flag.POWER_FROM_CURVE: (powered.count > 0) & ~is_measured,
        Flag.POWER_FROM_CURRENT: is_measured & (powered.mean(samples.is_power_from_current) > 0),
        Flag.IMPLAUSIBLE_EFFICIENCY: is_too_good,
        Flag.IMPLAUSIBLE_POWER: is_wrong_power,
    }
    return Columns(values, flags)


def meter_faults(
    efficiency_pct: Floats, curve_pct: Floats, over_curve: Floats, rules: Analysis
) -> tuple[Mask, Mask]:
    """Tell whether the efficiency is too good to be true, and whether the power cannot be right.

    The first axis of each array runs over points at different flows, such as the steps of a test.
    A meter that is wrong at one of them is wrong at all. `over_curve` is the power divided by the
    curve's.

    Low power is accepted when an efficiency is known and credible, because a slowed or a smaller
    pump gives just that.
    """
    limit_pct = curve_pct * (1 + rules.efficiency_margin_pct / 100)
    is_too_good = efficiency_pct > np.fmin(limit_pct, rules.max_efficiency_pct)
    low, high = _POWER_OVER_CURVE
    is_low = (over_curve < low) & np.isnan(efficiency_pct)
    is_wrong_power = is_low | (over_curve > high) | (efficiency_pct < _LEAST_EFFICIENCY_PCT)
    return np.asarray(is_too_good.any(axis=0)), np.asarray(is_wrong_power.any(axis=0))


def _at_held_flows(
    samples: Samples, head_m: Floats, reference: Reference, metered: Selection, min_samples: int
) -> Floats:
    """Return the efficiency, the curve's efficiency and the power over the curve's, by flow.

    Each has a row for each class of flow and a column for each period. A sample counts only if the
    ones before and after it are in its class. Otherwise the highest class would collect the
    meter's noise, and seem too efficient. A class with under `min_samples` of them has NaN.
    """
    rows, period_count = np.flatnonzero(metered.mask), len(metered.count)
    period = np.repeat(np.arange(period_count), metered.count)
    share = samples.flow_m3h[rows] / metered.highest(samples.flow_m3h)[period]
    cell = np.minimum(share * _FLOW_CLASSES, _FLOW_CLASSES - 1).astype(np.int64)
    cell = cell * period_count + period
    is_held = (cell[1:-1] == cell[:-2]) & (cell[1:-1] == cell[2:])
    rows, cell = rows[1:-1][is_held], cell[1:-1][is_held]

    def ratio_of_sums(above: Floats, below: Floats) -> Floats:
        is_known = np.isfinite(above + below)
        known, size = cell[is_known], _FLOW_CLASSES * period_count
        has_enough = np.bincount(known, minlength=size) >= min_samples
        sums = [
            np.bincount(known, values[is_known], size).astype(float) for values in (above, below)
        ]
        return ratio(sums[0], sums[1] * has_enough).reshape(_FLOW_CLASSES, period_count)

    power_kw = samples.power_kw[rows]
    return np.array(
        [
            100 * ratio_of_sums(hydraulic_power_kw(samples.flow_m3h[rows], head_m[rows]), power_kw),
            ratio_of_sums(reference.efficiency_pct[rows], np.ones(len(rows))),
            ratio_of_sums(power_kw, reference.power_kw[rows]),
        ]
    )
