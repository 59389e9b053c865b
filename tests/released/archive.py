"""Packs a frozen site into one file, and unpacks it with the bytes and times that it had."""

import io
import os
import tarfile
from pathlib import Path

ARCHIVE = "site.tar.xz"
# One folder for each frozen release, named after its version.
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{ARCHIVE}"))


def pack(folder, release):
    """Keep each file's name, bytes and time of saving, and nothing about its owner."""
    with tarfile.open(release / ARCHIVE, "w:xz") as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            member = tarfile.TarInfo(path.relative_to(folder).as_posix())
            member.size, member.mtime = path.stat().st_size, int(path.stat().st_mtime)
            archive.addfile(member, io.BytesIO(path.read_bytes()))


def unpack(release, folder):
    """Return the site's folder. Beside it lies `later`, with readings that it has yet to get."""
    with tarfile.open(release / ARCHIVE) as archive:
        for member in archive:
            path = folder / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
            os.utime(path, (member.mtime, member.mtime))
    return folder / "site"
