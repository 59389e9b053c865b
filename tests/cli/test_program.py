"""What holds for every command: streams, exit status, messages and imports."""

import os
import re
import signal
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pytest

from program import PROGRAM, REPOSITORY, environment, process, rewrite, small_site, wellwatt
from wellwatt.cli.app import app
from wellwatt.ingest import ingest as ingest_stage

SITE_COMMANDS = ["run", "ingest", "assess", "report", "check"]


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path / "site")


def libraries_loaded_by(*commands):
    script = (
        "import sys; from wellwatt.cli.app import app\n"
        f"for command in {commands!r}: assert not app(command, standalone_mode=False)\n"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    result = process([sys.executable, "-c", script])
    assert result.returncode == 0, result.stderr
    return set(result.stdout.splitlines()[-1].split())


def test_version():
    assert wellwatt("--version").stdout == f"wellwatt {version('wellwatt')}\n"


def test_help_loads_no_heavy_library():
    heavy = {"numpy", "pandas", "scipy", "pydantic", "pyarrow", "duckdb", "matplotlib", "prefect"}

    assert not libraries_loaded_by(["--help"]) & heavy


def test_the_stages_make_a_report_without_prefect(site):
    loaded = libraries_loaded_by(*([stage, str(site)] for stage in ("ingest", "assess", "report")))

    assert (site / "out/reports/wells/W2.html").is_file()
    assert "duckdb" in loaded
    assert "prefect" not in loaded


def test_every_command_and_option_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in (REPOSITORY / "docs").rglob("*.md"))

    for command in app.registered_commands:
        name = command.name or command.callback.__name__.replace("_", "-")
        options = re.findall(r"(?m)^  (--[\w-]+)", wellwatt(name, "--help").stdout)
        assert f"wellwatt {name}" in manual
        assert [option for option in options if option not in manual] == []


def test_check_shows_each_column_and_stores_nothing(site):
    result = wellwatt("check", site)

    assert result.exit_code == 0
    assert re.search(r"wellhead_pressure +Wellhead pressure +bar .* kPa", result.stdout)
    assert not (site / "out").exists()


def test_assess_ends_with_the_fleet_and_shows_names_literally(tmp_path):
    site = small_site(tmp_path, wells=["[red]W1[/]", ":smile:"])
    wellwatt("ingest", site)

    result = wellwatt("assess", site)

    assert result.exit_code == 0
    assert "[red]W1[/]" in result.stdout
    assert ":smile:" in result.stdout


def test_a_file_set_aside_is_named_and_the_status_is_1(site):
    (site / "telemetry/log2.csv").write_bytes(bytes(range(256)) * 8)

    result = wellwatt("ingest", site)

    assert result.exit_code == 1
    assert re.search(r"^Set aside: .*log2\.csv", result.stderr, re.MULTILINE)
    assert "readings" in result.stdout
    assert "W1" in wellwatt("query", site, "SELECT DISTINCT well FROM readings").stdout


@pytest.mark.parametrize("command", SITE_COMMANDS)
def test_a_missing_site_gets_one_line_with_its_path_whole(tmp_path, command):
    folder = tmp_path / ("a long [bold]folder name " * 8)

    result = wellwatt(command, folder)

    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert str(folder) in message


@pytest.mark.parametrize("command", ["assess", "report"])
def test_a_stage_run_too_early_says_what_comes_first(site, command):
    result = wellwatt(command, site)

    assert result.exit_code == 2
    assert "wellwatt ingest" in result.stderr


@pytest.mark.parametrize(
    ("right", "wrong", "fix"),
    [
        ("timezone", "timezon", "timezone"),
        ("Europe/Minsk", "Europe/Minks", "Europe/Minsk"),
        ('"bar"', '"kW"', "bar"),
        ('"Flow"', '"Flwo"', "Flow"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_the_store(site, right, wrong, fix):
    wellwatt("ingest", site)
    store = (site / "out/wellwatt.duckdb").read_bytes()
    rewrite(site / "site.toml", right, wrong)

    result = wellwatt("ingest", site)

    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert re.search(r"site\.toml.*line \d+", message)
    assert fix in message
    assert (site / "out/wellwatt.duckdb").read_bytes() == store


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (PermissionError(13, "Permission denied", "out"), 2, "out: Permission denied."),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_a_fault_from_outside_gets_one_message(site, monkeypatch, fault, status, words):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr(ingest_stage, "ingest", fail)

    result = wellwatt("ingest", site)

    assert result.exit_code == status
    (message,) = result.stderr.splitlines()
    assert words in message


def test_ctrl_c_that_a_library_disguises_gets_one_message(site, monkeypatch):
    def act_as_duckdb(*arguments):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        raise RuntimeError("Query interrupted")

    monkeypatch.setattr(ingest_stage, "ingest", act_as_duckdb)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = wellwatt("ingest", site)
    finally:
        signal.signal(signal.SIGINT, before)

    assert result.exit_code == 130
    assert len(result.stderr.splitlines()) == 1


def test_a_closed_pipe_gets_one_message(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)

    result = process([*PROGRAM, "init", tmp_path], stdout=writer)
    os.close(writer)

    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a device that is always full")
def test_output_to_a_full_disk_gets_one_message():
    with Path("/dev/full").open("w") as full:
        result = process([*PROGRAM, "--version"], stdout=full)

    assert result.returncode == 2
    (message,) = result.stderr.splitlines()
    assert "No space left" in message


def test_a_code_page_without_cyrillic_does_not_stop_a_command(tmp_path):
    result = process(
        [*PROGRAM, "init", tmp_path / "Скв m³"],
        environment(PYTHONIOENCODING="cp1252"),
        encoding="cp1252",
    )

    assert (result.returncode, result.stderr) == (0, "")
    assert "??? m³" in result.stdout


def test_a_terminal_shows_progress_on_standard_error(site):
    result = process([*PROGRAM, "ingest", site], environment(TTY_COMPATIBLE=1, TERM="xterm"))

    assert result.returncode == 0
    assert "%" in result.stderr
    assert "\x1b" not in result.stdout
