"""What the pump's own curves say of each sample, through changes of pump and of speed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.periods import Periods
from wellwatt.assessment.samples import Samples
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import hydraulic_power_kw
from wellwatt.site.pumps import Pump


@dataclass(frozen=True)
class Reference:
    """For each sample; NaN at rest, and where the pump or its speed is not known.

    Head is at rated speed, and power at the sample's own.
    """

    speed: Floats
    rated_head_m: Floats
    power_kw: Floats
    efficiency_pct: Floats
    is_beyond_points: Mask


def pump_spells(periods: Periods, pumps: Mapping[str, Pump]) -> Iterator[tuple[Pump, slice]]:
    """Each recorded pump, with the periods that it served."""
    first = 0
    for name, group in groupby(periods.pumps):
        end = first + len(list(group))
        if name is not None:
            yield pumps[name], slice(first, end)
        first = end


def reference_of(samples: Samples, periods: Periods, pumps: Mapping[str, Pump]) -> Reference:
    speed, head_m, power_kw, efficiency_pct = np.full((4, len(samples.time_s)), np.nan)
    is_beyond = np.zeros(len(speed), dtype=bool)
    for pump, spell in pump_spells(periods, pumps):
        first, end = np.searchsorted(samples.time_s, periods.edges_s[[spell.start, spell.stop]])
        rows = np.zeros(len(speed), dtype=bool)
        rows[first:end] = samples.runs.is_flowing[first:end]
        relative = samples.frequency_hz[rows] / pump.rated_frequency_hz
        speed[rows] = own_speed = np.where(samples.is_on_drive[rows], relative, 1.0)
        rated_m3h = samples.flow_m3h[rows] / own_speed
        head_m[rows], rated_kw, efficiency_pct[rows] = rated_values(pump.curve, rated_m3h)
        power_kw[rows] = rated_kw * own_speed**2 * own_speed
        is_beyond[rows] = pump.curve.is_beyond_points(rated_m3h)
    return Reference(speed, head_m, power_kw, efficiency_pct, is_beyond)


def rated_values(curve: PumpCurve, rated_flow_m3h: Floats) -> tuple[Floats, Floats, Floats]:
    """Head, power, and the efficiency that a measured one is checked against.

    Beyond the curve's points that is its peak, as an extended curve is too rough to accuse a meter.
    """
    head_m, power_kw = curve.head_m(rated_flow_m3h), curve.power_kw(rated_flow_m3h)
    if curve.best_flow_m3h is None:
        return head_m, power_kw, power_kw
    power_kw = np.where(power_kw > 0, power_kw, np.nan)
    efficiency_pct = np.where(
        curve.is_beyond_points(rated_flow_m3h),
        curve.efficiency_pct(curve.best_flow_m3h),
        100 * hydraulic_power_kw(rated_flow_m3h, head_m) / power_kw,
    )
    return head_m, power_kw, efficiency_pct
