"""Checksums of Wellwatt's own code, which tell results made by another method.

The version would not: an install from git may change the code and keep it.
"""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


def of_assessment() -> str:
    """Of all that makes results from readings."""
    parts = ("hydraulics", "assessment", "diagnosis", "site/pumps.py", "site/wells.py")
    return checksum(*parts, "store/readings.py", "telemetry/holding.py", "stages/well_work.py")


def of_quality_rules() -> str:
    return checksum("telemetry/quality.py", "telemetry/faults.py", "telemetry/plausibility.py")


@cache
def checksum(*parts: str) -> str:
    """`parts` are files or folders of the package. Line ends do not count."""
    digest = hashlib.sha256()
    for part in (_PACKAGE / name for name in parts):
        for file in sorted(part.rglob("*"), key=Path.as_posix) if part.is_dir() else [part]:
            if file.suffix in (".py", ".html", ".css", ".po"):
                digest.update(file.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()
