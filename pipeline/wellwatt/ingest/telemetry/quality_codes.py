"""The quality codes that historians write beside their values."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from wellwatt.arrays import Mask
from wellwatt.tabular.format_clues import FormatClues

_GOOD_WORD = re.compile(
    r"(good|ok|valid|normal|gut|хорош|достовер|норм|добр|достовір|гарн|ок\b)", re.IGNORECASE
)
_BAD_WORD = re.compile(
    r"(bad|uncertain|error|fail|stale|invalid|плох|недостов|ошиб|поган|помил)", re.IGNORECASE
)
_OPC_DA_GOOD = range(0x80, 0x100)  # WinCC also counts the "non-cascade" codes from 0x80 as good
_OPC_UA_NOT_GOOD = 0x4000_0000


def find_bad_codes(cells: pa.Array, good: Collection[str], clues: FormatClues) -> Mask | None:
    """The rows whose code is not a good one. None where the file does not show which those are.

    0 is bad in OPC DA, WinCC and Ignition, but good in OPC UA and PI, so it proves nothing alone.
    """
    encoded = cells.dictionary_encode()
    codes = [_code(cell) for cell in encoded.dictionary.to_pylist()]
    if good:
        accepted = {"", *map(_code, good)}
        is_bad = [code not in accepted for code in codes]
    else:
        verdicts = [_is_good(code) for code in codes]
        clues.note("good quality codes", any(v for v, c in zip(verdicts, codes, strict=True) if c))
        clues.note("OPC UA", any(isinstance(c, int) and c >= _OPC_UA_NOT_GOOD for c in codes))
        if None in verdicts and not (clues["good quality codes"] or clues["OPC UA"]):
            clues.require_whole_file()
            return None
        is_bad = [
            not (clues["OPC UA"] if code == 0 else verdict)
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
    if isinstance(code, int):
        return True if code in _OPC_DA_GOOD else None
    if not code or _GOOD_WORD.match(code):
        return True
    return False if _BAD_WORD.match(code) else None
