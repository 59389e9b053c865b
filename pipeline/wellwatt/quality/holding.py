"""Fills in a log that records a value only when it changes, so that it has a regular interval."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wellwatt.schema.signals import TOTALISERS

# This is short enough to place starts and stops, and long enough to keep years of values small.
STEP = pd.Timedelta(minutes=1)


def held_values(changes: Mapping[str, "pd.Series[float]"], max_hold: pd.Timedelta) -> pd.DataFrame:
    """Return each signal's last value at each minute. A NaN among the changes ends a value.

    If none of the well's signals changes for longer than `max_hold`, the logger is taken to have
    been off, and that time is a gap. A totaliser is left as it was logged, because it keeps
    counting between its readings.
    """
    moments = np.unique(np.concatenate([series.index.to_numpy() for series in changes.values()]))
    stretches = np.split(moments, np.flatnonzero(np.diff(moments) > max_hold) + 1)
    minutes = [
        pd.date_range(
            pd.Timestamp(each[0]).ceil(STEP), pd.Timestamp(each[-1]).ceil(STEP), freq=STEP
        )
        for each in stretches
    ]
    clock = pd.DatetimeIndex(np.unique(np.concatenate(minutes))).as_unit("us")
    held = {
        signal: series if signal in TOTALISERS else series.reindex(clock, method="ffill")
        for signal, series in changes.items()
    }
    return pd.DataFrame(held).rename_axis("time_utc")
