"""Synthetic sites of the sizes that the speed targets name."""

import os
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import tomlkit

from wellwatt.simulation import Instruments, random_field, simulate, write_site

ANALOGUE = Instruments().signals
TOTALISED = ("volume", "wellhead_pressure", "outlet_pressure", "level_depth", "energy")


def simulated(
    folder: Path, wells: int, interval_minutes: int, signals: tuple[str, ...] = ANALOGUE
) -> Path:
    """A year of five signals for each well, with faults. It is made once and then reused."""
    if not (folder / "complete").exists():
        field = random_field(
            1, wells=wells, days=365, interval_minutes=interval_minutes, has_faults=True
        )
        logged = [replace(w, drive=None, instruments=Instruments(signals)) for w in field.wells]
        write_site(simulate(replace(field, wells=tuple(logged))), folder)
        (folder / "complete").touch()
    return folder


def multiplied(original: Path, folder: Path, wells: int) -> Path:
    """Copies of the original's wells, each set on a collector of its own, up to that many."""
    site = tomllib.loads((original / "site.toml").read_text("utf-8"))
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "telemetry").mkdir(parents=True)
    settings, sources = {}, []
    for number in range(wells):
        intake, at = divmod(number, len(site["sources"]))
        source = site["sources"][at]
        name = f"{source['well']}-{intake}"
        settings[name] = site["wells"][source["well"]] | {"collector": str(intake)}
        sources.append(source | {"well": name, "files": f"telemetry/{name}.csv"})
        os.link(original / source["files"], folder / sources[-1]["files"])
    text = tomlkit.dumps(site | {"wells": settings, "sources": sources})
    (folder / "site.toml").write_text(text, "utf-8")
    return folder


class GrowingSite:
    """The last `days` of a site logged each minute, with some final hours held back."""

    def __init__(
        self, original: Path, folder: Path, days: int, hours_held: int, days_in_file: int
    ) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        settings = (original / "site.toml").read_text("utf-8").replace('.csv"', '/*.csv"')
        self.folder, self._held = folder, {}
        for log in (original / "telemetry").iterdir():
            header, *rows = log.read_bytes().splitlines(keepends=True)
            past, size = rows[-1440 * days : -60 * hours_held], 1440 * days_in_file
            (folder / "telemetry" / log.stem).mkdir(parents=True)
            for first in range(0, len(past), size):
                copy = folder / "telemetry" / log.stem / f"{first // size:03}.csv"
                copy.write_bytes(b"".join([header, *past[first : first + size]]))
            self._held[copy] = rows[-60 * hours_held :]
        (folder / "site.toml").write_text(settings, "utf-8")

    def add_an_hour(self) -> None:
        for log, rows in self._held.items():
            with log.open("ab") as file:
                file.writelines(rows[:60])
            del rows[:60]
