"""The daily report, the tables beside it, and the chart in an alert."""

from pathlib import Path

from alerts.notices import Kind
from alerts.wording import result_json, rounding, sentences
from alerts.wording.result_json import Json
from pipeline.analysis.results import Assessment, RegionResult
from pipeline.measures import RESOURCES
from reports.charts.images import to_png
from reports.charts.timeline import timeline
from reports.daily.changes import compare
from reports.daily.foot import capacity_notes, settings_used, source_notes
from reports.daily.ranking import ranking
from reports.daily.region_charts import beds_chart, rt_chart, signal_chart
from reports.daily.region_notes import section
from reports.daily.summary import scope, summarise
from reports.exports import hubverse, tables
from reports.exports.spreadsheet import write_csv
from reports.files import staged
from reports.page import render

MOST_CHARTED = 60  # regions; enough for the states of the US, and the page still opens at once on a phone
EMAIL_WIDTH = 400  # CSS pixels: its text is still legible when a phone shrinks it
PAGE, RESULTS = "report.html", "results.json"
TABLES = {
    "regions.csv": tables.regions_frame,
    "forecasts.csv": tables.forecasts_frame,
    "data_issues.csv": tables.issues_frame,
}


def write_report(
    assessment: Assessment, folder: Path, previous: Json | None = None, *, historical: bool = False
) -> Path:
    """Write report.html, results.json and the CSV files, and return the page's path.

    `previous` is the last run's `to_json`. No file is replaced until all are written.
    """
    with staged(folder) as drafts:
        page = report_html(assessment, previous, historical=historical)
        (drafts / PAGE).write_text(page, encoding="utf-8", newline="\n")
        (drafts / RESULTS).write_text(result_json.json_text(assessment), encoding="utf-8")
        for name, table in TABLES.items():
            write_csv(table(assessment), drafts / name)
        hubverse.write_hubverse(assessment, drafts)
    return folder / PAGE


def report_html(assessment: Assessment, previous: Json | None = None, *, historical: bool = False) -> str:
    ranked = assessment.by_urgency()
    charted = ranked[:MOST_CHARTED]
    changes = compare(assessment, previous)
    banners = [sentences.historical_banner(assessment.as_of)] if historical else []
    return render(
        "daily.html",
        f"Outlook on {rounding.day(assessment.as_of, year=True)}",
        assessment.sources.values(),
        assessment=assessment,
        historical=historical,
        scope=scope(assessment),
        # The shared page announces simulated data itself.
        banners=banners + [line for line in sentences.banners(assessment) if line != sentences.SIMULATED],
        capacity_notes=capacity_notes(assessment),
        summary=summarise(assessment),
        changes=changes,
        ranking=ranking(ranked, changes),
        anchors={result: f"region-{rank}" for rank, result in enumerate(charted, start=1)},
        sections=[section(result, assessment) for result in charted],
        source_notes=source_notes(assessment),
        settings_used=settings_used(assessment.settings),
        files=[*TABLES, hubverse.FILE_NAME, RESULTS],
    )


def alert_chart(result: RegionResult, kind: Kind) -> bytes:
    """A PNG of what this alert is about. Empty where there is nothing to draw."""
    time = timeline(result)
    if time is None:
        return b""
    if kind in RESOURCES:
        # An estimate has no past of its own to show, so the series it comes from goes beneath.
        uncounted = result.capacity[kind].occupied is None
        charts = [beds_chart(result, kind, time), signal_chart(result, time) if uncounted else None]
    else:
        time = time.without_future()
        charts = [signal_chart(result, time), rt_chart(result, time) if kind == "wave" else None]
    drawn = [chart for chart in charts if chart]
    if not drawn:
        return b""
    return to_png([drawn[0].named(sentences.one_line(result.label)), *drawn[1:]], EMAIL_WIDTH)
