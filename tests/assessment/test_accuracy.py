"""A slice of benchmarks/accuracy.py."""

from dataclasses import replace

import pytest

from accuracy import TOLERANCE_PCT, share_within_pct, well_weeks
from wellwatt.simulation import random_field


def with_stated_levels_right(field):
    """A well that never rests has only the site file's static level, so there it has no season."""
    wells = (
        replace(well, aquifer=replace(well.aquifer, seasonal_amplitude_m=0))
        if well.schedule.hours_per_day == 24
        else well
        for well in field.wells
    )
    return replace(field, wells=tuple(wells))


@pytest.mark.parametrize(("minutes", "fields"), [(1, 1), (5, 2), (60, 3)])
def test_simulated_fields(minutes, fields):
    drawn = (random_field(seed, interval_minutes=minutes) for seed in range(fields))
    weeks = well_weeks(map(with_stated_levels_right, drawn))
    for column in TOLERANCE_PCT:
        assert share_within_pct(weeks, column) >= 95, column
    assert set(weeks["zone"]) == {"left", "inside", "right"}
    assert (weeks["zone"] == weeks["zone_true"]).all()
