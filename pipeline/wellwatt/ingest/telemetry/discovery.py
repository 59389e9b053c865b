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
from urllib.parse import quote, unquote_to_bytes

from wellwatt.decoding import likeliest_encoding
from wellwatt.site.folder import SiteFolder
from wellwatt.tabular.names import WELL, match_template

# This matches a part of a path that is not UTF-8. On Linux, names from Windows may be such.
_UNDECODED = re.compile(r"(?<![^/])[^/]*[\udc80-\udcff][^/]*")


@dataclass(frozen=True)
class LogFile:
    """A file that a source points to.

    `name` is relative to the site's folder, so the folder can be moved or copied to another system.
    """

    name: str
    path: Path
    size_bytes: int
    modified_ns: int
    well: str = ""  # The text that stands for {well} in the pattern.


def find_files(folder: SiteFolder, pattern: str) -> list[LogFile]:
    """Return the files that match a source's pattern, in the order of their names.

    Years of daily logs may lie on a slow network share, so each file's status is read only once.
    """
    pattern = Path(os.path.normpath(pattern.replace("\\", "/"))).as_posix()
    out, wells = folder.out.resolve(), folder.settings.wells

    @cache
    def is_within_out(parent: str) -> bool:
        return (folder.root / parent).resolve().is_relative_to(out)

    found = []
    for name in sorted(_names(folder.root, pattern)):
        path, (parent, own_name) = folder.root / name, posixpath.split(name)
        well = match_template(pattern, _as_text(name, wells), wells) if WELL in pattern else ""
        # "~$" marks the lock file that Office keeps beside an open document.
        is_ours = path == folder.file.path or is_within_out(parent) or own_name.startswith("~$")
        if well is not None and not is_ours and (status := _status(path)):
            found.append(LogFile(stored_name(name), path, status.st_size, status.st_mtime_ns, well))
    return found


def stored_name(name: str) -> str:
    """Return a path as the store records it. A part that is not UTF-8 is written as %D1%CA%C2."""
    return _UNDECODED.sub(lambda part: quote(_bytes(part[0])), name)


def is_on_disk(folder: SiteFolder, stored: str) -> bool:
    """Tell whether the file with this stored name still exists."""
    unquoted = unquote_to_bytes(stored).decode("utf-8", "surrogateescape")
    names = {stored, unquoted} if stored_name(unquoted) == stored else {stored}
    return any((folder.root / name).is_file() for name in names)


def _as_text(name: str, wells: Collection[str]) -> str:
    def decoded(part: re.Match[str]) -> str:
        raw = _bytes(part[0])
        return raw.decode(likeliest_encoding(raw, wells), "replace")

    return _UNDECODED.sub(decoded, name)


def _bytes(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def _status(path: Path) -> os.stat_result | None:
    """Return a file's status, or None for a folder or a file that has gone since it was listed."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def _names(root: Path, pattern: str) -> set[str]:
    # A name such as "W1 [old].csv" is tried as a file first, and only then as a pattern.
    if os.path.isfile(root / pattern):  # noqa: PTH113 (a name too long is simply no file)
        return {pattern}
    pattern = re.sub(r"\*?\{well\}(\*?\{well\})*\*?", "*", pattern).replace("[", "[[]")
    # Loggers often write .CSV. The extension matches in any case, on Linux as on Windows.
    pattern = re.sub(
        r"(?<=\.)[A-Za-z]+$", lambda end: "".join(f"[{c}{c.swapcase()}]" for c in end[0]), pattern
    )
    names = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207 (may be absolute)
    return {name.replace(os.sep, "/") for name in names}
