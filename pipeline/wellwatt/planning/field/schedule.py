"""Plans the cheapest day for a well field, and reports it as the full model solves it."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.solver import Solution
from wellwatt.planning.field import reporting
from wellwatt.planning.field.model import DaySchedule, FieldStudy
from wellwatt.planning.field.pump_selection import PumpSelector
from wellwatt.planning.field.timetable import candidates, cheapest_timetable
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Chart, Column, Figure, Result, Table
from wellwatt.planning.study import HOURS, PlanError

# The optimiser prices every hour at no less than this share of the highest price, so that it does
# not waste electricity that is free.
_MIN_PRICE_SHARE = 1e-3


def prices(study: FieldStudy) -> Floats | None:
    """Return the price of a kWh in each hour, or None if the study gives no price."""
    if study.schedule and study.schedule.tariff_per_kwh:
        return np.array(study.schedule.tariff_per_kwh)
    flat = study.electricity_price_per_kwh
    return None if flat is None else np.full(HOURS, flat)


def plan_day(field: WellField, day: DaySchedule) -> tuple[Result, Mask]:
    """Return the result of the cheapest day, and which pumps run in each hour."""
    selector, price = PumpSelector(field), prices(field.study)
    _check_demand_can_be_met(selector, day)
    weight = np.ones(HOURS)
    if price is not None and price.any():
        weight = np.maximum(price / price.max(), _MIN_PRICE_SHARE)
    sets = candidates(selector)
    timetable = cheapest_timetable(sets, day, weight)
    if timetable is None:
        raise PlanError(
            ("schedule",),
            f"No schedule of whole hours was found, among {len(sets)} sets of pumps, that keeps "
            f"the reservoir within its limits with {day.max_starts} starts a day.",
            "Widen the reservoir's limits, or allow more starts.",
        )

    solution = field.solve(timetable.is_on).checked()
    flow_m3h, power_kw = solution.total_flow_m3h, solution.total_power_kw
    stored_m3 = timetable.start_m3 + np.append(0, np.cumsum(flow_m3h - day.demand_m3h))
    hour = Column("hour", "Hour", np.arange(HOURS), 0)
    demand = Column("demand_m3h", "Demand, m³/h", day.demand_m3h)
    tariff = Column("price_per_kwh", "Price", [None] * HOURS if price is None else price, 3)
    stored = Column("reservoir_m3", "Stored at its end, m³", stored_m3[1:], 0)
    columns = [hour, demand, tariff, *reporting.set_columns(field, solution), stored]
    figures, warnings = reporting.filter_figures(field, flow_m3h.sum(), (flow_m3h > 0).sum())
    result = Result(
        power_kw.sum(),
        flow_m3h.sum(),
        None if price is None else float(price @ power_kw),
        figures=[
            Figure("reservoir_start_m3", "Stored at midnight, m³", timetable.start_m3, 0),
            Figure("gap_pct", "Left to save with the sets tried, at most, %", timetable.gap_pct),
            *figures,
        ],
        tables=[Table("hours", "Hours", columns), _pump_table(field, solution)],
        charts=_charts(field, solution, day, stored_m3, [hour, demand, tariff]),
        warnings=reporting.solution_warnings(field, solution)
        + warnings
        + reporting.unusable_pump_warnings(selector),
    )
    return result, timetable.is_on


def _check_demand_can_be_met(selector: PumpSelector, day: DaySchedule) -> None:
    """Raise `PlanError` if the largest allowed flow and a full reservoir cannot meet the demand."""
    key, demand_m3h = ("schedule", "demand_m3h"), np.array(day.demand_m3h)
    most_m3h = selector.allowed.flow_m3h.max()
    if demand_m3h.mean() > most_m3h and selector.cheapest(demand_m3h.mean()) is None:
        shortfall = reporting.describe_shortfall(selector, demand_m3h.mean())
        problem = f"The mean demand cannot be met. {shortfall}"
        raise PlanError(key, problem, reporting.IMPOSSIBLE_FIX)
    most_m3h, drawn_m3 = selector.allowed.flow_m3h.max(), 0.0
    for hour in [*range(HOURS)] * 2:  # two days, since a shortage can run past midnight
        drawn_m3 = max(drawn_m3 + demand_m3h[hour] - most_m3h, 0.0)
        if (short_m3 := drawn_m3 - (day.reservoir.max_m3 - day.reservoir.min_m3)) > 0:
            raise PlanError(
                key,
                f"The reservoir falls {short_m3:,.0f} m³ below its limit in hour {hour}, even at "
                f"the field's largest allowed flow of {most_m3h:,.1f} m³/h.",
                reporting.IMPOSSIBLE_FIX,
            )


def _pump_table(field: WellField, solution: Solution) -> Table:
    is_on = solution.is_running
    starts = (is_on & ~np.roll(is_on, 1, axis=0)).sum(axis=0)
    deepest_m = reporting.pump_drawdown_m(field, solution).max(axis=0)
    columns = (
        Column("pump", "Pump", [pump.name for pump in field.network.pumps]),
        Column("running_hours", "Hours", is_on.sum(axis=0), 0),
        Column("starts", "Starts", starts, 0),
        Column("volume_m3", "m³", solution.flow_m3h.sum(axis=0), 0),
        Column("energy_kwh", "kWh", solution.power_kw.sum(axis=0), 0),
        Column("drawdown_m", "Greatest drawdown, m", deepest_m),
    )
    return Table("pumps", "Pumps", columns)


def _charts(
    field: WellField, solution: Solution, day: DaySchedule, stored_m3: Floats, columns: list[Column]
) -> list[Chart]:
    hour, demand, tariff = columns
    pumps = [Column("", name, solution.flow_m3h[:, at]) for at, name in enumerate(field.names)]
    supply = Column("", "From the wells, m³/h", solution.total_flow_m3h)
    volumes = [
        Column("", "Stored", stored_m3),
        Column("", "Upper limit", np.full(HOURS + 1, day.reservoir.max_m3)),
        Column("", "Lower limit", np.full(HOURS + 1, day.reservoir.min_m3)),
    ]
    charts = [
        Chart("Running pumps", hour, pumps, style="timeline"),
        Chart("Supply and demand", hour, [supply, demand], "Flow, m³/h", "steps"),
        Chart("Reservoir", Column("", "Hour", np.arange(HOURS + 1)), volumes, "Volume, m³"),
    ]
    if day.tariff_per_kwh:
        charts.append(Chart("Tariff", hour, [tariff], "Price of a kWh", "steps"))
    return charts
