"""Turns cells into numbers. The whole file decides the decimal mark."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.errors import InputError
from wellwatt.tabular.format_clues import FormatClues
from wellwatt.tabular.table import Chunk, Table

# Keys of `FormatClues`, in which `at` is the index of a column. They are stored in bookmarks: never
# change their text. "." and "," alone are keys too, for the marks seen in any column.
_MARK_IN_COLUMN = "{mark} in {at}"
_SMALL_INTEGER_IN_COLUMN = "small whole number in {at}"
_DECISION_FOR_COLUMN = "decimal mark in {at}"

# About this many cells of a column are looked at first. If they do not show the mark, all are.
_SAMPLE_CELLS = 100
# Historians and loggers write these numbers in place of a value.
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
# No measurement is this large. Devices write such numbers, as 3.4e38, for a failed reading.
_LEAST_OVERFLOW_CODE = 1e30
_BLANK = r"^(|[-–—.*?]+|nan|na|n/a|null|none|nil|\\n|-?1\.#(qnan|ind)0*)$"
# These messages hold digits, but are not mistyped numbers. Examples are "#DIV/0!", "Error 5" and
# the PI historian's "[-11059] No Good Data For Calculation".
_WORD_WITH_DIGITS = r"#|err|bad|fault|ошиб|помил|^\[-\d+\]"
_OTHER_MARK = {".": ",", ",": "."}
_PATTERNS = {
    mark: rf"^[+-]?((\d+|[1-9]\d?\d?([{other} '’]\d\d\d)+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?$"
    for mark, other in _OTHER_MARK.items()
}


@dataclass(frozen=True)
class Numbers:
    """The values of one column, and the reason why a cell that is not blank has none."""

    values: Floats  # NaN where the cell has no value.
    is_garbled: Mask  # The cell holds digits, but is not a number.
    is_dropout: Mask  # The cell holds a word such as "Bad", or a code such as -9999.

    def take(self, rows: Ints) -> "Numbers":
        return Numbers(self.values[rows], self.is_garbled[rows], self.is_dropout[rows])


def parse_numbers(
    table: Table,
    chunk: Chunk,
    cells: Mapping[int, pa.Array],
    decimal: str | None,
    clues: FormatClues,
) -> dict[int, Numbers]:
    """Turn some columns of a chunk into numbers. Both are keyed by the column's index.

    `decimal` is the mark that the source states, if any. Otherwise one column may show the mark for
    another. Raises InputError if the file does not show it.
    """
    written = {
        at: c for at, c in cells.items() if c.type == pa.string() and at not in chunk.numbers
    }
    marks = {at: _sampled_mark(column) for at, column in written.items()}
    for at, mark in marks.items():
        if mark:
            clues.note(mark, 1)
            clues.note(_MARK_IN_COLUMN.format(mark=mark, at=at), 1)
    quick = {at: None if at in chunk.numbers else _typed_numbers(c) for at, c in cells.items()}
    for at, column in written.items():
        mark = decimal or marks[at] or _only(mark for mark in _OTHER_MARK if clues[mark])
        values = _bare_numbers(column, mark) if mark else None
        if mark and values is not None and clues.agrees(_DECISION_FOR_COLUMN.format(at=at), mark):
            quick[at] = values
    texts = {
        at: _DistinctCells(cells[at], chunk.numbers.get(at))
        for at, got in quick.items()
        if got is None
    }
    for at, text in texts.items():
        text.record_clues(at, clues)

    parsed = {}
    for at, values in quick.items():
        is_garbled = is_word = np.zeros(len(cells[at]), dtype=bool)
        if values is None:
            mark = decimal or texts[at].decide_mark(at, table, clues)
            if mark is None:
                row = texts[at].first_doubtful_row()
                raise InputError(
                    f"{table.place}, line {chunk.lines[row]}",
                    f'The file does not show whether "{cells[at][row]}" has a decimal or a '
                    "thousands mark.",
                    'Set `decimal = ","` or `decimal = "."` in its source.',
                )
            values, is_garbled, is_word = texts[at].parse(mark, is_strict=decimal is not None)
        is_code = (values <= max(_NO_VALUE_CODES)) | (values >= _LEAST_OVERFLOW_CODE)
        if is_code.any():
            is_code = (np.abs(values) >= _LEAST_OVERFLOW_CODE) | np.isin(values, _NO_VALUE_CODES)
            values = np.where(is_code, np.nan, values)
        parsed[at] = Numbers(values, is_garbled, is_word | is_code)
    return parsed


def _typed_numbers(cells: pa.Array) -> Floats | None:
    """Return the values of a column that has a numeric type, or None for any other column."""
    if pa.types.is_float32(cells.type) or pa.types.is_decimal(cells.type):
        # Going through text keeps 61.3 from becoming 61.29999924.
        return _floats(cells.cast(pa.string()))
    is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    return _floats(cells) if is_number or pa.types.is_boolean(cells.type) else None


def _bare_numbers(cells: pa.Array, mark: str) -> Floats | None:
    """Convert a column quickly, or return None unless it has only blanks and plain numbers."""
    if mark == ",":
        if pc.match_substring(cells, ".").true_count:
            return None
        cells = pc.replace_substring(cells, ",", ".")
    if pc.min(pc.binary_length(cells)).as_py() == 0:
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        # One cell is tried first, because a cast that fails on every row is slow.
        _floats(cells[len(cells) // 2 :][:1])
        return _floats(cells)
    except pa.ArrowInvalid:
        return None


def _only(marks: Iterable[str]) -> str | None:
    found = list(marks)
    return found[0] if len(found) == 1 else None


def _sampled_mark(cells: pa.Array) -> str | None:
    sample = (
        cells.take(np.arange(0, len(cells), len(cells) // _SAMPLE_CELLS + 1))
        .drop_null()
        .to_pylist()
    )
    return next(filter(None, map(_evident_mark, sample)), None)


def _evident_mark(cell: str) -> str | None:
    """Return the cell's decimal mark, or None if it has none or it may be a thousands mark."""
    for mark in _OTHER_MARK:
        whole, _, decimals = cell.removeprefix("-").partition(mark)
        if whole.isdigit() and decimals.isdigit() and (len(decimals) != 3 or whole == "0"):
            return mark
    return None


