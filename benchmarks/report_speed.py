"""The sample's whole report against the start of Prefect's temporary server, each in a new process.

python benchmarks/report_speed.py
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

ROUNDS = 3
# Prints when the server answers, so that stopping it is not counted.
START_SERVER = """
import sys, time
from wellwatt_flows.server import prefect_server
with prefect_server(sys.stderr, "benchmark"):
    print(time.time())
"""


def python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def report_s(site: Path) -> float:
    start = time.time()
    python("-m", "wellwatt", "report", site)
    return time.time() - start


def server_s() -> float:
    start = time.time()
    return float(python("-c", START_SERVER)) - start


def main() -> None:
    with TemporaryDirectory() as directory:
        site = Path(directory) / "site"
        os.environ["PREFECT_HOME"] = str(Path(directory) / "prefect")
        os.environ.pop("PREFECT_API_URL", None)
        python("-m", "wellwatt", "init", site, "--example")
        for stage in ("ingest", "assess"):
            python("-m", "wellwatt", stage, site)
        server_s()  # its first start also builds its database, which would flatter the report

        rounds = []
        for _ in range(ROUNDS):
            shutil.rmtree(site / "out/reports", ignore_errors=True)
            rounds.append((report_s(site), report_s(site), server_s()))
    whole, unchanged, server = map(median, zip(*rounds, strict=True))
    print(f"Prefect's temporary server starts in {server:.1f} s")
    print(f"The whole report takes {whole:.1f} s: {whole / server:.2f} of that")
    print(f"With no well changed it takes {unchanged:.1f} s: {unchanged / server:.2f}")
    sys.exit(whole > server)


if __name__ == "__main__":
    main()
