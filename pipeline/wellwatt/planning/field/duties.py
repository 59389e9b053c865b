"""Works out a well field's duties. Each duty names its pumps, or has them chosen for a demand."""

import numpy as np

from wellwatt.arrays import Mask
from wellwatt.hydraulics.solver import Solution
from wellwatt.planning.field import reporting
from wellwatt.planning.field.pump_selection import PumpSelector
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Column, Figure, Result, Table
from wellwatt.planning.study import PlanError


def plan_duties(field: WellField) -> tuple[Result, Mask]:
    """Return the result of the study's duties, and which pumps run in each duty."""
    duties = field.study.duties
    selector = PumpSelector(field) if any(duty.demand_m3h for duty in duties) else None
    is_on = np.array([_pumps_for(field, selector, index) for index in range(len(duties))])
    solution = field.solve(is_on).checked()

    # Pumps that give more than the demand fill the reservoir, and so run for fewer hours.
    flow_m3h = solution.total_flow_m3h
    volume_m3 = np.array(
        [
            duty.volume_m3 or (duty.hours or 0) * (duty.demand_m3h or flow)
            for duty, flow in zip(duties, flow_m3h, strict=True)
        ]
    )
    hours = volume_m3 / flow_m3h
    energy_kwh = hours * solution.total_power_kw
    names = [duty.name or str(number) for number, duty in enumerate(duties, 1)]
    columns = [
        Column("name", "Duty", names),
        *reporting.set_columns(field, solution),
        Column("running_hours", "Hours", hours),
        Column("volume_m3", "m³", volume_m3, 0),
        Column("energy_kwh", "kWh", energy_kwh, 0),
    ]
    figures, warnings = reporting.filter_figures(field, volume_m3.sum(), hours.sum())
    if selector:
        figures.append(Figure("is_exact", "Every set of pumps was tried", selector.is_exact))
        warnings += reporting.unusable_pump_warnings(selector)
    result = Result(
        energy_kwh.sum(),
        volume_m3.sum(),
        field.study.cost_of(energy_kwh.sum()),
        figures,
        tables=[Table("duties", "Duties", columns), _pump_table(field, solution, names)],
        warnings=reporting.solution_warnings(field, solution) + warnings,
    )
    return result, is_on


def _pumps_for(field: WellField, selector: PumpSelector | None, index: int) -> Mask:
    duty = field.study.duties[index]
    if selector and duty.demand_m3h:
        chosen = selector.cheapest(duty.demand_m3h)
        if chosen is None:
            shortfall = reporting.describe_shortfall(selector, duty.demand_m3h)
            problem = f"This demand cannot be met. {shortfall}"
            raise PlanError(("duties", index, "demand_m3h"), problem, reporting.IMPOSSIBLE_FIX)
        return chosen
    is_on, key = field.set_of(duty.running), ("duties", index, "running")
    solution = field.solve(is_on)
    if (error := solution.error) is not None:
        raise PlanError(key, error.problem, error.fix)
    for problem in reporting.shut_pump_messages(field, solution):
        raise PlanError(key, problem, "Leave it out of this duty, or give it more head.")
    return is_on


def _pump_table(field: WellField, solution: Solution, duties: list[str]) -> Table:
    at = np.nonzero(solution.is_running)
    columns = (
        Column("duty", "Duty", [duties[row] for row in at[0]]),
        Column("pump", "Pump", [field.network.pumps[column].name for column in at[1]]),
        Column("flow_m3h", "m³/h", solution.flow_m3h[at], 2),
        Column("head_m", "Head, m", solution.head_m[at], 2),
        Column("power_kw", "kW", solution.power_kw[at], 2),
        Column("drawdown_m", "Drawdown, m", reporting.pump_drawdown_m(field, solution)[at], 2),
    )
    return Table("pumps", "Pumps", columns)
