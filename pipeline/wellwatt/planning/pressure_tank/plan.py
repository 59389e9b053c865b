"""Chooses the pump for a shaft well with a pressure tank, and works out its day."""

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.hydraulics.cycling import starts_per_hour
from wellwatt.hydraulics.network import NetworkError
from wellwatt.hydraulics.shaft_well import ShaftWell
from wellwatt.planning.day import HOUR, format_hours
from wellwatt.planning.pressure_tank.design import BUSIEST_RUN_SHARE, Design, design_for
from wellwatt.planning.pressure_tank.model import PressureTankStudy
from wellwatt.planning.result import Chart, Column, Figure, Result, Table
from wellwatt.planning.study import PlanError

# When no pump suits, the error names at most this many, so that it stays readable.
_MAX_PUMPS_NAMED = 8


def plan_pressure_tank(study: PressureTankStudy) -> Result:
    """Return the design and the day for the named pump, or else for the one of least energy."""
    demand_m3h, shaft = np.array(study.demand_m3h), study.well.shaft
    if demand_m3h.max() >= shaft.yield_m3h:
        problem = _describe_shortfall("the well yields at most", shaft.yield_m3h, demand_m3h)
        raise PlanError(("well",), problem, "Deepen the shaft, or lower the demand.")
    designs, objections = _catalogue(study, demand_m3h)
    name = study.pump or _best(designs, objections, demand_m3h)
    if name not in designs:
        raise PlanError(
            ("pump",), objections[name], "Name another pump, or none to have one chosen."
        )

    design = designs[name]
    energy_kwh = design.energy_kwh(demand_m3h)
    starts = starts_per_hour(demand_m3h, design.mean_m3h, design.working_volume_m3)
    demand = Column("demand_m3h", "Demand, m³/h", demand_m3h, 2)
    started = Column("starts", "Starts", starts, 2)
    hours = [
        HOUR,
        demand,
        started,
        Column("starts_pct", "% of the limit", 100 * starts / design.max_starts_per_hour, 0),
        Column("energy_kwh", "kWh", energy_kwh, 2),
    ]
    return Result(
        energy_kwh.sum(),
        demand_m3h.sum(),
        study.cost_of(energy_kwh.sum()),
        [Figure("pump", "Pump", name), *_figures(design, shaft)],
        [_catalogue_table(study, designs, objections), Table("hours", "Hours", hours)],
        [
            Chart("Demand", HOUR, [demand], "m³/h", "steps"),
            Chart("Starts", HOUR, [started], "An hour", "steps"),
        ],
        ([objections[name]] if name in objections else []) + _warnings(design, shaft, demand_m3h),
    )


def _catalogue(
    study: PressureTankStudy, demand_m3h: Floats
) -> tuple[dict[str, Design], dict[str, str]]:
    """Return the design for each pump that can meet the demand, and why any pump does not suit."""
    designs, objections = {}, {}
    for name in study.pumps:
        try:
            design = design_for(study, name)
        except NetworkError as error:
            objections[name] = error.problem
            continue
        if design.sustained_m3h < demand_m3h.max():
            objections[name] = _describe_shortfall(
                "the pump gives", design.sustained_m3h, demand_m3h
            )
            continue
        designs[name] = design
        if not design.is_preferred:
            objections[name] = "The pump leaves its preferred range in each run."
        elif design.mean_m3h < demand_m3h.max():
            objections[name] = "The pump's mean flow is below the peak hour's demand."
    return designs, objections


def _best(designs: dict[str, Design], objections: dict[str, str], demand_m3h: Floats) -> str:
    suited = [name for name in designs if name not in objections]
    if not suited:
        reasons = " ".join(
            f"{name}: {objection}"
            for name, objection in list(objections.items())[:_MAX_PUMPS_NAMED]
        )
        fix = "Add pumps, or name one as `pump` to see its figures."
        raise PlanError(("pumps",), f"No pump suits. {reasons}", fix)
    return min(suited, key=lambda name: designs[name].energy_kwh(demand_m3h).sum())


