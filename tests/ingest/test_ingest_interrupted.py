"""A real process is killed, or runs out of room. The next run must leave the clean run's store."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from log_sites import FLOW, W1, LogSite, hourly

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")

# Says when it is past its imports, so that the kill falls within the work.
PROGRAM = """
import resource, sys
from pathlib import Path
from wellwatt.errors import InputError
from wellwatt.site.folder import open_site
from wellwatt.ingest.ingest import ingest

folder, room = open_site(Path(sys.argv[1])), int(sys.argv[2])
resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
print("ready", flush=True)
try:
    print(ingest(folder).summary, flush=True)
except InputError as error:
    print(error, flush=True)
"""
TABLES = (
    "logged_rows",
    "source_files",
    "superseded_values",
    "dropouts",
    "set_aside_input",
    "quality_flags",
    "quality_blocks",
    "changed_spans",
)


def started(site, room_bytes=2**40):
    command = [sys.executable, "-B", "-c", PROGRAM, site.root, str(room_bytes)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert process.stdout.readline() == "ready\n"
    return process


def contents(site):
    return {table: site.rows(f"FROM {table} ORDER BY ALL") for table in TABLES}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """Overlapping logs that disagree, with faults; their store; and how long it took to make."""
    site = LogSite(tmp_path_factory.mktemp("clean")).describe(W1 + FLOW)
    for month in range(1, 7):
        flows = [*np.random.default_rng(month).normal(60, 1, 1000).round(2), "Bad", 9999, "6x"]
        site.save(f"{month}.csv", hourly(flows, f"2024-0{month}-01"))
    with started(site) as process:
        start = time.perf_counter()
        assert "from 6 logs" in process.stdout.readline()
        seconds = time.perf_counter() - start
    return site, contents(site), seconds


@pytest.fixture
def site(tmp_path, clean):
    shutil.copytree(clean[0].root, tmp_path / "site", ignore=shutil.ignore_patterns("out"))
    return LogSite(tmp_path / "site")


@pytest.mark.parametrize("shares", [(0.05, 0.5), (0.85,)])
def test_killed_and_run_again(site, clean, shares):
    _, expected, seconds = clean
    for share in shares:
        with started(site) as process:
            time.sleep(share * seconds)
            process.kill()
    site.ingest()
    assert contents(site) == expected


@pytest.mark.parametrize("has_store", [False, True])
def test_a_full_disk_and_run_again(site, clean, has_store):
    if has_store:
        logs = (site.root / "logs").rename(site.root / "all")
        (site.root / "logs").mkdir()
        shutil.copy2(logs / "1.csv", site.root / "logs")
        site.ingest()
        shutil.copytree(logs, site.root / "logs", dirs_exist_ok=True)
    with started(site, room_bytes=400_000 if has_store else 8000) as process:
        output = process.stdout.read()
    assert "free space" in output
    assert "Traceback" not in output
    site.ingest()
    assert contents(site) == clean[1]
