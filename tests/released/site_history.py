"""Takes a synthetic site through four runs, so that it holds every kind of stored record.

| Well | Is there for |
|---|---|
| W1 | A log that grows, with a row that is set aside and a word in place of a value |
| W2 | A worn pump, a log that is gone, a correction and a file that cannot be read |
| W3 | A historian with a watermark |
| W4 | A pump test, and sources that use the less common keys |
"""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import duckdb
import numpy as np
import pandas as pd

from program import wellwatt
from receivers import mail_server, webhook
from released.unattended import MAILBOXES, run
from wellwatt.simulation import Faults, Instruments, random_field, simulate, write_site

# The logs start on 6 January. Six weeks are too few for a decision, and 21 are enough.
FIRST_END, SECOND_END = "2025-02-16", "2025-06-01"

_COLUMNS = """\
time = "Time"
signals.flow = { column = "flow", unit = "m3/h" }
signals.wellhead_pressure = { column = "wellhead_pressure", unit = "kPa" }
signals.outlet_pressure = { column = "outlet_pressure", unit = "kPa" }
signals.level_depth = { column = "level_depth", unit = "m" }
signals.power = { column = "power", unit = "kW" }
"""
_SETTINGS = f"""
[alerts]
receivers_env = ["WELLWATT_HOOK", "WELLWATT_MAIL"]
silent_hours = 6

[wells.W3]
collector = "south"

[wells.W4]
collector = "test bench"
installations = [{{ pump = "Tested", installed = 2024-01-01 }}]

[pumps.Tested]
flow_m3h = [20, 40, 60, 80]
head_m = [98, 92, 82, 68]
power_kw = [16, 19, 22, 25]

[[sources]]
files = "logs/growing.csv"
well = "W1"
{_COLUMNS}
[[sources]]
files = "logs/{{well}}_*.csv"
{_COLUMNS}
[[sources]]
database = "sqlite:///historian.db"
query = "SELECT * FROM history"
look_back_hours = 2
time = "stamp"
tag_column = "tag"
value_column = "value"
quality_column = "quality"
good_quality = [192]
signals.flow = {{ tag = "{{well}}.Flow", unit = "l/s" }}

[[sources]]
files = "logs/pump-test.zip"
member = "{{well}}.csv"
{_COLUMNS}
[[sources]]
files = "logs/loop.txt"
well_column = "Скважина"
time = ["Дата", "Время"]
time_format = "%d.%m.%Y %H:%M"
timezone = "UTC+3"
clock_offset_seconds = -90
stamped_at = "end"
interval_minutes = 10
header_row = 2
encoding = "cp1251"
separator = ";"
decimal = ","
signals.voltage = {{ column = "Напряжение", scale = 10, offset = 1, quality_column = "Код" }}
signals.current = {{ column = "Ток", range_4_20_ma = [0, 100] }}

[[sources]]
files = "logs/switches.xlsx"
sheet = "Motor"
well = "W4"
time = 1
date = 2025-01-09
on_change = true
max_hold_hours = 2
signals.running = {{ column = 2 }}
"""
_CALIBRATED_STUDY = """\
kind = "well-field"
site = ".."

[schedule]
reservoir = { max_m3 = 1500 }
"""


def make_site(folder, prefect_home):
    """Write `site` and `later` into the folder."""
    site, later = folder / "site", folder / "later"
    logs = _describe_site(site)
    later.mkdir()
    growing, worn = site / "logs/growing.csv", logs["W2"]
    with webhook() as hook, mail_server() as mail:

        def run_expecting(status):
            result = run(site, prefect_home, hook, mail)
            assert result.returncode == status, result.stderr

        # Every receiver takes the first alerts.
        _save(growing, _with_faults(_csv(logs["W1"][:FIRST_END], "%d/%m/%Y %H:%M")), day=1)
        _save(site / "logs/W2_winter.csv", _csv(worn[:FIRST_END]), day=1)
        _save(site / "logs/W2_empty.csv", b"", day=1)
        _write_small_logs(site)
        run_expecting(1)

        # From now on the webhook is down, and the second mailbox refuses.
        hook.status, mail.unknown = 503, [MAILBOXES[1].encode()]
        (site / "logs/W2_winter.csv").unlink()
        spring = _between(logs["W1"], FIRST_END, SECOND_END)
        _save(growing, growing.read_bytes() + _csv(spring, "%d/%m/%Y %H:%M", False), day=2)
        _save(site / "logs/W2_spring.csv", _csv(_between(worn, FIRST_END, SECOND_END)), day=2)
        run_expecting(1)

        corrected = worn[worn["flow"] > 10].loc["2025-03-03":].head(3)
        _save(site / "logs/W2_corrected.csv", _csv(corrected + 0.25), day=3)
        run_expecting(1)

        # A reader keeps this run out of the store, so the run and its alert stay in the journal.
        with duckdb.connect(site / "out/wellwatt.duckdb", read_only=True):
            run_expecting(2)

    # No day of these rows is over 12, so only the bookmark knows that the day comes first.
    june = _between(logs["W1"], SECOND_END, None)
    _save(later / "growing.csv", _csv(june, "%d/%m/%Y %H:%M", False), day=4)
    _save(later / "W2_summer.csv", _csv(_between(worn, SECOND_END, None)), day=4)
    for leftover in [site / "out/prefect.log", *site.glob("out/*.lock")]:
        leftover.unlink()


