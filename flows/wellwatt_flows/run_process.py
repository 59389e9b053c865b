"""This script does one scheduled run, and prints its outcome as JSON.

When its standard input closes, it stops as it would for Ctrl-C. It therefore stops with its parent,
even if the parent is killed.
"""

import json
import os
import signal
import sys
import threading
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import cast
from uuid import UUID

from wellwatt.errors import describe
from wellwatt.memory import tune_memory


def main(site_file: Path, run_id: UUID) -> None:
    """Do the flow run with this id, which the service has already claimed."""
    tune_memory()  # this must come before the libraries are imported

    from wellwatt_flows.foreground import quiet_prefect
    from wellwatt_flows.records import announce
    from wellwatt_flows.site_flow import run_site

    # isort: split
    # Prefect is imported after the flows, because importing them sets its environment variables.
    from prefect import get_client
    from prefect.flow_engine import run_flow_sync

    from wellwatt.operations.supervision import recording_failures
    from wellwatt.outcome import Outcome

    _stop_with_parent()
    try:
        with (
            recording_failures(site_file, str(run_id), partial(announce, site_file.parent)),
            quiet_prefect(site_file),
            get_client(sync_client=True) as client,
        ):
            # Always run the service's own site, even if someone gave the run another parameter.
            result = run_flow_sync(run_site, client.read_flow_run(run_id), {"site": site_file})
        outcome = cast(Outcome, result)
    except KeyboardInterrupt:
        outcome = Outcome("The run was stopped.")
    except Exception as error:
        outcome = Outcome("The run failed.", warnings=[describe(error)])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print(json.dumps(asdict(outcome)), flush=True)


def _stop_with_parent() -> None:
    """Start a thread that interrupts the main thread when the standard input closes."""
    # Read from a copy of the standard input. On Windows, a read that waits on the standard input
    # itself can block the loading of a library.
    parent_pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(parent_pipe, 1)
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(Path(sys.argv[1]), UUID(sys.argv[2]))
