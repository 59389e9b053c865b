"""Makes a new site folder, which is either blank or a copy of the sample."""

from collections.abc import Iterator, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from wellwatt.errors import InputError


def create_blank(folder: Path) -> None:
    """Write a site file with commented examples, and make an empty folder for the logs."""
    _copy({folder / "site.toml": files("wellwatt.drafting") / "blank_site.toml"})
    (folder / "telemetry").mkdir(exist_ok=True)


def copy_example(folder: Path) -> None:
    """Copy the synthetic sample site, which is installed as the package `wellwatt_sample`."""
    _copy(dict(_contents(files("wellwatt_sample"), folder)))


def _contents(source: Traversable, target: Path) -> Iterator[tuple[Path, Traversable]]:
    for entry in source.iterdir():
        if entry.is_dir():
            yield from _contents(entry, target / entry.name)
        else:
            yield target / entry.name, entry


def _copy(sources: Mapping[Path, Traversable]) -> None:
    """Write all the files or none of them, and never overwrite an existing file."""
    for target in sorted(sources):
        _refuse_if_taken(target)
    written = []
    try:
        for target, source in sources.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("xb") as file:
                written.append(target)
                file.write(source.read_bytes())
    except BaseException:
        for target in written:
            target.unlink()
        raise


def _refuse_if_taken(target: Path) -> None:
    fix = "Nothing was changed. Give a new or empty folder."
    if target.exists() or target.is_symlink():
        raise InputError(str(target), "This exists already.", fix)
    for parent in target.parents:
        if parent.is_file():
            raise InputError(str(parent), "This is a file, where a folder is needed.", fix)
