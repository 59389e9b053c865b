"""Writes a simulation as a site folder: site.toml and the logs that it names."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from datetime import timedelta
from pathlib import Path

from wellwatt.simulation.condition import pump_history
from wellwatt.simulation.exports import CsvStyle, Export, plan_exports, write_export
from wellwatt.simulation.pumps import RATED_FREQUENCY_HZ, Pump
from wellwatt.simulation.run import Simulation
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.timeline import MINUTES_PER_DAY, MINUTES_PER_MONTH

# Comments for the site file. Each is written beside the first line that has its key or its text.
_HINTS = {
    "timezone": "of the timestamps in the logs, and of reporting weeks",
    "currency": "optional, as is the price: without them, no money figures",
    "regeneration_cost": "optional: an option with no cost gets no payback",
    "power_kw": "electrical input",
    "preferred_range_m3h": "the maker's high-efficiency range",
    "price": "of a new pump",
    "gauge_height_m": "wellhead gauge above the pump-house floor",
    "static_depth_m": "below the floor; used where the logs show no rested level",
    "level_sensor_depth_m": "turns the water above the sensor into a depth",
    "drawdown": "m against m3/h; used where no level is logged",
    "installed": "each installation holds until the next",
    "labour_cost": "pulling, fitting, commissioning",
    "salvage_value": "of the pump that comes out",
    'kind = "regeneration"': "the screen was cleaned",
    "files": "relative to this file; may hold a * pattern",
    "signals.wellhead_pressure": "before the valve",
    "signals.outlet_pressure": "after the valve",
}


def write_site(
    simulation: Simulation, folder: Path | str, styles: Mapping[str, CsvStyle] | None = None
) -> None:
    """Write site.toml and telemetry/*.csv. `styles` maps a well's name to its files' format.

    The site file holds what a utility would know, which is catalogue curves and recorded events. It
    does not hold the planted faults.
    """
    folder, field = Path(folder), simulation.field
    exports = [
        export
        for well in field.wells
        for export in plan_exports(well, (styles or {}).get(well.name, CsvStyle()))
    ]
    (folder / "telemetry").mkdir(parents=True, exist_ok=True)
    (folder / "site.toml").write_text(_site_toml(field, exports), encoding="utf-8", newline="\n")
    for export in exports:
        write_export(export, simulation.logs[export.well], field.timezone, folder)


def _site_toml(field: Field, exports: list[Export]) -> str:
    installed = [each.recorded_pump for well in field.wells for each in pump_history(field, well)]
    pumps = list(dict.fromkeys([*installed, *field.spare_pumps]))
    if len({pump.name for pump in pumps}) < len(pumps):
        raise ValueError("two different pumps share a name")
    lines = [
        "# A synthetic site: its wells, pumps, prices and logs come from Wellwatt's simulator.",
        "",
        "[site]",
        f"name = {_text(field.name)}",
        f"timezone = {_text(field.timezone)}",
        f"currency = {_text(field.currency)}",
        f"electricity_price_per_kwh = {field.electricity_price_per_kwh}",
        "",
        "[economics]",
        f"regeneration_cost = {field.regeneration_cost:g}",
        *_heading("Pumps: catalogue or bench-test points at rated speed"),
    ]
    for pump in pumps:
        lines += _pump_lines(pump, is_spare=pump not in installed)
    is_shared = all(well.own_collector is None for well in field.wells)
    lines += _heading("Wells: all on one collector" if is_shared else "Wells")
    for well in field.wells:
        lines += _well_lines(field, well)
    lines += _heading("Sources: the separator, decimal mark and encoding are found from each file")
    for export in exports:
        lines += _source_lines(field, export)
    return "\n".join(_with_hints(lines)) + "\n"


def _pump_lines(pump: Pump, *, is_spare: bool) -> list[str]:
    flows_m3h = pump.catalogue_flows_m3h
    return [
        "",
        *(["# In no well: a candidate for a replacement."] if is_spare else []),
        f"[pumps.{_key(pump.name)}]",
        f"flow_m3h = {_numbers(flows_m3h)}",
        f"head_m = {_numbers(pump.head_m(flows_m3h))}",
        f"power_kw = {_numbers(pump.power_kw(flows_m3h))}",
        f"preferred_range_m3h = {_numbers(pump.preferred_range_m3h)}",
        f"rated_frequency_hz = {RATED_FREQUENCY_HZ:g}",
        f"price = {pump.price:g}",
    ]


def _well_lines(field: Field, well: SimulatedWell) -> list[str]:
    key, aquifer = f"wells.{_key(well.name)}", well.aquifer
    lines = [
        "",
        *textwrap.wrap(well.story, 96, initial_indent="# ", subsequent_indent="# "),
        f"[{key}]",
        f"gauge_height_m = {well.gauge_height_m:g}",
        f"static_depth_m = {aquifer.static_depth_m:g}",
        *_equipment_lines(well),
    ]
    if "level_above_sensor" in well.logged_signals:
        lines.append(f"level_sensor_depth_m = {well.level_sensor_depth_m:g}")
    elif "level_depth" not in well.logged_signals:
        linear, quadratic = 1 / aquifer.specific_capacity_m2h, aquifer.jacob_coefficient
        if aquifer.saturated_thickness_m is not None:
            quadratic += linear**2 / (2 * aquifer.saturated_thickness_m)  # Dupuit, to second order
        lines.append(f"drawdown = {{ linear = {linear:.5g}, quadratic = {quadratic:.5g} }}")
    for installation in pump_history(field, well):
        if installation.is_recorded:
            lines += [
                "",
                f"[[{key}.installations]]",
                f"pump = {_text(installation.recorded_pump.name)}",
                f"installed = {installation.installed}",
                f"labour_cost = {well.labour_cost:g}",
                f"salvage_value = {well.salvage_value:g}",
            ]
    for event in well.regenerations:
        if event.is_recorded:
            lines += ["", f"[[{key}.events]]", f"date = {event.day}", 'kind = "regeneration"']
    for change in well.faults.sensor_errors:
        if change.is_recorded:
            days = change.error.start_month * MINUTES_PER_MONTH / MINUTES_PER_DAY
            lines += [
                "",
                f"[[{key}.events]]",
                f"date = {field.start + timedelta(days=int(days))}",
                'kind = "sensor_changed"',
                f"signal = {_text(change.signal)}",
            ]
    return lines


def _equipment_lines(well: SimulatedWell) -> list[str]:
    riser, lines = well.riser, []
    if riser.is_stated:
        lines.append(
            f"riser = {{ length_m = {riser.length_m:g}, diameter_mm = {riser.diameter_mm:g}, "
            f"roughness_mm = {riser.roughness_mm:g}, fittings_k = {riser.fittings_k:g} }}"
        )
    if well.intake_depth_m not in (None, riser.length_m):
        lines.append(f"intake_depth_m = {well.intake_depth_m:g}")
    if well.drive and well.drive.is_stated:
        lines.append("has_drive = true")
    if well.own_collector:
        lines.append(f"collector = {_text(well.name)}")
    return lines


def _source_lines(field: Field, export: Export) -> list[str]:
    lines = [
        "",
        "[[sources]]",
        f"files = {_text(export.path)}",
        f"well = {_text(export.well)}",
        'time = "Time"',
    ]
    if any(well.name == export.well and well.instruments.logs_means for well in field.wells):
        lines += ['stamped_at = "start"', f"interval_minutes = {field.interval_minutes}"]
    for signal in export.signals:
        heading, unit = export.style.column(signal)
        unit_entry = f", unit = {_text(unit)}" if unit else ""
        lines.append(f"signals.{signal} = {{ column = {_text(heading)}{unit_entry} }}")
    return lines


def _with_hints(lines: list[str]) -> Iterable[str]:
    unused = dict(_HINTS)
    for line in lines:
        hint = unused.pop(line.partition(" = ")[0], None) or unused.pop(line, None)
        yield f"{line:<34}  # {hint}" if hint else line


def _heading(title: str) -> list[str]:
    return ["", "", f"# --- {title} ".ljust(96, "-")]


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _numbers(values: Iterable[float]) -> str:
    return "[" + ", ".join(f"{round(value, 2):g}" for value in values) + "]"
