"""Checks whether a period's samples are operating points of a pump at a known speed.

The samples of a fixed-speed pump lie on one curve of power, and one of head, against flow. Wear, a
throttled valve and a wrongly scaled meter move those curves, but keep the samples on them. Two
things take the samples off them: a drive whose speed is not logged, and means over intervals in
which the pump both ran and stood.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.operation_signs import SampledPoints
from wellwatt.assessment.periods import Periods, Selection
from wellwatt.assessment.quantities import Quantities
from wellwatt.assessment.samples import Samples
from wellwatt.assessment.series import Origin
from wellwatt.site.model import Analysis
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Well

# A period is judged from at most this many samples, so that a fast log costs no more time.
_MOST_SAMPLES = 200
# A long run has a partial interval at each end. With a larger share of them, the runs are short.
_MOST_RUN_ENDS_SHARE = 1 / 3
# A drive is assumed while this many periods of the last four weeks showed it, so that a week at
# one speed is treated as the others are. `analysis.staleness` loads more history than that.
_REMEMBERED_PERIODS, _REMEMBERED_S = 2, 4.1 * 7 * 86400


@dataclass(frozen=True)
class Operation:
    """How the pump was run and logged. Each array has a value for each period.

    Parameters
    ----------
    is_short_cycles
        The samples of flow are means over runs and rests.
    backflow_m3h
        The flow that runs back at rest and lowers those means, m³/h.
    is_power_instant
        The power is read at instants, although the flow is a mean.
    has_unlogged_drive
        The speed is stated or seen to vary, or to be reduced, and no frequency is logged.
    is_speed_in_doubt
        Only the power shows that drive. With no head as a second witness, no speed is given.
    is_speed_steady
        That drive is not stated, and no recent period has shown its speed to vary.
    has_wrong_rated_frequency
        The logged frequency does not fit the pump's `rated_frequency_hz`.
    """

    is_short_cycles: Mask
    backflow_m3h: Floats
    is_power_instant: Mask
    has_unlogged_drive: Mask
    is_speed_in_doubt: Mask
    is_speed_steady: Mask
    has_wrong_rated_frequency: Mask


def recognise(
    samples: Samples,
    quantities: Quantities,
    periods: Periods,
    all_samples: Selection,
    well: Well,
    pumps: Mapping[str, Pump],
    rules: Analysis,
) -> Operation:
    """Return how the pump was run and logged in each period.

    It uses neither the neighbours' switches nor a static level that is carried forward, so that a
    period depends on no readings older than the weeks that are remembered.
    """
    runs = samples.runs
    # Beside a totaliser, a rest that another signal has caught may have been taken for a spike.
    is_usable = ~samples.is_bad | runs.flow_m3h.has_origin(Origin.TOTALISER)
    flowing = all_samples.where(runs.is_flowing & is_usable)
    is_settled = runs.is_settled & ~runs.is_stopping
    # Where nearly every interval holds a start or a stop, few samples or none are settled.
    has_few_settled = flowing.where(is_settled).count < rules.min_samples
    chosen = flowing.where(is_settled | flowing.spread(has_few_settled))
    chosen = chosen.where(chosen.spread(chosen.count >= rules.min_samples))
    points = SampledPoints(samples, *chosen.thinned(_MOST_SAMPLES), periods, well, pumps)

    is_power_instant = points.is_power_instant(quantities.power_kw)
    is_cycling = points.is_partly_run(quantities, is_power_instant) | points.fit_means()
    is_cycling &= ~has_few_settled | (points.low_flow_share() > _MOST_RUN_ENDS_SHARE)

    is_settled_running = ~is_cycling & ~has_few_settled
    may_show_speed = is_settled_running & ~points.may_draw_air()
    is_unlogged = may_show_speed & ~points.has_frequency
    is_varying = is_unlogged & points.fit_varying_speed()
    is_seen = is_varying | (is_unlogged & points.fit_reduced_speed())
    # Air takes far less off the power than a lower speed does, so this holds at the intake too.
    is_seen |= is_settled_running & ~points.has_frequency & points.fit_speed_closely()
    is_drive = is_seen | (_recent_count(is_seen, periods) >= _REMEMBERED_PERIODS) | well.has_drive
    is_in_doubt = is_unlogged & ~is_drive & ~points.has_head & points.is_power_too_steep()
    is_misrated = points.exceed_rated_frequency() | (may_show_speed & points.fit_higher_rating())
    is_logged = flowing.mean(samples.is_on_drive) > 0
    return Operation(
        is_short_cycles=is_cycling,
        backflow_m3h=points.backflow_m3h,
        is_power_instant=is_power_instant,
        has_unlogged_drive=(is_drive | is_in_doubt) & ~is_logged,
        is_speed_in_doubt=is_in_doubt,
        is_speed_steady=(_recent_count(is_varying, periods) == 0) & (not well.has_drive),
        has_wrong_rated_frequency=is_logged & (_recent_count(is_misrated, periods) > 0),
    )


def _recent_count(is_marked: Mask, periods: Periods) -> Ints:
    """Count the marked periods of the same pump model, from `_REMEMBERED_S` before to each one."""
    starts_s, pumps = periods.edges_s[:-1], np.array(periods.pumps, dtype=object)
    is_new_pump = np.append(True, pumps[1:] != pumps[:-1])
    first = np.maximum(
        np.searchsorted(starts_s, starts_s - _REMEMBERED_S),
        np.maximum.accumulate(np.arange(len(periods)) * is_new_pump),
    )
    counts = np.append(0, np.cumsum(is_marked))
    recent: Ints = counts[1:] - counts[first]
    return recent
