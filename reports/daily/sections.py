"""A place's part of the report: each disease, then its beds, and the evidence one step away."""

import datetime as dt
from dataclasses import dataclass

from models.levels import Level
from models.measures import LABELS, OCCUPANCY_COLUMNS, RESOURCES, Resource
from pipeline.results import Assessment, RegionResult
from pipeline.wording import explanation, sentences, units
from pipeline.wording.ages import ages_table
from pipeline.wording.area import sharing_beds
from pipeline.wording.document import statement_of
from pipeline.wording.plain import Table, capital, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import count, estimate, period
from reports.charts.chart import Chart
from reports.charts.timeline import TimeAxis, timeline
from reports.daily.age_chart import age_chart
from reports.daily.context_charts import context_charts
from reports.daily.hospital import Hospital, hospital_of
from reports.daily.memory import Memory, Track, handled, track_of
from reports.daily.places import Place
from reports.daily.region_charts import admissions_chart, beds_chart, evidence_charts
from reports.daily.signal_charts import season_chart, signal_chart

ISSUES_SHOWN = 4


@dataclass(frozen=True)
class Panel:
    """One chart, and what is said of it."""

    name: str
    level: Level | None  # None where nothing is judged
    status: str
    chart: Chart | None
    lines: list[str]
    misses: str
    ages: Table | None = None
    age_chart: Chart | None = None


@dataclass(frozen=True)
class Detail:
    """What stands behind one result."""

    name: str
    evidence: list[str]
    charts: list[Chart]
    assumptions: list[str]
    track: Track


@dataclass(frozen=True)
class Section:
    place: Place
    status: str  # what most needs saying: all that shows while it is folded
    handled: list[str]
    diseases: list[Panel]
    beds: list[Panel]
    hospital: Hospital | None
    hospital_misses: dict[str, str]  # by the kind of beds
    context: list[Chart]  # of what is not modelled
    issues: list[str]
    details: list[Detail]


def section(place: Place, assessment: Assessment, memory: Memory) -> Section:
    as_of, whole, several = assessment.as_of, place.hospital, len(place.results) > 1
    times = {result: timeline(result, as_of) for result in place.results}
    tracks = {result: track_of(result, memory, as_of) for result in place.results}
    shown = {result: _beds_shown(result, place) for result in place.results}
    hospital = hospital_of(whole, place.results, as_of) if whole else None
    diseases = sorted(place.diseases, key=lambda result: -result.level.rank)
    return Section(
        place,
        _status(place),
        handled(memory, assessment, place.results),
        [_disease(result, times[result], tracks[result]) for result in diseases],
        [
            _beds(result, resource, times[result], tracks[result], assessment, several)
            for result in place.results
            for resource in shown[result]
        ],
        hospital,
        _hospital_misses(whole, tracks[whole]) if whole else {},
        context_charts(assessment, place.results),
        _issues(place, min((time.x_range[0] for time in times.values() if time), default=dt.date.min)),
        [
            _detail(result, times[result], tracks[result], shown[result], assessment)
            for result in dict.fromkeys([*diseases, *place.results])
            if not result.failure
        ],
    )


def _status(place: Place) -> str:
    worst = max(place.results, key=lambda result: result.level.rank)
    kind = sentences.leading_kind(worst)
    whose = f"{worst.disease}: " * (len(place.diseases) > 1 and worst in place.diseases and kind != "data")
    return sentence(whose + sentences.dated_status(worst, kind))


def _disease(result: RegionResult, time: TimeAxis | None, track: Track) -> Panel:
    said = statement_of(result, "wave")
    lines = [*said.figures, *said.grounds, explanation.disagreement(result)]
    return Panel(
        result.disease,
        said.level,
        said.status,
        (season_chart(result, time) or signal_chart(result, time)) if time else None,
        list(filter(None, lines)),
        track.misses.get(result.signal or "", ""),
        ages_table(result),
        age_chart(result),
    )


def _beds_shown(result: RegionResult, place: Place) -> list[Resource]:
    """Those with a capacity, and those that are counted and drawn nowhere else."""
    elsewhere = place.beds_come_first or result in sharing_beds(place.results)
    return [
        name
        for name, beds in result.capacity.items()
        if beds.capacity is not None
        or (beds.occupied is not None and name != result.signal and not elsewhere)
    ]


