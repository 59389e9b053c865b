"""A throttling or step-drawdown test: its steps, and the curves through them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.efficiency import is_implausible_efficiency, is_implausible_power
from wellwatt.assessment.fits import DrawdownFit, Parabola, drawdown_fits, fit_parabola
from wellwatt.assessment.periods import ratio, to_local
from wellwatt.assessment.reference import rated_values
from wellwatt.assessment.samples import Samples, align
from wellwatt.assessment.series import to_times
from wellwatt.assessment.steps import find_steps, likeliest_test
from wellwatt.assessment.well import WellSetup
from wellwatt.hydraulics.water import hydraulic_power_kw
from wellwatt.schema.flags import Flag

_SHORT_RECORD_S = 3 * 86400  # up to this long, the whole record is taken for the test
REST_BEFORE_S = 86400


@dataclass(frozen=True)
class PumpTest:
    """`steps` has a row for each. The pump's curves are at rated speed."""

    pump: str | None
    steps: pd.DataFrame
    static_depth_m: float
    head_curve: Parabola | None
    power_curve: Parabola | None
    drawdown_fits: list[DrawdownFit]
    flags: list[Flag]
    is_window_guessed: bool = False


def analyse_test(
    readings: pd.DataFrame, setup: WellSetup, start_s: float | None, is_window_given: bool
) -> PumpTest | None:
    """None where no step is found. Readings before `start_s` serve for the rested level only."""
    rules = setup.rules.model_copy(update={"settling_minutes": 0})
    signals, runs = replace(setup, rules=rules).read(readings)
    samples = align(signals, runs, rules.align_tolerance_seconds)
    is_usable = runs.is_flowing & ~samples.is_bad & (samples.time_s >= (start_s or -np.inf))
    # The loggers seldom start together. The test is where the first of these is logged too.
    for values in (samples.wellhead_kpa, samples.outlet_kpa, samples.depth_m):
        if (is_usable & np.isfinite(values)).any():
            is_usable &= np.isfinite(values)
            break
    steps = find_steps(samples.time_s, runs.flow_m3h.held_s, samples.flow_m3h, is_usable)
    is_long = bool(steps) and np.ptp(samples.time_s[is_usable]) > _SHORT_RECORD_S
    if is_guessed := bool(is_long and not is_window_given):
        steps = likeliest_test(steps, samples.time_s, samples.flow_m3h)
    return (
        replace(_measured(samples, steps, setup), is_window_guessed=is_guessed) if steps else None
    )


