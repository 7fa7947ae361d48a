"""The whole hospital: how full it will be, day by day, and which diseases fill it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from indicators.windows import Floats
from models.levels import Level
from models.measures import OCCUPANCY_COLUMNS, BedKind, Resource
from pipeline.results import Occupancy, RegionResult, parts_of
from pipeline.wording import hospital as words
from pipeline.wording import sentences
from pipeline.wording.plain import Table, capital, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import count
from reports.charts.chart import Band, Chart, Line, Mark
from reports.charts.look import DISEASE_COLOURS, EARLIER_SEASONS, INK, MUTED, RED
from reports.charts.scales import numbers
from reports.charts.timeline import TimeAxis, timeline
from reports.daily.marks import any_known, ceiling, forecast_fan
from reports.daily.places import Place

DAYS_SHOWN = {1: 28, 7: 112}  # by step: the days ahead must be wide enough to read
DISEASE_DAYS = {1: 56, 7: 112}


@dataclass(frozen=True)
class BedsAhead:
    """General beds or the ICU."""

    kind: BedKind
    name: str
    level: Level
    status: str
    extra_beds: str
    notes: list[str]
    chart: Chart | None
    days: Table | None
    day_marks: list[str]  # for each row: `likely` or `possible` to pass the limit, or nothing


@dataclass(frozen=True)
class Hospital:
    result: RegionResult
    beds: list[BedsAhead]
    diseases: Table | None
    disease_chart: Chart | None
    notes: list[str]  # on the diseases
    caveat: str = words.DEMAND_NOTE  # beside the charts and chances that it explains


def hospital_of(result: RegionResult, results: Sequence[RegionResult], as_of: dt.date) -> Hospital:
    """`results` are those of its place."""
    notes = [words.peak_sentence(result), words.displacement_sentence(result)]
    return Hospital(
        result,
        [_beds_ahead(result, kind, as_of) for kind in words.BED_NAMES if kind in result.occupancy],
        _without_activity(words.disease_table(result, results)),
        disease_chart(result, results, as_of) if result.parts else None,
        list(filter(None, notes)),
    )


def _without_activity(table: Table | None) -> Table | None:
    """Each disease's own part of the page tells of that."""
    if table is None or table.columns[-1] != "Activity":
        return table
    return Table(table.title, table.columns[:-1], tuple(row[:-1] for row in table.rows))


def hospital_verdict(place: Place) -> list[tuple[Level, str]]:
    """The more pressing beds lead. The other beds and all else that has a level follow, worst first."""
    whole, lines = place.hospital, []
    assert whole is not None
    for kind in words.by_urgency(whole):
        lines.append((whole.occupancy[kind].level, sentence(words.status(whole, kind))))
    if whole.stale or whole.failure:
        lines.insert(0, (Level.UNKNOWN, sentence(sentences.status(whole, "data"))))
    for result in place.results:
        own = replace(result, occupancy={})
        if own.level is not Level.NONE and not (whole.stale and sentences.leading_kind(own) == "data"):
            status = sentences.dated_status(own, sentences.leading_kind(own))
            lines.append((own.level, sentence(status if own.parts else f"{own.disease}: {status}")))
    return [lines[0], *sorted(lines[1:], key=lambda line: -line[0].rank)]


def _beds_ahead(result: RegionResult, kind: BedKind, as_of: dt.date) -> BedsAhead:
    beds = result.occupancy[kind]
    alerted = beds.level.rank >= Level.WATCH.rank
    notes = [words.last_winter_sentence(result, kind)]
    notes += (
        [sentence(worded(beds.reason))]
        if beds.reason and beds.forecast and beds.level is not Level.UNKNOWN
        else []
    )
    return BedsAhead(
        kind,
        capital(words.BED_NAMES[kind]),
        beds.level,
        sentence(words.status(result, kind)),
        words.extra_beds_sentence(result, kind) * alerted,
        list(filter(None, notes)),
        occupancy_chart(result, kind, as_of),
        _days(result, kind),
        [words.likelihood(round(chance, 2)) for chance in beds.p_over_limit],
    )


def _days(result: RegionResult, kind: BedKind) -> Table | None:
    """The message's table for one kind of beds, with last year. Without a chance, it gives the range."""
    beds = result.occupancy[kind]
    table = words.days_table(replace(result, occupancy={kind: beds}))
    if table is None or beds.forecast is None:
        return None
    ends = zip(beds.forecast.quantile(0.1), beds.forecast.quantile(0.9), strict=True)
    ranges = [f"{count(low)} to {count(high)}" * (not beds.p_over_limit) for low, high in ends]
    then = beds.last_winter_percent or [None] * len(table.rows)
    rows = [
        (*row, ends, "" if full is None else f"{full:.0f}%")
        for row, ends, full in zip(table.rows, ranges, then, strict=True)
    ]
    columns = (table.columns[0], "Expected", *table.columns[2:], "80% range", "Last year")
    return Table(f"{table.columns[1]}, day by day", columns, tuple(rows)).without_blank_columns()


