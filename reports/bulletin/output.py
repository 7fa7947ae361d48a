"""The bulletin's files: the sheet, and each of its charts as a picture and as figures."""

import re
from dataclasses import replace
from pathlib import Path

from pipeline.results import Assessment
from pipeline.wording import explanation, sentences
from pipeline.wording.plain import one_line
from pipeline.wording.rounding import day
from reports.bulletin.sheet import Sheet, sheet_of
from reports.charts.chart import Chart
from reports.charts.figures import chart_frame
from reports.charts.images import to_png
from reports.exports.spreadsheet import write_csv
from reports.files import staged
from reports.page import render

PAGE = "bulletin.html"
PICTURE_WIDTH, PICTURE_HEIGHT = 800, 280  # CSS pixels


def write_bulletin(assessment: Assessment, folder: Path) -> Path:
    """Write bulletin.html and the files that it links to, and return the page's path."""
    sheet = sheet_of(assessment)
    charts = _charts(sheet)
    credits = dict.fromkeys(map(explanation.credit, assessment.sources.values()))
    note = one_line(" ".join([*sentences.banners(assessment), f"{sheet.title}.", *credits]))
    with staged(folder) as drafts:
        for stem, chart in charts.items():
            picture = replace(chart, title=one_line(chart.title), height=PICTURE_HEIGHT)
            (drafts / f"{stem}.png").write_bytes(to_png([picture], PICTURE_WIDTH, note))
            write_csv(chart_frame(chart), drafts / f"{stem}.csv")
        (drafts / PAGE).write_text(_html(assessment, sheet, charts), encoding="utf-8", newline="\n")
    return folder / PAGE


def bulletin_html(assessment: Assessment) -> str:
    """The sheet alone, which links to no file."""
    return _html(assessment, sheet_of(assessment), {})


def _charts(sheet: Sheet) -> dict[str, Chart]:
    """By file name. A disease's name is the user's text, so only its letters and digits are used."""
    named = [(card.standing.name, card.chart) for card in sheet.cards] + [("ages", sheet.age_chart)]
    charts: dict[str, Chart] = {}
    for number, (name, chart) in enumerate(named, start=1):
        stem = "-".join(["bulletin", *re.findall("[a-z0-9]+", name.casefold()[:60])])
        if chart:
            charts[f"{stem}-{number}" if stem in charts else stem] = chart
    return charts


def _html(assessment: Assessment, sheet: Sheet, charts: dict[str, Chart]) -> str:
    return render(
        "bulletin.html",
        sheet.title,
        assessment.sources.values(),
        sheet=sheet,
        as_of=day(assessment.as_of, year=True),
        # The shared page announces simulated data itself.
        banners=[line for line in sentences.banners(assessment) if line != sentences.SIMULATED],
        notes=[
            explanation.RANGE_NOTE,
            explanation.scenario_note(assessment.settings.action) * bool(sheet.opening.deadline),
            *sentences.capacity_notes(assessment) * bool(sheet.beds),
        ],
        charts=charts,
    )
