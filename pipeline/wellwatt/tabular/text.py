"""Reads a text file in blocks of whole lines, so that a large file needs no more memory."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import IO

import numpy as np

from wellwatt.decoding import evident_encoding, is_mostly, likeliest_encoding, with_line_feeds
from wellwatt.errors import InputError
from wellwatt.tabular import limits
from wellwatt.tabular.table import Hints, Position

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

# A block is large enough for Arrow to work quickly, and small enough to hold several in memory.
BLOCK_BYTES = 8_000_000
# The start of the file has room for a header and a row of the greatest allowed length.
_HEAD_BYTES = 2 * limits.LINE_BYTES
# A byte-order mark, or the zero bytes of UTF-16, show in the first few lines.
_ENCODING_SAMPLE_BYTES = 4096


@dataclass(frozen=True)
class Block:
    """Some whole lines of a text file.

    `end` is the start of the next line. Only the last block can end in a line without a line feed,
    and `end` is then the start of that line.
    """

    text: str
    first_line: int
    end: Position
    is_last: bool


class TextFile:
    """A text file in any supported encoding. `head` is its first block, which holds the header."""

    def __init__(self, opener: Opener, place: str, hints: Hints) -> None:
        self._opener = opener
        self._place = place
        self._words = [*hints.columns, *hints.words]
        with opener() as stream:
            stated = evident_encoding(stream.read(_ENCODING_SAMPLE_BYTES)) or hints.encoding
        is_wide = stated is not None and b"\x00" in "\n".encode(stated)
        # UTF-16 cannot be split at the byte of a line feed, so it becomes UTF-8 as it is read.
        self._wide_encoding = stated if is_wide else None
        self._encoding = "utf-8" if is_wide else stated
        self.head = next(self._blocks(Position(), _HEAD_BYTES))

    @property
    def encoding(self) -> str:
        return self._wide_encoding or self._encoding or "utf-8"

    def blocks(self, start: Position | None = None) -> Iterator[Block]:
        """Return the blocks from `start` to the end of the file. There is always at least one."""
        if self.head.is_last and start is None and len(self.head.text) <= BLOCK_BYTES:
            return iter([self.head])
        return self._blocks(start or Position(), BLOCK_BYTES)

    def whole_text(self) -> str:
        """Return all the text, for a format that cannot be read in blocks."""
        texts = []
        for block in self.blocks():
            limits.check_unpacked(block.end.offset, 0, self._place)
            texts.append(block.text)
        return "".join(texts)

    def _blocks(self, start: Position, size: int) -> Iterator[Block]:
        offset, line = start
        pieces = self._pieces(offset, size)
        data = next(pieces, b"")
        while True:
            following = next(pieces, None)
            # A carriage return at the very end may be half of a Windows line end.
            whole = data.rfind(b"\n") + 1
            whole += data[whole:].rstrip(b"\r").rfind(b"\r") + 1
            self._check_line_lengths(data, line)
            if whole or following is None:
                text = self._decode(data if following is None else data[:whole], line)
                pending_ends = (
                    with_line_feeds("\r" * data.count(b"\r", whole)) if following is None else ""
                )
                end = Position(offset + whole, line + _line_feeds_in(text) - len(pending_ends))
                yield Block(text, line, end, is_last=following is None)
                offset, line = end
            if following is None:
                return
            data = data[whole:] + following

    def _pieces(self, offset: int, size: int) -> Iterator[bytes]:
        """Yield the bytes from `offset` on. UTF-16 and UTF-32 are first turned into UTF-8."""
        with self._opener() as stream:
            if self._wide_encoding is None:
                stream.seek(offset)
                yield from iter(partial(stream.read, size), b"")
                return
            raw = iter(partial(stream.read, size), b"")
            for text in codecs.iterdecode(raw, self._wide_encoding, "replace"):
                piece = text.encode()
                if offset < len(piece):
                    yield piece[offset:]
                offset = max(offset - len(piece), 0)

    def _decode(self, data: bytes, line: int) -> str:
        if self._encoding is None and not data.isascii():
            self._encoding = likeliest_encoding(data, self._words)
        elif line == 1 and not is_mostly(data, self._encoding or "utf-8"):
            problem = f"The text is not in {self._encoding}."
            raise InputError(self._place, problem, "Correct `encoding`, or save the file as UTF-8.")
        text = with_line_feeds(data.decode(self._encoding or "ascii", "replace"))
        # A power cut leaves zeros where the logger had yet to write.
        return re.sub(r"(?m)^\x00+", "", text) if "\x00" in text else text

    def _check_line_lengths(self, data: bytes, line: int) -> None:
        start = 0
        while len(data) - start > limits.LINE_BYTES:
            stop = start + limits.LINE_BYTES + 1
            last_end = max(data.rfind(b"\n", start, stop), data.rfind(b"\r", start, stop))
            if last_end < 0:
                number = line + data.count(b"\n", 0, start)
                raise InputError(
                    f"{self._place}, line {number}",
                    f"The line is longer than the limit of {limits.LINE_BYTES:,} bytes.",
                    "Check that this is a log, with one row to a line.",
                )
            start = last_end + 1


def _line_feeds_in(text: str) -> int:
    """Count the line feeds. This is quicker than `str.count`, and it lets other threads run."""
    return int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))
