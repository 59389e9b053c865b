"""The flow, each time in a new process, because Prefect reads its settings only once."""

import json
import os
import signal
import socket
import subprocess
import sys
from collections import Counter
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from program import (
    PROGRAM,
    UNATTENDED,
    environment,
    eventually,
    process,
    rewrite,
    small_site,
    started,
    users_server,
    wellwatt,
)
from receivers import webhook

posix_only = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals")
INDICATORS = "FROM well_indicators ORDER BY well, period_start"


class Watch:
    """The environment of a run whose processes and addresses are noted, and those notes."""

    def __init__(self, folder, **variables):
        self.log = folder / "watch.jsonl"
        hook = Path(__file__).with_name("watch")
        self.environment = environment(PYTHONPATH=hook, WATCH_LOG=self.log, **variables)

    def records(self, event=None):
        records = map(json.loads, self.log.read_text().splitlines())
        return [record for record in records if event in (None, record["event"])]

    def living_processes(self):
        return [record["pid"] for record in self.records("start") if is_alive(record["pid"])]


def is_alive(pid):
    state = process(["ps", "-o", "stat=", "-p", pid]).stdout.strip()
    return state != "" and not state.startswith("Z")


def rows(site, sql):
    return json.loads(wellwatt("query", site, sql, "--format", "json").stdout)


@pytest.fixture(scope="module")
def dead_address():
    """A loopback port that is ours, and on which nothing listens."""
    with closing(socket.socket()) as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


@pytest.fixture(scope="module")
def first_use(tmp_path_factory, dead_address):
    """`wellwatt run` where Prefect has never run, behind a proxy that does not answer."""
    folder = tmp_path_factory.mktemp("first_use")
    site, home = small_site(folder / "Водозабор 1", wells=["W1", "{W2} 100%"]), folder / "prefect"
    proxies = dict.fromkeys(["HTTP_PROXY", "http_proxy", "https_proxy"], f"http://{dead_address}")
    watch = Watch(folder, PREFECT_HOME=home, **proxies)
    result = process([*PROGRAM, "run", site], watch.environment, cwd=folder)
    return SimpleNamespace(site=site, home=home, watch=watch, result=result)


@pytest.fixture(scope="module")
def server_url(first_use):
    with users_server(first_use.home) as url:
        yield url


def task_states(server_url, site):
    """The final state of each task in the site's flow run, as the server has it."""
    with httpx.Client(base_url=server_url, trust_env=False, timeout=30) as client:
        flow_runs = client.post("/flow_runs/filter").json()
        (run,) = (run for run in flow_runs if str(site) in run["parameters"]["site"])
        chosen = {"flow_runs": {"id": {"any_": [run["id"]]}}}
        tasks = client.post("/task_runs/filter", json=chosen).json()
    return Counter((task["task_key"].split("-")[0], task["state_type"]) for task in tasks)


def test_first_use_makes_a_report_and_prints_only_results(first_use):
    index = first_use.site / "out/reports/index.html"

    assert (first_use.result.returncode, first_use.result.stderr) == (0, "")
    assert index.is_file()
    assert str(index) in first_use.result.stdout
    assert "{W2} 100%" in first_use.result.stdout
    assert "Traceback" not in first_use.result.stdout


def test_first_use_makes_no_outside_connection(first_use):
    watch = first_use.watch

    assert [record for record in watch.records() if record.get("is_loopback") is False] == []
    # The watch did see both ends: the client connecting, and another process listening.
    clients = {record["pid"] for record in watch.records("socket.connect")}
    assert clients
    assert {record["pid"] for record in watch.records("socket.bind")} - clients


@posix_only
def test_first_use_leaves_no_process_behind(first_use):
    assert len(first_use.watch.records("start")) >= 2
    assert first_use.watch.living_processes() == []


def test_the_flow_stores_what_the_separate_commands_store(first_use, tmp_path):
    site = small_site(tmp_path, wells=["W1", "{W2} 100%"])
    wellwatt("ingest", site)
    wellwatt("assess", site)

    assert len(rows(site, INDICATORS)) == 4
    assert rows(first_use.site, INDICATORS) == rows(site, INDICATORS)


def test_every_task_is_on_record_after_the_temporary_server_stops(first_use, server_url):
    assert task_states(server_url, first_use.site) == {
        ("ingest_logs", "COMPLETED"): 1,
        ("survey_wells", "COMPLETED"): 1,
        ("filter_and_fit", "COMPLETED"): 2,
        ("store_results", "COMPLETED"): 1,
        ("write_reports", "COMPLETED"): 1,
    }


