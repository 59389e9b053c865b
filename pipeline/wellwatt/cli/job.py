"""The whole job as a flow, and each of its stages in process."""

from wellwatt.cli.terminal import SiteArgument, finish, progress_bars, stdout


def run(site: SiteArgument) -> None:
    """Do the whole job: ingest, assess and report.

    It runs as a Prefect flow, on the server that PREFECT_API_URL names or else on a temporary one.
    """
    from wellwatt.site.folder import open_site

    folder = open_site(site)

    with progress_bars() as progress:
        progress("Starting", 0, 0)
        from wellwatt_flows.foreground import run_in_foreground

        outcome = run_in_foreground(folder, progress)

    from wellwatt.cli.fleet import print_fleet

    print_fleet(folder, stdout)
    finish(outcome)


def ingest(site: SiteArgument) -> None:
    """Read new and changed logs into the store."""
    from wellwatt.site.folder import open_site
    from wellwatt.stages.ingest import ingest

    folder = open_site(site)
    with progress_bars() as progress:
        outcome = ingest(folder, progress)
    finish(outcome)


def assess(site: SiteArgument) -> None:
    """Assess each well from the stored readings."""
    from wellwatt.cli.fleet import print_fleet
    from wellwatt.site.folder import open_site
    from wellwatt.stages.assess import assess

    folder = open_site(site)
    with progress_bars() as progress:
        outcome = assess(folder, progress)
    print_fleet(folder, stdout)
    finish(outcome)


def report(site: SiteArgument) -> None:
    """Write the reports from the stored assessment."""
    from wellwatt.site.folder import open_site
    from wellwatt.stages.report import report

    folder = open_site(site)
    with progress_bars() as progress:
        outcome = report(folder, progress)
    finish(outcome)
