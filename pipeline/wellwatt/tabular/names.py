"""Matches the names of columns, tags, sheets and files, allowing for how exports vary them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from wellwatt.errors import InputError, suggest

WELL = "{well}"
# These Cyrillic and Latin letters look the same, so people type one for the other.
_CYRILLIC_TO_LATIN = str.maketrans("асеіорху", "aceiopxy")
# These keep an error message short enough to read.
_MOST_COLUMNS_LISTED = 10
_MOST_CHARACTERS_SHOWN = 60


class MissingNameError(InputError):
    """A file does not hold the column, tag or sheet `name`, or holds it twice."""

    def __init__(self, place: str, problem: str, fix: str, name: str | int) -> None:
        super().__init__(place, problem, fix)
        self.name = name


@lru_cache(maxsize=65_536)
def plain_name(name: str) -> str:
    """Return a name for comparing, without its case, spaces, underscores and comment marks."""
    text = unicodedata.normalize("NFKC", name).casefold().translate(_CYRILLIC_TO_LATIN)
    return re.sub(r"[\s_\u200b\x00]", "", text).strip("#'\"")


def tidy_name(name: str) -> str:
    """Return a name for showing, with single spaces and no invisible characters."""
    return " ".join(re.sub(r"[\u200b\x00]", "", unicodedata.normalize("NFC", name)).split())


def match_template(template: str, name: str, wells: Collection[str] = ()) -> str | None:
    """Return the text in `name` that stands for {well} in the template.

    The result is None if the name does not fit, and "" if it fits a template without {well}. A *
    stands for any text. If that leaves a choice, one of `wells` is taken, or else the shortest
    text.

    >>> match_template("*/{well}.Flow", "North/W12.FLOW"), match_template("{well}_Q", "W1_P")
    ('W12', None)
    >>> match_template("{well}_*.csv", "W_1_2024.csv", ["W_1"])
    'W_1'
    """
    name = tidy_name(name)
    found = _pattern(template, r"[^/\\]+?").fullmatch(name)
    if found is None or WELL not in template:
        return found and ""
    if "*" in template:
        folded = name.casefold()
        candidates = [well for well in wells if well.casefold() in folded]
        for well in sorted(candidates, key=len, reverse=True):
            if _pattern(template, re.escape(well)).fullmatch(name):
                return well
    return found["well"].strip()


@lru_cache(maxsize=1024)
def _pattern(template: str, well: str) -> re.Pattern[str]:
    # Beside a *, the name is a whole word: W1 must not be found in W10.
    text = re.escape(tidy_name(template)).replace(r"\ ", " ?").replace(r"\*\*/", r"\*")
    text = text.replace(r"\*\{well\}", r"\*(?<![^\W_])\{well\}")
    text = text.replace(r"\{well\}\*", r"\{well\}(?![^\W_])\*")
    text = text.replace(r"\{well\}", f"(?P<well>{well})", 1).replace(r"\{well\}", "(?P=well)")
    return re.compile(re.sub(r"(\\\*)+", ".*", text), re.IGNORECASE)


def holds_name(cells: Sequence[str], name: str) -> bool:
    """Tell whether any cell is this name, or fits it if it is a template with {well}."""
    if WELL in name:
        return any(match_template(name, cell) for cell in cells)
    return plain_name(name) in map(plain_name, cells)


def find_column(header: Sequence[str], column: str | int, place: str) -> int:
    """Return the index of a column that is given by its name, or by its number counted from 1."""
    if isinstance(column, int):
        if column > len(header):
            fix = f"Give a number from 1 to {len(header)}."
            raise MissingNameError(place, f"There is no column {column}.", fix, column)
        return column - 1
    # The exact spelling is tried first, because "p" and "P" are often pressure and power.
    found = [at for at, name in enumerate(header) if name.strip() == column] or [
        at for at, name in enumerate(header) if plain_name(name) == plain_name(column)
    ]
    if not found:
        raise missing_name("column", column, header, place)
    if len(found) > 1:
        numbers = " or ".join(str(at + 1) for at in found[:_MOST_COLUMNS_LISTED])
        problem = f'{len(found)} columns are called "{column}".'
        fix = f"Give its number in place of its name: {numbers}."
        raise MissingNameError(place, problem, fix, column)
    return found[0]


def missing_name(kind: str, name: str, choices: Collection[str], place: str) -> MissingNameError:
    """Return the error for a missing column, tag, sheet or member, with the nearest choices."""
    shown = [tidy_name(choice)[:_MOST_CHARACTERS_SHOWN] for choice in choices if choice.strip()]
    return MissingNameError(place, f'There is no {kind} "{name}".', suggest(name, shown), name)
