"""Finds the files that a source points to."""

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path

from wellwatt.site.folder import SiteFolder
from wellwatt.tabular.names import WELL, match_template


@dataclass(frozen=True)
class LogFile:
    """`name` is relative to the site, so the folder can be moved, or copied to another system."""

    name: str
    path: Path
    size_bytes: int
    modified_ns: int
    well: str = ""  # what stands for {well} in the pattern


def find_files(folder: SiteFolder, pattern: str) -> list[LogFile]:
    """The files in name order."""
    pattern = Path(os.path.normpath(pattern.replace("\\", "/"))).as_posix()
    out = folder.out.resolve()
    found = []
    for name in sorted(_names(folder.root, pattern)):
        path = folder.root / name
        well = match_template(pattern, name, folder.settings.wells) if WELL in pattern else ""
        # "~$" marks the lock file that Office keeps beside an open document.
        is_ours = path == folder.file.path or out in path.resolve().parents
        if well is not None and path.is_file() and not (is_ours or path.name.startswith("~$")):
            status = path.stat()
            found.append(LogFile(name, path, status.st_size, status.st_mtime_ns, well))
    return found


def _names(root: Path, pattern: str) -> set[str]:
    # A name such as "W1 [old].csv" is a file before it is a pattern.
    if os.path.isfile(root / pattern):  # noqa: PTH113 (a name too long is simply no file)
        return {pattern}
    pattern = re.sub(r"\*?\{well\}(\*?\{well\})*\*?", "*", pattern).replace("[", "[[]")
    # Loggers write .CSV, and a site must read alike on systems that mind the case.
    pattern = re.sub(
        r"(?<=\.)[A-Za-z]+$", lambda end: "".join(f"[{c}{c.swapcase()}]" for c in end[0]), pattern
    )
    names = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207 (may be absolute)
    return {Path(name).as_posix() for name in names}
