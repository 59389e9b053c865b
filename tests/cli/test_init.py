import errno
import re
from pathlib import Path

import pytest

from program import wellwatt
from wellwatt.site.folder import open_site


def test_a_blank_site_is_valid_as_it_stands(tmp_path):
    folder = tmp_path / "new" / "Водозабор [north]"

    made = wellwatt("init", folder)

    assert made.exit_code == 0
    assert f'wellwatt check "{folder}"' in made.stdout
    assert (folder / "telemetry").is_dir()
    assert wellwatt("check", folder).exit_code == 0


def test_the_examples_in_a_blank_site_are_valid_once_uncommented(tmp_path):
    wellwatt("init", tmp_path)
    file = tmp_path / "site.toml"
    file.write_text(re.sub(r"(?m)^#(?=\S)", "", file.read_text("utf-8")), "utf-8")

    site = open_site(tmp_path).settings

    assert site.wells["W1"].installations[0].pump in site.pumps
    assert site.sources[0].well == "W1"


def test_the_example_brings_every_log_that_it_names(tmp_path):
    assert wellwatt("init", tmp_path, "--example").exit_code == 0

    sources = open_site(tmp_path).settings.sources
    assert len(sources) >= 6
    assert all(list(tmp_path.glob(source.files)) for source in sources)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("existing", "options"),
    [("site.toml", []), ("telemetry/W8.csv", ["--example"]), ("telemetry", ["--example"])],
)
def test_nothing_is_written_where_a_file_is_in_the_way(tmp_path, existing, options):
    mine = tmp_path / existing
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")

    refused = wellwatt("init", tmp_path, *options)

    assert refused.exit_code == 2
    assert str(mine) in refused.stderr
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [mine]
    assert mine.read_text() == "mine"


def test_a_folder_that_holds_logs_already_becomes_a_site(tmp_path):
    (tmp_path / "telemetry").mkdir()
    (tmp_path / "telemetry/W1.csv").write_text("mine")

    assert wellwatt("init", tmp_path).exit_code == 0
    assert (tmp_path / "telemetry/W1.csv").read_text() == "mine"


def test_a_disk_that_fills_leaves_no_half_of_a_site(tmp_path, monkeypatch):
    open_file = Path.open

    def open_until_full(path, mode="r", *arguments, **options):
        if mode == "xb" and len(list(tmp_path.rglob("*.*"))) == 3:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return open_file(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_until_full)

    failed = wellwatt("init", tmp_path, "--example")

    assert failed.exit_code == 2
    assert "No space left on device" in failed.stderr
    assert not list(tmp_path.rglob("*.*"))
