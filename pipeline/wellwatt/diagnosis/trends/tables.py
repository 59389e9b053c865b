"""A well's trends and ageing coefficients, as rows."""

from dataclasses import replace
from math import nan

from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.weeks import to_time


def trend_row(case: WellEvidence) -> dict[str, object]:
    """A row of `well_trends`."""
    history = case.history
    return {
        "pump": case.installation and case.installation.pump,
        "usable_weeks": len(history.weeks),
        **_rate("head_loss_m_per_month", history.deficit),
        **_rate("flow_loss_m3h_per_month", history.flow, sign=-1),
        **_rate("specific_energy_rise_per_month", history.specific_energy),
        **_rate("capacity_loss_m2h_per_month", history.capacity, sign=-1),
        **_rate("level_fall_m_per_month", history.static_level),
        **_rate("pipe_loss_rise_m_per_month", history.pipe_loss),
        "screen_ageing": _screen_ageing(history.capacity, history.sudden_capacity_loss_m2h),
        "pump_ageing": _pump_ageing(case),
        "pipe_ageing": _pipe_ageing(case),
    }


def line_rows(case: WellEvidence) -> list[dict[str, object]]:
    """Rows of `trend_lines`."""
    history = case.history
    capacity = history.capacity
    if capacity and history.sudden_capacity_loss_m2h:  # the line is at the level since the last
        months = (step.month for step in history.steps if step.indicator == "specific_capacity_m2h")
        capacity = replace(capacity, first_month=max(months))
    trends = {
        "head_deficit_m": history.deficit,
        "flow_m3h": history.flow,
        "specific_energy_kwh_m3": history.specific_energy,
        "specific_capacity_m2h": capacity,
        "static_depth_m": history.static_level,
        "pumping_depth_m": history.pumping_level,
    }
    return [
        {
            "indicator": indicator,
            "first_time": to_time(trend.first_month),
            "last_time": to_time(trend.last_month),
            "first_value": trend.first,
            "last_value": trend.last,
            **_rate("per_month", trend),
            "weeks": trend.weeks,
        }
        for indicator, trend in trends.items()
        if trend is not None
    ]


def _rate(name: str, trend: Trend | None, sign: int = 1) -> dict[str, object]:
    rate, margin = (sign * trend.per_month, trend.margin) if trend else (nan, nan)
    return {name: rate, f"{name}_low": rate - margin, f"{name}_high": rate + margin}


def _screen_ageing(capacity: Trend | None, sudden_m2h: float) -> float:
    return (capacity.first + sudden_m2h) / capacity.last if capacity and capacity.last > 0 else nan


def _pump_ageing(case: WellEvidence) -> float:
    """Wear that is not established counts over the record only, not back to the installation."""
    trend = case.history.deficit
    if trend is None or case.curve is None:
        return nan
    shutoff_m = float(case.curve.head_m(0.0))
    new_deficit_m = case.head_loss.new_deficit_m if case.head_loss else trend.first
    return (shutoff_m - new_deficit_m) / (shutoff_m - trend.at(case.month))


def _pipe_ageing(case: WellEvidence) -> float:
    """Resistance is all the head that goes with the square of flow, the pump's own included."""
    trend, duty = case.history.pipe_loss, case.duty
    if trend is None or duty is None:
        return nan
    flow_m3h = duty.at_flow_m3h
    pump_m = duty.curve.head_m(0.0, duty.speed) - duty.curve.head_m(flow_m3h, duty.speed)
    first_m = float(pump_m + duty.wellhead.riser_head_m(flow_m3h)) + duty.valve_m + duty.collector_m
    return 1 + trend.change / first_m if first_m > 0 else nan
