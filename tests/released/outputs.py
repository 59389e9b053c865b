"""Describes what users read: tables, files, JSON and DataFrames, from a real use of each."""

import csv
import json
import shutil

import duckdb
import pandas as pd
import pyarrow.parquet as pq

from program import wellwatt
from released.archive import unpack
from wellwatt.notebook import assess_log
from wellwatt.simulation import random_field, simulate

TABLES = [
    "readings",
    "traced_readings",
    "source_files",
    "corrections",
    "set_aside_input",
    "dropouts",
    "quality_flags",
    "data_quality",
    "well_indicators",
    "latest_indicators",
    "dropped_samples",
    "pump_switches",
    "well_assessments",
    "well_trends",
    "trend_lines",
    "well_findings",
    "well_notes",
    "replacement_decisions",
    "decision_history",
    "well_options",
    "planned_actions",
    "well_savings",
    "run_log",
    "alert_log",
]

_LENGTHS = ["m", "cm", "ft"]
_PRESSURES = ["bar", "kPa", "MPa", "psi", "kgf/cm2", "atm", "m of water", "cm of water", "cmH2O"]
_PRESSURES += ["кгс/см²", "кгс/см2", "атм"]
_AIR_PRESSURES = [*_PRESSURES, "hPa", "mbar", "mmHg"]
_FLOWS = ["m3/h", "m³/h", "l/s", "l/min", "m3/d", "gpm", "mgd", "cfs", "м3/ч", "м³/год", "л/с"]
_UNITS = {
    "flow": _FLOWS,
    "volume": ["m3", "l", "gal"],
    "wellhead_pressure": _PRESSURES,
    "outlet_pressure": _PRESSURES,
    "level_depth": _LENGTHS,
    "level_above_sensor": [*_LENGTHS, *_PRESSURES],
    "absolute_pressure": _AIR_PRESSURES,
    "barometric_pressure": _AIR_PRESSURES,
    "power": ["W", "kW", "hp"],
    "energy": ["Wh", "kWh", "MWh", "кВт·ч"],
    "current": ["A"],
    "voltage": ["V"],
    "frequency": ["Hz"],
}
_RUNNING_WORDS = ["1", "0", "ON", "OFF", "true", "false", "ВКЛ", "ВЫКЛ"]
_REPLACEMENT = [
    "--new-flow",
    "160",
    "--flow-loss",
    "3",
    "--energy-rise",
    "0.006",
    "--cost",
    "20000",
    "--price",
    "2.5",
    "--age",
    "12",
    "--min-flow",
    "100",
]


def rebuilt_site(release, folder):
    """Unpack a frozen site without its results, and make them anew with the installed code."""
    site = unpack(release, folder)
    shutil.rmtree(site / "out")
    # One file of the site is empty, which `ingest` reports with status 1.
    for command, status in (("ingest", 1), ("assess", 0), ("report", 0)):
        result = wellwatt(command, site)
        assert result.exit_code == status, result.output
    return site


def rows(site, sql):
    """Ask the store directly, so that Wellwatt has no chance to migrate it."""
    with duckdb.connect(site / "out/wellwatt.duckdb", read_only=True) as store:
        return store.sql(sql).to_arrow_table().to_pylist()


def tables(site):
    """Describe the columns of the documented tables and views."""
    surface = {}
    for each in rows(site, "FROM duckdb_columns() ORDER BY table_name, column_index"):
        if (table := each["table_name"]) in TABLES:
            surface[table] = {}
            surface[f"{table} > {each['column_name']}"] = {"type": each["data_type"]}
    return surface


def stored_json(site):
    """Describe the JSON in the store, which a later release must read as it was written."""
    surface = {}
    for file in rows(site, "FROM source_files ORDER BY path"):
        surface[file["path"]] = {
            key: file[key] for key in ("source_fingerprint", "source_settings")
        }
        _add_keys(surface, f"{file['path']} > bookmark", json.loads(file["bookmark"] or "null"))
    return surface


