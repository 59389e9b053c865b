"""Defines `wellwatt run`, and `ingest`, `assess` and `report`, which each do one part of it."""

from datetime import datetime
from typing import Annotated

import typer

from wellwatt.cli.terminal import SiteArgument, finish, progress_bars, stdout


def run(site: SiteArgument) -> None:
    """Do the whole job: ingest, assess and report.

    It runs as a Prefect flow, on the server that PREFECT_API_URL names or else on a temporary one.
    """
    with progress_bars() as progress:
        progress("Starting", 0, 0)
        from wellwatt.operations.supervision import recording_failures
        from wellwatt.site.folder import open_site

        with recording_failures(site):
            folder = open_site(site)
            from wellwatt_flows.foreground import run_in_foreground

            outcome = run_in_foreground(folder, progress)

    from wellwatt.cli.fleet import print_fleet

    print_fleet(folder, stdout)
    finish(outcome)


def ingest(
    site: SiteArgument,
    forgotten: Annotated[
        list[str] | None,
        typer.Option(
            "--forget",
            metavar="FILE",
            help="First remove all readings that came from this log. May be repeated.",
        ),
    ] = None,
) -> None:
    """Read new and changed logs into the store."""
    from wellwatt.ingest.ingest import ingest
    from wellwatt.site.folder import open_site

    folder = open_site(site)
    with progress_bars() as progress:
        outcome = ingest(folder, progress, forgotten or ())
    finish(outcome)


def assess(site: SiteArgument) -> None:
    """Assess each well from the stored readings."""
    from wellwatt.analysis.assess import assess
    from wellwatt.cli.fleet import print_fleet
    from wellwatt.site.folder import open_site

    folder = open_site(site)
    with progress_bars() as progress:
        outcome = assess(folder, progress)
    print_fleet(folder, stdout)
    finish(outcome)


def report(
    site: SiteArgument,
    first_day: Annotated[
        datetime | None,
        typer.Option("--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The first day."),
    ] = None,
    last_day: Annotated[
        datetime | None,
        typer.Option("--to", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day."),
    ] = None,
    wells: Annotated[
        list[str] | None,
        typer.Option("--well", metavar="WELL", help="Only this well. May be repeated."),
    ] = None,
) -> None:
    """Write the reports from the stored assessment.

    With any option, an extract goes in a folder of its own beside the whole report.
    """
    from wellwatt.report.results import Extract
    from wellwatt.report.writing import report
    from wellwatt.site.folder import open_site

    folder = open_site(site)
    days = (first_day.date() if first_day else None, last_day.date() if last_day else None)
    extract = Extract(*days, tuple(sorted(set(wells or ()))))
    with progress_bars() as progress:
        outcome = report(folder, progress, extract)
    finish(outcome)
