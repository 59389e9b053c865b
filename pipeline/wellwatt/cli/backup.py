"""Defines `wellwatt backup`, which copies the store."""

from pathlib import Path
from typing import Annotated

import typer

from wellwatt.cli.terminal import SiteArgument, say, warn


def backup(
    site: SiteArgument,
    target: Annotated[
        Path | None,
        typer.Option("--to", metavar="PATH", help="A folder, or a new .duckdb file."),
    ] = None,
) -> None:
    """Copy the store, by default to a dated file in out/backups."""
    from wellwatt.operations.backup import backup
    from wellwatt.site.folder import store_path_of

    say(str(backup(store_path_of(site), target, warn)))
