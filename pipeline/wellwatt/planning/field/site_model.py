"""A site's calibrated model, a test of how well it predicts, and what the operators really ran."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from math import isnan

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.planning.field.calibration import CALIBRATION_SPAN, Keys, WellLog, ageing, calibrate
from wellwatt.planning.field.model import FieldLayout
from wellwatt.planning.field.network import network_of
from wellwatt.planning.result import Column, Figure, Result, Table
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.schema.codes import Regime
from wellwatt.schema.tables.diagnosis import WellTrends
from wellwatt.site.model import Site

# The model is tested on this last part of the logs, which holds each day of the week twice.
VALIDATION_SPAN = pd.Timedelta(weeks=2)
# A test on fewer hours than one day has says too little, and the model is reported as untested.
_MIN_VALIDATION_HOURS = 24
# A greater error gives a warning. It is more than the meters' noise explains, and may be as large
# as the saving that a plan promises.
_WARNING_ERROR_PCT = 5.0
# The demand is set this share below the model's flow, so that rounding cannot make it impossible.
_DEMAND_MARGIN_SHARE = 1e-6


@dataclass(frozen=True)
class Validation:
    """The model's mean hourly errors in the field's totals, on hours that it was not fitted to.

    The error of power counts only the pumps that have a power meter.
    """

    hours: int = 0
    flow_error_pct: float | None = None
    power_error_pct: float | None = None


@dataclass(frozen=True)
class SiteModel:
    """The model of a site's well field, fitted to its logs.

    Attributes
    ----------
    keys
        The field as the keys of a study file.
    as_run
        For each hour of the day, the mean over the last `VALIDATION_SPAN` of the logged flow, and
        of the model's flow and power for the pumps that really ran.
    """

    keys: Keys
    validation: Validation
    as_run: pd.DataFrame
    warnings: list[str]

    @classmethod
    def fit(
        cls, site: Site, logs: Mapping[str, WellLog], trends: Iterable[WellTrends]
    ) -> "SiteModel":
        """Fit and test the model. The logs must span `CALIBRATION_SPAN` + `VALIDATION_SPAN`."""
        end = next(iter(logs.values())).hours.index[-1] + pd.Timedelta(hours=1)
        keys = calibrate(site, _between(logs, end - CALIBRATION_SPAN, end))
        for row in trends:
            if row.well in keys["wells"] and not isnan(row.flow_loss_m3h_per_month):
                keys["wells"][row.well]["ageing"] = ageing(row, logs[row.well].latest)
        validation = _validate(site, logs, end)
        warnings = [
            f'Well "{name}" logged no running in the last {CALIBRATION_SPAN.days} days, and is '
            "left out."
            for name in logs
            if name not in keys["wells"]
        ]
        if validation.flow_error_pct is None:
            warnings.append("The model is untested: too few weeks of the present pumps are logged.")
        elif max(validation.flow_error_pct, validation.power_error_pct or 0) > _WARNING_ERROR_PCT:
            warnings.append(
                f"The model errs by over {_WARNING_ERROR_PCT:g} % on weeks it did not see."
            )
        return cls(
            keys, validation, _as_run(keys, _between(logs, end - VALIDATION_SPAN, end)), warnings
        )

    @property
    def demand_m3h(self) -> list[float]:
        """The demand in each hour of the day, as the model's flow for the pumps that really ran.

        The logged flow is not used. In a field that never rests it may be a little more than the
        model can give, and then no plan would meet it.
        """
        return list((1 - _DEMAND_MARGIN_SHARE) * self.as_run["flow_m3h"])

    def with_new_pumps(self, wells: Collection[str]) -> Keys:
        """Return the keys, with the head deficit and excess power of these wells set to zero."""
        as_new = {"head_deficit_m": 0.0, "power_over_curve_pct": 0.0}
        fitted = self.keys["wells"]
        renewed = {name: fitted[name] | as_new for name in wells if name in fitted}
        return self.keys | {"wells": fitted | renewed}

    def with_calibration(self, result: Result) -> Result:
        """Return the result with the model's errors, its table of wells and its warnings added."""
        validation = self.validation
        figures = [
            Figure("calibration_hours", "Unseen hours tested", validation.hours, 0),
            Figure("calibration_flow_error_pct", "Error of flow, %", validation.flow_error_pct),
            Figure("calibration_power_error_pct", "Error of power, %", validation.power_error_pct),
        ]
        return replace(
            result,
            figures=[*result.figures, *figures],
            tables=[*result.tables, _well_table(FieldLayout.model_validate(self.keys))],
            warnings=[*result.warnings, *self.warnings],
        )

    def with_saving(self, result: Result, price: Floats | None) -> Result:
        """Return a day's result with its saving against what the operators really ran.

        Both sides are the model's figures, for the same volume of water.
        """
        power_kw = self.as_run["power_kw"].to_numpy()
        share = result.volume_m3 / self.as_run["flow_m3h"].sum()
        energy_kwh = share * power_kw.sum()
        cost = None if price is None else share * float(price @ power_kw)
        figures = [
            Figure("as_run_energy_kwh", "The same volume as really run, kWh", energy_kwh, 0),
            Figure("as_run_cost", "Its cost as really run", cost, 2),
            Figure("energy_saving_pct", "Energy saved, %", _saving(result.energy_kwh, energy_kwh)),
            Figure("cost_saving_pct", "Cost saved, %", _saving(result.cost, cost)),
        ]
        return replace(result, figures=[*figures, *result.figures])


