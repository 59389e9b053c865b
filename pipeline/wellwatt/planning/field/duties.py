"""A field through a list of duties, each with its pumps named or chosen."""

import numpy as np

from wellwatt.arrays import Mask
from wellwatt.hydraulics.solver import Solution
from wellwatt.planning.field import operation
from wellwatt.planning.field.choice import Chooser
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Column, Figure, Result, Table
from wellwatt.planning.study import PlanError


def plan_duties(field: WellField) -> tuple[Result, Mask]:
    """The result, and the pumps that run in each duty."""
    duties = field.study.duties
    chooser = Chooser(field) if any(duty.demand_m3h for duty in duties) else None
    is_on = np.array([_pumps_for(field, chooser, index) for index in range(len(duties))])
    solution = field.solve(is_on).checked()

    # Pumps that give more than the demand fill the reservoir, and run so much less.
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
        *operation.set_columns(field, solution),
        Column("running_hours", "Hours", hours),
        Column("volume_m3", "m³", volume_m3, 0),
        Column("energy_kwh", "kWh", energy_kwh, 0),
    ]
    figures, warnings = operation.filter_figures(field, volume_m3.sum(), hours.sum())
    if chooser:
        figures.append(Figure("is_exact", "Every set of pumps was tried", chooser.is_exact))
        warnings += operation.unusable_pumps(chooser)
    result = Result(
        energy_kwh.sum(),
        volume_m3.sum(),
        field.study.cost_of(energy_kwh.sum()),
        figures,
        tables=[Table("duties", "Duties", columns), _pump_table(field, solution, names)],
        warnings=operation.cautions(field, solution) + warnings,
    )
    return result, is_on


def _pumps_for(field: WellField, chooser: Chooser | None, index: int) -> Mask:
    duty = field.study.duties[index]
    if chooser and duty.demand_m3h:
        chosen = chooser.cheapest(duty.demand_m3h)
        if chosen is None:
            problem = f"This demand cannot be met. {operation.shortfall(chooser, duty.demand_m3h)}"
            raise PlanError(("duties", index, "demand_m3h"), problem, operation.IMPOSSIBLE_FIX)
        return chosen
    is_on, key = field.set_of(duty.running), ("duties", index, "running")
    solution = field.solve(is_on)
    if (error := solution.error) is not None:
        raise PlanError(key, error.problem, error.fix)
    for problem in operation.shut_pumps(field, solution):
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
        Column("drawdown_m", "Drawdown, m", operation.pump_drawdown_m(field, solution)[at], 2),
    )
    return Table("pumps", "Pumps", columns)
