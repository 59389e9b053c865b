"""The last step of ingestion, which checks the quality of the readings that have changed."""

from functools import partial

from wellwatt.errors import InputError
from wellwatt.messages import counted, grouped
from wellwatt.outcome import Progress
from wellwatt.store.connection import Connection
from wellwatt.store.quality import (
    doubts_on_units,
    renew_quality,
    uncompensated_counts,
)


def check_quality(
    connection: Connection, max_gap_minutes: float | None, progress: Progress
) -> list[str]:
    """Update the quality flags, and return warnings about likely mistakes in the site file."""
    renew_quality(connection, max_gap_minutes, partial(progress, "Checking quality"))
    doubts = [
        InputError(well, doubt, "Check its unit in the site file.")
        for well, doubt in doubts_on_units(connection)
    ]
    doubts += [
        InputError(
            well,
            f"No air pressure is logged near {counted(count, 'reading')} of absolute pressure, "
            "so they give no level.",
            "Add a source with `barometric_pressure` for that time.",
        )
        for well, count in uncompensated_counts(connection).items()
    ]
    return grouped(doubts)