def _measured(samples: Samples, steps: list[Ints], setup: WellSetup) -> PumpTest:
    well, time_s = setup.well, samples.time_s
    starts = to_local(to_times(time_s[[rows[0] for rows in steps]]), setup.zone)
    names = [each.pump for each in well.history if each.installed <= starts[0]]
    pump = setup.pumps[names[-1]] if names else None

    def late(values: Floats, share: float = 1.0) -> Floats:
        return _late_means(values, steps, time_s, share)

    flow_m3h, pressure_kpa = late(samples.flow_m3h), late(samples.wellhead_kpa)
    flags = {
        Flag.VALVE_LOSS_UNKNOWN: np.isfinite(late(samples.outlet_kpa)) & np.isnan(pressure_kpa)
    }
    flags[Flag.NO_PRESSURE] = np.isnan(pressure_kpa) & ~flags[Flag.VALVE_LOSS_UNKNOWN]

    static_m, depth_m = _rested_depth_m(samples, steps[0][0]), late(samples.depth_m)
    if is_stated := np.isnan(static_m) and well.static_depth_m is not None:
        static_m = well.static_depth_m or 0.0
    flags[Flag.STATIC_FROM_SITE_FILE] = np.full(len(steps), is_stated)
    # The level creeps on through a step, so its drawdown is the one at the end.
    drawdown_m = late(samples.depth_m, 0.05) - static_m
    modelled_m = static_m + (well.drawdown.law.at(flow_m3h) if well.drawdown else np.nan)
    flags[Flag.LEVEL_FROM_SITE_FILE] = np.isnan(depth_m) & np.isfinite(modelled_m)
    flags[Flag.NO_STATIC_LEVEL] = np.isfinite(depth_m) & np.isnan(static_m)
    depth_m = np.where(np.isnan(depth_m), modelled_m, depth_m)
    flags[Flag.NO_LEVEL] = np.isnan(depth_m)
    # Throttling is the test, so a gauge after the valve says nothing of the pump.
    head_m = well.wellhead.head_m(flow_m3h, depth_m, pressure_kpa)
    flags[Flag.NO_RISER] = np.isfinite(head_m) & (well.riser is None)

    speed = np.ones(len(steps))
    if samples.is_on_drive[steps[-1][-1]]:
        speed = late(samples.frequency_hz) / (pump.rated_frequency_hz if pump else 50)
    curve_m, curve_kw, curve_pct = np.full((3, len(steps)), np.nan)
    if pump:
        curve_m, curve_kw, curve_pct = rated_values(pump.curve, flow_m3h / speed)
        flags[Flag.BEYOND_CURVE] = pump.curve.is_beyond_points(flow_m3h, speed)
    power_kw = late(samples.power_kw)
    efficiency_pct = 100 * ratio(hydraulic_power_kw(flow_m3h, head_m), power_kw)
    is_too_good = is_implausible_efficiency(efficiency_pct, curve_pct, setup.rules)
    is_wrong_power = is_implausible_power(ratio(power_kw / speed**3, curve_kw), efficiency_pct)
    # A meter that is wrong at one step is wrong at all of them.
    flags[Flag.IMPLAUSIBLE_EFFICIENCY] = np.isfinite(power_kw) & is_too_good.any()
    flags[Flag.IMPLAUSIBLE_POWER] = np.isfinite(power_kw) & is_wrong_power.any()
    if_sound = np.nan if (is_too_good | is_wrong_power).any() else 1.0

    is_drawn = drawdown_m > 0
    fits = drawdown_fits(flow_m3h[is_drawn], drawdown_m[is_drawn]) if is_drawn.any() else []
    table = pd.DataFrame(
        {
            "start": starts,
            "end": to_local(to_times(time_s[[rows[-1] for rows in steps]]), setup.zone),
            "flow_m3h": flow_m3h,
            "pressure_kpa": pressure_kpa,
            "pumping_depth_m": depth_m,
            "head_m": head_m,
            "head_deficit_m": curve_m - head_m / speed**2,
            "speed": speed,
            "power_kw": power_kw,
            "efficiency_pct": efficiency_pct * if_sound,
            "reference_efficiency_pct": 100
            * ratio(hydraulic_power_kw(flow_m3h / speed, curve_m), curve_kw),
            "specific_energy_kwh_m3": power_kw / flow_m3h * if_sound,
            "drawdown_m": drawdown_m,
            "specific_capacity_m2h": ratio(flow_m3h, drawdown_m),
            "well_efficiency_pct": _well_efficiency_pct(fits, flow_m3h),
            "flags": [_raised(flags, at) for at in range(len(steps))],
        }
    )
    return PumpTest(
        names[-1] if names else None,
        table,
        static_m,
        fit_parabola(flow_m3h / speed, head_m / speed**2),
        fit_parabola(flow_m3h / speed, power_kw / speed**3 * if_sound),
        fits,
        [flag for flag in Flag if flag in flags and flags[flag].any()],
    )


def _late_means(values: Floats, steps: list[Ints], time_s: Floats, share: float) -> Floats:
    """The mean over the last `share` of each step's time, without its highest and lowest tenth."""
    means = np.full(len(steps), np.nan)
    for at, rows in enumerate(steps):
        if (rows := rows[np.isfinite(values[rows])]).size:
            since_s = time_s[rows[-1]] - share * np.ptp(time_s[rows])
            late = np.sort(values[rows[time_s[rows] >= since_s]])
            means[at] = late[len(late) // 10 : len(late) - len(late) // 10].mean()
    return means


def _rested_depth_m(samples: Samples, first_row: int) -> float:
    """The highest level that was held at rest in the day before the test."""
    since_s = samples.time_s[first_row] - samples.time_s
    is_rest = ~samples.runs.is_running & (since_s > 0) & (since_s <= REST_BEFORE_S)
    depth_m = samples.depth_m[is_rest & np.isfinite(samples.depth_m)]
    return float(np.quantile(depth_m, 0.25, method="lower")) if depth_m.size else np.nan


def _well_efficiency_pct(fits: list[DrawdownFit], flow_m3h: Floats) -> Floats:
    """The share of the drawdown that is linear in flow, by the richest law established."""
    laws = [fit.law for fit in fits if fit.is_established and fit.law.well_loss]
    return 100 * laws[-1].linear * flow_m3h / laws[-1].at(flow_m3h) if laws else flow_m3h * np.nan


def _raised(flags: dict[Flag, Mask], step: int) -> list[str]:
    return [str(flag) for flag in Flag if flag in flags and flags[flag][step]]