class _DistinctCells:
    """The distinct cells of a column, and the decimal marks with which each is a number."""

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

    def record_clues(self, at: int, clues: FormatClues) -> None:
        """Record how many cells are a number with only one of the two marks."""
        for mark, other in _OTHER_MARK.items():
            count = (self._fits[mark] & ~self._fits[other]).sum()
            clues.note(mark, count)
            clues.note(_MARK_IN_COLUMN.format(mark=mark, at=at), count)
        clues.note(_SMALL_INTEGER_IN_COLUMN.format(at=at), self._matches(r"^\d\d?\d?$").sum())

    def decide_mark(self, at: int, table: Table, clues: FormatClues) -> str | None:
        """Return the decimal mark for cells such as "1,234", or None if nothing shows it."""
        if not self._is_doubtful.any():
            return "."
        candidates = [
            mark for mark in _OTHER_MARK if clues[_MARK_IN_COLUMN.format(mark=mark, at=at)]
        ]
        candidates = candidates or [mark for mark in _OTHER_MARK if clues[mark]]
        if not candidates:
            clues.require_whole_file()
            # Loggers often write three fixed decimals, so the mark is usually a decimal one. But
            # "987" in the same column as "1.012" suggests a thousands mark.
            used = [m for m in _OTHER_MARK if (self._is_doubtful & self._matches(f"[{m}]")).any()]
            is_usual = used == ["."] or (used == [","] and table.separator == ";")
            is_fixed = not clues[_SMALL_INTEGER_IN_COLUMN.format(at=at)] or table.separator == ","
            unread = {_evident_mark(cell.strip()) for row in table.first_rows for cell in row}
            shown = unread - {None}
            is_likely = is_usual and is_fixed and (not shown or shown >= set(used))
            candidates = used if shown == set(used) or is_likely else []
        if len(candidates) == 1 and clues.agrees(_DECISION_FOR_COLUMN.format(at=at), candidates[0]):
            return candidates[0]
        return None

    def first_doubtful_row(self) -> int:
        return int(np.argmax(self._is_doubtful[self._rows]))

    def parse(self, mark: str, is_strict: bool) -> tuple[Floats, Mask, Mask]:
        """Return the `values`, `is_garbled` and `is_dropout` of `Numbers`.

        Unless `is_strict` is set, a cell that is a number only with the other mark is read so.
        """
        values = np.full(len(self._cells), np.nan)
        for each in [mark] if is_strict else [_OTHER_MARK[mark], mark]:
            fits = self._fits[each]
            bare = pc.replace_substring_regex(
                self._cells.filter(fits), f"[{_OTHER_MARK[each]} '’]", ""
            )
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
