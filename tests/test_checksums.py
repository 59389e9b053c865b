"""Stored results go stale when the code that made them changes, and only then."""

from pathlib import Path

import grimp
import pytest

from wellwatt import checksums

CODE = '''"""A module."""
LIMIT_M = 2.0  # a comment


class Well:
    """A class."""

    def is_deep(self, depth_m):
        """A method."""
        return depth_m > LIMIT_M
'''


def checksum_of(folder, text):
    (folder / "rules").mkdir(parents=True)
    (folder / "rules/depth.py").write_bytes(text.encode())
    return checksums.checksum(("rules",), folder)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a comment", "another comment"),
        ("A module.", "Other words."),
        ('    """A class."""\n', ""),
        ("A method.", "A method,\n\n        at length."),
        ("depth_m > LIMIT_M", "(\n            depth_m > LIMIT_M\n        )"),
        ("\n", "\r\n"),
    ],
)
def test_comments_docstrings_and_layout_do_not_count(tmp_path, old, new):
    edited = CODE.replace(old, new)
    assert edited != CODE
    assert checksum_of(tmp_path / "a", CODE) == checksum_of(tmp_path / "b", edited)


@pytest.mark.parametrize(("old", "new"), [("2.0", "2.5"), (" > ", " >= ")])
def test_a_change_of_the_method_counts(tmp_path, old, new):
    assert checksum_of(tmp_path / "a", CODE) != checksum_of(tmp_path / "b", CODE.replace(old, new))


@pytest.mark.parametrize("part", ["moved", "moved.py", "emptied"])
def test_code_that_has_moved_is_an_error(tmp_path, part):
    (tmp_path / "emptied/__pycache__").mkdir(parents=True)  # as git leaves a folder that it moved
    with pytest.raises(FileNotFoundError, match=part):
        checksums.checksum((part,), tmp_path)


# These cannot change a stored figure. The site file's values have fingerprints of their own.
NO_METHOD = {
    "arrays",
    "errors",
    "parallel",
    "checksums",
    "site",
    "store.connection",
    "store.frames",
    "store.results",
}


@pytest.mark.parametrize("parts", [checksums.ASSESSMENT_CODE, checksums.QUALITY_CODE])
def test_a_checksum_covers_what_its_code_imports(parts):
    package = Path(checksums.__file__).parent
    names = (file.relative_to(package).with_suffix("") for file in checksums.source_files(parts))
    covered = {".".join(("wellwatt", *name.parts)).removesuffix(".__init__") for name in names}
    graph = grimp.build_graph("wellwatt", cache_dir=None)
    imported = {
        name for module in covered for name in graph.find_modules_directly_imported_by(module)
    }
    exempt = tuple(f"wellwatt.{name}." for name in NO_METHOD)
    assert {name for name in imported - covered if not f"{name}.".startswith(exempt)} == set()
