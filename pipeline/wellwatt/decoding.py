"""Turns bytes into text, in the encodings that Windows programs and loggers save."""

import codecs
import re
from collections.abc import Collection

from wellwatt.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# These are Western Windows, Cyrillic Windows and Cyrillic DOS. The first wins a tie.
_CODE_PAGES = ("cp1252", "cp1251", "cp866")
# This much text is enough to judge the encoding, and is quick to decode several times.
_SAMPLE_BYTES = 200_000
# In UTF-16, each digit and Latin letter has a zero byte, always on the same side. One such zero in
# this many bytes allows for text that is three quarters Cyrillic.
_BYTES_PER_UTF16_ZERO = 8
# The wrong encoding fails on most characters outside ASCII, and real damage spoils few. Up to one
# in this many may fail.
_CHARACTERS_PER_DAMAGED = 3
_CYRILLIC_WORD = re.compile("(?<![a-zа-яёіїєґ])[а-яёіїєґ]{2,}(?![a-zа-яёіїєґ])")


def decode(data: bytes, place: str) -> str:
    """Return the text of a whole file, with a line feed for every kind of line end."""
    encoding = evident_encoding(data) or likeliest_encoding(data)
    try:
        return with_line_feeds(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"The text is not valid {encoding}."
        raise InputError(f"{place}, line {line}", problem, "Save the file as UTF-8.") from None


def with_line_feeds(text: str) -> str:
    """Turn every kind of line end into a line feed.

    Byte-order marks are removed too, because files that were joined have them in the middle. So are
    the zeros and the DOS end-of-file mark at the end of the text.
    """
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x00\x1a")


def evident_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 show, or None."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    sample = start[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / _BYTES_PER_UTF16_ZERO:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def likeliest_encoding(data: bytes, expected: Collection[str] = ()) -> str:
    """Return "utf-8", or the code page that fits the bytes best.

    `expected` are names that the text should hold, and the code page that shows most of them is
    taken. If none is found, whole words outside ASCII mean Cyrillic, because Western text has only
    single letters outside it. A statistical detector would need more text than one header gives.

    >>> [likeliest_encoding(w.encode(c)) for w, c in [("Расход", "cp1251"), ("Größe °C", "cp1252")]]
    ['cp1251', 'cp1252']
    """
    if is_mostly(data, "utf-8"):
        return "utf-8"
    sample = b" ".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    texts = {page: sample.decode(page, "replace").lower() for page in _CODE_PAGES}
    names = [name.lower() for name in expected if not name.isascii()]
    found = {page: sum(name in text for name in names) for page, text in texts.items()}
    if any(found.values()):
        return max(found, key=lambda page: found[page])
    letters = {page: sum(map(len, _CYRILLIC_WORD.findall(text))) for page, text in texts.items()}
    return max(letters, key=lambda page: letters[page])


def is_mostly(data: bytes, encoding: str) -> bool:
    """Tell whether the text is in this encoding, apart from a few damaged bytes."""
    if data.isascii():
        return True
    text = data.decode(encoding, "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    return _CHARACTERS_PER_DAMAGED * damaged <= len(text) - len(text.encode("ascii", "ignore"))
