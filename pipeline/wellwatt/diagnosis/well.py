"""The diagnosis of one well."""

import pandas as pd

from wellwatt.diagnosis.causes import find_causes
from wellwatt.diagnosis.evidence import DiagnosisSettings, WellEvidence
from wellwatt.diagnosis.findings import finding_rows
from wellwatt.diagnosis.notes import note_rows
from wellwatt.diagnosis.options import option_rows
from wellwatt.diagnosis.replacement.decision import decision_row
from wellwatt.diagnosis.savings import saving_rows
from wellwatt.diagnosis.trends.tables import line_rows, trend_row
from wellwatt.diagnosis.weeks import Weeks


def diagnose(
    indicators: pd.DataFrame, terms: DiagnosisSettings
) -> dict[str, list[dict[str, object]]]:
    """The well's rows of each table, from its rows of `well_indicators` in order of time."""
    case = WellEvidence(Weeks.of(indicators), terms)
    causes = find_causes(case)
    return {
        "well_trends": [trend_row(case)],
        "trend_lines": line_rows(case),
        "well_findings": finding_rows(case, causes),
        "well_notes": note_rows(case),
        "replacement_decisions": [decision_row(case, [cause.name for cause in causes])],
        "well_options": option_rows(case, causes),
        "well_savings": saving_rows(case),
    }
