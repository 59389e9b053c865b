"""Interprets the quality codes that historians write beside their values."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from wellwatt.arrays import Mask
from wellwatt.tabular.format_clues import FormatClues

# Keys of `FormatClues.counts`. They are stored in bookmarks: never change their text.
_HAS_GOOD_CODES = "good quality codes"
_IS_OPC_UA = "OPC UA"

_GOOD_WORD = re.compile(
    r"(good|ok|valid|normal|gut|хорош|достовер|норм|добр|достовір|гарн|ок\b)", re.IGNORECASE
)
_BAD_WORD = re.compile(
    r"(bad|uncertain|error|fail|stale|invalid|плох|недостов|ошиб|поган|помил)", re.IGNORECASE
)
# OPC DA's good codes start at 0xC0. WinCC also counts the "non-cascade" codes from 0x80 as good.
_OPC_DA_GOOD = range(0x80, 0x100)
# In OPC UA, every uncertain or bad code has one of its two highest bits set.
_OPC_UA_NOT_GOOD = 0x4000_0000


def find_bad_codes(cells: pa.Array, good: Collection[str], clues: FormatClues) -> Mask | None:
    """Mark the rows whose code is not good, or return None if the good codes are unknown.

    `good` holds the codes that the source lists, if any. Otherwise the file must show them. The
    code 0 does not, because it is bad in OPC DA, WinCC and Ignition, but good in OPC UA and PI.
    """
    encoded = cells.dictionary_encode()
    codes = [_code(cell) for cell in encoded.dictionary.to_pylist()]
    if good:
        accepted = {"", *map(_code, good)}
        is_bad = [code not in accepted for code in codes]
    else:
        verdicts = [_is_good(code) for code in codes]
        clues.note(_HAS_GOOD_CODES, any(v for v, c in zip(verdicts, codes, strict=True) if c))
        clues.note(_IS_OPC_UA, any(isinstance(c, int) and c >= _OPC_UA_NOT_GOOD for c in codes))
        if None in verdicts and not (clues[_HAS_GOOD_CODES] or clues[_IS_OPC_UA]):
            clues.require_whole_file()
            return None
        is_bad = [
            not (clues[_IS_OPC_UA] if code == 0 else verdict)
            for code, verdict in zip(codes, verdicts, strict=True)
        ]
    mask: Mask = np.array(is_bad, dtype=bool)[encoded.indices.to_numpy()]
    return mask


def _code(cell: str) -> int | str:
    text = cell.strip().casefold()
    if re.fullmatch(r"0x[0-9a-f]{1,16}", text):
        return int(text, 16)
    whole = re.fullmatch(r"(-?[0-9]{1,18})([.,]0*)?", text)
    return int(whole[1]) % 2**32 if whole else text


def _is_good(code: int | str) -> bool | None:
    """Tell whether a code is good, or return None if that depends on the historian."""
    if isinstance(code, int):
        return True if code in _OPC_DA_GOOD else None
    if not code or _GOOD_WORD.match(code):
        return True
    return False if _BAD_WORD.match(code) else None
