"""A well's trends, each since whatever last restarted it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.trends.line import Trend, fit_trend
from wellwatt.diagnosis.trends.steps import find_knee, find_steps
from wellwatt.diagnosis.weeks import WeekColumn, Weeks, to_month
from wellwatt.hydraulics.drawdown import confined_equivalent_m
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.assessment import IndicatorName
from wellwatt.site.economics import Diagnosis
from wellwatt.site.wells import Well

# The slope of the real curve differs from the catalogue's, and a biased meter misplaces the flow.
# So a change of flow, whatever its cause, moves the head deficit by up to this share of the head.
_CURVE_SLOPE_ERROR = 0.1
_POWER_SLOPE_ERROR = 0.2
_METER_ERROR = 0.025
_LOAD_ERROR = 0.5  # of the correction for total flow, which rests on hourly snapshots
_NO_REST = (Flag.STATIC_FROM_SITE_FILE, Flag.NO_STATIC_LEVEL)


@dataclass(frozen=True)
class UnrecordedStep:
    indicator: IndicatorName
    month: float
    size: float


@dataclass(frozen=True)
class History:
    """`weeks` are the usable ones of the pump now in the well, since any step or knee in its head.

    A trend is None where fewer weeks than `min_weeks` show its indicator. That of the capacity is
    at today's level: the sudden losses are taken off the weeks before them.
    """

    weeks: Weeks
    installed_month: float | None
    deficit: Trend | None
    power: Trend | None
    flow: Trend | None
    specific_energy: Trend | None
    capacity: Trend | None
    static_level: Trend | None
    pumping_level: Trend | None
    pipe_loss: Trend | None
    sudden_capacity_loss_m2h: float
    steps: list[UnrecordedStep]


def with_evidence(weeks: Weeks, well: Well) -> Weeks:
    """Adds the columns that each stand for one cause, as far as the logs allow."""
    is_wrong_power = weeks.has(Flag.IMPLAUSIBLE_EFFICIENCY, Flag.IMPLAUSIBLE_POWER)
    is_rested = ~weeks.has(Flag.STATIC_FROM_SITE_FILE)
    is_logged = ~weeks.has(Flag.LEVEL_FROM_SITE_FILE)
    static_m = np.where(
        is_rested & ~weeks.has(Flag.STATIC_CARRIED), weeks["static_depth_m"], np.nan
    )
    load_m = _load_m(weeks)
    return weeks.with_columns(
        {
            "sound_power_over_curve_pct": np.where(
                is_wrong_power, np.nan, weeks["power_over_curve_pct"]
            ),
            "rested_depth_m": static_m,
            "logged_depth_m": np.where(is_logged, weeks["pumping_depth_m"], np.nan),
            "screen_capacity_m2h": np.where(is_rested, _screen_capacity_m2h(weeks, well), np.nan),
            "like_pressure_m": _back_pressure_m(weeks) - load_m,
            "load_m": load_m,
        }
    )


def find_history(
    every: Weeks,
    well: Well,
    installed_month: float | None,
    curve: PumpCurve | None,
    rules: Diagnosis,
) -> History:
    """`every` holds all the well's periods, with the columns of `with_evidence`."""
    usable = every.usable
    steps: list[UnrecordedStep] = []
    last_month = every["end"][-1]
    regenerations = [to_month(event.date) for event in well.events]
    regenerated = max((month for month in regenerations if month < last_month), default=-inf)

    def after_steps(
        weeks: Weeks, column: WeekColumn, name: IndicatorName, least: float, sign: int = 0
    ) -> Weeks:
        known = np.flatnonzero(np.isfinite(weeks[column]))
        found = find_steps(weeks["month"][known], weeks[column][known], least, sign)
        steps.extend(UnrecordedStep(name, weeks["start"][known[s.row]], s.size) for s in found)
        return weeks.only(slice(known[found[-1].row], None)) if found else weeks

    def trend(weeks: Weeks, column: WeekColumn, season: float) -> Trend | None:
        is_known = np.isfinite(weeks[column])
        if is_known.sum() < rules.min_weeks:
            return None
        return fit_trend(weeks["month"][is_known], weeks[column][is_known], season)

    own = usable.since(-inf if installed_month is None else installed_month)
    own = _since_last_change_of_sensors(own)
    head_m = own.median("head_m", default=100.0)
    least_m = rules.head_loss_pct / 100 * head_m
    own = after_steps(own, "head_deficit_m", "head_deficit_m", least_m, sign=-1)
    known = np.flatnonzero(np.isfinite(own["head_deficit_m"]) & ~own.has(Flag.LEVEL_FROM_SITE_FILE))
    if knee := find_knee(
        own["month"][known], own["head_deficit_m"][known], least_m, rules.min_weeks
    ):
        own = own.only(slice(known[knee], None))
    gains = [step.month for step in steps if step.size < 0]

    # A new pump changes neither screen nor aquifer, but the level sensor comes out with it.
    screen = usable.since(regenerated)
    capacity_m2h = screen.median("screen_capacity_m2h", default=1.0)
    least_m2h = rules.capacity_loss_pct / 100 * capacity_m2h
    after_steps(screen, "screen_capacity_m2h", "specific_capacity_m2h", least_m2h)
    screen, sudden_m2h = _across_sudden_losses(screen, steps)
    aquifer = after_steps(every, "rested_depth_m", "static_depth_m", 2 * rules.level_fall_m)
    pipes = after_steps(own, "like_pressure_m", "outlet_pressure_kpa", 1.5 * rules.pipe_loss_m)
    unchanged = own.since(max([regenerated, *(step.month for step in steps)]))

    flow = trend(unchanged, "flow_m3h", 0.02 * own.median("flow_m3h"))
    energy = trend(unchanged, "specific_energy_kwh_m3", 0.02 * own.median("specific_energy_kwh_m3"))
    deficit = trend(own, "head_deficit_m", 0.002 * head_m)
    power = trend(own, "sound_power_over_curve_pct", 0.5)
    if deficit and curve:
        head_drift_m, power_drift_pct = _drift_along_curve(own, curve)
        # A pump that was far off its curve when new is off its slope too. Wear leaves the slope.
        offset_m = min(abs(deficit.first), abs(deficit.at(installed_month or deficit.first_month)))
        slope_error = _CURVE_SLOPE_ERROR + offset_m / head_m
        deficit = deficit.widened(slope_error * head_drift_m).widened(0.01 * deficit.per_month)
        power = power and power.widened(_POWER_SLOPE_ERROR * power_drift_pct)
    if pipe_loss := trend(pipes, "like_pressure_m", 1.0):
        load_drift_m = np.polyfit(pipes["month"] - pipes["month"][0], pipes["load_m"], 1)[0]
        pipe_loss = pipe_loss.widened(_LOAD_ERROR * load_drift_m)
    return History(
        own,
        max(gains, default=installed_month),
        deficit,
        power,
        _metered(flow),
        _metered(energy),
        _metered(trend(screen, "screen_capacity_m2h", 0.02 * capacity_m2h)),
        trend(aquifer, "rested_depth_m", 0.7),
        trend(unchanged, "logged_depth_m", 0.7) if own.mostly(*_NO_REST) else None,
        pipe_loss,
        sudden_m2h,
        steps,
    )


