"""Works out the volumes that a tower needs, and its levels and energy through the day."""

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats
from wellwatt.hydraulics.cycling import working_volume_m3
from wellwatt.planning.day import HOUR, format_hours
from wellwatt.planning.field.model import dead_end_warnings
from wellwatt.planning.result import Chart, Column, Figure, Result, Table
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.planning.tower import balance
from wellwatt.planning.tower.daily_cycle import MAX_DAYS, Cycle, repeating_days
from wellwatt.planning.tower.model import SOURCE, TOWER, TowerStudy
from wellwatt.planning.tower.system import TowerSystem

# A stated peak factor may differ from the demand's own by this share, as a rounded value does. A
# greater difference gives a warning.
_PEAK_FACTOR_TOLERANCE_SHARE = 0.05


def plan_tower(study: TowerStudy) -> Result:
    """Return the result of a tower's study. Daily figures are means over the days that repeat."""
    system, tank = TowerSystem(study), study.tower
    cycle = repeating_days(system)
    steps = pd.DataFrame([step for day in cycle.days for step in day])
    steps["lowest_m"] = steps[["first_level_m", "last_level_m"]].min(axis=1)
    steps["highest_m"] = steps[["first_level_m", "last_level_m"]].max(axis=1)
    low_head_warnings = _check_draw_off_heads(study, system, steps)
    by_hour = steps.groupby("hour")

    def each_hour(amounts: "pd.Series[float] | pd.Series[bool]") -> Floats:
        return np.bincount(steps["hour"], amounts, HOURS) / len(cycle.days)

    pumped_m3 = each_hour(steps["hours"] * steps["pump_m3h"])
    energy_kwh = each_hour(steps["hours"] * steps["power_kw"])
    starts = each_hour(~steps["is_on"] & (steps["last_level_m"] == tank.start_level_m))
    running_hours = each_hour(steps["hours"] * steps["is_on"])
    drawn_share = sum(draw.share_pct for draw in study.draws.values()) / 100
    flows = [
        Column("demand_m3h", "Demand, m³/h", system.demand_m3h),
        Column("flow_m3h", "Pumped, m³/h", pumped_m3),
        Column("tower_pipe_m3h", "To the tower, m³/h", pumped_m3 - drawn_share * system.demand_m3h),
    ]
    hours = [
        HOUR,
        *flows,
        Column("lowest_level_m", "Lowest, m", by_hour["lowest_m"].min().to_numpy(), 2),
        Column("highest_level_m", "Highest, m", by_hour["highest_m"].max().to_numpy(), 2),
        Column("running_minutes", "Minutes run", 60 * running_hours, 0),
        Column("starts", "Starts", starts),
        Column("energy_kwh", "kWh", energy_kwh, 2),
    ]
    needed_m3 = _volume_for_starts_m3(study, system)
    cycle_days = len(cycle.days) if cycle.is_repeating else None
    figures = [
        Figure("working_volume_m3", "Volume between the switches, m³", tank.working_volume_m3),
        Figure("volume_for_starts_m3", "Needed for the limit on starts, m³", needed_m3, 2),
        Figure("starts_per_day", "Starts a day", starts.sum()),
        Figure("running_hours", "Running hours a day", running_hours.sum()),
        Figure("lowest_level_m", "Lowest level, m", steps["lowest_m"].min(), 2),
        Figure("cycle_days", "Repeats after, days", cycle_days, 0),
    ]
    return Result(
        energy_kwh.sum(),
        pumped_m3.sum(),
        study.cost_of(energy_kwh.sum()),
        figures,
        tables=[_balancing_table(study), Table("hours", "Hours", hours)],
        charts=[
            _level_chart(cycle),
            Chart("Flows", HOUR, flows if drawn_share else flows[:2], "m³/h", "steps"),
        ],
        warnings=[
            *_likely_mistakes(study),
            *low_head_warnings,
            *_warnings(study, cycle, steps.loc[steps["is_on"], "pump_m3h"], needed_m3),
        ],
    )


def _volume_for_starts_m3(study: TowerStudy, system: TowerSystem) -> float:
    """Return the working volume that keeps the pump's starts within their limit.

    The pump's flow is the mean of its flows at the start and stop levels, in the hour when that
    mean is greatest.
    """
    switches_m = [study.tower.start_level_m, study.tower.stop_level_m]
    flow_m3h = system.solve(np.arange(HOURS)[:, None], switches_m).total_flow_m3h.reshape(HOURS, 2)
    return working_volume_m3(flow_m3h.mean(axis=1).max(), study.max_starts_per_hour)


