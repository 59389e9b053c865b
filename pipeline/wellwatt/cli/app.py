"""Defines the `wellwatt` program: its commands, and how a fault becomes a message to the user."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from wellwatt import __version__
from wellwatt.cli.backup import backup
from wellwatt.cli.check import check
from wellwatt.cli.init import init
from wellwatt.cli.job import assess, ingest, report, run
from wellwatt.cli.pump_test import pump_test
from wellwatt.cli.query import query
from wellwatt.cli.replacement import replacement
from wellwatt.cli.serve import serve
from wellwatt.cli.study import study
from wellwatt.cli.terminal import ExitStatus, on_ctrl_c, say, tolerate_narrow_encodings, warn
from wellwatt.errors import InputError
from wellwatt.memory import tune_memory

COMMANDS = (
    init,
    check,
    run,
    serve,
    ingest,
    assess,
    report,
    query,
    backup,
    pump_test,
    replacement,
    study,
)


class _Commands(TyperGroup):
    """The group of commands, with Wellwatt's own handling of faults.

    Faults are caught here and not in `main`, because Typer would handle Ctrl-C and a closed pipe in
    its own way before they reached `main`.
    """

    def make_context(self, *args: Any, **kwargs: Any) -> Any:
        with _faults_as_messages():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: Any) -> Any:
        with _faults_as_messages(), _ctrl_c_as_keyboard_interrupt():
            return super().invoke(ctx)


@contextmanager
def _faults_as_messages() -> Iterator[None]:
    """Exit with one message for any fault that is not a bug. A bug keeps its traceback."""
    try:
        try:
            yield
        finally:
            _flush_results()
    except InputError as error:
        _stop(f"Error: {error}")
    except BrokenPipeError:
        _stop("Stopped: the program that reads the output closed it early.")
    except OSError as error:
        _stop(f"Error: {_explain(error)}")
    except KeyboardInterrupt:
        _stop("Interrupted. Run the command again to finish the work.", ExitStatus.INTERRUPTED)


@contextmanager
def _ctrl_c_as_keyboard_interrupt() -> Iterator[None]:
    """Raise KeyboardInterrupt after Ctrl-C, even if DuckDB raises an error of its own."""
    is_pressed = False

    def interrupt(*_: object) -> None:
        nonlocal is_pressed
        is_pressed = True
        raise KeyboardInterrupt

    try:
        with on_ctrl_c(interrupt):
            yield
    except Exception as error:
        if is_pressed:
            raise KeyboardInterrupt from error
        raise


def _flush_results() -> None:
    """Flush the output, so that a full disk or a closed pipe fails here and not as Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _explain(error: OSError) -> str:
    place = error.filename2 or error.filename
    problem = f"{error.strerror or error}."
    fix = "Check that the disk has room, that you may write there, and that no program holds it."
    return f"{place}: {problem} {fix}" if place else f"{problem} {fix}"


def _stop(message: str, status: ExitStatus = ExitStatus.NOTHING_DONE) -> NoReturn:
    warn(message, style="red")
    raise typer.Exit(status)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        say(f"wellwatt {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command()(command)


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Energy efficiency of water-well pumps, from the logs a utility already keeps.

    To try it: `wellwatt init demo --example`, then `wellwatt run demo`.
    """


def main() -> None:
    """Run the `wellwatt` program with the arguments of this process."""
    tune_memory()
    tolerate_narrow_encodings()
    # On Windows the parser would expand *, ~ and %NAME% in arguments, and so rewrite SQL.
    app(prog_name="wellwatt", windows_expand_args=False)
