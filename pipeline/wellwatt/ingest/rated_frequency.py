"""Finds the pumps whose logged frequency is above the rated one in the site file."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats
from wellwatt.errors import InputError
from wellwatt.messages import listed
from wellwatt.quality.frequency import (
    LEAST_FREQUENCY_HZ,
    MOST_OVER_RATED_FREQUENCY,
    TOP_FREQUENCY_QUANTILE,
)
from wellwatt.quality.ranges import is_impossible
from wellwatt.site.folder import SiteFolder

# To save memory, at most this many evenly spaced values are kept of each well in each batch.
_SAMPLE_VALUES = 1000
_HIGHER_MAINS_HZ = 60


class LoggedFrequencies:
    """Collects the frequencies at which each pump model ran, well by well."""

    def __init__(self, folder: SiteFolder) -> None:
        self._folder = folder
        self._values_hz: defaultdict[tuple[str, str], list[Floats]] = defaultdict(list)

    def add_batch(self, batch: pd.DataFrame) -> None:
        """Note the frequencies in these readings, each under the pump that was then in the well."""
        if "frequency" not in batch:
            return
        site, logged_hz = self._folder.settings, batch["frequency"].to_numpy(dtype=float)
        is_running = (logged_hz > LEAST_FREQUENCY_HZ) & ~is_impossible("frequency", logged_hz)
        for well, rows in batch[is_running].groupby("well", observed=True):
            kept = rows.iloc[:: len(rows) // _SAMPLE_VALUES + 1]
            times = pd.DatetimeIndex(kept["time_utc"]).tz_localize("UTC").tz_convert(site.zone)
            history = site.well(str(well)).history
            changes = pd.DatetimeIndex([each.installed for each in history]).to_numpy()
            count = np.searchsorted(changes, times.tz_localize(None).to_numpy(), "right")
            for number, installation in enumerate(history, 1):
                if len(own_hz := kept["frequency"].to_numpy(dtype=float)[count == number]):
                    self._values_hz[installation.pump, str(well)].append(own_hz)

    def mistakes(self) -> Iterator[InputError]:
        """Yield one error for each pump model that ran above its rated frequency."""
        for name, pump in self._folder.settings.pumps.items():
            tops_hz = {
                well: float(np.quantile(np.concatenate(values), TOP_FREQUENCY_QUANTILE))
                for (model, well), values in self._values_hz.items()
                if model == name
            }
            limit_hz = MOST_OVER_RATED_FREQUENCY * pump.rated_frequency_hz
            if not (wells := sorted(well for well, hz in tops_hz.items() if hz > limit_hz)):
                continue
            is_stated = "rated_frequency_hz" in pump.model_fields_set
            top_hz = max(tops_hz.values())
            fix = "Set it to the frequency for which the curve is given"
            if top_hz <= MOST_OVER_RATED_FREQUENCY * _HIGHER_MAINS_HZ:
                fix += f", such as rated_frequency_hz = {_HIGHER_MAINS_HZ}"
            yield InputError(
                self._folder.file.place(("pumps", name, "rated_frequency_hz")),
                f"The logs of {listed(wells)} reach {top_hz:.0f} Hz, but rated_frequency_hz of "
                f'pump "{name}" is {pump.rated_frequency_hz:g}{"" if is_stated else " by default"}'
                ". So the pump is not compared with its curve.",
                f"{fix}. If the drive does run above that, give the curve at its top frequency.",
            )