FAILING_SCRIPT = """
import gc, json, os, sys
from wellwatt_flows import run_site
from prefect.settings import get_current_settings
from wellwatt.analysis import assess

load_well, assess_well, in_memory = assess.load_well, assess.assess_well, []

def load(folder, survey, well):
    gc.collect()
    in_memory.append(sum(type(thing) is assess.WellInput for thing in gc.get_objects()))
    return load_well(folder, survey, well)

def fit(well_input):
    if well_input.well == "W2":
        raise ArithmeticError("planted")
    return assess_well(well_input)

assess.load_well, assess.assess_well = load, fit
outcome = run_site(sys.argv[1])
settings = get_current_settings()
reporting = [settings.server.analytics_enabled, settings.cloud.enable_orchestration_telemetry]
print(json.dumps([outcome.set_aside, max(in_memory), reporting, os.environ["DO_NOT_TRACK"]]))
"""


@pytest.mark.parametrize("mode", [{}, UNATTENDED], ids=["script", "unattended"])
def test_a_script_runs_the_flow_and_one_failing_well_stops_no_other(server_url, tmp_path, mode):
    site = small_site(tmp_path / "site", wells=[f"W{number}" for number in range(1, 8)])
    watch = Watch(tmp_path, PREFECT_HOME=tmp_path / "prefect", PREFECT_API_URL=server_url, **mode)

    result = process([sys.executable, "-c", FAILING_SCRIPT, site], watch.environment)

    assert result.returncode == 0, result.stderr
    (cause,), most_in_memory, reporting, do_not_track = json.loads(result.stdout)
    assert "W2" in cause
    assert "planted" in cause
    assert 1 <= most_in_memory <= 3
    assert (reporting, do_not_track) == ([False, False], "1")
    assert len({row["well"] for row in rows(site, INDICATORS)} - {"W2"}) == 6
    assert (site / "out/reports/wells/W7.html").is_file()
    assert eventually(lambda: task_states(server_url, site)["write_reports", "COMPLETED"])
    assert task_states(server_url, site)["filter_and_fit", "FAILED"] == 1


RETRY_SCRIPT = """
import os, sys
import pytest
from wellwatt_flows import run_site, site_flow
from wellwatt.errors import InputError, TemporaryError

assess_wells = site_flow.assess_wells

def run(*faults):
    left = list(faults)

    def fail_or_assess(*arguments):  # the flow calls this between its tasks
        if left:
            raise left.pop(0)
        return assess_wells(*arguments)

    site_flow.assess_wells = fail_or_assess
    run_site(sys.argv[1])

temporary = TemporaryError("The store", "It is busy.", "Wait.")
run(temporary, ConnectionResetError())
with pytest.raises(TemporaryError):
    run(temporary, TimeoutError(), temporary)
with pytest.raises(InputError):
    run(InputError("A column", "It is missing.", "Add it."))
with pytest.raises(ZeroDivisionError):
    run(ZeroDivisionError())
del os.environ["PREFECT__RUNTIME__DEPLOYMENT__ID"]
with pytest.raises(TemporaryError):
    run(temporary)
"""


def test_only_a_temporary_fault_of_an_unattended_run_is_tried_again(server_url, tmp_path):
    site = small_site(tmp_path / "site", wells=["W1"])
    settings = '[schedule]\nretries = 2\nretry_seconds = 0.25\n[alerts]\nreceivers_env = "HOOK"\n'
    rewrite(site / "site.toml", "[pumps.P]", settings + "[pumps.P]")
    with webhook() as hook:
        env = environment(
            PREFECT_HOME=tmp_path, PREFECT_API_URL=server_url, HOOK=hook.address, **UNATTENDED
        )
        result = process([sys.executable, "-c", RETRY_SCRIPT, site], env)

    assert result.returncode == 0, result.stderr
    runs = rows(site, "FROM run_log ORDER BY started_utc")
    attempts = [(run["status"], run["attempts"]) for run in runs]
    assert attempts == [("done", 3), ("failed", 3), *[("failed", 1)] * 3]
    assert [message["title"] for message in hook.messages] == ["Synthetic: A run failed"]
    (alert,) = rows(site, "FROM alert_log")
    assert alert["raised_utc"] > runs[1]["started_utc"]  # the run that recovered raised none
    assert result.stderr.count("will start 0.25 second(s) from now") == 4


