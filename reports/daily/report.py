"""The daily report's page."""

from itertools import accumulate

from pipeline.dataset import WHOLE
from pipeline.results import Assessment
from pipeline.wording import mutual_aid, names, rounding, sentences
from pipeline.wording.area import ranked_parts, sums
from pipeline.wording.excess import with_profiles
from pipeline.wording.opening import opening_of
from pipeline.wording.result_json import Json
from reports.daily.cards import cards
from reports.daily.changes import compare
from reports.daily.excess import excess_section
from reports.daily.foot import capacity_notes, scope, settings_used, source_notes
from reports.daily.glossary import glossary
from reports.daily.heat_map import heat_maps
from reports.daily.hospital import hospital_verdict
from reports.daily.memory import Memory, handled
from reports.daily.places import Place, places_of, sums_of
from reports.daily.ranking import ranking
from reports.daily.sections import section
from reports.exports import hubverse, tables
from reports.page import render

MOST_CHARTED = 60  # places; enough for the states of the US, and the page still opens at once on a phone
MOST_GROUPS = 12
ROWS_SHOWN = 30  # the others wait for a search or a click: laying out thousands takes seconds
MOST_RESULTS = 160  # in those places, with several diseases each
PAGE, RESULTS = "report.html", "results.json"
TABLES = {
    "regions.csv": tables.regions_frame,
    "forecasts.csv": tables.forecasts_frame,
    "data_issues.csv": tables.issues_frame,
}


def charted_places(assessment: Assessment) -> list[Place]:
    """The totals, the most urgent places, and then the groups, as far as there is room."""
    assessment = with_profiles(assessment)
    sums = sums_of(assessment)
    totals = [place for place in sums if place.results[0].role == "total"]
    groups = [place for place in sums if place not in totals][:MOST_GROUPS]
    places = [*totals, *places_of(assessment)[: MOST_CHARTED - len(groups)], *groups]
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
    memory, places, profiled = memory or Memory(), charted_places(assessment), with_profiles(assessment)
    ranked, changes, opening = ranked_parts(profiled), compare(assessment, previous), opening_of(assessment)
    groups, action = [each for each in sums(profiled) if each.role == "group"], assessment.settings.action
    alone = len(places) == 1 and len(places[0].results) == len(ranked)
    one_hospital = alone and places[0].beds_come_first and not (opening.excess and opening.excess.alerts)
    banners = [sentences.historical_banner(assessment.as_of)] if historical else []
    day = rounding.day(assessment.as_of, year=True)
    name = places[0].name if alone else opening.place
    return render(
        "daily.html",
        f"{name}: outlook on {day}" if name not in ("", WHOLE) else f"Outlook on {day}",
        assessment.sources.values(),
        assessment=assessment,
        historical=historical,
        alone=alone,
        one_hospital=one_hospital,
        scope=scope(assessment),
        # The shared page announces simulated data itself.
        banners=banners + [line for line in sentences.banners(assessment) if line != sentences.SIMULATED],
        capacity_notes=capacity_notes(assessment),
        opening=opening,
        aid=mutual_aid.mutual_aid(assessment),
        aid_note=mutual_aid.NOTE,
        cards=[] if alone else cards(opening, assessment.as_of),
        verdict=hospital_verdict(places[0]) if one_hospital else None,
        changes=changes,
        handled=handled(memory, assessment),
        ranking=None if alone else ranking(ranked, changes, action),
        groups=ranking(groups, changes, action),
        excess=excess_section(opening.excess),
        rows_shown=ROWS_SHOWN,
        heat_maps=heat_maps(names.parts(profiled.regions)),
        anchors={r: f"region-{rank}" for rank, place in enumerate(places, start=1) for r in place.results},
        sections=[section(place, assessment, memory) for place in places],
        glossary=glossary(profiled),
        source_notes=source_notes(assessment),
        settings_used=settings_used(assessment.settings),
        files=[*TABLES, hubverse.FILE_NAME, RESULTS],
    )
