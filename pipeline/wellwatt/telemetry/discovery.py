"""Finds the files that a source points to."""

import glob
import os
import posixpath
import re
import stat
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from wellwatt.decoding import likeliest_encoding
from wellwatt.site.folder import SiteFolder
from wellwatt.tabular.names import WELL, match_template

_UNDECODED = re.compile(r"[\udc80-\udcff]")


@dataclass(frozen=True)
class LogFile:
    """`name` is relative to the site, so the folder can be moved, or copied to another system."""

    name: str
    path: Path
    size_bytes: int
    modified_ns: int
    well: str = ""  # what stands for {well} in the pattern


def find_files(folder: SiteFolder, pattern: str) -> list[LogFile]:
    """The files in name order. Years of daily logs may lie on a share, so each is asked once."""
    pattern = Path(os.path.normpath(pattern.replace("\\", "/"))).as_posix()
    out, wells = folder.out.resolve(), folder.settings.wells

    @cache
    def is_within_out(parent: str) -> bool:
        return (folder.root / parent).resolve().is_relative_to(out)

    found = []
    for name in sorted(_names(folder.root, pattern)):
        path, (parent, own_name) = folder.root / name, posixpath.split(name)
        name, as_text = _spellings(name, wells)
        well = match_template(pattern, as_text, wells) if WELL in pattern else ""
        # "~$" marks the lock file that Office keeps beside an open document.
        is_ours = path == folder.file.path or is_within_out(parent) or own_name.startswith("~$")
        if well is not None and not is_ours and (status := _status(path)):
            found.append(LogFile(name, path, status.st_size, status.st_mtime_ns, well))
    return found


def _spellings(name: str, wells: Collection[str]) -> tuple[str, str]:
    """The name to store, and the name to find a well in.

    They differ on Linux, for a name that has come from Windows in a code page.
    """
    if not _UNDECODED.search(name):
        return name, name
    raw = name.encode("utf-8", "surrogateescape")
    return quote(raw), raw.decode(likeliest_encoding(raw, wells), "replace")


def _status(path: Path) -> os.stat_result | None:
    """None for a folder, and for a file that has gone since it was listed."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None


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
    return {name.replace(os.sep, "/") for name in names}
