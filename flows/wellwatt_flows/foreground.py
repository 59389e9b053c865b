"""Running the flow for someone at a terminal, who is to see none of Prefect's workings."""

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
from wellwatt_flows.site_flow import current_progress, is_own_process, run_site

LOG_FILE = "prefect.log"

# Between them, these hold every handler with which Prefect writes to the terminal.
_CONSOLE_LOGGERS = ("", "prefect._internal")


def run_in_foreground(folder: SiteFolder, progress: Progress) -> Outcome:
    progress_token, process_token = current_progress.set(progress), is_own_process.set(True)
    try:
        with quiet_prefect(folder.file.path):
            return run_site(folder.file.path)
    finally:
        current_progress.reset(progress_token)
        is_own_process.reset(process_token)


@contextmanager
def quiet_prefect(site_file: Path) -> Iterator[None]:
    """Flows inside have a server, temporary if need be, and log to `out/prefect.log`."""
    log_path = make_out(site_file) / LOG_FILE
    # A second run must leave the first one's log and temporary database alone.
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
        """Print no traceback for each lost line. The stage that meets a full disk reports it."""


@contextmanager
def logging_to(log: TextIO) -> Iterator[None]:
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
