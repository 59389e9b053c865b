"""The report stage: from stored results to pages."""

from wellwatt.assessment.flags import EXPLANATIONS
from wellwatt.report.charts.operating import Duty, operating_chart
from wellwatt.report.pages import file_names, render
from wellwatt.report.rows import rows_of
from wellwatt.report.wording import Wording
from wellwatt.site.folder import SiteFolder
from wellwatt.stages.outcome import Outcome, Progress, no_progress
from wellwatt.stages.samples import load_samples
from wellwatt.store.connection import reading
from wellwatt.store.results import load_table


def report(folder: SiteFolder, progress: Progress = no_progress) -> Outcome:
    site = folder.settings
    words = Wording.of(site.site)
    with reading(folder.store_path) as connection:
        (folder.reports / "wells").mkdir(parents=True, exist_ok=True)
        latest = rows_of(load_table(connection, "latest_indicators"))
        files = file_names(period.well for period in latest)
        for done, period in enumerate(latest):
            progress("Drawing wells", done, len(latest))
            well, pump = period.well, site.pumps.get(period.pump)
            samples = load_samples(connection, site, well, period.period_start, period.period_end)
            operating = None
            if samples is not None:
                duty = Duty.of(period, samples, site.well(well).wellhead, pump and pump.curve)
                operating = operating_chart(duty, words)
            explanations = [EXPLANATIONS[flag] for flag in period.flags]
            page = render(
                "well.html",
                words,
                site=site,
                period=period,
                operating=operating,
                explanations=explanations,
            )
            (folder.reports / "wells" / files[well]).write_text(page, encoding="utf-8")
    index = folder.reports / "index.html"
    index.write_text(render("fleet.html", words, site=site, latest=latest, files=files), "utf-8")
    return Outcome(f"The report is at {index}")
