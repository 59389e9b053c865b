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


def energy_use(
    samples: Samples, head_m: Floats, reference: Reference, typical: Selection, rules: Analysis
) -> Columns:
    """Return each period's power, specific energy and efficiency, with their flags.

    e = mean(P) / mean(Q),   η = mean(ρ·g·Q·H) / mean(P)

    e is in kWh/m³. Both are ratios of means, because a mean of ratios is biased by noise in the
    flow. Both are NaN where the meters cannot be right.

    Parameters
    ----------
    samples
        They give flow Q, m³/h, and electrical power P, kW.
    head_m
        Total head H of each sample, m.
    reference
        It gives P from the pump's curve, for periods with too few readings of power.
    typical
        The samples over which the means are taken.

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

    is_too_good = is_implausible_efficiency(efficiency_pct, curve_pct, rules)
    is_wrong_power = is_implausible_power(over_curve, efficiency_pct) & is_measured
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


def is_implausible_efficiency(measured_pct: Floats, curve_pct: Floats, rules: Analysis) -> Mask:
    """Mark efficiencies above what any well pump reaches, or far above this pump's curve."""
    limit_pct = curve_pct * (1 + rules.efficiency_margin_pct / 100)
    return measured_pct > np.fmin(limit_pct, rules.max_efficiency_pct)


def is_implausible_power(over_curve: Floats, efficiency_pct: Floats) -> Mask:
    """Mark powers that this pump cannot draw. `over_curve` is the power divided by the curve's.

    Low power is accepted when an efficiency is known and credible, because a drive whose speed is
    not logged gives just that.
    """
    low, high = _POWER_OVER_CURVE
    is_low = (over_curve < low) & np.isnan(efficiency_pct)
    return is_low | (over_curve > high) | (efficiency_pct < _LEAST_EFFICIENCY_PCT)
