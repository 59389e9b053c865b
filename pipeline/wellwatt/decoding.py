"""Bytes to text, in the encodings that Windows programs and loggers save."""

import codecs
import re
from collections.abc import Collection

from wellwatt.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp866")
_SAMPLE_BYTES = 200_000
_CYRILLIC_WORD = re.compile("(?<![a-zа-яёіїєґ])[а-яёіїєґ]{2,}(?![a-zа-яёіїєґ])")


def decode(data: bytes, place: str) -> str:
    """The text of a whole file, with every line ended by a line feed."""
    encoding = evident_encoding(data) or likeliest_encoding(data)
    try:
        return with_line_feeds(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"The text is not valid {encoding}."
        raise InputError(f"{place}, line {line}", problem, "Save the file as UTF-8.") from None


def with_line_feeds(text: str) -> str:
    """Also drops byte-order marks, which files joined end to end hold in the middle."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x00\x1a")


def evident_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    sample = start[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def likeliest_encoding(data: bytes, expected: Collection[str] = ()) -> str:
    """UTF-8 or a code page. `expected` are names that the text should hold, which settle it.

    Failing those, Cyrillic shows as whole words outside ASCII; Western text has single letters.
    Statistical detectors need more text than a log's one header gives.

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
    """Whether the text is in this encoding, but for a damaged byte here and there."""
    if data.isascii():
        return True
    text = data.decode(encoding, "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    return 3 * damaged <= len(text) - len(text.encode("ascii", "ignore"))
