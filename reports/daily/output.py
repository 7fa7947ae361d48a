"""The daily report, the tables beside it, and the chart in an alert."""

from pathlib import Path

from alerts.notices import Kind
from models.measures import RESOURCES
from pipeline.results import Assessment, RegionResult
from pipeline.wording import hospital, names, result_json
from pipeline.wording.plain import one_line
from pipeline.wording.result_json import Json
from reports.charts.chart import Chart
from reports.charts.excess import excess_chart
from reports.charts.images import to_png
from reports.charts.timeline import timeline
from reports.daily.hospital import occupancy_chart
from reports.daily.memory import Memory
from reports.daily.region_charts import beds_chart
from reports.daily.report import PAGE as PAGE
from reports.daily.report import RESULTS as RESULTS
from reports.daily.report import TABLES as TABLES
from reports.daily.report import charted_places as charted_places
from reports.daily.report import report_html as report_html
from reports.daily.signal_charts import season_chart, signal_chart
from reports.exports import hubs, hubverse
from reports.exports.spreadsheet import write_csv
from reports.files import staged

EMAIL_WIDTH = 400  # CSS pixels: its text is still legible when a phone shrinks it


def write_report(
    assessment: Assessment,
    folder: Path,
    previous: Json | None = None,
    *,
    historical: bool = False,
    memory: Memory | None = None,
) -> Path:
    """Write report.html, results.json and the CSV files, and return the page's path.

    `previous` is the last run's `to_json`. No file is replaced until all are written.
    """
    with staged(folder) as drafts:
        page = report_html(assessment, previous, historical=historical, memory=memory)
        (drafts / PAGE).write_text(page, encoding="utf-8", newline="\n")
        (drafts / RESULTS).write_text(result_json.json_text(assessment), encoding="utf-8")
        for name, table in TABLES.items():
            write_csv(table(assessment), drafts / name)
        hubverse.write_hubverse(assessment, drafts)
    hubs.write_submissions(assessment, folder)
    return folder / PAGE


def alert_chart(result: RegionResult, kind: Kind) -> bytes:
    """A PNG of what this alert is about. Empty where there is nothing to draw."""
    drawn = [chart for chart in _alert_charts(result, kind) if chart]
    if not drawn:
        return b""
    return to_png([drawn[0].named(one_line(names.name(result))), *drawn[1:]], EMAIL_WIDTH)


def _alert_charts(result: RegionResult, kind: Kind) -> list[Chart | None]:
    if kind == "excess" or not result.profiled:
        return [excess_chart(result)]
    if kind == "occupancy":
        return [occupancy_chart(result, beds) for beds in hospital.by_urgency(result)[:1]]
    if (time := timeline(result)) is None:
        return []
    if kind in RESOURCES:
        # An estimate has no past of its own to show, so the series it comes from goes beneath.
        uncounted = result.capacity[kind].occupied is None
        return [beds_chart(result, kind, time), signal_chart(result, time) if uncounted else None]
    # Beside an earlier season's peak, the first weeks of a wave would not show.
    return [(season_chart(result, time) if kind == "intensity" else None) or signal_chart(result, time)]
