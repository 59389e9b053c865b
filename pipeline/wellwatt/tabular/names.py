"""Names of columns, tags, sheets and files, matched as loosely as exports vary them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from wellwatt.errors import InputError, suggest

WELL = "{well}"
# Cyrillic letters that are typed for the Latin ones that they look like, and the reverse.
_LOOK_ALIKES = str.maketrans("асеіорху", "aceiopxy")


class MissingNameError(InputError):
    """A file does not hold the column, tag or sheet `name`, or holds it twice."""

    def __init__(self, place: str, problem: str, fix: str, name: str | int) -> None:
        super().__init__(place, problem, fix)
        self.name = name


@lru_cache(maxsize=65_536)
def plain_name(name: str) -> str:
    """A name without what exports vary at will: case, spaces, underscores and comment marks."""
    text = unicodedata.normalize("NFKC", name).casefold().translate(_LOOK_ALIKES)
    return re.sub(r"[\s_\u200b\x00]", "", text).strip("#'\"")


def tidy_name(name: str) -> str:
    return " ".join(re.sub(r"[\u200b\x00]", "", unicodedata.normalize("NFC", name)).split())


def match_template(template: str, name: str, wells: Collection[str] = ()) -> str | None:
    """What stands for {well} in `name`: "" if the template has none, None if it does not fit.

    A * stands for any text. Where that leaves a choice, a known well is taken, else the shortest.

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
    if WELL in name:
        return any(match_template(name, cell) for cell in cells)
    return plain_name(name) in map(plain_name, cells)


def find_column(header: Sequence[str], column: str | int, place: str) -> int:
    """The position of a column given by its name, or by its number counted from 1."""
    if isinstance(column, int):
        if column > len(header):
            fix = f"Give a number from 1 to {len(header)}."
            raise MissingNameError(place, f"There is no column {column}.", fix, column)
        return column - 1
    # Exact spelling first: "p" and "P" are often pressure and power in one file.
    found = [at for at, name in enumerate(header) if name.strip() == column] or [
        at for at, name in enumerate(header) if plain_name(name) == plain_name(column)
    ]
    if not found:
        raise missing_name("column", column, header, place)
    if len(found) > 1:
        numbers = " or ".join(str(at + 1) for at in found[:10])
        problem = f'{len(found)} columns are called "{column}".'
        fix = f"Give its number in place of its name: {numbers}."
        raise MissingNameError(place, problem, fix, column)
    return found[0]


def missing_name(kind: str, name: str, choices: Collection[str], place: str) -> MissingNameError:
    shown = [tidy_name(choice)[:60] for choice in choices if choice.strip()]
    return MissingNameError(place, f'There is no {kind} "{name}".', suggest(name, shown), name)
