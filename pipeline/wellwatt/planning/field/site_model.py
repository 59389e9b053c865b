"""A site's calibrated model, how well it predicts, and what the operators really ran."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.planning.field.calibration import CALIBRATION_SPAN, Keys, WellLog, ageing, calibrate
from wellwatt.planning.field.model import FieldLayout
from wellwatt.planning.field.network import network_of
from wellwatt.planning.result import Column, Figure, Result, Table
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.site.model import Site

VALIDATION_SPAN = pd.Timedelta(weeks=2)
_LEAST_TEST_HOURS = 24
_POOR_ERROR_PCT = 5.0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Trial:
    """Mean hourly errors of the field's totals. Power counts the metered pumps only."""

    hours: int = 0
    flow_error_pct: float | None = None
    power_error_pct: float | None = None


@dataclass(frozen=True)
class SiteModel:
    """`as_run` is the last weeks' mean by hour of day: logged flow, and the model's totals."""

    keys: Keys
    trial: Trial
    as_run: pd.DataFrame
    warnings: list[str]

    @classmethod
    def fit(cls, site: Site, logs: Mapping[str, WellLog], trends: pd.DataFrame) -> "SiteModel":
        """The logs' hours span FITTED + UNSEEN."""
        end = next(iter(logs.values())).hours.index[-1] + pd.Timedelta(hours=1)
        keys = calibrate(site, _between(logs, end - CALIBRATION_SPAN, end))
        measured = trends.dropna(subset="flow_loss_m3h_per_month")
        for trend in measured[measured["well"].isin(keys["wells"])].to_dict("records"):
            keys["wells"][trend["well"]]["ageing"] = ageing(trend, logs[trend["well"]].latest)
        trial = _trial(site, logs, end)
        warnings = [
            f'Well "{name}" logged no running in the last {CALIBRATION_SPAN.days} days, and is '
            "left out."
            for name in logs
            if name not in keys["wells"]
        ]
        if trial.flow_error_pct is None:
            warnings.append("The model is untested: too few weeks of the present pumps are logged.")
        elif max(trial.flow_error_pct, trial.power_error_pct or 0) > _POOR_ERROR_PCT:
            warnings.append(
                f"The model errs by over {_POOR_ERROR_PCT:g} % on weeks it did not see."
            )
        return cls(keys, trial, _as_run(keys, _between(logs, end - VALIDATION_SPAN, end)), warnings)

    @property
    def demand_m3h(self) -> list[float]:
        """By the model, since a field that never rests may log a little more than that gives."""
        return list((1 - _ROUNDING) * self.as_run["flow_m3h"])

    def with_new_pumps(self, wells: Collection[str]) -> Keys:
        """The keys, without what was fitted to the pumps that these wells had."""
        as_new = {"head_deficit_m": 0.0, "power_over_curve_pct": 0.0}
        fitted = self.keys["wells"]
        renewed = {name: fitted[name] | as_new for name in wells if name in fitted}
        return self.keys | {"wells": fitted | renewed}

    def with_calibration(self, result: Result) -> Result:
        """The result, with what it rests on."""
        trial = self.trial
        figures = [
            Figure("calibration_hours", "Unseen hours tested", trial.hours, 0),
            Figure("calibration_flow_error_pct", "Error of flow, %", trial.flow_error_pct),
            Figure("calibration_power_error_pct", "Error of power, %", trial.power_error_pct),
        ]
        return replace(
            result,
            figures=[*result.figures, *figures],
            tables=[*result.tables, _well_table(FieldLayout.model_validate(self.keys))],
            warnings=[*result.warnings, *self.warnings],
        )

    def with_saving(self, result: Result, price: Floats | None) -> Result:
        """A day's result, with its saving for each m³. Both sides are the model's figures."""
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
    """The model, with its pumps run as the logs show in each hour."""
    speeds = [
        (logs[name].flow_m3h > 0) * np.nan_to_num(logs[name].column("speed"), nan=well["speed"])
        for name, well in keys["wells"].items()
    ]
    return Solver(network_of(FieldLayout.model_validate(keys))).solve(np.column_stack(speeds))


def _trial(site: Site, logs: Mapping[str, WellLog], end: pd.Timestamp) -> Trial:
    """Fit as if the logs ended earlier, and predict the steady hours since."""
    cut = end - VALIDATION_SPAN
    try:
        keys = calibrate(site, _between(logs, cut - CALIBRATION_SPAN, cut))
    except PlanError:
        return Trial()
    unseen = _between(logs, cut, end)
    rows = np.all([_is_fair(site, name, log, keys) for name, log in unseen.items()], axis=0)
    solution = replay(keys, unseen)
    flow_m3h = np.sum([unseen[name].flow_m3h for name in keys["wells"]], axis=0)
    rows &= flow_m3h > 0
    if rows.sum() < _LEAST_TEST_HOURS:
        return Trial()
    power_kw = np.column_stack([unseen[name].power_kw for name in keys["wells"]])
    is_metered = np.isfinite(power_kw) & solution.is_running
    powers = (np.where(is_metered, kw, 0).sum(axis=1)[rows] for kw in (solution.power_kw, power_kw))
    flow_error_pct = _error_pct(solution.total_flow_m3h[rows], flow_m3h[rows])
    return Trial(int(rows.sum()), flow_error_pct, _error_pct(*powers))


def _is_fair(site: Site, name: str, log: WellLog, keys: Keys) -> Mask:
    """The hours in which a well stands, or steadily runs the pump that the model knows."""
    time = log.hours.index
    changes = [each.installed for each in site.well(name).history if each.installed >= time[0]]
    is_known = (time < min(changes, default=pd.Timestamp.max)) & (name in keys["wells"])
    is_silent = log.hours["regime"].isna().all() and name not in keys["wells"]
    return np.asarray(log.is_in("idle") | (log.is_in("steady") & is_known) | is_silent)


def _error_pct(predicted: Floats, logged: Floats) -> float | None:
    """An hour that the model cannot solve counts as wholly wrong."""
    if not logged.any():
        return None
    return float(100 * np.abs(np.nan_to_num(predicted) - logged).sum() / logged.sum())


def _as_run(keys: Keys, logs: Mapping[str, WellLog]) -> pd.DataFrame:
    """Empty unless every hour of the day has been logged for all the wells at once."""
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
