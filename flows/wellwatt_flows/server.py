"""The Prefect server that a run reports to: the user's own, or a temporary one on loopback.

Prefect can start a temporary server by itself, but that one writes to the terminal, outlives a
parent that is killed, and is waited for even after it has died.
"""

import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import httpx
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from wellwatt.errors import InputError

_SERVER_SCRIPT = Path(__file__).with_name("server_process.py")
_STOP_SECONDS = 10


@contextmanager
def prefect_server(log: TextIO) -> Iterator[None]:
    """Flows that run inside have a server that answers. A temporary one writes to `log`."""
    url = get_current_settings().api.url
    with _users_server(url) if url else _temporary_server(log):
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
            _without_password(f"PREFECT_API_URL={url}"),
            f"The Prefect server cannot be used ({_without_password(reason)}).",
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


def _without_password(text: str) -> str:
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


@contextmanager
def _temporary_server(log: TextIO) -> Iterator[None]:
    # In a group of its own it misses Ctrl-C, and so can still record the interrupted run.
    with subprocess.Popen(
        [sys.executable, "-P", _SERVER_SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        text=True,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            with temporary_settings({PREFECT_API_URL: _await_url(process, log)}):
                yield
        finally:
            _stop(process)


def _await_url(process: subprocess.Popen[str], log: TextIO) -> str:
    """The server prints its address when it is ready. If it dies instead, its output ends."""
    settings = get_current_settings()
    deadline = threading.Timer(settings.server.ephemeral.startup_timeout_seconds, process.kill)
    deadline.start()
    try:
        for line in process.stdout or ():
            if line.startswith("http://"):
                return line.strip()
    finally:
        deadline.cancel()
    raise InputError(
        log.name,
        "Prefect's temporary server did not start; this log says why.",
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
