"""The tables and charts of a day of pumping stations."""

from collections.abc import Mapping
from dataclasses import astuple
from math import nan

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.planning.day import HOUR
from wellwatt.planning.result import Chart, Column, Table, Value
from wellwatt.planning.station.logs import FittedHead
from wellwatt.planning.station.model import StationStudy
from wellwatt.planning.station.parallel import OperatingRange
from wellwatt.planning.station.plant import Operation, Plant
from wellwatt.planning.study import HOURS

Plants = Mapping[str, Plant]
Days = Mapping[str, Operation]


def hours(plants: Plants, days: Days) -> Table:
    """Return the table with a row for each station and hour."""
    rows: list[tuple[Value, ...]] = []
    for name, day in days.items():
        required_m = plants[name].required.at(day.flow_m3h)
        for hour, (flow, head, power) in enumerate(
            zip(day.flow_m3h, day.head_m, day.power_kw, strict=True)
        ):
            running = [unit for unit, flows in day.unit_m3h.items() if flows[hour]]
            heads = (required_m[hour], head, head - required_m[hour])
            is_preferred = (
                day.operating_range[hour] == OperatingRange.PREFERRED if running else None
            )
            specific = power / flow if running else None
            rows.append((name, hour, running, flow, *heads, power, specific, is_preferred))
    return _table(
        "hours",
        "Hours",
        rows,
        ("station", "Station", 0),
        ("hour", "Hour", 0),
        ("running", "Running", 0),
        ("flow_m3h", "m³/h", 1),
        ("required_head_m", "Required, m", 1),
        ("head_m", "Head, m", 1),
        ("excess_head_m", "Excess, m", 1),
        ("power_kw", "kW", 1),
        ("specific_energy_kwh_m3", "kWh/m³", 4),
        ("is_preferred", "In range", 0),
    )


def pumps(study: StationStudy, plants: Plants, days: Days) -> Table:
    """Return the table with a row for each running unit and hour."""
    rows: list[tuple[Value, ...]] = []
    for name, day in days.items():
        plant = plants[name]
        for hour in range(HOURS):
            for unit, flows in day.unit_m3h.items():
                if flows[hour]:
                    installed, duty = plant.installed_pumps[unit], (flows[hour], day.head_m[hour])
                    speed, power_kw = (
                        float(installed.speed(*duty)),
                        float(installed.power_kw(*duty)),
                    )
                    rpm = speed * (study.pumps[plant.station.units[unit]].rated_rpm or nan)
                    rows.append((name, hour, unit, flows[hour], 100 * speed, rpm, power_kw))
    return _table(
        "pumps",
        "Pumps",
        rows,
        ("station", "Station", 0),
        ("hour", "Hour", 0),
        ("unit", "Unit", 0),
        ("flow_m3h", "m³/h", 1),
        ("speed_pct", "Speed, %", 1),
        ("speed_rpm", "rpm", 0),
        ("power_kw", "kW", 1),
    )


def stations(plants: Plants, days: Days, fitted: Mapping[str, FittedHead]) -> Table:
    """Return the table of each station's daily totals and required head."""
    rows: list[tuple[Value, ...]] = []
    for name, plant in plants.items():
        day, curve, fit = days[name], plant.required, fitted.get(name)
        totals = (day.flow_m3h.sum(), plant.station.daily_yield_m3, day.power_kw.sum())
        head = (curve.static_m, curve.loss_m, curve.at_flow_m3h)
        quality = (fit.hours, fit.error_m) if fit else (None, None)
        rows.append((name, *totals, plant.capacity_m3h, *head, *quality))
    return _table(
        "stations",
        "Stations",
        rows,
        ("station", "Station", 0),
        ("volume_m3", "m³", 0),
        ("daily_yield_m3", "Yield, m³", 0),
        ("energy_kwh", "kWh", 1),
        ("capacity_m3h", "At most, m³/h", 1),
        ("static_m", "Static head, m", 2),
        ("loss_m", "Loss, m", 2),
        ("at_flow_m3h", "at m³/h", 0),
        ("fitted_hours", "Hours fitted", 0),
        ("fit_error_m", "Error of fit, m", 2),
    )


def curves(study: StationStudy) -> Table:
    """Return the table of each pump's laws of head and shaft power, where it has them.

    The resistance S is for flows in m³/s, as handbooks give it.
    """
    rows: list[tuple[Value, ...]] = []
    for name, pump in study.pumps.items():
        shutoff_m, resistance = pump.parabola or (nan, nan)
        power = astuple(pump.shaft) if pump.shaft else (nan, nan, nan)
        rows.append((name, shutoff_m, resistance * 3600**2, *power))
    return _table(
        "curves",
        "Curves",
        rows,
        ("pump", "Pump", 0),
        ("shutoff_head_m", "H₀, m", 1),
        ("resistance_s2_m5", "S, s²/m⁵", 0),
        ("shutoff_kw", "A, kW", 2),
        ("shaft_factor", "B, for m³/h", 5),
        ("shaft_exponent", "α", 3),
    )


def charts(name: str, plant: Plant, day: Operation) -> list[Chart]:
    """Return the charts of one station's flow, head, power and running pumps."""

    def steps(title: str, label: str, series: Mapping[str, Floats]) -> Chart:
        columns = [Column(key, key, values) for key, values in series.items()]
        return Chart(f"{name}: {title}", HOUR, columns, label, "steps")

    heads = {"Given": day.head_m, "Required": plant.required.at(day.flow_m3h)}
    units = [Column(unit, unit, np.sign(flows)) for unit, flows in day.unit_m3h.items()]
    return [
        steps("flow", "m³/h", {"Flow": day.flow_m3h}),
        steps("head", "m", heads),
        steps("power", "kW", {"Power": day.power_kw}),
        Chart(f"{name}: pumps running", HOUR, units, "Unit", "timeline"),
    ]


def _table(
    key: str, title: str, rows: list[tuple[Value, ...]], *headings: tuple[str, str, int]
) -> Table:
    """Build a table from rows. Each heading is a column's key, label and number of decimals."""
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    return Table(
        key, title, [Column(name, label, values, n) for (name, label, n), values in columns]
    )
