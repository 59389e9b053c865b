"""Finds the files that a source points to."""

import glob
import os
from pathlib import Path

from wellwatt.site.folder import SiteFolder
from wellwatt.site.sources import Source


def find_files(folder: SiteFolder, source: Source) -> dict[str, Path]:
    """The source's files, by the name that the store knows them under.

    That name is relative to the site, so the folder can be moved, or copied to another system.
    """
    pattern = source.files.replace("\\", "/")
    # A name such as "W1 [old].csv" is a file before it is a pattern.
    names = (
        [pattern]
        if (folder.root / pattern).is_file()
        else glob.glob(pattern, root_dir=folder.root, recursive=True)  # noqa: PTH207 (may be absolute)
    )
    paths = {Path(os.path.normpath(name)).as_posix(): folder.root / name for name in names}
    out = folder.out.resolve()
    return {
        name: path
        for name, path in sorted(paths.items())
        # "~$" marks the lock file that Office keeps beside an open document.
        if path.is_file() and not path.name.startswith("~$") and out not in path.resolve().parents
    }
