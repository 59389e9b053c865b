import os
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
