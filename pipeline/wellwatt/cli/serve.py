"""Defines `wellwatt serve`, which runs the job on a schedule."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from wellwatt.cli.terminal import SiteArgument, finish, say, warn


def serve(
    site: SiteArgument,
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, help="The port of Prefect's pages; 0 for any free one."),
    ] = 4200,
    test_alerts: Annotated[
        bool, typer.Option("--test-alerts", help="Only send each receiver a test message.")
    ] = False,
) -> None:
    """Run the job now and then on the site's schedule, until stopped.

    It uses the Prefect server that PREFECT_API_URL names, or else starts one on 127.0.0.1.
    """
    from wellwatt.site.folder import open_site

    if test_alerts:
        from wellwatt.operations.alerting import try_receivers

        finish(try_receivers(open_site(site)))
        return

    # Ctrl-C or a signal from the service manager is the normal end of a service, and not an error.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _stop_once)
    with suppress(KeyboardInterrupt):
        from wellwatt.operations.supervision import recording_failures

        with recording_failures(site):
            folder = open_site(site)
            from wellwatt_flows.service import serve

            serve(folder, port, say, warn)
    say("Stopped.")


def _stop_once(number: int, _: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second signal would interrupt the clean-up
    raise KeyboardInterrupt
