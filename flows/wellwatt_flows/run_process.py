"""A script that does one scheduled run, and prints its outcome as JSON.

It stops as if by Ctrl-C when its standard input closes, however the parent ends.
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
    tune_memory()  # before the libraries load

    from wellwatt_flows.foreground import quiet_prefect
    from wellwatt_flows.records import announce
    from wellwatt_flows.site_flow import run_site

    # isort: split
    # Only now, as importing the flows gives Prefect its settings.
    from prefect import get_client
    from prefect.flow_engine import run_flow_sync

    from wellwatt.operations.supervision import witnessed
    from wellwatt.outcome import Outcome

    _stop_with_parent()
    try:
        with (
            witnessed(site_file, str(run_id), partial(announce, site_file.parent)),
            quiet_prefect(site_file),
            get_client(sync_client=True) as client,
        ):
            # The site is ours to choose, whatever parameter someone gave the run.
            result = run_flow_sync(run_site, client.read_flow_run(run_id), {"site": site_file})
        outcome = cast(Outcome, result)
    except KeyboardInterrupt:
        outcome = Outcome("The run was stopped.")
    except Exception as error:
        outcome = Outcome("The run failed.", warnings=[describe(error)])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print(json.dumps(asdict(outcome)), flush=True)


def _stop_with_parent() -> None:
    # On Windows, a read that waits on the standard input itself can block the loading of a library.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(lifeline, 1)
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(Path(sys.argv[1]), UUID(sys.argv[2]))
