"""Simulates a field, and returns its logs with the truth behind them."""

import dataclasses
from dataclasses import dataclass

import pandas as pd

from wellwatt.simulation.fault_sizes import fault_sizes
from wellwatt.simulation.logger import log_well, logged_steps
from wellwatt.simulation.period_truth import PERIOD_COLUMNS, period_rows
from wellwatt.simulation.specs import Field
from wellwatt.simulation.state import solve_field
from wellwatt.simulation.timeline import Timeline
from wellwatt.simulation.well_truth import WELL_COLUMNS, well_row


@dataclass(frozen=True, eq=False)
class Simulation:
    """The result of a simulation. docs/simulator.md describes the columns.

    Attributes
    ----------
    field
        The field that was simulated.
    logs
        The synthetic log of each well, by the well's name.
    truth
        The true indicators, with a row for each well and period.
    well_truth
        The planted causes and the true rates of wear, with a row for each well.
    fault_sizes
        How large each fault is at the end of the record, with a row for each well.
    """

    field: Field
    logs: dict[str, pd.DataFrame]
    truth: pd.DataFrame
    well_truth: pd.DataFrame
    fault_sizes: pd.DataFrame = dataclasses.field(default_factory=pd.DataFrame)


def simulate(field: Field) -> Simulation:
    """Solve, log and summarise a field. The same field always gives the same result."""
    timeline = Timeline(field)
    logs, periods, wells, sizes = {}, [], [], []
    for state in solve_field(field, timeline):
        is_logged = logged_steps(field, state.well, timeline)
        logs[state.well.name] = log_well(field, state, timeline, is_logged)
        periods += period_rows(state, timeline, is_logged)
        wells.append(well_row(field, state, timeline, is_logged))
        sizes.append(fault_sizes(state, timeline))
    return Simulation(
        field,
        logs,
        truth=pd.DataFrame(periods, columns=list(PERIOD_COLUMNS)),
        well_truth=pd.DataFrame(wells, columns=list(WELL_COLUMNS)),
        fault_sizes=pd.DataFrame(sizes),
    )
