"""The parts of the public surface. Each is frozen in a JSON file of its name."""

import hashlib
from importlib.resources import files

from released import interfaces, outputs


def migrations():
    """Give the checksum of each migration. Line ends do not count."""
    scripts = sorted((files("wellwatt_sql") / "migrations").iterdir(), key=lambda file: file.name)
    return {
        script.name: {"sha256": hashlib.sha256(script.read_bytes().replace(b"\r", b"")).hexdigest()}
        for script in scripts
        if script.name.endswith(".sql")
    }


OF_THE_CODE = {
    describe.__name__: describe
    for describe in (
        migrations,
        interfaces.commands,
        interfaces.file_keys,
        interfaces.codes,
        interfaces.python_names,
        outputs.data_frames,
    )
}
# These take a site that the installed code has ingested, assessed and reported on.
OF_A_SITE = {
    describe.__name__: describe
    for describe in (
        outputs.tables,
        outputs.stored_json,
        outputs.files,
        outputs.json_results,
        outputs.units,
    )
}
