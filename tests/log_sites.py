"""Small sites made of logs, for the tests of reading and storing them."""

import itertools
import os
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wellwatt.ingest.ingest import ingest
from wellwatt.ingest.telemetry.discovery import find_files
from wellwatt.ingest.telemetry.log import Log
from wellwatt.site.folder import open_site
from wellwatt.store.connection import reading
from wellwatt.store.query import run_query
from wellwatt.store.readings import load_readings
from wellwatt.tabular.table import cell_text

FLOW = 'signals.flow = { column = "Q", unit = "m3/h" }\n'
PRESSURE = 'signals.wellhead_pressure = { column = "P", unit = "kPa" }\n'
W1 = 'well = "W1"\ntime = "Time"\n'
# Each saved file is a second later than the last, and old enough to count as finished.
_SAVED_AT = itertools.count(int(time.time()) - 10**6)


@dataclass
class LogSite:
    root: Path

    def describe(self, *sources, zone="UTC", more="[wells.W1]\n"):
        """A source that does not say where it reads from reads all of logs/."""
        text = f'[site]\ntimezone = "{zone}"\n{more}'
        for source in sources:
            has_origin = "files =" in source or "database =" in source
            text += "\n[[sources]]\n" + ("" if has_origin else 'files = "logs/*"\n') + source
        self.root.mkdir(parents=True, exist_ok=True)
        (self.root / "site.toml").write_text(text, encoding="utf-8")
        return self

    def save(self, name, content, is_fresh=False):
        path = self.root / "logs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if not is_fresh:
            os.utime(path, (next(_SAVED_AT),) * 2)
        return path

    @property
    def folder(self):
        return open_site(self.root)

    def ingest(self, *forgotten):
        return ingest(self.folder, forgotten=forgotten)

    def rows(self, sql):
        table = run_query(self.folder.store_path, sql)
        return [tuple(row.values()) for row in table.to_pylist()]

    def values(self, signal="flow"):
        query = f"SELECT value FROM readings WHERE signal = '{signal}' ORDER BY well, time_utc"
        return [value for (value,) in self.rows(query)]

    def readings(self):
        rows = self.rows("FROM readings ORDER BY ALL")
        return [(well, cell_text(moment), signal, value) for well, moment, signal, value in rows]

    def load(self, well="W1", **options):
        with reading(self.folder.store_path) as connection:
            return load_readings(connection, well, **options)

    def read(self):
        """The first file, read without a store: its readings and its log."""
        folder = self.folder
        source = folder.settings.sources[0]
        log = Log.of_file(find_files(folder, source.files)[0], source, folder.settings)
        batches = list(log.batches())
        return pd.concat(batches, ignore_index=True) if batches else pd.DataFrame(), log


def read(root, content, source=W1 + FLOW, zone="UTC", name="log"):
    site = LogSite(root).describe(source, zone=zone)
    site.save(name, content)
    return site.read()


def times_of(frame):
    return [str(moment) for moment in frame["time_utc"]]


def left_out(log):
    return sorted(line for cause in log.set_aside for line in cause.lines)


def hourly(values, start="2024-03-01", header="Time,Q\n"):
    times = pd.date_range(start, periods=len(values), freq="h")
    return header + "".join(f"{t},{value}\n" for t, value in zip(times, values, strict=True))
