"""Messages about the rows that were set aside, and about wells that only the logs name."""

from collections.abc import Collection, Iterable

from wellwatt.errors import InputError, nearest
from wellwatt.messages import listed
from wellwatt.site.model import Site
from wellwatt.tabular.table import SetAside


def joined(causes: Iterable[SetAside]) -> list[SetAside]:
    """One entry for each place and cause, where a long file gave one for each of its chunks."""
    groups: dict[tuple[str, str], list[SetAside]] = {}
    for cause in causes:
        groups.setdefault((cause.place, cause.cause), []).append(cause)
    return [
        SetAside(
            place,
            sorted({n for c in alike for n in c.lines}),
            cause,
            alike[0].fix,
            alike[0].example,
        )
        for (place, cause), alike in groups.items()
    ]


def as_fault(cause: SetAside) -> InputError:
    shown, more = ", ".join(map(str, cause.lines[:5])), len(cause.lines) - 5
    lines = f", line{'s' * (len(cause.lines) > 1)} {shown}" if cause.lines else ""
    place = cause.place + lines + (f" and {more:,} more" if more > 0 else "")
    return InputError(place, cause.problem, cause.fix)


def undeclared_wells(logged: Collection[str], site: Site) -> list[str]:
    """A warning of the wells that only the logs name: they may be misspelt."""
    wells = [well for well in logged if well not in site.wells]
    if not wells:
        return []
    unlogged = [well for well in site.wells if well not in logged]
    match = nearest(wells[0], unlogged)
    return [
        f"The site file has no [wells] entry for {listed(wells)}. The readings are stored, but "
        "indicators that need a pump curve or the well's build are left empty."
        + (f' Is "{wells[0]}" the well "{match}"?' if match else "")
    ]
