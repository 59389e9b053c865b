"""Static level, pumping level and the drawdown law of each period."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.fits import WIDE_SPAN, fit_drawdown
from wellwatt.assessment.periods import Periods, Selection, ratio
from wellwatt.assessment.samples import Samples
from wellwatt.schema.flags import Flag
from wellwatt.site.model import Analysis
from wellwatt.site.wells import Well

CARRIED_WEEKS = 5
_FULL_REST_S = 6 * 3600
_LATE_SHARE = 0.7  # of the period's longest rest
_LEAST_DRAWDOWN_M = 0.1
_STILL_RISING_SHARE = 0.03  # of the drawdown


@dataclass(frozen=True)
class Levels:
    """`depth_m` is for each sample, and the rest for each period."""

    depth_m: Floats
    static_depth_m: Floats
    specific_capacity_m2h: Floats
    linear: Floats
    well_loss: Floats
    exponent: Floats
    flags: dict[Flag, Mask]

    def drawdown_m(self, flow_m3h: Floats) -> Floats:
        """By each period's law, for flows whose last axis is the periods. Zero with no law."""
        drawdown_m = self.linear * flow_m3h + self.well_loss * flow_m3h**self.exponent
        return np.nan_to_num(drawdown_m)


def find_levels(
    samples: Samples,
    periods: Periods,
    every: Selection,
    typical: Selection,
    well: Well,
    rules: Analysis,
) -> Levels:
    rested_m, still_rising_m = _rested_depth_m(samples, every, rules)
    carried_m = _carried(rested_m, periods)
    stated_m = np.nan if well.static_depth_m is None else well.static_depth_m
    static_m = np.where(np.isfinite(carried_m), carried_m, stated_m)

    measured = typical.where(np.isfinite(samples.depth_m))
    is_measured = measured.count > 0
    drawdown_m = measured.mean(samples.depth_m) - static_m
    has_drawdown = drawdown_m > _LEAST_DRAWDOWN_M
    capacity_m2h = ratio(measured.mean(samples.flow_m3h), np.where(has_drawdown, drawdown_m, 0))
    linear, well_loss, exponent = _laws(samples, measured, static_m, capacity_m2h)

    # A level that rises with pumping is logged upside down, and would give a false head.
    is_upside_down = np.isfinite(carried_m) & (drawdown_m < -_LEAST_DRAWDOWN_M)
    depth_m = np.where(every.spread(is_upside_down), np.nan, samples.depth_m)
    is_stated = np.zeros(len(periods), dtype=bool)
    if well.drawdown is not None:
        is_stated = ~is_measured & np.isfinite(static_m)
        modelled_m = every.spread(static_m) + well.drawdown.law.at(samples.flow_m3h)
        depth_m = np.where(every.spread(is_stated), modelled_m, depth_m)
        linear[is_stated], well_loss[is_stated] = well.drawdown.linear, well.drawdown.quadratic

    is_judged = typical.count > 0
    flags = {
        Flag.NO_LEVEL: is_judged & ~is_measured & ~is_stated,
        Flag.LEVEL_FROM_SITE_FILE: is_judged & is_stated,
        Flag.NO_STATIC_LEVEL: is_measured & np.isnan(static_m),
        Flag.NO_DRAWDOWN: is_measured & np.isfinite(static_m) & ~has_drawdown,
        Flag.STATIC_CARRIED: np.isnan(rested_m) & np.isfinite(carried_m),
        Flag.STATIC_FROM_SITE_FILE: np.isnan(carried_m) & np.isfinite(static_m),
        Flag.PARTIAL_RECOVERY: has_drawdown & (still_rising_m > _STILL_RISING_SHARE * drawdown_m),
    }
    exponent[np.isnan(linear)] = np.nan
    return Levels(depth_m, static_m, capacity_m2h, linear, well_loss, exponent, flags)


def _rested_depth_m(samples: Samples, every: Selection, rules: Analysis) -> tuple[Floats, Floats]:
    """The level late in the longest rests, and how far it rose in the time before that."""
    runs, depth_m = samples.runs, samples.depth_m
    # A level that does not rise shows a dead flow meter, and not a rest.
    is_pumped = runs.is_settled & runs.is_flowing & ~samples.is_bad & np.isfinite(depth_m)
    last_pumped = np.maximum.accumulate(np.where(is_pumped, np.arange(len(depth_m)), -1))
    is_same_week = samples.time_s - samples.time_s[last_pumped] < 7 * 86400
    has_not_risen = np.abs(depth_m - depth_m[last_pumped]) < _LEAST_DRAWDOWN_M
    is_false_rest = (last_pumped >= 0) & is_same_week & has_not_risen
    idle = every.where(~runs.is_running & np.isfinite(depth_m) & ~is_false_rest)

    longest_s = idle.highest(runs.since_switch_s)
    late_s = np.maximum(np.minimum(_LATE_SHARE * longest_s, _FULL_REST_S), 60 * rules.rest_minutes)
    rested_share = runs.since_switch_s / np.maximum(every.spread(late_s), 1.0)
    rested_m = idle.where(rested_share >= 1).median(depth_m)
    earlier_m = idle.where((rested_share >= 0.5) & (rested_share < 1)).median(depth_m)
    return rested_m, earlier_m - rested_m


def _carried(rested_m: Floats, periods: Periods) -> Floats:
    last = np.maximum.accumulate(np.where(np.isfinite(rested_m), np.arange(len(periods)), 0))
    weeks = (periods.edges_s[:-1] - periods.edges_s[last]) / (7 * 86400)
    return np.where(weeks < CARRIED_WEEKS + 0.1, rested_m[last], np.nan)


def _laws(
    samples: Samples, measured: Selection, static_m: Floats, capacity_m2h: Floats
) -> tuple[Floats, Floats, Floats]:
    """The line through the typical point, unless a wide span of flow establishes more."""
    linear = 1 / capacity_m2h
    well_loss, exponent = 0 * linear, np.full(len(linear), 2.0)
    mean_m3h = measured.mean(samples.flow_m3h)
    scatter = ratio(measured.mean(samples.flow_m3h**2), mean_m3h**2) - 1
    # Flows spread evenly over a wide span have at least this variance.
    is_wide = scatter > ((WIDE_SPAN - 1) / (WIDE_SPAN + 1)) ** 2 / 3
    for period in np.flatnonzero(is_wide & np.isfinite(linear)).tolist():
        rows = measured.rows_in(period)
        fit = fit_drawdown(samples.flow_m3h[rows], samples.depth_m[rows] - static_m[period])
        if fit.law.well_loss:
            linear[period], well_loss[period] = fit.law.linear, fit.law.well_loss
            exponent[period] = fit.law.exponent
    return linear, well_loss, exponent
