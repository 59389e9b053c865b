"""A field's model fitted to its logs, as the keys of a study file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.planning.study import PlanError
from wellwatt.site.model import Site

Keys = dict[str, Any]

CALIBRATION_SPAN = pd.Timedelta(weeks=4)
_AS_FOUND = pd.Timedelta(weeks=1)
_LEAST_HOURS = 12
_NEARBY = pd.Timedelta(hours=7)
_LEAST_SWING = 0.01  # of the squared total flow
_LEAST_INTERFERENCE_M = 0.1
_SETTLING_HOURS = 2
_SPIKE_M = 1.0
_LEAST_T_VALUE = 4.0  # high, since hours are not independent and many pairs are tried
_UNTRUSTED_POWER = {"implausible_efficiency", "implausible_power"}


@dataclass(frozen=True)
class WellLog:
    """A well's classified samples at each full hour, and its rows of `well_indicators`.

    All wells share the hours, with NaN where one has no sample.
    """

    hours: pd.DataFrame
    periods: pd.DataFrame

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "WellLog":
        hours = self.hours[(self.hours.index >= start) & (self.hours.index < end)]
        return WellLog(hours, self.periods[self.periods["period_start"] < end])

    def column(self, name: str) -> Floats:
        return self.hours[name].to_numpy(dtype=float)

    def is_in(self, regime: str) -> Mask:
        return (self.hours["regime"] == regime).to_numpy()

    @cached_property
    def flow_m3h(self) -> Floats:
        return np.where(self.is_in("idle"), 0.0, self.column("flow_m3h"))

    @cached_property
    def latest(self) -> "pd.Series[Any]":
        """The last period that has typical values, if any has."""
        judged = self.periods[self.periods["typical_samples"] > 0]
        return (judged if len(judged) else self.periods).iloc[-1]

    @property
    def power_kw(self) -> Floats:
        """NaN where none is logged, or the assessment does not believe it."""
        is_trusted = _UNTRUSTED_POWER.isdisjoint(self.latest["flags"])
        return np.where(is_trusted, self.column("power_kw"), np.nan)


def calibrate(site: Site, logs: Mapping[str, WellLog]) -> Keys:
    """The wells that ran in these logs, each as it was in its last week, and their collectors."""
    ran = {name: log for name, log in logs.items() if (log.flow_m3h > 0).any()}
    if not ran:
        raise PlanError(("site",), "No pump ran in the last weeks of the logs.", "Ingest more.")
    wells = {name: _well(site, name, ran) for name in ran}
    keys: Keys = {"wells": wells, "pipes": {}, "outlets": {}}
    keys["pumps"] = {name: pump.model_dump() for name, pump in site.pumps.items()}
    for collector in dict.fromkeys(site.well(name).collector for name in ran):
        members = {name: ran[name] for name in ran if site.well(name).collector == collector}
        loss, heads_m = _collector(site, members)
        node, outlet, main = (f"{collector} {x}".strip() for x in ("collector", "outlet", "main"))
        outlet_m = float(np.mean(list(heads_m.values())))
        keys["outlets"][outlet] = {"head_m": outlet_m}
        keys["pipes"][main] = {"between": [node, outlet], **loss}
        for name, head_m in heads_m.items():
            # Logs cannot tell a floor that lies lower from a branch that loses more.
            wells[name]["elevation_m"] = outlet_m - head_m
            keys["pipes"][f"{name} branch"] = {"between": [name, node]}
    return keys


def _well(site: Site, name: str, logs: Mapping[str, WellLog]) -> Keys:
    log, settings = logs[name], site.well(name)
    rows = _as_found_rows(site, name, log)
    curve = site.pumps[log.latest["pump"]].curve
    flow_m3h, speed, head_m, pressure_kpa, outlet_kpa = (
        log.column(column)[rows]
        for column in ("flow_m3h", "speed", "head_m", "pressure_kpa", "outlet_kpa")
    )
    law = Drawdown(
        log.latest["drawdown_linear"],
        log.latest["drawdown_well_loss"],
        log.latest["drawdown_exponent"],
        settings.saturated_thickness_m or inf,
    )
    others_m3h = {other: logs[other].flow_m3h for other in logs if other != name}
    law, interference = fit_interference(log, law, others_m3h)
    depth_m = head_m - settings.wellhead.head_m(flow_m3h, 0.0, pressure_kpa)
    for other, coefficient in interference.items():
        depth_m -= coefficient * others_m3h[other][rows]
    valve_m = max(_mean(pressure_kpa - outlet_kpa, otherwise=0) / KPA_PER_M, 0.0)
    power_ratio = _mean(log.power_kw[rows] / curve.power_kw(flow_m3h, speed), otherwise=1)
    return {
        "pumps": [log.latest["pump"]],
        "static_depth_m": _mean(depth_m - law.at(flow_m3h)),
        "drawdown": {"linear": law.linear, "quadratic": law.well_loss, "exponent": law.exponent},
        "saturated_thickness_m": settings.saturated_thickness_m,
        "interference": interference,
        "riser": settings.riser.model_dump() if settings.riser else {},
        "valve": {"loss_m": valve_m, "at_flow_m3h": _mean(flow_m3h**2) ** 0.5},
        "speed": _mean(speed),
        "head_deficit_m": _mean((curve.head_m(flow_m3h, speed) - head_m) / speed**2),
        "power_over_curve_pct": 100 * (power_ratio - 1),
    }


def _as_found_rows(site: Site, name: str, log: WellLog) -> Mask:
    """The steady hours of the present pump's last week of work."""
    time = log.hours.index
    installed = [each.installed for each in site.well(name).history if each.installed <= time[-1]]
    rows = log.is_in("steady") & (time >= max(installed, default=time[0]))
    if rows.sum() < _LEAST_HOURS:
        lack, fix = f"{_LEAST_HOURS} steady hours of its present pump", "Let it run, and ingest."
    elif log.latest["pump"] not in site.pumps:
        lack, fix = "a pump curve", "Record its installation in the site file."
    elif not site.pumps[log.latest["pump"]].curve.has_power:
        lack, fix = "a power curve", "Add `power_kw` to its pump in the site file."
    elif pd.isna(log.latest["drawdown_linear"]):
        lack, fix = "a drawdown", "Give its `static_depth_m` and `drawdown` in the site file."
    elif (rows := rows & np.isfinite(log.column("head_m"))).sum() < _LEAST_HOURS:
        lack, fix = "a logged pressure and level", "See its flags in the report."
    else:
        since = min(time[rows][-1] - _AS_FOUND, time[rows][-_LEAST_HOURS])
        return np.asarray(rows & (time >= since))
    raise PlanError(("site",), f'Well "{name}" ran, but cannot be modelled without {lack}.', fix)