def _describe_site(site):
    """Write the site file and the studies, and return the logs of W1 and W2."""
    field = random_field(seed=3, wells=2, days=154)
    sound, worn = (replace(well, instruments=Instruments()) for well in field.wells)
    worn = replace(worn, faults=Faults(wear_m_per_month=1.3), pump_age_days=200)
    simulation = simulate(replace(field, wells=(sound, worn)))
    write_site(simulation, site)
    shutil.rmtree(site / "telemetry")
    (site / "logs").mkdir()
    pumps_and_wells = (site / "site.toml").read_text("utf-8").partition("[[sources]]")[0]
    (site / "site.toml").write_text(pumps_and_wells + _SETTINGS, "utf-8")

    sample = site.with_name("sample")
    assert wellwatt("init", sample, "--example").exit_code == 0
    (sample / "studies/sample-site.toml").unlink()  # it needs the whole sample to be assessed
    (sample / "studies").rename(site / "studies")
    shutil.rmtree(sample)
    (site / "studies/calibrated.toml").write_text(_CALIBRATED_STUDY, "utf-8")
    return {
        well: log.tz_localize(UTC).tz_convert(field.timezone).tz_localize(None)
        for well, log in simulation.logs.items()
    }


def _write_small_logs(site):
    with closing(sqlite3.connect(site / "historian.db")) as historian, historian:
        historian.execute("CREATE TABLE history (stamp TEXT, tag TEXT, value REAL, quality INT)")
        historian.executemany(
            "INSERT INTO history VALUES (?, 'W3.Flow', ?, ?)",
            [(f"2025-01-07 {h:02}:00:00", 10 + h / 100, 0 if h == 5 else 192) for h in range(24)],
        )

    flow_m3h = np.repeat([0.0, 20, 35, 50, 65, 80], [120, 20, 20, 20, 20, 20])
    depth_m = 20 + 0.1 * flow_m3h + 0.001 * flow_m3h**2
    steps = pd.DataFrame(
        {
            "flow": flow_m3h,
            "wellhead_pressure": 9.81 * (100 - 0.005 * flow_m3h**2 - depth_m) * (flow_m3h > 0),
            "outlet_pressure": 200.0,
            "level_depth": depth_m,
            "power": (13 + 0.15 * flow_m3h) * (flow_m3h > 0),
        },
        pd.date_range("2025-01-08 08:00", periods=len(flow_m3h), freq="min"),
    )
    with zipfile.ZipFile(site / "logs/pump-test.zip", "w") as archive:
        archive.writestr("W4.csv", _csv(steps))

    lines = ["Архив", "Скважина;Дата;Время;Ток;Напряжение;Код"]
    lines += [f"W4;10.01.2025;10:{minute}0;12,{minute};38,0;Good" for minute in range(6)]
    (site / "logs/loop.txt").write_bytes("\r\n".join([*lines, ""]).encode("cp1251"))

    switches = pd.DataFrame({"Time": ["10:00:00", "11:00:00"], "Motor": ["ON", "OFF"]})
    switches.to_excel(site / "logs/switches.xlsx", sheet_name="Motor", index=False)
    for name in ("pump-test.zip", "loop.txt", "switches.xlsx"):
        _save(site / "logs" / name, (site / "logs" / name).read_bytes(), day=1)


def _between(log, after_day, last_day):
    return log[pd.Timestamp(after_day) + pd.Timedelta(days=1) : last_day]


def _csv(log, time_format="%Y-%m-%d %H:%M", has_header=True):
    options = {"date_format": time_format, "float_format": "%.2f", "lineterminator": "\r\n"}
    return log.to_csv(index_label="Time", header=has_header, **options).encode()


def _with_faults(log):
    """Put in a row whose time cannot be read, and a word in place of a power."""
    lines = log.split(b"\r\n")
    lines[40] = b"39/01/2025 10:00," + lines[40].partition(b",")[2]
    lines[60] = lines[60].rpartition(b",")[0] + b",Bad"
    return b"\r\n".join(lines)


def _save(path, content, day):
    """Date the file to a whole second of July 2025, which every file system can hold."""
    path.write_bytes(content)
    saved = datetime(2025, 7, day, tzinfo=UTC).timestamp()
    os.utime(path, (saved, saved))
