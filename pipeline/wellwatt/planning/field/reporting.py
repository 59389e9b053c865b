"""The columns, figures and warnings that the results of duties and of schedules share."""

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.solver import Solution
from wellwatt.planning.field.iron_filter import MIN_IRON_MG_L, RATE_RANGE_M_H, filter_run
from wellwatt.planning.field.model import FieldStudy, dead_end_warnings
from wellwatt.planning.field.pump_selection import PumpSelector
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Column, Figure

IMPOSSIBLE_FIX = "Lower the demand, add a well, or ease a limit."
# An error message gives at most this many reasons of each kind, so that it stays readable.
_MAX_REASONS = 3


def set_columns(field: WellField, solution: Solution) -> list[Column]:
    """Return the columns that describe the running pumps, with a row for each case."""
    flow_m3h, power_kw = solution.total_flow_m3h, solution.total_power_kw
    is_on = solution.is_running[:, : len(field.names)]
    nan_if_no_flow = np.where(flow_m3h > 0, 1.0, np.nan)
    specific = power_kw / (flow_m3h * nan_if_no_flow)
    blends = zip(field.study.max_blend, field.blend(solution).T * nan_if_no_flow, strict=True)
    vacuum_m = solution.vacuum_m.max(axis=1, initial=0)
    return [
        Column("running", "Running", [field.names_in(row) for row in is_on]),
        Column("flow_m3h", "m³/h", flow_m3h),
        Column("power_kw", "kW", power_kw, 2),
        Column("specific_energy_kwh_m3", "kWh/m³", specific, 4),
        *(Column(f"blend_{name}", name, values, 2) for name, values in blends),
        *([Column("vacuum_m", "Vacuum, m", vacuum_m)] if field.network.siphons else []),
    ]


def pump_drawdown_m(field: WellField, solution: Solution) -> Floats:
    """Return the drawdown in each pump's well, in m. It is NaN for a siphon's pump."""
    wells = list(field.study.wells)
    own_m = solution.drawdown_m[:, [wells.index(unit.well) for unit in field.network.units]]
    return np.hstack([own_m, np.full_like(solution.vacuum_m, np.nan)])


def solution_warnings(field: WellField, solution: Solution) -> list[str]:
    """Return warnings of likely mistakes in the file, broken limits and extrapolated curves."""
    flows_m3h, study = field.rated_flow_m3h(solution).T, field.study
    extrapolated = [
        f'Pump "{pump.name}" works beyond the points of its curve, where it is extrapolated.'
        for pump, flow_m3h in zip(field.network.pumps, flows_m3h, strict=True)
        if pump.curve and pump.curve.is_beyond_points(flow_m3h[flow_m3h > 0]).any()
    ]
    unaged = [
        f'Well "{name}" has no rates of ageing, and stays as it is.'
        for name, well in study.wells.items()
        if study.age_months and "ageing" not in well.model_fields_set
    ]
    return _dead_end_warnings(study) + unaged + field.broken_limits(solution) + extrapolated


def _dead_end_warnings(study: FieldStudy) -> list[str]:
    return dead_end_warnings(study.ends, [*study.wells, *study.outlets])


def unusable_pump_warnings(selector: PumpSelector) -> list[str]:
    """Return a warning for each pump that is in no allowed set.

    Without it, a value in the wrong unit could keep a pump out of the plan, and nobody would know.
    """
    field = selector.field
    alone = np.eye(len(field.names), dtype=bool)
    return [
        f'"{field.names[index]}" is never chosen, since no set tried with it is allowed. '
        f"Run alone: {' '.join(_reasons_not_allowed(field, alone[index]))}"
        for index in np.flatnonzero(~selector.allowed.is_on.any(axis=0))
    ]


def describe_shortfall(selector: PumpSelector, demand_m3h: float) -> str:
    """Describe how far the field falls short of a demand, and what limits it."""
    field, most_m3h = selector.field, selector.allowed.flow_m3h.max()
    verb = "gives" if selector.is_exact else "was found to give"
    sentences = [
        f"Within its limits the field {verb} at most {most_m3h:,.1f} m³/h, which is "
        f"{demand_m3h - most_m3h:,.1f} m³/h short."
    ]
    if reasons := _reasons_not_allowed(field, np.ones(len(field.names), dtype=bool)):
        sentences += ["With every pump on:", *reasons[:_MAX_REASONS]]
    return " ".join(sentences + _dead_end_warnings(field.study)[:_MAX_REASONS])


def _reasons_not_allowed(field: WellField, is_on: Mask) -> list[str]:
    solution = field.solve(is_on)
    if (error := solution.error) is not None:
        return [error.problem]
    return shut_pump_messages(field, solution) or field.broken_limits(solution)


def shut_pump_messages(field: WellField, solution: Solution) -> list[str]:
    """Return a sentence for each running pump that cannot open its check valve."""
    return [
        f'"{field.network.pumps[index].name}" cannot open its check valve, and delivers nothing.'
        for index in np.flatnonzero(solution.is_shut.any(axis=0))
    ]


def filter_figures(
    field: WellField, volume_m3: float, running_hours: float
) -> tuple[list[Figure], list[str]]:
    """Return the filter's figures at the mean flow while pumps run, and any warnings."""
    bed = field.study.filter
    if bed is None:
        return [], []
    rate_m_h = volume_m3 / running_hours / bed.area_m2
    figures = [Figure("filter_rate_m_h", "Filtration rate, m/h", rate_m_h)]
    run = filter_run(rate_m_h, bed.iron_mg_l)
    if run is None:
        low, high = RATE_RANGE_M_H
        return figures, [
            f"The filter's run is not given: its formulas hold for {low:g} to {high:g} m/h and "
            f"over {MIN_IRON_MG_L} mg/l of iron, and it has {rate_m_h:.1f} and {bed.iron_mg_l:g}."
        ]
    (least_kg, most_kg), (least_hours, most_hours) = run.capacity_kg_m2, run.hours
    return [
        *figures,
        Figure("filter_capacity_low_kg_m2", "Iron held, least, kg/m²", least_kg, 2),
        Figure("filter_capacity_high_kg_m2", "Iron held, most, kg/m²", most_kg, 2),
        Figure("filter_run_low_hours", "Run between backwashes, least, h", least_hours, 0),
        Figure("filter_run_high_hours", "Run between backwashes, most, h", most_hours, 0),
    ], []
