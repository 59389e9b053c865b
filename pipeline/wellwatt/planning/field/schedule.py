"""A field's cheapest day, checked and reported on the full model."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.solver import Solution
from wellwatt.planning.field import operation
from wellwatt.planning.field.choice import Chooser
from wellwatt.planning.field.model import Day, FieldStudy
from wellwatt.planning.field.timetable import candidates, cheapest_timetable
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Chart, Column, Figure, Result, Table
from wellwatt.planning.study import HOURS, PlanError

_ENERGY_WEIGHT = 1e-3  # of the highest price, so that even free electricity is not wasted


def prices(study: FieldStudy) -> Floats | None:
    """The price of a kWh in each hour, where the study has one."""
    if study.schedule and study.schedule.tariff_per_kwh:
        return np.array(study.schedule.tariff_per_kwh)
    flat = study.electricity_price_per_kwh
    return None if flat is None else np.full(HOURS, flat)


def plan_day(field: WellField, day: Day) -> tuple[Result, Mask]:
    """The result, and the pumps that run in each hour."""
    chooser, price = Chooser(field), prices(field.study)
    _refuse_shortfall(chooser, day)
    weight = np.ones(HOURS)
    if price is not None and price.any():
        weight = np.maximum(price / price.max(), _ENERGY_WEIGHT)
    sets = candidates(chooser)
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
    columns = [hour, demand, tariff, *operation.set_columns(field, solution), stored]
    figures, warnings = operation.filter_figures(field, flow_m3h.sum(), (flow_m3h > 0).sum())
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
        warnings=operation.cautions(field, solution) + warnings + operation.unusable_pumps(chooser),
    )
    return result, timetable.is_on


def _refuse_shortfall(chooser: Chooser, day: Day) -> None:
    """Names the demand that the largest allowed flow and a full reservoir cannot meet."""
    key, demand_m3h = ("schedule", "demand_m3h"), np.array(day.demand_m3h)
    most_m3h = chooser.allowed.flow_m3h.max()
    if demand_m3h.mean() > most_m3h and chooser.cheapest(demand_m3h.mean()) is None:
        problem = (
            f"The mean demand cannot be met. {operation.shortfall(chooser, demand_m3h.mean())}"
        )
        raise PlanError(key, problem, operation.IMPOSSIBLE_FIX)
    most_m3h, drawn_m3 = chooser.allowed.flow_m3h.max(), 0.0
    for hour in [*range(HOURS)] * 2:
        drawn_m3 = max(drawn_m3 + demand_m3h[hour] - most_m3h, 0.0)
        if (short_m3 := drawn_m3 - (day.reservoir.max_m3 - day.reservoir.min_m3)) > 0:
            raise PlanError(
                key,
                f"The reservoir falls {short_m3:,.0f} m³ below its limit in hour {hour}, even at "
                f"the field's largest allowed flow of {most_m3h:,.1f} m³/h.",
                operation.IMPOSSIBLE_FIX,
            )


def _pump_table(field: WellField, solution: Solution) -> Table:
    is_on = solution.is_running
    starts = (is_on & ~np.roll(is_on, 1, axis=0)).sum(axis=0)
    deepest_m = operation.pump_drawdown_m(field, solution).max(axis=0)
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
    field: WellField, solution: Solution, day: Day, stored_m3: Floats, columns: list[Column]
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