def _beds(
    result: RegionResult,
    resource: Resource,
    time: TimeAxis | None,
    track: Track,
    assessment: Assessment,
    several: bool,
) -> Panel:
    beds, action = result.capacity[resource], assessment.settings.action
    said, judged = statement_of(result, resource), beds.capacity is not None
    lines = [*said.figures, *said.grounds]
    deadline = explanation.shown_deadline(result, action, [resource])
    lines += [explanation.action(result, action, [resource])] if deadline else []
    chart = beds_chart(result, resource, time, scenario=bool(deadline)) if time else None
    name = chart.title if chart else capital(LABELS[resource])
    return Panel(
        f"{name}: {result.disease}" if several else name,
        said.level,
        sentence(sentences.status(result, resource) if judged else sentences.in_use(result, resource)),
        chart,
        [sentence(line) for line in lines if line],
        track.misses.get(resource, ""),
    )


def _hospital_misses(result: RegionResult, track: Track) -> dict[str, str]:
    return {kind: track.misses.get(OCCUPANCY_COLUMNS[kind][0], "") for kind in result.occupancy}


def _detail(
    result: RegionResult, time: TimeAxis | None, track: Track, shown: list[Resource], assessment: Assessment
) -> Detail:
    wave, charts = result.wave, []
    if time and not result.parts:
        counted = [name for name, beds in result.capacity.items() if beds.occupied is not None]
        drawn = [
            signal_chart(result, time) if season_chart(result, time) else None,
            *evidence_charts(result, time),
            admissions_chart(result, time) if result.signal != "admissions" else None,
            *(beds_chart(result, name, time) for name in counted if name not in (*shown, result.signal)),
        ]
        charts = [chart for chart in drawn if chart]
    drivers = "; ".join(worded(driver.reason) for driver in wave.drivers[:3])
    evidence = [drivers, _rough_estimate(result)]
    lines = [sentence(line) for line in evidence if line]
    return Detail(result.disease, lines, charts, _assumptions(result, assessment), track)


def _rough_estimate(result: RegionResult) -> str:
    """With neither a count nor a capacity, a projection has nothing to be drawn against: it is only said."""
    bare = {name: result.capacity.get(name) for name in RESOURCES}
    ahead = {
        name: units.ahead(beds.forecast)
        for name, beds in bare.items()
        if beds and beds.forecast and beds.occupied is None and beds.capacity is None
    }
    if not ahead:
        return ""
    when = period(next(iter(ahead.values()))[0], result.step_days)
    patients = "; ".join(estimate(demand, LABELS[name]) for name, (_, demand) in ahead.items())
    return f"A rough estimate for {when}, not calibrated: {patients}."


def _assumptions(result: RegionResult, assessment: Assessment) -> list[str]:
    lines = [worded(each) for each in result.assumptions]
    source = assessment.sources.get(result.parts[0] if result.parts else result.watch)
    if source and source.capacity_note and any(b.capacity is not None for b in result.capacity.values()):
        lines.append(source.capacity_note)
    return list(dict.fromkeys(map(sentence, lines)))


def _issues(place: Place, since: dt.date) -> list[str]:
    """The newest of those within the charts. One that several diseases have is said once."""
    found: dict[tuple[dt.date, str], list[RegionResult]] = {}
    for result in place.results:
        for issue in result.data_issues:
            text = sentences.issue_sentence(issue, result.step_days)
            found.setdefault((issue.date or dt.date.max, text), []).append(result)
    lines = []
    for key in sorted((key for key in found if key[0] > since), key=lambda key: key[0], reverse=True):
        whose = [result.disease for result in found[key] if not result.parts]
        named = len(place.diseases) > 1 and len(whose) == 1
        lines.append(f"{whose[0]}. {key[1]}" if named else key[1])
    del lines[ISSUES_SHOWN:]
    if lines and (more := len(found) - len(lines)):
        lines.append(f"data_issues.csv lists {count(more)} more.")
    return lines
