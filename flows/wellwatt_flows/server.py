"""The Prefect server that a run reports to: the user's own, or one of ours on loopback.

Prefect can start a temporary server by itself, but that one writes to the terminal, outlives a
parent that is killed, and is waited for even after it has died.
"""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TextIO

import httpx
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from wellwatt.errors import InputError, without_password

_SERVER_SCRIPT = Path(__file__).with_name("server_process.py")
_STOP_SECONDS = 10
_MOST_TEMPORARY_BYTES = 100 * 10**6


@contextmanager
def prefect_server(log: TextIO, name: str, port: int | None = None) -> Iterator[None]:
    """Flows that run inside have a server that answers.

    One of ours writes to `log`, and has a database called `name`. With a `port` it has pages and
    a scheduler; without, it is temporary.
    """
    url = get_current_settings().api.url
    with _users_server(url) if url else _own_server(log, name, port):
        try:
            yield
        finally:
            # Task states and logs are sent in the background; let them arrive.
            APILogWorker.drain_all(timeout=_STOP_SECONDS)
            EventsWorker.drain_all(timeout=_STOP_SECONDS)


@contextmanager
def _users_server(url: str) -> Iterator[None]:
    def unusable(error: BaseException) -> InputError:
        reason = str(error.__cause__ or error).partition("\n")[0] or type(error).__name__
        return InputError(
            without_password(f"PREFECT_API_URL={url}"),
            f"The Prefect server cannot be used ({without_password(reason)}).",
            "Start it or correct the address. To run without it, unset PREFECT_API_URL in the "
            "environment and in Prefect's profile.",
        )

    try:
        with get_client(sync_client=True) as client:
            client.raise_for_api_version_mismatch()
    except Exception as error:
        raise unusable(error) from error
    try:
        yield
    except httpx.HTTPError as error:
        raise unusable(error) from error


@contextmanager
def child_process(
    command: Sequence[str | Path], output: int | IO[bytes], log: TextIO, env: Mapping[str, str]
) -> Iterator[subprocess.Popen[str]]:
    """A script that stops when its input closes. It is killed if it is slow to."""
    # In a group of its own it misses Ctrl-C, and so can still record the interrupted run.
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=log,
        env=env,
        text=True,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            yield process
        finally:
            _stop(process)


@contextmanager
def _own_server(log: TextIO, name: str, port: int | None) -> Iterator[None]:
    command = [sys.executable, "-P", str(_SERVER_SCRIPT)]
    home = get_current_settings().home / "wellwatt"
    home.mkdir(parents=True, exist_ok=True)
    if port is None:
        settings = _temporary_settings(home / f"{name}-temporary.db")
    else:
        _check_free(port)
        command.append(str(port))
        settings = _lasting_settings(home / f"{name}.db", port)
    with (
        child_process(command, subprocess.PIPE, log, settings | os.environ) as process,
        temporary_settings({PREFECT_API_URL: _await_url(process, log)}),
    ):
        yield


def _temporary_settings(database: Path) -> dict[str, str]:
    """A temporary server clears out no old runs, so its database is dropped when it grows large."""
    if _is_database_configured():
        return {}
    with suppress(OSError):
        if database.stat().st_size > _MOST_TEMPORARY_BYTES:
            for suffix in ("-wal", "-shm", ""):
                Path(f"{database}{suffix}").unlink(missing_ok=True)
    return {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }


def _lasting_settings(database: Path, port: int) -> dict[str, str]:
    """Old runs are cleared only from a database of our own, which holds no other work."""
    own_database = {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": "P7D",
        "PREFECT_SERVER_EVENTS_RETENTION_PERIOD": "P2D",  # they are most of the bulk
    }
    return ({} if _is_database_configured() else own_database) | {
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(database.with_name("ui")),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # By default, any page open in the user's browser could call the API.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
    }


def _is_database_configured() -> bool:
    settings = get_current_settings()
    database = settings.server.database
    url = database.connection_url.get_secret_value() if database.connection_url else ""
    is_default = url == f"sqlite+aiosqlite:///{settings.home}/prefect.db"
    return "connection_url" in database.model_fields_set or not is_default


def _check_free(port: int) -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(
            f"--port {port}",
            f"It cannot be used ({os.strerror(error.errno or 0)}).",
            "Give another. If a Prefect server has it, set PREFECT_API_URL to use that one.",
        ) from None


def _await_url(process: subprocess.Popen[str], log: TextIO) -> str:
    """The server prints its address when it is ready. If it dies instead, its output ends."""
    settings = get_current_settings()
    deadline = threading.Timer(settings.server.ephemeral.startup_timeout_seconds, process.kill)
    try:
        deadline.start()
        for line in process.stdout or ():
            if line.startswith("http://"):
                return line.strip()
    finally:
        deadline.cancel()
    raise InputError(
        log.name,
        "Prefect's server did not start; this log says why.",
        f"Check that {settings.home} can be written, or set PREFECT_HOME to a new "
        "folder. `wellwatt ingest`, `assess` and `report` do the same job without Prefect.",
    )


def _stop(process: subprocess.Popen[str]) -> None:
    try:
        process.communicate(timeout=_STOP_SECONDS)  # closes its input, which is its sign to stop
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
