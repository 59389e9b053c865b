"""Plans a day of pumping stations, hour by hour."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.planning.day import format_hours
from wellwatt.planning.result import Figure, Result
from wellwatt.planning.station import reporting
from wellwatt.planning.station.logs import FittedHead
from wellwatt.planning.station.model import StationStudy
from wellwatt.planning.station.parallel import OperatingRange
from wellwatt.planning.station.plant import Operation, Plant
from wellwatt.planning.station.sharing import GAP_PCT, Shares, cheapest_shares
from wellwatt.planning.study import PlanError

_DAYS_A_YEAR = 365
# A day's volume may pass the intake's yield by this share, which allows for the optimiser's
# rounding.
_YIELD_TOLERANCE_SHARE = 1e-5
# A fitted required head is trusted up to this multiple of the greatest logged flow. A greater flow
# gives a warning.
_MAX_EXTRAPOLATION_RATIO = 1.1


def plan_stations(
    study: StationStudy, demand_m3h: Floats, fitted: Mapping[str, FittedHead]
) -> Result:
    """Return the result of one day of the study's stations.

    `fitted` holds the required head of each station for which the study file gives none.
    """
    plants = {
        name: Plant(station, study.pumps, station.required_head or fitted[name].curve)
        for name, station in study.stations.items()
    }
    shares = _shares(list(plants.values()), demand_m3h)
    days, warnings = {}, []
    for (name, plant), flow_m3h in zip(plants.items(), shares.flow_m3h, strict=True):
        days[name] = day = plant.operate(flow_m3h)
        _check(name, plant, day)
        warnings += _warnings(name, day, fitted.get(name))
    if shares.gap_pct > GAP_PCT:
        warnings.append(
            f"The search was cut short. It may miss a saving of {shares.gap_pct:.1f} %."
        )
    used = {pump for station in study.stations.values() for pump in station.units.values()}
    if any(study.pumps[pump].motor_efficiency_pct == 100 for pump in used):
        warnings.append("Energy is at the pumps' shafts, since their motors count as 100 %.")
    energy_kwh = float(sum(day.power_kw.sum() for day in days.values()))
    return Result(
        energy_kwh,
        demand_m3h.sum(),
        study.cost_of(energy_kwh),
        tables=[
            reporting.hours(plants, days),
            reporting.pumps(study, plants, days),
            reporting.stations(plants, days, fitted),
            reporting.curves(study),
        ],
        charts=[
            chart for name in plants for chart in reporting.charts(name, plants[name], days[name])
        ],
        warnings=warnings,
    )


def with_payback(
    study: StationStudy, result: Result, first_study: StationStudy, first: Result
) -> Result:
    """Add to a variant's result the simple payback of the drives that it adds.

    payback in years = cost of the added drives/(365·daily saving)

    The saving is against the first variant, for the same volume of water.

    Parameters
    ----------
    study, result
        The variant and its result.
    first_study, first
        The first variant and its result.
    """
    price, first_price = study.drives_price, first_study.drives_price
    if price is None or first_price is None or price <= first_price:
        return result
    first_kwh = (first.specific_energy_kwh_m3 or 0.0) * result.volume_m3
    saving = study.cost_of(_DAYS_A_YEAR * (first_kwh - (result.energy_kwh or 0.0)))
    if saving is None:
        warning = "The drives' payback needs `electricity_price_per_kwh`."
        return replace(result, warnings=[*result.warnings, warning])
    outlay = price - first_price
    figures = [
        Figure("drives_cost", "Cost of the added drives", outlay, 0),
        Figure("saving_per_year", "Saving a year on the first variant", saving, 0),
        Figure("payback_years", "Payback, years", outlay / saving if saving > 0 else None),
    ]
    never = [] if saving > 0 else ["The drives save nothing, so they never pay back."]
    return replace(result, figures=figures, warnings=[*result.warnings, *never])


def _shares(plants: list[Plant], demand_m3h: Floats) -> Shares:
    stated = np.array([plant.station.share_pct or 0.0 for plant in plants])
    if stated.any():
        return Shares(np.outer(stated / stated.sum(), demand_m3h))
    return cheapest_shares(plants, demand_m3h) if len(plants) > 1 else Shares(demand_m3h[None])


def _check(name: str, plant: Plant, day: Operation) -> None:
    """Raise `PlanError` if the station cannot give an hour's flow or passes its daily yield."""
    key = ("stations", name)
    if (failed := np.flatnonzero(day.operating_range == OperatingRange.IMPOSSIBLE)).size:
        hour = failed[day.flow_m3h[failed].argmax()]
        problem, fix = _why_impossible(plant, day.flow_m3h[hour])
        others = (
            f" It also fails at {format_hours(failed[failed != hour])}." if failed.size > 1 else ""
        )
        raise PlanError(key, f"At {format_hours([hour])} {problem}{others}", fix)
    yield_m3, drawn_m3 = plant.station.daily_yield_m3, day.flow_m3h.cumsum()
    if yield_m3 is not None and drawn_m3[-1] > yield_m3 * (1 + _YIELD_TOLERANCE_SHARE):
        hour = int(np.argmax(drawn_m3 > yield_m3))
        raise PlanError(
            (*key, "daily_yield_m3"),
            f"The intake's yield runs out in the hour from {format_hours([hour])}, and the day is "
            f"{drawn_m3[-1] - yield_m3:,.1f} m³ short.",
            "Raise the yield, or give this station less of the demand.",
        )


def _why_impossible(plant: Plant, flow_m3h: float) -> tuple[str, str]:
    """Return why the station cannot give this flow, and how to fix that."""
    required_m, held_m = float(plant.required.at(flow_m3h)), plant.station.constant_head_m
    if held_m and held_m < required_m:
        return (
            f"the network needs {required_m:.1f} m, so the constant head is "
            f"{required_m - held_m:.1f} m short.",
            "Raise `constant_head_m`.",
        )
    if flow_m3h > plant.capacity_m3h:
        return (
            f"the station must give {flow_m3h:,.1f} m³/h and can give {plant.capacity_m3h:,.1f}, "
            f"which is {flow_m3h - plant.capacity_m3h:,.1f} m³/h short.",
            "Add a pump or a larger impeller, or lower the demand.",
        )
    return (
        f"no set of pumps can give {flow_m3h:,.1f} m³/h at {held_m or required_m:.1f} m: each is "
        "too weak, or has a pump shut in by its check valve or far beyond the end of its curve.",
        "Add a set to `sequence`, or a pump that suits this duty.",
    )


def _warnings(name: str, day: Operation, fitted: FittedHead | None) -> list[str]:
    warnings = [
        f'"{name}" runs a pump outside its {limit} range at {format_hours(hours)}.'
        for operating_range, limit in (
            (OperatingRange.ALLOWABLE, "preferred"),
            (OperatingRange.OUTSIDE, "allowable"),
        )
        if (hours := np.flatnonzero(day.operating_range == operating_range)).size
    ]
    if fitted and day.flow_m3h.max() > _MAX_EXTRAPOLATION_RATIO * fitted.curve.at_flow_m3h:
        warnings.append(
            f'The required head of "{name}" is extrapolated beyond '
            f"{fitted.curve.at_flow_m3h:,.0f} m³/h, the most in its logs."
        )
    return warnings
