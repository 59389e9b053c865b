"""A site's stored logs and results, gathered for the model of its field."""

from pathlib import Path

import pandas as pd

from wellwatt.analysis.samples import load_samples
from wellwatt.errors import InputError
from wellwatt.planning.field.calibration import CALIBRATION_SPAN, WellLog
from wellwatt.planning.field.site_model import VALIDATION_SPAN, SiteModel
from wellwatt.site.folder import SiteFolder, open_site
from wellwatt.store.connection import Connection, reading
from wellwatt.store.results import load_table

_HALF_AN_HOUR = pd.Timedelta(minutes=30)


def calibrated_site(path: Path) -> SiteModel:
    folder = open_site(path)
    with reading(folder.store_path) as connection:
        logs = load_logs(connection, folder)
        trends = load_table(connection, "well_trends")
    return SiteModel.fit(folder.settings, logs, trends)


def load_logs(connection: Connection, folder: SiteFolder) -> dict[str, WellLog]:
    """Each well's last weeks, hour by hour."""
    _require_assessment(connection, folder)
    indicators = load_table(connection, "well_indicators")
    judged = indicators[indicators["typical_samples"] > 0]
    if judged.empty:
        raise InputError(str(folder.root), "No well has a steady week.", "See the report's flags.")
    end = judged["period_end"].max()
    start = (
        end - CALIBRATION_SPAN - VALIDATION_SPAN - pd.Timedelta(weeks=1)
    )  # the last week may have just begun
    samples = {
        well: found[~found.index.duplicated()].sort_index()  # an autumn hour comes twice
        for well in indicators["well"].unique()
        if (found := load_samples(connection, folder.settings, well, start, end)) is not None
        and len(found)
    }
    last = max(found.index[-1] for found in samples.values()).floor("h")
    hours = pd.date_range(
        last - CALIBRATION_SPAN - VALIDATION_SPAN, last, freq="h", inclusive="right"
    )
    return {
        well: WellLog(
            found.reindex(hours, method="nearest", tolerance=_HALF_AN_HOUR),
            indicators[indicators["well"] == well],
        )
        for well, found in samples.items()
    }


def _require_assessment(connection: Connection, folder: SiteFolder) -> None:
    assessed = load_table(connection, "well_assessments")
    if set(assessed["settings_fingerprint"]) != {folder.settings.fingerprint()}:
        raise InputError(
            str(folder.root),
            "The site has not been assessed with its present site file.",
            "Run `wellwatt assess` first.",
        )
    for failed in assessed.dropna(subset="error").itertuples():
        raise InputError(
            str(folder.root),
            f'Well "{failed.well}" could not be assessed, so the field cannot be modelled.',
            "Run `wellwatt assess`, and mend what it names.",
        )
