"""Provides the Prefect server that a run reports to: the user's own, or a new one on loopback.

Prefect can start a temporary server by itself. That one is not used, because it writes to the
terminal, keeps running when its parent is killed, and is waited for even after it has died.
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
# How long to wait for a child process to stop, or for the last events to reach the server. It is
# long enough for an orderly stop, and short enough for a person who has pressed Ctrl-C.
STOP_WAIT_SECONDS = 10
# A temporary server's database is deleted above this size. A new one takes 5 to 10 s to build, so
# the limit is high enough for that to be rare.
_MAX_TEMPORARY_DATABASE_BYTES = 100 * 10**6


@contextmanager
def prefect_server(log: TextIO, name: str, port: int | None = None) -> Iterator[None]:
    """Make sure that the flows in the block have a Prefect server that answers.

    If the user has set no server, one is started. It writes its errors to `log`, and its database
    is named after `name`. With a `port` it has pages and a scheduler. Without one it is temporary.
    """
    url = get_current_settings().api.url
    with _users_server(url) if url else _own_server(log, name, port):
        try:
            yield
        finally:
            # Task states and logs are sent in the background, so wait for them to arrive.
            APILogWorker.drain_all(timeout=STOP_WAIT_SECONDS)
            EventsWorker.drain_all(timeout=STOP_WAIT_SECONDS)


@contextmanager
def _users_server(url: str) -> Iterator[None]:
    """Check that the user's server answers, and report a later loss of it as an InputError."""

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
    """Run a script that stops when its standard input closes, for the length of the block.

    The script is killed if it has not stopped `STOP_WAIT_SECONDS` after the block ends.
    """
    # In its own process group the child does not receive Ctrl-C, so a server stays up long enough
    # to record the interrupted run.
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
        settings = _service_settings(home / f"{name}.db", port)
    with (
        child_process(command, subprocess.PIPE, log, settings | os.environ) as process,
        temporary_settings({PREFECT_API_URL: _await_url(process, log)}),
    ):
        yield


def _temporary_settings(database: Path) -> dict[str, str]:
    """Return the settings of a temporary server, and delete its database if that is too large.

    A temporary server never removes old runs, so its database would grow without limit.
    """
    if _is_database_configured():
        return {}
    with suppress(OSError):
        if database.stat().st_size > _MAX_TEMPORARY_DATABASE_BYTES:
            for suffix in ("-wal", "-shm", ""):
                Path(f"{database}{suffix}").unlink(missing_ok=True)
    return {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }


def _service_settings(database: Path, port: int) -> dict[str, str]:
    """Return the settings of the server that `wellwatt serve` starts.

    Old runs are removed only from Wellwatt's own database, because a user's may hold other work.
    """
    own_database = {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        # Runs are kept for a week. Events take most of the space, so they are kept for two days.
        "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": "P7D",
        "PREFECT_SERVER_EVENTS_RETENTION_PERIOD": "P2D",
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
    """Wait for the server to print its address, and raise InputError if it ends or times out."""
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
        # This closes the child's standard input, which tells it to stop.
        process.communicate(timeout=STOP_WAIT_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
