"""Values that were logged only when they changed, put on a regular clock."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wellwatt.schema.signals import TOTALISERS

STEP = pd.Timedelta(minutes=1)


def held_values(changes: Mapping[str, "pd.Series[float]"], max_hold: pd.Timedelta) -> pd.DataFrame:
    """Each signal's last value at each minute. A NaN among the changes ends a value.

    Where none of the well's signals changes for longer than `max_hold`, the log is taken to be
    down, and that time is a gap. A totaliser is left as logged: it counts on between its values.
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
