"""Wall-clock times to UTC, through the clock changes."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from wellwatt.arrays import Ints, Mask
from wellwatt.telemetry.timestamps import Times, WallTimes


def to_utc(wall: WallTimes, zone: tzinfo, well_codes: Ints) -> Times:
    """UTC for each row; NaT in the hour that the clock skips in spring.

    A written offset outranks the zone. The hour that repeats in autumn is told apart by the order
    of each well's rows; where it is logged only once, it is taken as the first.
    """
    has_offset = np.isfinite(wall.offset_s)
    by_offset = wall.times - np.nan_to_num(wall.offset_s).astype("timedelta64[s]")
    if has_offset.all():
        return by_offset

    def localised(times: Times, is_summer: bool) -> Times:
        ambiguous = np.full(len(times), is_summer)
        index = pd.DatetimeIndex(times).tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")
        return index.tz_convert(None).to_numpy(dtype="datetime64[us]", copy=True)

    utc, later = localised(wall.times, True), localised(wall.times, False)
    is_repeated = (later > utc) & ~has_offset
    for code in np.unique(well_codes[is_repeated]):
        rows = np.flatnonzero((well_codes == code) & ~np.isnat(utc))
        second = rows[_is_second_pass(wall.times[rows], is_repeated[rows])]
        utc[second] = later[second]
    return np.where(has_offset, by_offset, utc)


def _is_second_pass(times: Times, is_repeated: Mask) -> Mask:
    steps = np.diff(times).astype(np.int64)
    if (steps < 0).sum() > (steps > 0).sum():
        return _is_second_pass(times[::-1], is_repeated[::-1])[::-1]
    plain = times[~is_repeated]
    rows_per_time = round(len(plain) / len(np.unique(plain))) if plain.size else 1
    is_second = np.zeros(len(times), dtype=bool)
    days = times.astype("datetime64[D]")
    for day in np.unique(days[is_repeated]):
        rows = np.flatnonzero(is_repeated & (days == day))
        turns = np.flatnonzero(np.diff(times[rows]).astype(np.int64) < 0)
        if len(turns) == 1:
            is_second[rows[turns[0] + 1 :]] = True
        else:  # hourly, or sorted by the wall clock: a time's second row is the later one
            seen = pd.Series(rows).groupby(times[rows].astype(np.int64)).cumcount()
            is_second[rows] = seen.to_numpy() >= rows_per_time
    return is_second