def fit_interference(
    log: WellLog, law: Drawdown, others_m3h: Mapping[str, Floats]
) -> tuple[Drawdown, dict[str, float]]:
    """How the level follows other wells' flows within each day, where that is clear and material.

    Only a well that both runs and rests shows its effect. The well's own law was fitted without
    the others, so it is rescaled with them.
    """
    own_m = law.at(log.flow_m3h)
    rest_m = log.column("depth_m") - own_m
    causes = np.column_stack([own_m, *others_m3h.values()])
    rows = _settled_rows(log, np.where(np.isfinite(causes).all(axis=1), rest_m, np.nan))
    table = pd.DataFrame(np.column_stack([rest_m, causes])[rows])
    days = pd.DatetimeIndex(log.hours.index[rows]).normalize()
    swings = (table - table.groupby(days).transform("mean")).to_numpy()
    freedom = rows.sum() - days.nunique() - causes.shape[1]
    largest = causes[rows].max(axis=0, initial=0)

    running_hours = (causes[rows] > 0).sum(axis=0)
    is_switched = np.minimum(running_hours, rows.sum() - running_hours) >= _LEAST_HOURS
    own, kept = [0] if is_switched[0] else [], (1 + np.flatnonzero(is_switched[1:])).tolist()
    while kept and freedom >= _LEAST_HOURS:
        x, y = swings[:, 1:][:, kept + own], swings[:, 0]
        inverse = np.linalg.pinv(x.T @ x)
        slopes = inverse @ x.T @ y
        errors = np.sqrt(np.diag(inverse) * np.sum((y - x @ slopes) ** 2) / freedom)
        least = np.maximum(
            _LEAST_T_VALUE * errors[: len(kept)], _LEAST_INTERFERENCE_M / largest[kept]
        )
        strength = slopes[: len(kept)] / least
        if strength.min() >= 1:
            scale, names = max(1 + slopes[len(kept) :].sum(), 0.0), ["", *others_m3h]
            rescaled = replace(law, linear=scale * law.linear, well_loss=scale * law.well_loss)
            return rescaled, {names[index]: float(slopes[at]) for at, index in enumerate(kept)}
        kept.pop(int(strength.argmin()))
    return law, {}


