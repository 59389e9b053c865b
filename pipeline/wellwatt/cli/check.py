"""Defines `wellwatt check`, which shows how each source is read."""

from wellwatt.cli.tables import aligned_lines
from wellwatt.cli.terminal import SiteArgument, finish, say, stdout

_HEADINGS = ("Signal", "Column", "Logged in", "Lowest", "Median", "Highest", "Stored in")


def check(site: SiteArgument) -> None:
    """Check the site file and show how the logs are read.

    Nothing is stored. Look at the ranges: a wrong unit shows as a value that no well has.
    """
    from wellwatt.ingest.check import check
    from wellwatt.site.folder import open_site

    result = check(open_site(site))
    for source in result.sources:
        stdout.print(source.title, style="bold", soft_wrap=True)
        table = aligned_lines(_HEADINGS, source.signals) if source.signals else []
        for line in [*source.lines, *table]:
            say(f"  {line}")
        say("")
    finish(result.outcome)