def occupancy_chart(result: RegionResult, kind: BedKind, as_of: dt.date | None = None) -> Chart | None:
    """It does not start from zero: a hospital lives within a few per cent of full."""
    beds, time = result.occupancy[kind], timeline(result, as_of, DAYS_SHOWN)
    if time is None and beds.forecast is None:
        return None
    past = time.x if time else numbers([result.data_through])
    today = np.array([[beds.occupied], [beds.open]], dtype=float)
    occupied, opened = (time.column(name) for name in OCCUPANCY_COLUMNS[kind]) if time else today
    coming = numbers(beds.forecast.dates) if beds.forecast else np.empty(0)
    open_ahead = np.array(beds.open_ahead or [beds.open] * len(coming), dtype=float)
    marks: list[Mark] = [*(replace(time, end=dt.date.max).backdrop() if time else [])]
    if beds.forecast:
        start = None if beds.occupied is None else (beds.forecast.origin, beds.occupied)
        marks += forecast_fan(beds.forecast, start)
    marks += _limits(beds, np.append(past, coming), np.append(opened, open_ahead))
    if any_known(then := np.array(beds.last_winter_percent, dtype=float)):
        marks.append(Line(coming, then * open_ahead / 100, "As full as last year", EARLIER_SEASONS[0], 1.2))
    counted = np.isfinite(occupied)
    marks.append(Line(past[counted], occupied[counted], "In use"))
    if not (counted.any() or beds.forecast):
        return None
    first, last = (dt.date(1970, 1, 1) + dt.timedelta(day) for day in (past[0], np.append(past, coming)[-1]))
    title = f"{capital(words.BED_NAMES[kind])} in use, for every cause"
    return Chart(marks, title, x_range=(first, last), y_range=_snug(marks), height=170)


def _limits(beds: Occupancy, x: Floats, opened: Floats) -> list[Mark]:
    """Beds open stand until another figure is given."""
    given = np.maximum.accumulate(np.where(np.isfinite(opened), np.arange(len(opened)), 0))
    opened = opened[given]
    if not any_known(opened):
        return []
    marks: list[Mark] = [Line(x, opened, f"Open ({count(beds.open)})" if beds.open else "Open", MUTED, 1.2)]
    if beds.limit_percent is not None:
        name = f"{'Unusually full' if beds.limit_is_usual else 'Limit'} ({words.limit_text(beds)})"
        marks.append(Line(x, opened * beds.limit_percent / 100, name, RED, 1.4, dashed=True))
    return marks


def _snug(marks: Sequence[Mark]) -> tuple[float, float]:
    edges = [numbers(mark.y) for mark in marks if isinstance(mark, Line)]
    edges += [numbers(edge) for mark in marks if isinstance(mark, Band) for edge in (mark.lower, mark.upper)]
    low, high = (float(end(np.concatenate(edges))) for end in (np.nanmin, np.nanmax))
    margin = max(0.06 * (high - low), 1.5)
    return max(low - margin, 0), high + margin


def disease_chart(total: RegionResult, results: Sequence[RegionResult], as_of: dt.date) -> Chart | None:
    """Each disease's patients and their sum: on the wards, or in the ICU where only that is counted."""
    time = timeline(total, as_of, DISEASE_DAYS)
    resources: tuple[Resource, ...] = ("ward", "icu")
    resource = next((name for name in resources if time and any_known(time.column(name))), None)
    if time is None or resource is None:
        return None
    forecast, together = total.capacity[resource].forecast, time.column(resource)
    marks = [*time.backdrop(), *(forecast_fan(forecast)[1:] if forecast else [])]
    marks.append(Line(time.x, together, "Together", INK, 2.4))
    for at, part in enumerate(parts_of(total, results)):
        colour = DISEASE_COLOURS[at % len(DISEASE_COLOURS)]
        marks += _one_disease(part, resource, timeline(part, as_of, DISEASE_DAYS), colour)
    title = f"{'General' if resource == 'ward' else 'ICU'} beds taken, by disease"
    return Chart(marks, title, x_range=time.x_range, y_range=(0, ceiling(together, forecast)), height=170)


def _one_disease(part: RegionResult, resource: Resource, time: TimeAxis | None, colour: str) -> list[Mark]:
    marks: list[Mark] = [Line(time.x, time.column(resource), part.disease, colour, 1.4)] if time else []
    if forecast := part.capacity[resource].forecast:
        marks.append(Line(forecast.dates, forecast.quantile(0.5), "", colour, 1.4, dashed=True))
    return marks
