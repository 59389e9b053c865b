"""The manual's examples work, and it leaves out no key."""

import re
from pathlib import Path

import pytest

from log_sites import LogSite
from wellwatt.schema.signals import SIGNALS
from wellwatt.site import model, pumps, sources, tables, wells

DOCS = Path(__file__).parents[3] / "docs"
SOURCES = (DOCS / "sources.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(
    r"`logs/(\S+)`\n```text\n(.*?)```\n```toml\n\S+\n(.*?)```", SOURCES, re.DOTALL
)


@pytest.mark.parametrize(("name", "log", "source"), EXAMPLES, ids=[name for name, *_ in EXAMPLES])
def test_an_example_gives_its_reading(tmp_path, name, log, source):
    site = LogSite(tmp_path).describe(source, zone="Europe/Minsk")
    site.save(name, log)
    frame, outcome = site.read()
    first = frame.iloc[0]
    assert (first["well"], str(first["time_utc"])) == ("W1", "2024-03-13 07:00:00")
    assert (first["flow"], outcome.set_aside) == (pytest.approx(61.5), [])


def test_every_example_is_tried():
    assert len(EXAMPLES) == SOURCES.count("```text")


def test_the_site_file_page_names_every_key():
    words = set(re.findall(r"\w+", (DOCS / "site-file.md").read_text(encoding="utf-8")))
    sections = [model.Site, model.General, pumps.Pump, sources.Source, sources.SignalColumn]
    sections += [tables.Tables, tables.Register, wells.Well, wells.Riser, wells.Motor]
    sections += [wells.Instruments, wells.Installation, wells.Event]
    assert {
        *SIGNALS,
        *(key for section in sections for key in section.model_fields),
    } - words == set()
