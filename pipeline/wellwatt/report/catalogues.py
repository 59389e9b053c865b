"""Updates the translators' catalogues from the texts in the source. Run it as

python -m wellwatt.report.catalogues
"""

from pathlib import Path
from typing import get_args

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

import wellwatt
from wellwatt.site.model import Language

LANGUAGES = [language for language in get_args(Language) if language != "en"]
_PACKAGE = Path(wellwatt.__file__).parent
# The command line has a `say` of its own, and speaks only English.
_READERS = [("cli/**", "ignore"), ("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
_MARKERS = dict.fromkeys(("_", "say", "sentence", "translatable"))


def source_messages() -> dict[str, str]:
    """Return each English text that a report can show, with the first file that holds it."""
    found = extract_from_dir(_PACKAGE, _READERS, {"**.html": {"silent": "false"}}, _MARKERS)
    messages: dict[str, str] = {}
    for file, _line, text, _comments, _context in sorted(found, key=lambda each: each[:2]):
        if isinstance(text, str):
            messages.setdefault(text, file)
    return messages


def read_catalogue(language: str) -> Catalog:
    """Read the .po file of a language."""
    with _path(language).open("rb") as file:
        return read_po(file, abort_invalid=True)


def refresh(language: str, messages: dict[str, str]) -> list[str]:
    """Add new texts to a catalogue, drop unused ones, and return those that need translating.

    A reworded text keeps its old translation, marked fuzzy, and shows in English until checked.
    """
    catalogue, template = read_catalogue(language), Catalog()
    template.creation_date = catalogue.creation_date
    for text, source in messages.items():
        template.add(text, locations=[(source, 0)])
    catalogue.update(template)
    for message in catalogue:
        # Babel takes "90 % of" for a printf format, which translators' tools would then enforce.
        message.flags.discard("python-format")
    with _path(language).open("wb") as file:
        write_po(file, catalogue, width=0, ignore_obsolete=True, include_lineno=False)
    return [str(each.id) for each in catalogue if each.id and (each.fuzzy or not each.string)]


def _path(language: str) -> Path:
    return _PACKAGE / "report" / "locales" / f"{language}.po"


if __name__ == "__main__":
    in_source = source_messages()
    for each_language in LANGUAGES:
        waiting = refresh(each_language, in_source)
        print(f"{_path(each_language)}: {len(waiting)} to translate", *waiting, sep="\n  ")
