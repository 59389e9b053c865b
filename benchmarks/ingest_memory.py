"""Peak memory of ingesting one large synthetic CSV file. Linux only.

python benchmarks/ingest_memory.py [GIGABYTES]
"""

import os
import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

import duckdb

LIMIT_MB = 1500
BYTES_A_ROW = 46
SITE = """
[site]
timezone = "UTC"

[wells.W1]

[[sources]]
files = "log.csv"
well = "W1"
time = "Time"
signals.flow = { column = "Q", unit = "m3/h" }
signals.wellhead_pressure = { column = "P", unit = "bar" }
signals.level_depth = { column = "L", unit = "m" }
signals.power = { column = "N", unit = "kW" }
"""


def write_log(path: Path, rows: int) -> None:
    duckdb.execute(
        f"""
        COPY (
            SELECT TIMESTAMP '2022-01-01' + to_seconds(range) AS Time,
                (100 + random())::DECIMAL(6, 2) AS Q, (3 + random() / 9)::DECIMAL(6, 4) AS P,
                (40 + random())::DECIMAL(6, 2) AS L, (30 + random())::DECIMAL(6, 2) AS N
            FROM range({rows})
        ) TO ?
        """,
        [str(path)],
    )


def main(gigabytes: float) -> int:
    with tempfile.TemporaryDirectory() as name:
        site = Path(name)
        (site / "site.toml").write_text(SITE)
        # In a process of its own, as a child's peak memory starts from its parent's.
        writer = Process(
            target=write_log, args=(site / "log.csv", round(gigabytes * 1e9 / BYTES_A_ROW))
        )
        writer.start()
        writer.join()
        size_gb = (site / "log.csv").stat().st_size / 1e9
        command = [sys.executable, "-m", "wellwatt", "ingest", name]
        _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    peak_mb = usage.ru_maxrss * 1024 / 1e6
    cpu_s = usage.ru_utime + usage.ru_stime
    print(f"{size_gb:.2f} GB in {cpu_s:.0f} s of CPU; peak {peak_mb:.0f} MB of {LIMIT_MB} allowed")
    return int(status != 0 or peak_mb > LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 2))
