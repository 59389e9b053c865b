"""Loads a site's stored logs and results, and calibrates the model of its well field."""

from pathlib import Path

import pandas as pd

from wellwatt.analysis.samples import load_samples
from wellwatt.errors import InputError
from wellwatt.planning.field.calibration import CALIBRATION_SPAN, WellLog
from wellwatt.planning.field.site_model import VALIDATION_SPAN, SiteModel
from wellwatt.schema.tables.assessment import Indicators, WellAssessment
from wellwatt.schema.tables.diagnosis import WellTrends
from wellwatt.site.folder import SiteFolder, open_site
from wellwatt.store.connection import Connection, reading
from wellwatt.store.results import load_rows

# Each full hour takes the nearest sample within half an hour, so that no hour takes another's.
_MAX_SAMPLE_OFFSET = pd.Timedelta(minutes=30)


def calibrated_site(path: Path) -> SiteModel:
    """Return the model of the well field, fitted to the assessed site in this folder."""
    folder = open_site(path)
    with reading(folder.store_path) as connection:
        logs = load_logs(connection, folder)
        trends = load_rows(connection, WellTrends)
    return SiteModel.fit(folder.settings, logs, trends)


def load_logs(connection: Connection, folder: SiteFolder) -> dict[str, WellLog]:
    """Return each well's indicators, and its last weeks of samples at each full hour."""
    _require_assessment(connection, folder)
    indicators = load_rows(connection, Indicators)
    usable = [period for period in indicators if period.typical_samples > 0]
    if not usable:
        raise InputError(str(folder.root), "No well has a steady week.", "See the report's flags.")
    end = max(period.period_end for period in usable)
    start = (
        end - CALIBRATION_SPAN - VALIDATION_SPAN - pd.Timedelta(weeks=1)
    )  # the last week may have just begun
    samples = {
        well: found[~found.index.duplicated()].sort_index()  # an hour repeats when clocks go back
        for well in dict.fromkeys(period.well for period in indicators)
        if (found := load_samples(connection, folder.settings, well, start, end)) is not None
        and len(found)
    }
    last = max(found.index[-1] for found in samples.values()).floor("h")
    hours = pd.date_range(
        last - CALIBRATION_SPAN - VALIDATION_SPAN, last, freq="h", inclusive="right"
    )
    return {
        well: WellLog(
            found.reindex(hours, method="nearest", tolerance=_MAX_SAMPLE_OFFSET),
            [period for period in indicators if period.well == well],
        )
        for well, found in samples.items()
    }


def _require_assessment(connection: Connection, folder: SiteFolder) -> None:
    assessed = load_rows(connection, WellAssessment)
    if {row.settings_fingerprint for row in assessed} != {folder.settings.fingerprint()}:
        raise InputError(
            str(folder.root),
            "The site has not been assessed with its present site file.",
            "Run `wellwatt assess` first.",
        )
    if failed := [row.well for row in assessed if row.error is not None]:
        raise InputError(
            str(folder.root),
            f'Well "{failed[0]}" could not be assessed, so the field cannot be modelled.',
            "Run `wellwatt assess`, and mend what it names.",
        )
