"""A slice of benchmarks/accuracy.py."""

import pytest

from accuracy import TOLERANCE_PCT, share_within_pct, well_weeks


@pytest.mark.parametrize(("minutes", "fields"), [(1, 1), (5, 2), (60, 3)])
def test_simulated_fields(minutes, fields):
    weeks = well_weeks(range(fields), minutes)
    for column in TOLERANCE_PCT:
        # A well that never rests has only the site file's static level, which has no season.
        judged = weeks[weeks["is_rested"]] if column == "specific_capacity_m2h" else weeks
        assert share_within_pct(judged, column) >= 95, column
    assert set(weeks["zone"]) == {"left", "inside", "right"}
    assert (weeks["zone"] == weeks["zone_true"]).all()
