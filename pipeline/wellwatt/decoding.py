"""Bytes to text, in the encodings that Windows programs and loggers save."""

import codecs
from collections.abc import Collection

from wellwatt.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp866")
_SAMPLE_BYTES = 200_000


def decode(
    data: bytes, place: str, encoding: str | None = None, expected: Collection[str] = ()
) -> str:
    """The text of a file, with every line ended by a line feed.

    `expected` are names that the text should hold. They settle which code page it is in, as
    nothing in the bytes does.
    """
    encoding = _marked_encoding(data) or encoding or _unmarked_encoding(data, expected)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place}, line {line}",
            f"The text is not valid {encoding}.",
            "Save the file as UTF-8, or set `encoding` in its source.",
        ) from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes, expected: Collection[str]) -> str:
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii() or _is_valid(data, "utf-8"):
        return "utf-8"
    candidates = [page for page in _CODE_PAGES if _is_valid(data, page)]
    for page in candidates:
        text = sample.decode(page).casefold()
        if any(name.casefold() in text for name in expected if not name.isascii()):
            return page
    return _likeliest(sample, candidates)


def _likeliest(sample: bytes, candidates: list[str]) -> str:
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(telling, cp_isolation=candidates).best()
    return best.encoding if best else candidates[0]


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
