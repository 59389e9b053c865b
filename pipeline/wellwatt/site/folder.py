"""Opens a site folder, and tells where its store and its reports are."""

from dataclasses import dataclass, replace
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.site.model import Site
from wellwatt.site.toml_file import TomlFile

SITE_FILE = "site.toml"
OUT = "out"
STORE_FILE = "wellwatt.duckdb"


@dataclass(frozen=True)
class SiteFolder:
    """A site that has been opened: its site file, and the checked settings from it."""

    file: TomlFile
    settings: Site

    @property
    def root(self) -> Path:
        return self.file.path.parent

    @property
    def out(self) -> Path:
        return self.root / OUT

    @property
    def store_path(self) -> Path:
        return self.out / STORE_FILE

    @property
    def reports(self) -> Path:
        return self.out / "reports"


def site_file_path(path: Path) -> Path:
    """Return the site file, given its own path or that of its folder."""
    file = path / SITE_FILE if path.is_dir() else path
    if not file.is_file():
        raise InputError(
            str(path),
            f"There is no {SITE_FILE} here.",
            "Give the folder that holds it, or make a new site with `wellwatt init`.",
        )
    return file


def store_path_of(path: Path) -> Path:
    """Return the store's path without reading the site file, which may have a mistake in it."""
    return site_file_path(path).with_name(OUT) / STORE_FILE


def make_out(site_file: Path) -> Path:
    """Make the site's `out` folder if it is missing, and return it.

    All code must make the folder through this function. It first checks that the site file is still
    there, so that no new store is started in the place of a disconnected network share.
    """
    if not (out := site_file.with_name(OUT)).is_dir():
        if not site_file.is_file():
            raise unreachable(site_file)
        out.mkdir(exist_ok=True)
    return out


def unreachable(site_file: Path) -> InputError:
    """Return the error for a site whose folder has gone, as when a network share disconnects."""
    fix = "Check its disk or its network share. If it has been moved, start again on the new place."
    return InputError(str(site_file.parent.absolute()), "The site's folder cannot be reached.", fix)


def open_site(path: Path) -> SiteFolder:
    """Read and check a site, given its folder or its site file."""
    file = TomlFile.read(site_file_path(path))
    document = file.document()
    if "tables" in document:
        from wellwatt.site.registers import with_registers

        settings = file.parse(Site, {k: v for k, v in document.items() if k in ("site", "tables")})
        document, origins = with_registers(file, settings.tables)
        file = replace(file, origins=origins)
    return SiteFolder(file, file.parse(Site, document))
