"""Cells to numbers, with the decimal mark decided from the whole file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Floats, Mask

# What historians and loggers write in place of a value.
_NO_VALUE_CODES = (-9999.0, -9999.9, -9999.99, -99999.0, -999.0, -999.9, -999.99, -32768.0)
_LARGEST = 1e30
_STATES = {
    **dict.fromkeys(["on", "true", "run", "running", "yes", "вкл", "да", "истина", "так"], "1"),
    **dict.fromkeys(["off", "false", "stop", "stopped", "no", "выкл", "нет", "ложь", "ні"], "0"),
}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)([{mark}]\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})


class AmbiguousNumberError(ValueError):
    """`cell` is a thousand times larger with one decimal mark than with the other."""

    def __init__(self, cell: str) -> None:
        super().__init__(cell)
        self.cell = cell


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where there is none
    is_garbled: Mask  # holds digits, but is not a number


def parse_numbers(
    columns: list[pa.Array], decimal: str | None, separator: str | None, states: list[bool]
) -> list[Numbers]:
    """Parse one file's value columns. `states` tells which of them may hold ON and OFF.

    A cell without digits ("Bad", "I/O Timeout") or with a no-value code is simply missing.
    """
    plain = [_plain_numbers(cells, decimal) for cells in columns]
    encoded = {
        at: pc.dictionary_encode(columns[at].cast(pa.string()).fill_null(""))
        for at, values in enumerate(plain)
        if values is None
    }
    texts = {
        at: [_tidy(cell, states[at]) for cell in cells.dictionary.to_pylist()]
        for at, cells in encoded.items()
    }
    marks = {at: _proven_marks(cells) for at, cells in texts.items()}
    file_marks = set().union(*marks.values())
    if any(v is not None and c.type == pa.string() for v, c in zip(plain, columns, strict=True)):
        file_marks.add(".")

    parsed = []
    for at, values in enumerate(plain):
        is_garbled = np.zeros(len(columns[at]), dtype=bool)
        if values is None:
            mark = decimal or _decide_mark(texts[at], marks[at] or file_marks, separator)
            # Without a setting, a cell that can be read only the other way is read that way.
            order = [mark] if decimal else [mark, *_PATTERNS]
            distinct = np.array([_number(cell, order) for cell in texts[at]], dtype=float)
            garbled = np.isnan(distinct) & np.array([_has_digits(c) for c in texts[at]], dtype=bool)
            indices = encoded[at].indices.to_numpy()
            values, is_garbled = distinct[indices], garbled[indices]
        is_value = (np.abs(values) < _LARGEST) & ~np.isin(values, _NO_VALUE_CODES)
        parsed.append(Numbers(np.where(is_value, values, np.nan), is_garbled))
    return parsed


def _plain_numbers(cells: pa.Array, decimal: str | None) -> Floats | None:
    """The quick way: typed columns, and text that is all numbers with a proven decimal point."""
    if pa.types.is_float32(cells.type):
        cells = cells.cast(pa.string())  # so that 61.3 does not become 61.29999924
    elif cells.type in (pa.string(), pa.large_string()):
        if decimal == "," or _proven_marks(cells[:500].drop_null().to_pylist()) != {"."}:
            return None
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        values: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        return None
    return values


def _tidy(cell: str, is_state: bool) -> str:
    text = cell.translate(_TIDY).strip().strip("'").casefold()
    return _STATES.get(text, text) if is_state else text


def _has_digits(cell: str) -> bool:
    # "1.#QNAN" and "#DIV/0!" are missing values that happen to hold a digit.
    return "#" not in cell and any(character.isdigit() for character in cell)


def _marks_that_fit(cell: str) -> list[str]:
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def _proven_marks(cells: Iterable[str]) -> set[str]:
    return {marks[0] for marks in map(_marks_that_fit, cells) if len(marks) == 1}


def _decide_mark(cells: list[str], proven: set[str], separator: str | None) -> str:
    """The decimal mark for cells such as "1,234", which fit either."""
    doubtful = [c for c in cells if ("," in c or "." in c) and len(_marks_that_fit(c)) == 2]
    if not doubtful:
        return "."
    if len(proven) == 1:
        return next(iter(proven))
    # Three fixed decimals are usual in loggers, but "987" beside "1.012" speaks for thousands.
    if not proven and not any(len(cell) == 3 and cell.isdigit() for cell in cells):
        if all("." in cell for cell in doubtful):
            return "."
        if all("," in cell for cell in doubtful) and separator == ";":
            return ","
    raise AmbiguousNumberError(doubtful[0])


def _number(cell: str, marks: list[str]) -> float:
    for mark in marks:
        if _PATTERNS[mark].fullmatch(cell):
            return float(re.sub(rf"[^\de+\-{mark}]", "", cell).replace(",", "."))
    return np.nan