def _balancing_table(study: TowerStudy) -> Table:
    demand_m3h, supply = np.array(study.demand_m3h), np.array(study.supply_pattern or [1.0] * HOURS)
    factors = balance.peak_factor(supply), study.peak_factor or balance.peak_factor(demand_m3h)
    shares = {
        "exact": balance.exact_pct(supply, demand_m3h),
        "building code": balance.building_code_pct(*factors),
        "fitted": balance.fitted_pct(*factors),
    }
    share_pct = np.array(list(shares.values()), dtype=float)
    columns = [
        Column("method", "Method", list(shares)),
        Column("share_pct", "% of the day", share_pct, 2),
        Column("volume_m3", "m³", share_pct / 100 * demand_m3h.sum()),
    ]
    return Table("balancing", "Balancing volume", columns)


def _check_draw_off_heads(study: TowerStudy, system: TowerSystem, steps: pd.DataFrame) -> list[str]:
    """Raise `PlanError` if the head at a draw-off falls below its required head.

    A draw-off that has no required head gets a warning if its head falls below the datum. Heads are
    solved at each hour's lowest level, since they are least then.
    """
    worst = steps.groupby(["hour", "is_on"], as_index=False)["lowest_m"].min()
    solution = system.solve(worst["hour"], worst["lowest_m"], worst["is_on"])
    warnings = []
    for node, draw in study.draws.items():
        head_m = solution.node_head_m[node]
        least_m, when = head_m.min(), format_hours([worst["hour"][head_m.argmin()]])
        if draw.required_head_m is None:
            if least_m < 0:
                warnings.append(
                    f'At {when} the head at "{node}" falls to {-least_m:,.1f} m below the datum. '
                    "Give its `required_head_m`: the pipes may not carry its draw."
                )
        elif least_m < draw.required_head_m:
            raise PlanError(
                ("draws", node, "required_head_m"),
                f"At {when} the head here falls to {least_m:.1f} m, which is "
                f"{draw.required_head_m - least_m:.1f} m short.",
                "Raise the tower, or widen the pipes.",
            )
    return warnings


def _likely_mistakes(study: TowerStudy) -> list[str]:
    ends = [main.between for main in study.pipes.values()]
    mistakes = dead_end_warnings(ends, [SOURCE, TOWER, *study.draws])
    own_factor = balance.peak_factor(np.array(study.demand_m3h))
    if study.peak_factor and abs(study.peak_factor / own_factor - 1) > _PEAK_FACTOR_TOLERANCE_SHARE:
        mistakes.append(
            f"The balancing formulas take `peak_factor` as {study.peak_factor:g}, but the "
            f"demand's own is {own_factor:.2f}."
        )
    return mistakes


def _level_chart(cycle: Cycle) -> Chart:
    day = cycle.days[0]
    time = Column("hour", "Hour", np.cumsum([0, *(step.hours for step in day)]).round(6))
    levels_m = [day[0].first_level_m, *(step.last_level_m for step in day)]
    return Chart("Level through one day", time, [Column("level_m", "Level", levels_m)], "m")


def _warnings(
    study: TowerStudy, cycle: Cycle, flow_m3h: "pd.Series[float]", needed_m3: float
) -> list[str]:
    curve, warnings = study.pumps[study.well.pump].curve, []
    if not cycle.is_repeating:
        pumped_m3 = sum(step.hours * step.pump_m3h for day in cycle.days for step in day)
        share = pumped_m3 / len(cycle.days) / sum(study.demand_m3h)
        warnings.append(
            f"The levels do not repeat within {MAX_DAYS} days. The figures are the mean of the "
            f"last {len(cycle.days)}, in which the pump gives {100 * share:.0f} % of the demand."
        )
    if study.tower.working_volume_m3 < needed_m3:
        warnings.append(
            f"The pump can start over {study.max_starts_per_hour:g} times an hour: that limit "
            f"needs {needed_m3:.2f} m³ between the switches."
        )
    for limit, ends in (("preferred", curve.preferred_m3h), ("allowable", curve.allowable_m3h)):
        if ends and not flow_m3h.between(*ends).all():
            warnings.append(
                f"The pump gives {flow_m3h.min():.1f} to {flow_m3h.max():.1f} m³/h, outside its "
                f"{limit} range of {ends[0]:.1f} to {ends[1]:.1f}."
            )
    return warnings
