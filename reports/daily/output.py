"""The daily report, the tables beside it, and the chart in an alert."""

from itertools import accumulate
from pathlib import Path

from alerts.notices import Kind
from models.measures import RESOURCES
from pipeline.dataset import WHOLE
from pipeline.results import Assessment, RegionResult
from pipeline.wording import hospital, names, result_json, rounding, sentences
from pipeline.wording.plain import one_line
from pipeline.wording.result_json import Json
from reports.charts.chart import Chart
from reports.charts.images import to_png
from reports.charts.timeline import timeline
from reports.daily.changes import compare
from reports.daily.foot import capacity_notes, settings_used, source_notes
from reports.daily.glossary import glossary
from reports.daily.heat_map import heat_maps
from reports.daily.hospital import hospital_verdict, occupancy_chart
from reports.daily.memory import Memory, handled
from reports.daily.places import Place, places_of
from reports.daily.ranking import ranking
from reports.daily.region_charts import beds_chart
from reports.daily.sections import section
from reports.daily.signal_charts import season_chart, signal_chart
from reports.daily.summary import scope, summarise
from reports.exports import hubverse, tables
from reports.exports.spreadsheet import write_csv
from reports.files import staged
from reports.page import render

MOST_CHARTED = 60  # places; enough for the states of the US, and the page still opens at once on a phone
MOST_RESULTS = 160  # in those places, with several diseases each
EMAIL_WIDTH = 400  # CSS pixels: its text is still legible when a phone shrinks it
PAGE, RESULTS = "report.html", "results.json"
TABLES = {
    "regions.csv": tables.regions_frame,
    "forecasts.csv": tables.forecasts_frame,
    "data_issues.csv": tables.issues_frame,
}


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
    return folder / PAGE


def charted_places(assessment: Assessment) -> list[Place]:
    places = places_of(assessment)[:MOST_CHARTED]
    sizes = accumulate(len(place.results) for place in places)
    return [place for place, size in zip(places, sizes, strict=True) if size <= MOST_RESULTS] or places[:1]


def report_html(
    assessment: Assessment,
    previous: Json | None = None,
    *,
    historical: bool = False,
    memory: Memory | None = None,
) -> str:
    """One place alone gets no table of regions, and one hospital a page that leads with its beds."""
    memory, places = memory or Memory(), charted_places(assessment)
    ranked, changes = assessment.by_urgency(), compare(assessment, previous)
    alone = len(places) == 1 and len(places[0].results) == len(ranked)
    one_hospital = alone and places[0].beds_come_first
    banners = [sentences.historical_banner(assessment.as_of)] if historical else []
    day = rounding.day(assessment.as_of, year=True)
    return render(
        "daily.html",
        f"{places[0].name}: outlook on {day}" if alone and places[0].name != WHOLE else f"Outlook on {day}",
        assessment.sources.values(),
        assessment=assessment,
        historical=historical,
        alone=alone,
        one_hospital=one_hospital,
        scope=scope(assessment),
        # The shared page announces simulated data itself.
        banners=banners + [line for line in sentences.banners(assessment) if line != sentences.SIMULATED],
        capacity_notes=capacity_notes(assessment),
        summary=summarise(assessment),
        verdict=hospital_verdict(places[0]) if one_hospital else None,
        changes=changes,
        handled=handled(memory, assessment),
        ranking=None if alone else ranking(ranked, changes, assessment.settings.action),
        heat_maps=heat_maps(assessment.regions),
        anchors={r: f"region-{rank}" for rank, place in enumerate(places, start=1) for r in place.results},
        sections=[section(place, assessment, memory) for place in places],
        glossary=glossary(assessment),
        source_notes=source_notes(assessment),
        settings_used=settings_used(assessment.settings),
        files=[*TABLES, hubverse.FILE_NAME, RESULTS],
    )


def alert_chart(result: RegionResult, kind: Kind) -> bytes:
    """A PNG of what this alert is about. Empty where there is nothing to draw."""
    drawn = [chart for chart in _alert_charts(result, kind) if chart]
    if not drawn:
        return b""
    return to_png([drawn[0].named(one_line(names.name(result))), *drawn[1:]], EMAIL_WIDTH)


def _alert_charts(result: RegionResult, kind: Kind) -> list[Chart | None]:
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
