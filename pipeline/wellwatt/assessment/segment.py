"""Where the pump works on its curve, and how that lies against its efficiency zone."""

from collections.abc import Callable, Mapping

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.assessment.band import Band
from wellwatt.assessment.columns import Columns, ColumnValues
from wellwatt.assessment.periods import Periods, Selection
from wellwatt.assessment.reference import Reference, pump_spells
from wellwatt.schema.codes import Zone
from wellwatt.schema.flags import Flag
from wellwatt.site.model import Analysis
from wellwatt.site.pumps import Pump

_STEPS = np.linspace(0, 1, 17)[:, None]
_OUTSIDE_ALLOWABLE_SHARE = 0.1


def operating_segment(
    band: Band,
    required_head_m: Callable[[Floats, Floats], Floats],
    deficit_m: Floats,
    speed_range: Floats,
    periods: Periods,
    pumps: Mapping[str, Pump],
) -> Columns:
    """The part of the as-found curve between the two required-head curves, within the flow band.

    `required_head_m` takes flows and each period's pressure. On a drive the lowest flow is at the
    lowest speed, and the highest at the highest.
    """
    flow_m3h = band.flow_m3h[0] + _STEPS * (band.flow_m3h[1] - band.flow_m3h[0])
    ends_m3h = []
    for pressure_kpa, speed in zip(band.pressure_range_kpa[::-1], speed_range, strict=True):
        surplus_m = np.full(flow_m3h.shape, np.nan)
        for pump, spell in pump_spells(periods, pumps):
            surplus_m[:, spell] = pump.curve.head_m(
                flow_m3h[:, spell], speed[spell], deficit_m[spell]
            )
        ends_m3h.append(_crossing(flow_m3h, surplus_m - required_head_m(flow_m3h, pressure_kpa)))
    low_m3h, high_m3h = np.sort(ends_m3h, axis=0)
    return Columns({"segment_low_m3h": low_m3h, "segment_high_m3h": high_m3h})


def _crossing(flow_m3h: Floats, surplus_m: Floats) -> Floats:
    """In each column, the highest flow at which the pump has head to spare, or the nearer end."""
    last = np.max(np.arange(len(flow_m3h))[:, None] * (surplus_m > 0), axis=0)
    last, columns = np.minimum(last, len(flow_m3h) - 2), np.arange(flow_m3h.shape[1])
    here_m, next_m = surplus_m[last, columns], surplus_m[last + 1, columns]
    share = np.clip(here_m / np.maximum(here_m - next_m, 1e-12), 0, 1)
    crossing: Floats = flow_m3h[last, columns] + share * (flow_m3h[1] - flow_m3h[0])
    return crossing


def zones(
    flow_m3h: Floats,
    reference: Reference,
    typical: Selection,
    periods: Periods,
    pumps: Mapping[str, Pump],
    rules: Analysis,
) -> Columns:
    """Judged on flow at rated speed, so it needs neither pressure nor level."""
    preferred_m3h, allowable_m3h = np.full((2, 2, len(periods)), np.nan)
    for pump, spell in pump_spells(periods, pumps):
        preferred_m3h[:, spell] = np.reshape(pump.curve.preferred_m3h or (np.nan, np.nan), (2, 1))
        allowable_m3h[:, spell] = np.reshape(pump.curve.allowable_m3h, (2, 1))
    rated_m3h = flow_m3h / reference.speed
    placed = typical.where(np.isfinite(rated_m3h))

    def shares_beyond(limits_m3h: Floats) -> tuple[Floats, Floats]:
        left = placed.mean(rated_m3h < placed.spread(limits_m3h[0]))
        right = placed.mean(rated_m3h > placed.spread(limits_m3h[1]))
        return np.where(np.isnan(limits_m3h[0]), np.nan, left), right

    left, right = shares_beyond(preferred_m3h)
    inside_pct = np.clip(100 * (1 - left - right), 0, 100)
    zone = np.where(left > right, Zone.LEFT, Zone.RIGHT).astype(object)
    zone[inside_pct >= rules.inside_share_pct - 1e-9] = Zone.INSIDE.value
    zone[np.isnan(inside_pct)] = None
    outside = np.add(*shares_beyond(allowable_m3h))
    is_outside = (outside > _OUTSIDE_ALLOWABLE_SHARE).astype(object)
    is_outside[np.isnan(outside)] = None

    is_judged, has_pump = typical.count > 0, np.isfinite(allowable_m3h[0])
    flags = {
        Flag.NO_PUMP_CURVE: is_judged & ~has_pump,
        Flag.NO_SPEED: is_judged & has_pump & (placed.count == 0),
        Flag.NO_PREFERRED_RANGE: is_judged & has_pump & np.isnan(preferred_m3h[0]),
        Flag.BEYOND_CURVE: placed.mean(reference.is_beyond_points) > _OUTSIDE_ALLOWABLE_SHARE,
    }
    values: ColumnValues = {
        "zone": zone,
        "zone_share_pct": inside_pct,
        "is_outside_allowable": is_outside,
    }
    return Columns(values, flags)