def files(site):
    """Describe the pages, the published Parquet files, the CSV files and the workbook."""
    out = site / "out"
    pages = sorted(out.glob("reports/**/*.html"))
    surface = {path.relative_to(out).as_posix(): {} for path in pages}
    for path in sorted(out.glob("tables/*.parquet")):
        columns = [f"{field.name}: {field.type}" for field in pq.read_schema(path)]
        surface[f"tables/{path.name}"] = {"columns": columns}
    manifest = json.loads(max(out.glob("tables/versions/*.json")).read_text("utf-8"))
    listed = [
        table for table, name in manifest.items() if (out / "tables/versions" / name).exists()
    ]
    surface["tables/versions/*.json"] = {"tables": listed}
    for path in sorted(out.glob("reports/csv/*.csv")):
        header = next(csv.reader(path.read_text("utf-8-sig").splitlines()))
        surface[f"reports/csv/{path.name}"] = {"columns": header}
    sheets = pd.read_excel(out / "reports/wellwatt.xlsx", None, engine="calamine", nrows=0)
    for name, sheet in list(sheets.items())[1:]:  # the first is worded for people to read
        surface[f"reports/wellwatt.xlsx > {name}"] = {"columns": list(sheet)}
    return surface


def json_results(site):
    """Describe the keys that `--format json` prints. The released sample studies must all run."""
    commands = {
        "replacement": ["replacement", *_REPLACEMENT],
        "pump-test": ["pump-test", site, "W4"],
    }
    commands |= {f"study {path.name}": ["study", path] for path in sorted(site.glob("studies/*"))}
    surface = {}
    for name, command in commands.items():
        result = wellwatt(*command, "--format", "json")
        assert result.exit_code == 0, f"{name}: {result.output}"
        _add_keys(surface, name, json.loads(result.stdout))
    return surface


def _add_keys(surface, subject, value):
    if isinstance(value, list):
        for item in value:
            _add_keys(surface, subject, item)
    elif isinstance(value, dict):
        facts = surface.setdefault(subject, {"keys": []})
        facts["keys"] = list(dict.fromkeys([*facts["keys"], *value]))
        for key, item in value.items():
            _add_keys(surface, f"{subject} > {key}", item)


def units(site):
    """Describe what is stored for a logged 1 in each documented unit of each signal."""
    site = site.with_name("units")
    site.mkdir()
    lines = ['site.timezone = "UTC"']
    for place in range(max(map(len, _UNITS.values()))):
        lines += ["[[sources]]", 'files = "log.csv"', f'well = "U{place}"', 'time = "Time"']
        for signal, spellings in _UNITS.items():
            for unit in spellings[place : place + 1]:
                lines.append(f'signals.{signal} = {{ column = "One", unit = "{unit}" }}')
        if place < len(_RUNNING_WORDS):
            lines.append(f'signals.running = {{ column = "Word {place}" }}')
    (site / "site.toml").write_text("\n".join(lines), "utf-8")
    header = ",".join(f"Word {place}" for place in range(len(_RUNNING_WORDS)))
    log = f"Time,One,{header}\n2025-01-20 10:00,1,{','.join(_RUNNING_WORDS)}\n"
    (site / "log.csv").write_text(log, "utf-8")
    result = wellwatt("ingest", site)
    assert result.exit_code == 0, result.output
    stored = {(each["well"], each["signal"]): each["value"] for each in rows(site, "FROM readings")}
    return {
        f"{signal} > {spelling}": {"stored": float(f"{stored[f'U{place}', signal]:.6g}")}
        for signal, spellings in (_UNITS | {"running": _RUNNING_WORDS}).items()
        for place, spelling in enumerate(spellings)
        if (f"U{place}", signal) in stored
    }


def data_frames():
    """Describe the columns of what the simulator and `assess_log` return."""
    simulation = simulate(random_field(seed=1, wells=1, days=7))
    (log,) = simulation.logs.values()
    found = assess_log(log, signals={"flow": ("flow", "m3/h")}, pump=None)
    frames = {
        "Simulation.logs": log,
        "Simulation.truth": simulation.truth,
        "Simulation.well_truth": simulation.well_truth,
        "WellAssessment.indicators": found.indicators,
        "WellAssessment.samples": found.samples,
    }
    return {name: {"columns": list(frame)} for name, frame in frames.items()}
