"""Runs the flow for a person at a terminal, with Prefect's own output sent to a log file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from wellwatt.errors import without_password
from wellwatt.operations.locks import exclusive
from wellwatt.outcome import Outcome, Progress
from wellwatt.site.folder import SiteFolder, make_out
from wellwatt.store.connection import LOCK_WAIT_S
from wellwatt_flows.records import site_key
from wellwatt_flows.server import prefect_server
from wellwatt_flows.site_flow import current_progress, is_command_process, run_site

LOG_FILE = "prefect.log"

# Every handler through which Prefect writes to the terminal belongs to one of these loggers.
_CONSOLE_LOGGERS = ("", "prefect._internal")


def run_in_foreground(folder: SiteFolder, progress: Progress) -> Outcome:
    """Run the flow for `wellwatt run`, and report its progress through `progress`."""
    progress_token, process_token = current_progress.set(progress), is_command_process.set(True)
    try:
        with quiet_prefect(folder.file.path):
            return run_site(folder.file.path)
    finally:
        current_progress.reset(progress_token)
        is_command_process.reset(process_token)


@contextmanager
def quiet_prefect(site_file: Path) -> Iterator[None]:
    """Give the flows in the block a Prefect server, and send their log to `out/prefect.log`.

    The server is a temporary one, unless the user has set their own.
    """
    log_path = make_out(site_file) / LOG_FILE
    # The lock stops a second run from overwriting the first run's log and temporary database.
    with exclusive(log_path.with_suffix(".lock"), "run", LOCK_WAIT_S):
        log_path.write_bytes(b"")
        with (
            log_path.open("a", encoding="utf-8", errors="replace") as log,
            logging_to(log),
            prefect_server(log, site_key(site_file.parent)),
        ):
            yield


class _FileHandler(logging.StreamHandler[TextIO]):
    def format(self, record: logging.LogRecord) -> str:
        return without_password(super().format(record))  # Prefect quotes its server's address

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """Ignore a line that cannot be written. The task that meets the full disk reports it."""


@contextmanager
def logging_to(log: TextIO) -> Iterator[None]:
    """Send Prefect's log to this file, and not to the terminal, for the length of the block."""
    handler = _FileHandler(log)
    line = "%(asctime)s %(levelname)s %(task_run_name)s: %(message)s"
    handler.setFormatter(logging.Formatter(line, defaults={"task_run_name": "Prefect"}))
    before = {logger: logger.handlers for logger in map(logging.getLogger, _CONSOLE_LOGGERS)}
    for logger in before:
        logger.handlers = [handler]
    try:
        yield
    finally:
        for logger, handlers in before.items():
            logger.handlers = handlers