def test_a_wrong_column_gets_the_one_message_only(server_url, tmp_path):
    site = small_site(tmp_path / "site")
    rewrite(site / "site.toml", '"Flow"', '"Flwo"')
    settings = environment(PREFECT_HOME=tmp_path / "prefect", PREFECT_API_URL=server_url)

    result = process([*PROGRAM, "run", site], settings)

    assert (result.returncode, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert "Flwo" in message
    assert not (site / "out/wellwatt.duckdb").exists()
    journal = json.loads((site / "out/journal.json").read_text("utf-8"))
    assert [run["status"] for run in journal["runs"]] == ["failed"]


def test_a_bad_site_file_is_reported_before_prefect_starts(tmp_path):
    site = small_site(tmp_path / "site")
    rewrite(site / "site.toml", "timezone", "timezon")

    result = process([*PROGRAM, "run", site], environment(PREFECT_HOME=tmp_path / "prefect"))

    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["site"]
    assert not (site / "out").exists()


def test_an_unreachable_server_is_named_without_its_password(tmp_path, dead_address):
    site = small_site(tmp_path / "site")
    wellwatt("ingest", site)
    (site / "out/journal.json").write_text("{}")  # it has been run before
    url = f"http://operator:secret@{dead_address}/api"
    settings = environment(PREFECT_HOME=tmp_path / "prefect", PREFECT_API_URL=url)

    result = process([*PROGRAM, "run", site], settings)

    assert result.returncode == 2
    (message,) = result.stderr.splitlines()
    assert f"PREFECT_API_URL=http://{dead_address}/api" in message
    assert "secret" not in message
    (logged,) = rows(site, "SELECT status, summary FROM run_log")
    assert logged == {"status": "failed", "summary": message.removeprefix("Error: ")}


SUMMARY_SCRIPT = """
import pathlib, sys
from wellwatt.site.folder import open_site
from wellwatt_flows.records import post_fleet_summary

print(*post_fleet_summary(open_site(pathlib.Path(sys.argv[1]))))
"""


def test_a_fleet_summary_that_the_server_does_not_take_is_a_warning(first_use, dead_address):
    settings = environment(
        PREFECT_HOME=first_use.home,
        PREFECT_API_URL=f"http://{dead_address}/api",
        PREFECT_CLIENT_MAX_RETRIES=0,
    )
    result = process([sys.executable, "-c", SUMMARY_SCRIPT, first_use.site], settings)
    assert result.returncode == 0, result.stderr
    assert "did not take the fleet summary" in result.stdout


def test_a_temporary_server_that_cannot_start_gets_one_message(tmp_path):
    site = small_site(tmp_path / "site")
    (tmp_path / "users.db").write_text("not a database " * 100)
    settings = environment(
        PREFECT_HOME=tmp_path / "prefect",
        PREFECT_API_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{tmp_path / 'users.db'}",
    )

    result = process([*PROGRAM, "run", site], settings)

    assert result.returncode == 2
    (message,) = result.stderr.splitlines()
    assert "prefect.log" in message
    assert "not a database" in (site / "out/prefect.log").read_text("utf-8")


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    """`wellwatt run` and Ctrl-C, where earlier runs have left a large temporary database."""
    folder = tmp_path_factory.mktemp("interrupted").resolve()
    site = small_site(folder / "site", wells=[f"W{number}" for number in range(12)])
    watch = Watch(folder, PREFECT_HOME=folder / "prefect")
    database = folder / f"prefect/wellwatt/site-{sha256(bytes(site)).hexdigest()[:6]}-temporary.db"
    database.parent.mkdir(parents=True)
    with database.open("wb") as file:
        file.truncate(101 * 10**6)

    command = [*PROGRAM, "run", site]
    with started(command, watch.environment, stderr=subprocess.PIPE, text=True) as run:
        assert eventually((site / "out/wellwatt.duckdb").exists)
        run.send_signal(signal.SIGINT)
        _, messages = run.communicate(timeout=120)
    return SimpleNamespace(status=run.returncode, messages=messages, watch=watch, database=database)


@posix_only
def test_ctrl_c_gets_one_message_and_leaves_no_process_behind(interrupted):
    assert interrupted.status == 130
    assert len(interrupted.messages.splitlines()) == 1
    assert interrupted.watch.living_processes() == []


@posix_only
def test_a_large_temporary_database_is_dropped_and_no_other_is_used(interrupted):
    assert 0 < interrupted.database.stat().st_size < 10**7
    assert list(interrupted.database.parent.parent.glob("*.db")) == []
