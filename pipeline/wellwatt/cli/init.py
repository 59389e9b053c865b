"""`wellwatt init`: a new site folder."""

from pathlib import Path
from typing import Annotated

import typer

from wellwatt.cli.terminal import say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make the site in.")],
    example: Annotated[
        bool, typer.Option("--example", help="Copy the synthetic sample site, with its logs.")
    ] = False,
) -> None:
    """Make a new site, blank or from the sample.

    No file is ever overwritten.
    """
    from wellwatt.stages.new_site import copy_example, create_blank

    argument = f'"{folder}"' if " " in str(folder) else str(folder)
    if example:
        copy_example(folder)
        say(f"Copied the synthetic sample site to {folder}.")
        say(f"Next: wellwatt run {argument}")
    else:
        create_blank(folder)
        say(f"Made a blank site in {folder}.")
        say(f"Put the logs in {folder / 'telemetry'} and describe them in {folder / 'site.toml'}.")
        say(f"Next: wellwatt check {argument}")