def _saving(planned: float | None, actual: float | None) -> float | None:
    return 100 * (1 - planned / actual) if actual and planned is not None else None


def _between(
    logs: Mapping[str, WellLog], start: pd.Timestamp, end: pd.Timestamp
) -> dict[str, WellLog]:
    return {name: log.between(start, end) for name, log in logs.items()}


def replay(keys: Keys, logs: Mapping[str, WellLog]) -> Solution:
    """Solve the model for each hour of the logs, with the pumps and speeds that were logged."""
    speeds = [
        (logs[name].flow_m3h > 0) * np.nan_to_num(logs[name].column("speed"), nan=well["speed"])
        for name, well in keys["wells"].items()
    ]
    return Solver(network_of(FieldLayout.model_validate(keys))).solve(np.column_stack(speeds))


def _validate(site: Site, logs: Mapping[str, WellLog], end: pd.Timestamp) -> Validation:
    """Fit the model without the last weeks of the logs, and predict their steady hours."""
    cut = end - VALIDATION_SPAN
    try:
        keys = calibrate(site, _between(logs, cut - CALIBRATION_SPAN, cut))
    except PlanError:
        return Validation()
    unseen = _between(logs, cut, end)
    rows = np.all(
        [_comparable_hours(site, name, log, keys) for name, log in unseen.items()], axis=0
    )
    solution = replay(keys, unseen)
    flow_m3h = np.sum([unseen[name].flow_m3h for name in keys["wells"]], axis=0)
    rows &= flow_m3h > 0
    if rows.sum() < _MIN_VALIDATION_HOURS:
        return Validation()
    power_kw = np.column_stack([unseen[name].power_kw for name in keys["wells"]])
    is_metered = np.isfinite(power_kw) & solution.is_running
    powers = (np.where(is_metered, kw, 0).sum(axis=1)[rows] for kw in (solution.power_kw, power_kw))
    flow_error_pct = _error_pct(solution.total_flow_m3h[rows], flow_m3h[rows])
    return Validation(int(rows.sum()), flow_error_pct, _error_pct(*powers))


def _comparable_hours(site: Site, name: str, log: WellLog, keys: Keys) -> Mask:
    """Select the hours in which a well is idle, or steadily runs the pump that was modelled."""
    time = log.hours.index
    changes = [each.installed for each in site.well(name).history if each.installed >= time[0]]
    is_known = (time < min(changes, default=pd.Timestamp.max)) & (name in keys["wells"])
    has_no_log = log.hours["regime"].isna().all() and name not in keys["wells"]
    return np.asarray(log.is_in(Regime.IDLE) | (log.is_in(Regime.STEADY) & is_known) | has_no_log)


def _error_pct(predicted: Floats, logged: Floats) -> float | None:
    """Return the mean absolute error in %. An hour with no solution counts as 100 % wrong."""
    if not logged.any():
        return None
    return float(100 * np.abs(np.nan_to_num(predicted) - logged).sum() / logged.sum())


def _as_run(keys: Keys, logs: Mapping[str, WellLog]) -> pd.DataFrame:
    """Return `SiteModel.as_run`. It is empty unless all wells logged each hour of the day."""
    solution = replay(keys, logs)
    totals = {
        "logged_m3h": np.sum([logs[name].flow_m3h for name in keys["wells"]], axis=0),
        "flow_m3h": solution.total_flow_m3h,
        "power_kw": solution.total_power_kw,
    }
    hours = pd.DatetimeIndex(next(iter(logs.values())).hours.index).hour
    day = pd.DataFrame(totals, index=hours).dropna().groupby(level=0).mean()
    return day if len(day) == HOURS else day.iloc[:0]


def _well_table(layout: FieldLayout) -> Table:
    wells = layout.wells.values()
    columns = (
        Column("well", "Well", list(layout.wells)),
        Column("head_deficit_m", "Head deficit, m", [w.head_deficit_m for w in wells]),
        Column("static_depth_m", "Static depth, m", [w.static_depth_m for w in wells]),
        Column("drawdown_linear", "Drawdown, m per m³/h", [w.drawdown.linear for w in wells], 4),
        Column("valve_loss_m", "Valve, m", [w.valve.loss_m for w in wells]),
        Column("speed", "Speed", [w.speed for w in wells], 2),
        Column("drawn_down_by", "Drawn down by", [list(w.interference) for w in wells]),
    )
    return Table("calibration", "Wells as calibrated, before any change", columns)