def _settled_rows(log: WellLog, level_m: Floats) -> Mask:
    """The hours whose level is known, is no spike, and has settled since a start or stop."""
    is_idle = log.is_in("idle")
    is_same = pd.Series(is_idle).rolling(_SETTLING_HOURS + 1).mean().to_numpy() == is_idle
    rows: Mask = (is_idle | log.is_in("steady")) & is_same & np.isfinite(level_m)
    known_m = pd.Series(level_m[rows])
    rows[rows] = (known_m - known_m.rolling(3, center=True).median()).abs() < _SPIKE_M
    return rows


def _collector(site: Site, logs: Mapping[str, WellLog]) -> tuple[Keys, dict[str, float]]:
    """One loss at the total flow, and the head at no flow as each well's gauge sees it.

    A loading filter raises the pressure and lowers the flow, which hides part of the loss. So the
    loss comes only from what the switching of pumps explains, over a few hours at a time.
    """
    flows_m3h = np.array([log.flow_m3h for log in logs.values()])
    usual_m3h = [_mean(flow[flow > 0]) for flow in flows_m3h]
    totals = {"flow": flows_m3h.sum(axis=0) ** 2, "switched": (usual_m3h @ (flows_m3h > 0)) ** 2}
    seen = {}
    for name, log in logs.items():
        has_outlet = np.isfinite(log.column("outlet_kpa")[_as_found_rows(site, name, log)]).any()
        pressure_kpa = log.column("outlet_kpa" if has_outlet else "pressure_kpa")
        head_m = site.well(name).gauge_height_m + pressure_kpa / KPA_PER_M
        table = pd.DataFrame(totals | {"head_m": head_m}, log.hours.index)
        seen[name] = table[log.is_in("steady")].dropna()
        if len(seen[name]) < _LEAST_HOURS:
            raise PlanError(
                ("site",),
                f'Too few hours hold both the pressure of "{name}" and all its neighbours\' flows.',
                "Ingest the missing logs.",
            )
    swings = pd.concat(rows - rows.rolling(_NEARBY, center=True).mean() for rows in seen.values())
    usual = float(pd.concat(seen.values())["flow"].mean())
    resistance = 0.0  # a well alone always works at the one flow
    if len(logs) > 1:
        if swings["switched"].std() < _LEAST_SWING * usual:
            raise PlanError(
                ("site",),
                "The pumps were hardly switched, so the collector's resistance cannot be fitted.",
                "Run other sets of pumps for some days, or describe the field by hand.",
            )
        explained = swings.cov()["switched"]
        resistance = max(float(explained["head_m"] / explained["flow"]), 0.0)
    heads_m = {name: (x["head_m"] - resistance * x["flow"]).mean() for name, x in seen.items()}
    return {"loss_m": resistance * usual, "at_flow_m3h": usual**0.5}, heads_m


def ageing(trend: Mapping[Any, Any], latest: "pd.Series[Any]") -> Keys:
    """A row of `well_trends` as a well's `ageing`. Only a clear worsening is carried forward."""

    def rate(column: str) -> float:
        return float(trend[column]) if pd.notna(low := trend[f"{column}_low"]) and low > 0 else 0.0

    capacity_share = rate("capacity_loss_m2h_per_month") / latest["specific_capacity_m2h"]
    return {
        "head_loss_m_per_month": rate("head_loss_m_per_month"),
        "capacity_loss_pct_per_month": 100 * float(np.nan_to_num(capacity_share)),
        "level_fall_m_per_month": rate("level_fall_m_per_month"),
        "pipe_loss_per_month": {
            "loss_m": rate("pipe_loss_rise_m_per_month"),
            "at_flow_m3h": latest["flow_m3h"],
        },
    }


def _mean(values: Floats, otherwise: float = np.nan) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else otherwise