def _across_sudden_losses(screen: Weeks, steps: list[UnrecordedStep]) -> tuple[Weeks, float]:
    """A gain of capacity is a regeneration, and restarts the trend. A loss is clogging."""
    own = [step for step in steps if step.indicator == "specific_capacity_m2h"]
    regained = max((step.month for step in own if step.size > 0), default=-inf)
    screen, losses = screen.since(regained), [step for step in own if step.month > regained]
    shift_m2h = sum(step.size * (screen["start"] < step.month) for step in losses)
    shifted = screen.with_columns(
        {"screen_capacity_m2h": screen["screen_capacity_m2h"] + shift_m2h}
    )
    return shifted, -sum(step.size for step in losses)


def _metered(trend: Trend | None) -> Trend | None:
    return trend and trend.widened(_METER_ERROR * trend.per_month)


def _since_last_change_of_sensors(weeks: Weeks) -> Weeks:
    """Heads are compared only while they come from the same gauge and the same source of level."""
    has_head = np.isfinite(weeks["head_m"])
    kind = weeks[Flag.LEVEL_FROM_SITE_FILE] + 2 * weeks[Flag.VALVE_LOSS_UNKNOWN]
    if not has_head.any():
        return weeks
    usual = np.bincount(kind[has_head][-12:].astype(int)).argmax()
    return weeks.only(~has_head | (kind == usual))


def _drift_along_curve(weeks: Weeks, curve: PumpCurve) -> tuple[float, float]:
    """How fast the reference head (m) and power (%) move, a month, as the flow drifts."""
    weeks = weeks.only(np.isfinite(weeks["speed"]))
    rated_m3h = weeks["flow_m3h"] / weeks["speed"]
    power_kw = np.nan_to_num(curve.power_kw(rated_m3h), nan=1.0)
    values = np.column_stack([curve.head_m(rated_m3h), 100 * power_kw / power_kw.mean()])
    head_m, power_pct = np.polyfit(weeks["month"] - weeks["month"][0], values, 1)[0]
    return float(head_m), float(power_pct)


def _screen_capacity_m2h(weeks: Weeks, well: Well) -> Floats:
    """Specific capacity at the well's usual flow and level, so that only the screen moves it."""
    flow_m3h, usual_m3h = weeks["flow_m3h"], weeks.median("flow_m3h")
    drawdown_m = flow_m3h / weeks["specific_capacity_m2h"]
    well_loss = well.drawdown.quadratic if well.drawdown else 0.0
    aquifer_m = drawdown_m - well_loss * flow_m3h**2
    usual_scale = 1.0
    if well.saturated_thickness_m is not None:
        static_m = weeks["static_depth_m"]
        stated_m = (
            weeks.median("static_depth_m") if well.static_depth_m is None else well.static_depth_m
        )
        thickness_m = np.maximum(well.saturated_thickness_m - (static_m - stated_m), 1.0)
        # Dupuit's resistance is 2·h·linear: the same screen in a thinner aquifer yields less.
        resistance = confined_equivalent_m(aquifer_m, thickness_m) * thickness_m
        known = np.isfinite(resistance) & (resistance > 0)
        usual_scale = float(np.median(aquifer_m[known] / resistance[known])) if known.any() else 1.0
        aquifer_m = resistance
    per_flow = usual_scale * aquifer_m / flow_m3h + well_loss * usual_m3h
    return 1 / np.where(per_flow > 0, per_flow, np.nan)


def _back_pressure_m(weeks: Weeks) -> Floats:
    """The pressure after the valve, or else before it."""
    has_outlet = (
        2 * np.isfinite(weeks["outlet_pressure_kpa"]).sum()
        > np.isfinite(weeks["pressure_kpa"]).sum()
    )
    return weeks["outlet_pressure_kpa" if has_outlet else "pressure_kpa"] / KPA_PER_M


def _load_m(weeks: Weeks) -> Floats:
    """What the collector's total flow adds to the pressure, over its usual flow."""
    load = (weeks["collector_flow_m3h"] / weeks.median("collector_flow_m3h")) ** 2
    loss_m = max(weeks.median("collector_loss_m", default=0.0), 0.0)
    return loss_m * np.nan_to_num(load - 1)
