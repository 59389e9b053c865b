"""Hours, volume and energy of each period, over all operation."""

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.columns import Columns, ColumnValues
from wellwatt.assessment.periods import Periods, Selection, ratio
from wellwatt.assessment.reference import Reference
from wellwatt.assessment.runs import running_share
from wellwatt.assessment.samples import Samples
from wellwatt.assessment.series import Origin
from wellwatt.schema.codes import Regime
from wellwatt.schema.flags import Flag

_FULL_COVERAGE_PCT = 90
# Two loggers never start at the same moment; so little unmetered running is no gap.
_IGNORED_UNMETERED_HOURS = 0.25


def totals(
    samples: Samples, regime: Ints, reference: Reference, periods: Periods, every: Selection
) -> Columns:
    runs, clock = samples.runs, samples.runs.flow_m3h

    def total(values: Floats | Mask) -> Floats:
        return clock.totals(periods.edges_s, values)

    share = running_share(runs)
    # However little a totaliser rises, water has passed; a flow meter at rest only wanders.
    delivered_m3h = np.where(runs.is_flowing | clock.is_mean, samples.flow_m3h, 0.0)
    has_clock, has_flow = total(every.mask) > 0, total(np.isfinite(clock.values)) > 0
    running_hours = np.where(has_clock, total(share), np.nan)
    delivered_m3 = total(delivered_m3h)
    volume_m3 = np.where(has_flow, delivered_m3, np.nan)
    is_dry = 2 * total(share * ~runs.is_flowing) > running_hours
    volume_m3[is_dry] = np.nan
    coverage_pct = 100 * total(~clock.has_origin(Origin.TOTALISER_GAP)) / periods.hours

    is_unmetered = _is_unmetered(samples)
    unmetered_hours, unmetered_m3 = total(share * is_unmetered), total(delivered_m3h * is_unmetered)
    metered = samples.metered_kw
    metered_kwh = metered.totals(periods.edges_s, metered.values)
    is_metered = metered.totals(periods.edges_s, np.ones(len(metered), dtype=bool)) > 0
    has_gaps = unmetered_hours > _IGNORED_UNMETERED_HOURS
    is_metered &= ~has_gaps | (unmetered_m3 < delivered_m3 - 1e-6)

    # Energy for each m³ is taken from the meter where it has logged any, else from the curve.
    on_curve = every.where(np.isfinite(reference.power_kw) & (share == 1))
    curve_kwh_m3 = ratio(on_curve.mean(reference.power_kw), on_curve.mean(samples.flow_m3h))
    filled_kwh = metered_kwh * ratio(volume_m3, volume_m3 - unmetered_m3)
    energy_kwh = np.select(
        [is_metered & has_gaps, is_metered, running_hours == 0],
        [filled_kwh, metered_kwh, 0.0],
        curve_kwh_m3 * volume_m3,
    )

    by_regime = np.bincount(
        every.spread(np.arange(len(periods))) * len(Regime) + regime,
        samples.hours,
        len(periods) * len(Regime),
    ).reshape(len(periods), len(Regime))
    values: ColumnValues = {
        "running_hours": running_hours,
        "volume_m3": volume_m3,
        "energy_kwh": energy_kwh,
        "coverage_pct": coverage_pct,
        "idle_hours": by_regime[:, Regime.IDLE],
        "settling_hours": by_regime[:, Regime.SETTLING],
        "bad_value_hours": by_regime[:, Regime.BAD_VALUE],
        "neighbour_switching_hours": by_regime[:, Regime.NEIGHBOUR_SWITCHING],
        "pressure_step_hours": by_regime[:, Regime.PRESSURE_STEP],
        "steady_hours": by_regime[:, Regime.STEADY],
    }
    flags = {
        Flag.LOW_COVERAGE: has_clock & (coverage_pct < _FULL_COVERAGE_PCT),
        Flag.NO_FLOW: ~has_flow,
        Flag.NOT_RUNNING: running_hours == 0,
        Flag.RUNNING_WITHOUT_FLOW: has_flow & is_dry,
        Flag.FLOW_FROM_TOTALISER: has_flow & (total(clock.is_mean) > 0),
        Flag.REVERSE_FLOW: total(samples.flow_m3h < -runs.idle_flow_m3h) > 1,
        Flag.POWER_GAPS: is_metered & has_gaps,
        Flag.POWER_FROM_CURVE: ~is_metered & (energy_kwh > 0),
    }
    return Columns(values, flags)


def _is_unmetered(samples: Samples) -> Mask:
    """Delivering while the power meter logs nothing, or reads zero on both sides."""
    metered, is_flowing = samples.metered_kw, samples.runs.is_flowing
    if not len(metered):
        return is_flowing
    before, after = metered.around(samples.time_s)
    since_s = samples.time_s - metered.time_s[before]
    is_covered = (np.abs(since_s) < metered.held_s[before]) | (since_s == 0)
    is_zero = metered.values <= 0
    mask: Mask = is_flowing & (~is_covered | (is_zero[before] & is_zero[after]))
    return mask
