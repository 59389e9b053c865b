"""Writes a well's log as CSV files, in the forms that SCADA systems export."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wellwatt.simulation.specs import SimulatedWell

# Each unit's size in the signal's stored unit, and the decimals written.
_UNITS = {
    "m3/h": (1.0, 2),
    "l/s": (3.6, 2),
    "m3": (1.0, 2),
    "kPa": (1.0, 1),
    "bar": (100.0, 3),
    "MPa": (1000.0, 4),
    "m": (1.0, 2),
    "kW": (1.0, 2),
    "kWh": (1.0, 2),
    "A": (1.0, 1),
    "V": (1.0, 0),
    "Hz": (1.0, 2),
    "°C": (1.0, 2),
    "": (1.0, 0),
}


@dataclass(frozen=True)
class CsvStyle:
    """The format of one well's files. Flow is in m3/h or l/s, and pressure in kPa, bar or MPa."""

    separator: str = ","
    decimal: str = "."
    time_format: str = "%Y-%m-%d %H:%M"
    flow_unit: str = "m3/h"
    pressure_unit: str = "kPa"

    def column(self, signal: str) -> tuple[str, str]:
        """Return the heading and the unit of a signal's column."""
        return {
            "flow": ("Flow", self.flow_unit),
            "volume": ("Volume", "m3"),
            "wellhead_pressure": ("Wellhead pressure", self.pressure_unit),
            "outlet_pressure": ("Outlet pressure", self.pressure_unit),
            "level_depth": ("Depth to water", "m"),
            "level_above_sensor": ("Water above sensor", "m"),
            "power": ("Power", "kW"),
            "energy": ("Energy", "kWh"),
            "current": ("Current", "A"),
            "voltage": ("Voltage", "V"),
            "frequency": ("Frequency", "Hz"),
            "running": ("Running", ""),
            "static_depth": ("Observation well", "m"),
            "water_temperature": ("Water temperature", "°C"),
        }[signal]


@dataclass(frozen=True)
class Export:
    """One file of one well. `path` is relative to the site folder."""

    well: str
    path: str
    signals: tuple[str, ...]
    style: CsvStyle


def plan_exports(well: SimulatedWell, style: CsvStyle) -> list[Export]:
    """Return a well's files. Power gets its own file if it is sampled at different times."""
    signals, stem = well.logged_signals, f"telemetry/{well.name}"
    others = tuple(signal for signal in signals if signal != "power")
    if not well.instruments.power_delay_minutes or others in (signals, ()):
        return [Export(well.name, f"{stem}.csv", signals, style)]
    return [
        Export(well.name, f"{stem}.csv", others, style),
        Export(well.name, f"{stem}_power.csv", ("power",), style),
    ]


def write_export(export: Export, log: pd.DataFrame, timezone: str, folder: Path) -> None:
    """Write the file, with timestamps in local time and without a time zone."""
    style = export.style
    rows = log[list(export.signals)].dropna(how="all")
    local = pd.DatetimeIndex(rows.index).tz_localize("UTC").tz_convert(timezone).tz_localize(None)
    table = pd.DataFrame({"Time": local.strftime(style.time_format)})
    for signal in export.signals:
        heading, unit = style.column(signal)
        size, decimals = _UNITS[unit]
        # Adding zero turns a rounded -0.0 into 0.0.
        values = (rows[signal].to_numpy() / size).round(decimals) + 0.0
        table[heading] = values if decimals else values.astype(int)
    table.to_csv(
        folder / export.path,
        sep=style.separator,
        decimal=style.decimal,
        index=False,
        lineterminator="\n",
    )
