"""Defines `wellwatt study`, which compares the variants of a planning study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellwatt.cli.tables import aligned_lines
from wellwatt.cli.terminal import Format, FormatOption, print_json, say, stdout, warn

if TYPE_CHECKING:
    from wellwatt.planning.result import Comparison, Table


def study(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study's .toml file.")],
    output: FormatOption = Format.TABLE,
    html: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Also write a page with charts here.")
    ] = None,
    epanet: Annotated[
        Path | None, typer.Option(metavar="INP", help="Also write a well field for EPANET here.")
    ] = None,
) -> None:
    """Run a planning study, and compare its variants."""
    from wellwatt.studies.study import run_study, write_epanet, write_page

    comparison = run_study(file)
    for name, result in comparison.variants.items():
        for warning in result.warnings:
            warn(f"Warning: {name}: {warning}")
    if html:
        write_page(comparison, html)
    if epanet:
        for name, path in zip(comparison.variants, write_epanet(comparison, epanet), strict=True):
            warn(f"{name}: written for EPANET as {path}", style="")
    if output is Format.JSON:
        print_json(comparison.as_json())
    else:
        _print_comparison(comparison)


def _print_comparison(comparison: "Comparison") -> None:
    for name, result in comparison.variants.items():
        for table in result.tables:
            _print_table(f"{name}: {table.title}", table)
        figures = [figure for figure in result.figures if figure.text]
        if figures:
            stdout.print(name, style="bold", soft_wrap=True)
            say("".join(f"{figure.label}: {figure.text}\n" for figure in figures))
    _print_table(comparison.name, comparison.summary)


def _print_table(title: str, table: "Table") -> None:
    stdout.print(title, style="bold", soft_wrap=True)
    for line in aligned_lines([column.label for column in table.shown], table.rows):
        say(line)
    say("")
