"""The wheel holds all that the program needs, and works away from the checkout."""

import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from program import REPOSITORY, environment, process

PACKAGES = {
    "wellwatt": "pipeline/wellwatt",
    "wellwatt_flows": "flows/wellwatt_flows",
    "wellwatt_sql": "sql/wellwatt_sql",
    "wellwatt_sample": "sample_data",
}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(REPOSITORY)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "unpacked")
    return folder / "unpacked"


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if not {"__pycache__", "out"} & set(path.parts)}


def test_the_wheel_holds_every_source_file_and_no_results(unpacked):
    assert {path.name for path in unpacked.iterdir() if not path.suffix} == set(PACKAGES)
    for package, source in PACKAGES.items():
        assert files_in(unpacked / package) == files_in(REPOSITORY / source)
    assert not list(unpacked.rglob("out"))


def test_the_wheel_makes_and_reads_the_example_outside_the_checkout(unpacked, tmp_path):
    (entry_points,) = unpacked.glob("*.dist-info/entry_points.txt")
    assert "wellwatt = wellwatt.cli:main" in entry_points.read_text()
    # -S keeps the editable install out of sight; the libraries beside it are added by hand.
    script = f"import sys; sys.path[:0] = {[str(unpacked), sysconfig.get_path('purelib')]!r}\n"
    program = [sys.executable, "-S", "-c", script + "from wellwatt.cli import main; main()"]

    for command in (["init", "site", "--example"], ["ingest", "site"]):
        result = process([*program, *command], environment(PYTHONPATH=""), cwd=tmp_path)
        assert result.returncode == 0, result.stderr

    assert files_in(tmp_path / "site") == files_in(REPOSITORY / "sample_data")
    assert (tmp_path / "site/out/wellwatt.duckdb").is_file()


def test_every_dependency_is_pinned_within_its_range(unpacked):
    lines = Path(REPOSITORY, "constraints.txt").read_text("utf-8").splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): pin for name, pin in pairs}
    (metadata,) = unpacked.glob("*.dist-info/METADATA")

    for line in metadata.read_text("utf-8").splitlines():
        if line.startswith("Requires-Dist: "):
            required = Requirement(line.removeprefix("Requires-Dist: "))
            if required.name != "wellwatt":
                assert pins[canonicalize_name(required.name)] in required.specifier
