"""Holds what the commands share: common arguments, printing, progress bars and exit statuses."""

import codecs
import io
import re
import signal
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer
from rich.console import Console
from rich.text import Text

from wellwatt.outcome import Outcome, Progress, no_progress

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# What to print for a sign that the terminal's code page lacks.
_PLAIN_SIGNS = {"–": "-", "−": "-", "·": "*", "×": "x", "±": "+/-", "≥": ">=", "≤": "<="}
# Output to a file or a pipe gets a width, in characters, so large that no line is wrapped.
_UNLIMITED_WIDTH = 100_000

SiteArgument = Annotated[
    Path, typer.Argument(metavar="SITE", help="The folder that holds site.toml.")
]


class Format(StrEnum):
    """The output formats of a result that is not one flat table, and so has no CSV form."""

    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


class ExitStatus(IntEnum):
    """The exit statuses other than 0, as docs/commands.md lists them."""

    SOME_SET_ASIDE = 1
    NOTHING_DONE = 2
    INTERRUPTED = 130


def printable(text: str) -> str:
    r"""Return the text with control characters escaped, so that it cannot control the terminal.

    >>> print(printable("W1\x1b[2J"))
    W1\x1b[2J
    """
    return _CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


class _LiteralConsole(Console):
    """A console that prints strings unchanged, because they hold users' names and paths.

    Nothing is read as markup, and the width is limited only on a real terminal.
    """

    def __init__(self, *, stderr: bool) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.is_terminal:
            self.width = _UNLIMITED_WIDTH

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(printable(text), **options)

    def on_broken_pipe(self) -> None:
        # Rich would exit with 1, which here means that input was set aside.
        self.quiet = True
        raise BrokenPipeError


stdout: Console = _LiteralConsole(stderr=False)
stderr: Console = _LiteralConsole(stderr=True)


def say(text: str) -> None:
    """Print a result. The terminal does any wrapping, so a path can be copied whole."""
    stdout.print(text, soft_wrap=True)


def warn(text: str, style: str = "yellow") -> None:
    """Print a warning or an error on standard error."""
    stderr.print(text, style=style, soft_wrap=True)


def is_utf8(stream: TextIO) -> bool:
    """Return whether the stream is encoded as UTF-8."""
    return codecs.lookup(stream.encoding or "utf-8").name == "utf-8"


def print_json(value: object) -> None:
    """Print JSON that loses no character, whatever the encoding of the stream."""
    import json

    print(json.dumps(value, indent=2, allow_nan=False, ensure_ascii=not is_utf8(sys.stdout)))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a function that shows progress as a bar, which disappears when the block ends.

    Nothing is shown unless standard error is a terminal.
    """
    if not stderr.is_terminal:
        yield no_progress
        return

    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=stderr, transient=True, redirect_stdout=False) as display:

        def show(label: str, done: int, total: int) -> None:
            if not display.task_ids:
                display.add_task("", total=None)
            display.update(
                display.task_ids[0],
                description=printable(label),
                completed=done,
                total=total or None,
            )

        yield show


@contextmanager
def on_ctrl_c(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    """Use this handler for Ctrl-C during the block.

    A process that ignores Ctrl-C, such as a background job, goes on ignoring it.
    """
    before = signal.getsignal(signal.SIGINT)
    if before is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def finish(outcome: Outcome) -> None:
    """Print the outcome's warnings and summary, and exit with 1 if any input was set aside."""
    for warning in outcome.warnings:
        warn(f"Warning: {warning}")
    for cause in outcome.set_aside:
        warn(f"Set aside: {cause}")
    say(outcome.summary)
    if outcome.set_aside:
        raise typer.Exit(ExitStatus.SOME_SET_ASIDE)


def tolerate_narrow_encodings() -> None:
    """Make the output streams replace characters that their code page lacks, and not fail.

    In cp866, for example, m³ is written as m3. A character with no close match is written as ?.
    """
    codecs.register_error("wellwatt.approximate", _approximate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="wellwatt.approximate")


def _approximate(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    similar = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(character) or similar or "?", error.start + 1
