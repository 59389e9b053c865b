import os
import threading
from pathlib import Path

import pytest

from support import missing


@pytest.fixture(scope="session")
def field_data():
    """The folder of real logs and curves, which are measured by others and kept apart."""
    folder = os.environ.get("WELLWATT_FIELD_DATA")
    if not folder or not Path(folder).is_dir():
        missing("WELLWATT_FIELD_DATA does not name the folder of field data")
    return Path(folder).resolve()


@pytest.fixture
def outliving_threads(monkeypatch):
    """Presses Ctrl-C as a call starts its first thread. Returns those that never end."""

    def interrupt(call):
        start, threads = threading.Thread.start, []

        def start_and_press(thread):
            monkeypatch.setattr(threading.Thread, "start", start)
            thread.daemon = True  # so that a failure here does not hold up the tests' own exit
            start(thread)
            threads.append(thread)
            raise KeyboardInterrupt

        monkeypatch.setattr(threading.Thread, "start", start_and_press)
        # Prefect keeps the exception too, and so all that its traceback refers to.
        with pytest.raises(KeyboardInterrupt) as _kept:
            call()
        threads[0].join(20)
        return [thread for thread in threads if thread.is_alive()]

    return interrupt
