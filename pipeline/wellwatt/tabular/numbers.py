"""Cells to numbers, with the decimal mark decided from the whole file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.errors import InputError
from wellwatt.tabular.evidence import Evidence
from wellwatt.tabular.table import Chunk, Table

# What historians and loggers write in place of a value.
_NO_VALUE_CODES = (
    -9999,
    -9999.9,
    -9999.99,
    -9999.999,
    -99999,
    -999999,
    -999,
    -999.9,
    -999.99,
    -32768,
)
_LARGEST = 1e30
_BLANK = r"^(|[-–—.*?]+|nan|na|n/a|null|none|nil|\\n|-?1\.#(qnan|ind)0*)$"
# Such as "#DIV/0!", "Error 5" and PI's "[-11059] No Good Data For Calculation".
_WORD_WITH_DIGITS = r"#|err|bad|fault|ошиб|помил|^\[-\d+\]"
_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: rf"^[+-]?((\d+|[1-9]\d?\d?([{other} '’]\d\d\d)+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?$"
    for mark, other in _OTHER.items()
}


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where there is none
    is_garbled: Mask  # holds digits, but is not a number
    is_dropout: Mask  # a word such as "Bad", or a code such as -9999

    def take(self, rows: Ints) -> "Numbers":
        return Numbers(self.values[rows], self.is_garbled[rows], self.is_dropout[rows])


def parse_numbers(
    table: Table,
    chunk: Chunk,
    cells: Mapping[int, pa.Array],
    decimal: str | None,
    evidence: Evidence,
) -> dict[int, Numbers]:
    """Parse `cells`, which are columns of the chunk. One may prove the decimal mark for another."""
    written = {
        at: c for at, c in cells.items() if c.type == pa.string() and at not in chunk.numbers
    }
    marks = {at: _sampled_mark(column) for at, column in written.items()}
    for at, mark in marks.items():
        if mark:
            evidence.note(mark, 1)
            evidence.note(f"{mark} in {at}", 1)
    quick = {at: None if at in chunk.numbers else _typed_numbers(c) for at, c in cells.items()}
    for at, column in written.items():
        mark = decimal or marks[at] or _only(mark for mark in _OTHER if evidence[mark])
        values = _bare_numbers(column, mark) if mark else None
        if mark and values is not None and evidence.agrees(f"decimal mark in {at}", mark):
            quick[at] = values
    texts = {
        at: _Texts(cells[at], chunk.numbers.get(at)) for at, got in quick.items() if got is None
    }
    for at, text in texts.items():
        text.testify(at, evidence)

    parsed = {}
    for at, values in quick.items():
        is_garbled = is_word = np.zeros(len(cells[at]), dtype=bool)
        if values is None:
            mark = decimal or texts[at].decide_mark(at, table, evidence)
            if mark is None:
                row = texts[at].first_doubtful_row()
                raise InputError(
                    f"{table.place}, line {chunk.lines[row]}",
                    f'The file does not show whether "{cells[at][row]}" has a decimal or a '
                    "thousands mark.",
                    'Set `decimal = ","` or `decimal = "."` in its source.',
                )
            values, is_garbled, is_word = texts[at].parse(mark, is_strict=decimal is not None)
        is_code = (values <= max(_NO_VALUE_CODES)) | (values >= _LARGEST)
        if is_code.any():
            is_code = (np.abs(values) >= _LARGEST) | np.isin(values, _NO_VALUE_CODES)
            values = np.where(is_code, np.nan, values)
        parsed[at] = Numbers(values, is_garbled, is_word | is_code)
    return parsed


def _typed_numbers(cells: pa.Array) -> Floats | None:
    if pa.types.is_float32(cells.type) or pa.types.is_decimal(cells.type):
        return _floats(cells.cast(pa.string()))  # so that 61.3 does not become 61.29999924
    is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    return _floats(cells) if is_number or pa.types.is_boolean(cells.type) else None


def _bare_numbers(cells: pa.Array, mark: str) -> Floats | None:
    """The quick way, for text that holds nothing but numbers with this mark, and blanks."""
    if mark == ",":
        if pc.match_substring(cells, ".").true_count:
            return None
        cells = pc.replace_substring(cells, ",", ".")
    if pc.min(pc.binary_length(cells)).as_py() == 0:
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        _floats(cells[len(cells) // 2 :][:1])  # failing on every row is slow
        return _floats(cells)
    except pa.ArrowInvalid:
        return None


def _only(marks: Iterable[str]) -> str | None:
    found = list(marks)
    return found[0] if len(found) == 1 else None


def _sampled_mark(cells: pa.Array) -> str | None:
    sample = cells.take(np.arange(0, len(cells), len(cells) // 100 + 1)).drop_null().to_pylist()
    return next(filter(None, map(_evident_mark, sample)), None)


def _evident_mark(cell: str) -> str | None:
    for mark in _OTHER:
        whole, _, decimals = cell.removeprefix("-").partition(mark)
        if whole.isdigit() and decimals.isdigit() and (len(decimals) != 3 or whole == "0"):
            return mark
    return None


class _Texts:
    """A column's distinct cells, and the decimal marks with which each is a number."""

    def __init__(self, cells: pa.Array, typed: Floats | None) -> None:
        self._typed = np.full(len(cells), np.nan) if typed is None else typed
        text = pc.if_else(np.isnan(self._typed), cells.cast(pa.string()).fill_null(""), "")
        encoded = text.dictionary_encode()
        self._rows = encoded.indices.to_numpy()
        tidy = pc.utf8_lower(pc.utf8_normalize(encoded.dictionary, "NFKC"))
        tidy = pc.replace_substring(tidy, "−", "-")
        self._cells = pc.utf8_trim(tidy, " \t\n'\"=\u200b")
        self._fits = {mark: self._matches(pattern) for mark, pattern in _PATTERNS.items()}
        self._is_doubtful = self._fits["."] & self._fits[","] & self._matches("[.,]")

    def testify(self, at: int, evidence: Evidence) -> None:
        for mark, other in _OTHER.items():
            proofs = (self._fits[mark] & ~self._fits[other]).sum()
            evidence.note(mark, proofs)
            evidence.note(f"{mark} in {at}", proofs)
        evidence.note(f"small whole number in {at}", self._matches(r"^\d\d?\d?$").sum())

    def decide_mark(self, at: int, table: Table, evidence: Evidence) -> str | None:
        """The decimal mark for cells such as "1,234", which fit either. None if nothing tells."""
        if not self._is_doubtful.any():
            return "."
        proven = [mark for mark in _OTHER if evidence[f"{mark} in {at}"]]
        proven = proven or [mark for mark in _OTHER if evidence[mark]]
        if not proven:
            evidence.require_all()
            # Loggers often write three fixed decimals, but "987" beside "1.012" is no such case.
            used = [m for m in _OTHER if (self._is_doubtful & self._matches(f"[{m}]")).any()]
            is_usual = used == ["."] or (used == [","] and table.separator == ";")
            is_fixed = not evidence[f"small whole number in {at}"] or table.separator == ","
            unread = {_evident_mark(cell.strip()) for row in table.first_rows for cell in row}
            shown = unread - {None}
            is_likely = is_usual and is_fixed and (not shown or shown >= set(used))
            proven = used if shown == set(used) or is_likely else []
        if len(proven) == 1 and evidence.agrees(f"decimal mark in {at}", proven[0]):
            return proven[0]
        return None

    def first_doubtful_row(self) -> int:
        return int(np.argmax(self._is_doubtful[self._rows]))

    def parse(self, mark: str, is_strict: bool) -> tuple[Floats, Mask, Mask]:
        """Unless strict, a cell that is a number only with the other mark is read that way."""
        values = np.full(len(self._cells), np.nan)
        for each in [mark] if is_strict else [_OTHER[mark], mark]:
            fits = self._fits[each]
            bare = pc.replace_substring_regex(self._cells.filter(fits), f"[{_OTHER[each]} '’]", "")
            values[fits] = _floats(pc.replace_substring(bare, ",", "."))
        is_text = np.isnan(values) & ~self._matches(_BLANK)
        is_garbled = is_text & self._matches(r"\d") & ~self._matches(_WORD_WITH_DIGITS)
        return (
            np.where(np.isnan(self._typed), values[self._rows], self._typed),
            is_garbled[self._rows],
            (is_text & ~is_garbled)[self._rows],
        )

    def _matches(self, pattern: str) -> Mask:
        mask: Mask = pc.match_substring_regex(self._cells, pattern).to_numpy(zero_copy_only=False)
        return mask


def _floats(cells: pa.Array) -> Floats:
    values: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return values
