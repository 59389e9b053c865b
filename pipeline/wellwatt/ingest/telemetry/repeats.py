"""Merges the rows of one log that share a well and a time."""

import numpy as np
import pandas as pd

from wellwatt.arrays import Mask
from wellwatt.schema.signals import BITS, QUALITY_BITS


def merge_repeated_times(rows: pd.DataFrame) -> tuple[pd.DataFrame, Mask]:
    """Return one row for each well and time, and a mask of the rows that were contradicted.

    Of two values, a good one wins over a bad one, and otherwise the later one wins. The column
    `well` must hold codes, not names.
    """
    wells, times = rows["well"].to_numpy(), rows["time_utc"].to_numpy().view(np.int64)
    is_contradicted = np.zeros(len(rows), dtype=bool)
    signals = [name for name in rows.columns if name in QUALITY_BITS]
    if (np.diff(times) > 0).all():
        return rows, is_contradicted

    order = np.lexsort((times, wells))
    is_new = np.append(True, (np.diff(wells[order]) != 0) | (np.diff(times[order]) != 0))
    groups = np.cumsum(is_new) - 1
    merged = rows[["well", "time_utc"]].iloc[order[is_new]].reset_index(drop=True)
    bits, merged_bits = rows[BITS].to_numpy()[order], np.zeros(len(merged), dtype=np.int32)
    for signal in signals:
        values, bit = rows[signal].to_numpy()[order], bits & QUALITY_BITS[signal]
        has_value = np.isfinite(values)
        winners, winning_bit = np.full(len(merged), np.nan), np.zeros_like(merged_bits)
        # Each assignment overwrites the one before: first the marks of missing values, then bad
        # values, then good ones. Within one assignment, NumPy keeps the last row of each group.
        winning_bit[groups[bit > 0]] = QUALITY_BITS[signal]
        for chosen in (has_value & (bit > 0), has_value & (bit == 0)):
            winners[groups[chosen]], winning_bit[groups[chosen]] = values[chosen], bit[chosen]
        is_contradicted[order] |= has_value & (bit == 0) & (values != winners[groups])
        merged[signal] = winners
        merged_bits |= winning_bit
    return merged.assign(**{BITS: merged_bits}), is_contradicted
