"""Running `wellwatt` as its users do, and a site small enough to run it on often."""

import os
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from wellwatt.cli.app import app

REPOSITORY = Path(__file__).parent.parent
PROGRAM = [sys.executable, "-m", "wellwatt"]


def wellwatt(*arguments):
    """In this process, which is quick. A fault of the program's own is raised."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def environment(**variables):
    """Ours, without whatever would quiet Prefect or hide the way that Python buffers output."""
    hidden = ("PREFECT_", "DO_NOT_TRACK", "CI", "NO_PROXY", "PYTHONUNBUFFERED", "FORCE_COLOR")
    kept = {key: value for key, value in os.environ.items() if not key.upper().startswith(hidden)}
    return kept | {key: str(value) for key, value in variables.items()}


def process(command, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    return subprocess.run(
        list(map(str, command)), env=env or environment(), timeout=400, check=False, **options
    )


def small_site(folder, wells=("W1", "W2")):
    """Each well has the first two weeks of the sample's W1, under its own name."""
    sample = (REPOSITORY / "sample_data/telemetry/W1.csv").read_text("utf-8").splitlines()
    (folder / "telemetry").mkdir(parents=True)
    text = _GENERAL
    for number, well in enumerate(wells, 1):
        log = folder / f"telemetry/log{number}.csv"
        log.write_text("\n".join(sample[: 1 + 14 * 24]) + "\n", "utf-8")
        text += _WELL.replace("NAME", well).replace("FILE", log.name)
    (folder / "site.toml").write_text(text, "utf-8")
    return folder


def rewrite(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


_GENERAL = """\
[site]
name = "Synthetic"
timezone = "Europe/Minsk"

[pumps.P]
flow_m3h = [25.2, 44.1, 63, 75.6, 94.5]
head_m = [95.16, 87.24, 75, 64.44, 45]
power_kw = [16.55, 18.83, 21.11, 22.63, 24.91]
"""
_WELL = """
[[wells."NAME".installations]]
pump = "P"
installed = 2024-01-01

[[sources]]
files = "telemetry/FILE"
well = "NAME"
time = "Time"
signals.flow = { column = "Flow", unit = "m3/h" }
signals.wellhead_pressure = { column = "Wellhead pressure", unit = "bar" }
signals.level_depth = { column = "Depth to water", unit = "m" }
signals.power = { column = "Power", unit = "kW" }
"""
