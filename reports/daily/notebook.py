"""Results in a notebook: a table, and a place's charts."""

import difflib
from collections.abc import Iterator
from dataclasses import replace

from matplotlib.figure import Figure

from pipeline.errors import InputError
from pipeline.results import Assessment, RegionResult
from pipeline.wording import excess, explanation, names, sentences
from pipeline.wording.area import ranked_parts
from pipeline.wording.opening import opening_of
from pipeline.wording.plain import Table, capital, listed, one_line
from pipeline.wording.rounding import day
from reports.charts.chart import Chart
from reports.charts.excess import excess_chart
from reports.charts.images import to_figure
from reports.charts.look import LEVEL_NAMES
from reports.daily import cells
from reports.daily.memory import Memory
from reports.daily.places import Place, places_of, sums_of
from reports.daily.sections import Section, section
from reports.page import environment

MOST_ROWS = 25
WIDTH = 720  # CSS pixels


def table_html(assessment: Assessment) -> str:
    """Bare HTML, which takes the notebook's own style."""
    ranked = ranked_parts(assessment)
    columns = ("Region", "Level", "Latest", "Per 100,000", "In 2 weeks (80% range)", "Outlook")
    table = Table("Regions", columns, tuple(map(_row, ranked[:MOST_ROWS]))).without_blank_columns()
    lines = [f"As of {day(assessment.as_of, year=True)}. {sentences.overview(assessment)}"]
    doubts = explanation.table_doubts(assessment.regions)
    template = environment().get_template("notebook.html")
    return template.render(
        lines=[*lines, opening_of(assessment).headline, *sentences.banners(assessment), *doubts],
        table=table,
        more=len(ranked[MOST_ROWS:]),
    )


def _row(result: RegionResult) -> tuple[str, ...]:
    latest, rate, ahead = cells.latest(result), cells.rate(result), cells.in_two_weeks(result)
    return (
        names.name(result),
        LEVEL_NAMES[result.level],
        f"{latest.text} {latest.note}".strip(),
        rate.text + " a week" * rate.note.endswith(" a week"),
        ahead.text + (f" ({ahead.note})" if ahead.note else ""),
        capital(sentences.dated_status(result, sentences.leading_kind(result))),
    )


def place_figure(assessment: Assessment, region: str | None) -> Figure:
    """The charts that open a place's part of the report; by default the most urgent place's."""
    place = _chosen([*places_of(assessment), *sums_of(assessment)], region)
    profiled = replace(place, results=[each for each in place.results if each.profiled])
    charts = list(_charts(section(profiled, assessment, Memory()))) if profiled.results else []
    found = excess.excess_list(place.results)
    for each in (found.head or found.results[:1]) if found else ():
        status = capital(sentences.dated_status(each, "excess"))
        charts += filter(None, [_captioned(excess_chart(each), one_line(excess.title(each)), f"{status}.")])
    if not charts:
        raise InputError(f"There is nothing to draw for {sentences.headline(place.results[0])}.")
    credits = [source.credit or source.title for source in assessment.sources.values()]
    note = " ".join(
        [*sentences.banners(assessment), f"Data: {listed(dict.fromkeys(credits))}".rstrip(".") + "."]
    )
    return to_figure(charts, WIDTH, one_line(note))


def _chosen(places: list[Place], region: str | None) -> Place:
    by_name = {name.casefold(): p for p in places[::-1] for name in (p.name, p.results[0].region)}
    if places and region is None:
        return places[0]
    if (place := by_name.get(str(region).casefold())) is None:
        near = difflib.get_close_matches(str(region), [each.name for each in places], 3, 0)
        cure = f"The nearest are {listed(near)}." if near else "No region was assessed."
        raise InputError(f"There is no region {region!r} in these results. {cure}")
    return place


def _charts(part: Section) -> Iterator[Chart]:
    name, whole = one_line(part.place.name), part.hospital
    several = len(part.diseases) > 1
    diseases = [
        _captioned(each.chart, f"{name}, {each.name}" if several else name, each.status)
        for each in part.diseases
    ]
    diseases += [_captioned(each.age_chart, name, "") for each in part.diseases]
    beds = [
        _captioned(each.chart, name, each.status) for each in (*(whole.beds if whole else ()), *part.beds)
    ]
    beds += [_captioned(whole.disease_chart, name, "")] if whole else []
    yield from filter(None, beds + diseases if part.place.beds_come_first else diseases + beds)


def _captioned(chart: Chart | None, place: str, status: str) -> Chart | None:
    return replace(chart, caption=one_line(status)).named(place) if chart else None