def _describe_shortfall(source: str, most_m3h: float, demand_m3h: Floats) -> str:
    return (
        f"At {format_hours([int(demand_m3h.argmax())])} {source} {most_m3h:.2f} m³/h, which is "
        f"{demand_m3h.max() - most_m3h:.2f} m³/h short."
    )


def _figures(design: Design, shaft: ShaftWell) -> list[Figure]:
    cut_in, cut_out = design.cut_in, design.cut_out
    low_m3h, high_m3h = design.curve.preferred_m3h or design.curve.span_m3h
    working_m3, air_m3 = design.working_volume_m3, design.air_volume_m3
    limit_m = float(shaft.drawdown.at(design.sustained_m3h))
    return [
        Figure("cut_in_pressure_kpa", "Cut-in pressure, kPa", cut_in.pressure_kpa, 0),
        Figure("cut_out_pressure_kpa", "Cut-out pressure, kPa", cut_out.pressure_kpa, 0),
        Figure("pressure_ratio", "Ratio of absolute pressures", design.pressure_ratio, 2),
        Figure("working_volume_m3", "Working volume, m³", working_m3, 3),
        Figure("air_volume_m3", "Air at cut-out, m³", air_m3, 3),
        Figure("tank_volume_m3", "Tank, at least, m³", working_m3 + air_m3, 3),
        Figure("least_drawdown_m", "Drawdown at cut-in, m", cut_in.drawdown_m, 2),
        Figure("greatest_drawdown_m", "Drawdown at cut-out, m", cut_out.drawdown_m, 2),
        Figure("drawdown_limit_m", "Drawdown never exceeds, m", limit_m, 2),
        Figure("cut_in_flow_m3h", "Cut-in flow, m³/h", cut_in.flow_m3h, 2),
        Figure("cut_out_flow_m3h", "Cut-out flow, m³/h", cut_out.flow_m3h, 2),
        Figure("mean_flow_m3h", "Mean flow, m³/h", design.mean_m3h, 2),
        Figure("preferred_low_m3h", "Preferred from, m³/h", low_m3h, 2),
        Figure("preferred_high_m3h", "Preferred to, m³/h", high_m3h, 2),
    ]


def _catalogue_table(
    study: PressureTankStudy, designs: dict[str, Design], objections: dict[str, str]
) -> Table:
    demand_m3h, found = np.array(study.demand_m3h), [designs.get(name) for name in study.pumps]
    specific = [it.energy_kwh(demand_m3h).sum() / demand_m3h.sum() if it else None for it in found]
    cut_in_m3h = [it.cut_in.flow_m3h if it else None for it in found]
    cut_out_m3h = [it.cut_out.flow_m3h if it else None for it in found]
    columns = [
        Column("pump", "Pump", list(study.pumps)),
        Column("cut_in_flow_m3h", "Cut-in, m³/h", cut_in_m3h, 2),
        Column("cut_out_flow_m3h", "Cut-out, m³/h", cut_out_m3h, 2),
        Column("specific_energy_kwh_m3", "kWh/m³", specific, 4),
        Column("fault", "Why it does not suit", [objections.get(name) for name in study.pumps]),
    ]
    return Table("catalogue", "Catalogue", columns)


def _warnings(design: Design, shaft: ShaftWell, demand_m3h: Floats) -> list[str]:
    """Return a warning for each assumption of the closed forms that does not hold."""
    warnings = []
    if (nonstop_hours := np.flatnonzero(demand_m3h >= design.cut_out.flow_m3h)).size:
        warnings.append(
            f"At {format_hours(nonstop_hours)} demand exceeds the cut-out flow, so the pump may "
            "run without a stop. The starts given for those hours are too many."
        )
    if shaft.response_hours > BUSIEST_RUN_SHARE / design.max_starts_per_hour:
        warnings.append(
            f"The shaft takes {60 * shaft.response_hours:.0f} minutes to respond, which is longer "
            "than a run. Off the peak its drawdown is less than given, and its flows a little more."
        )
    return warnings
