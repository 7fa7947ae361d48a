"""What the sheets that start from a real region's present state share."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.forecast import HORIZON_DAYS
from models.measures import Resource
from pipeline.dataset import Provenance
from pipeline.planning.interventions import Shift
from pipeline.planning.what_if import Comparison, Future, Measures, WhatIf
from pipeline.results import Range, RegionResult
from pipeline.wording import explanation, sentences
from pipeline.wording.names import KIND_NAMES, named_places
from pipeline.wording.plain import capital, sentence, shorten
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import about, count, day, plural
from reports.charts.chart import Band, Chart, Line, Mark, Moment
from reports.charts.look import BLUE, ORANGE, RED
from reports.plan.sheet import Row, Sheet, SheetColumn, SheetTable, flat, words
from reports.plan.study import BEDS, shift_text

MOST_CHARTS = 12
_DAYS_OF_HISTORY = 42
_LEVELS = {"median": 0.5, "lower": 0.1, "upper": 0.9}


@dataclass(frozen=True, eq=False)
class Question:
    as_of: dt.date
    measures: Measures
    days: int
    resource: str | None  # the only one asked about
    sources: Sequence[Provenance]

    @property
    def changes_something(self) -> bool:
        return bool(self.measures.transmission or self.measures.beds)


@dataclass(frozen=True, eq=False)
class ResourceAnswer:
    """One resource in one region."""

    region: RegionResult
    resource: Resource
    futures: Comparison

    @property
    def identity(self) -> dict[str, Any]:
        beds = self.region.capacity[self.resource]
        return {
            "watch": self.region.watch,
            "region": self.region.label,
            "resource": self.resource,
            "data_through": self.futures.unchanged.demand.origin,
            "occupied": beds.occupied,
            "capacity": beds.capacity,
            "calibrated": beds.calibrated,
        }


def items_of(answers: Sequence[WhatIf], question: Question) -> list[ResourceAnswer]:
    """The most pressed first. What has neither a census nor a capacity is guesswork, shown only if all is."""

    def grounded(item: ResourceAnswer) -> bool:
        beds = item.region.capacity[item.resource]
        return beds.occupied is not None or beds.capacity is not None

    def urgency(item: ResourceAnswer) -> tuple[dt.date, float]:
        future = item.futures.unchanged
        return future.breach_date or dt.date.max, -(future.breach_probability or 0)

    items = []
    for answer in answers:
        own = [ResourceAnswer(answer.region, name, each) for name, each in answer.resources.items()]
        own = [item for item in own if question.resource in (None, item.resource)]
        items += [item for item in own if grounded(item)] or own
    return sorted(items, key=urgency)


def spread(name: str, values: Range | None) -> dict[str, float | None]:
    keys = (name, f"{name}_lower", f"{name}_upper")
    return dict(zip(keys, astuple(values) if values else (None,) * 3, strict=True))


def range_column(key: str, title: str) -> SheetColumn:
    def text(row: Row) -> str:
        median, lower, upper = (about(row[name]) for name in spread(key, None))
        return median if lower == upper else f"{median} ({lower} to {upper})"

    return SheetColumn(key, title, text, number=False, whole_row=True)


SHORTFALL_COLUMNS = (range_column("extra_beds", "Beds short"), range_column("excess_deaths", "Excess deaths"))


def identity_columns(items: Sequence[ResourceAnswer]) -> list[SheetColumn]:
    several = len({item.region.label for item in items}) > 1
    return [
        *[words("region", "Region")] * several,
        SheetColumn("resource", "Care", KIND_NAMES.__getitem__, False),
    ]


def daily_frame(item: ResourceAnswer, future: Future, **more: str) -> pd.DataFrame:
    demand = {name: future.demand.quantile(level) for name, level in _LEVELS.items()}
    identity = {"region": item.region.label, "resource": item.resource, **more}
    return pd.DataFrame({**identity, "date": future.demand.dates, **demand, "capacity": future.capacity})


def present_sheet(
    name: str,
    topic: str,
    answers: Sequence[WhatIf],
    items: Sequence[ResourceAnswer],
    question: Question,
    table: SheetTable,
) -> Sheet:
    """What both commands say. Each adds its own findings after the warning of old data, and its charts."""
    ends = [item.region.data_through for item in items if item.region.stale and item.region.data_through]
    regions = list(dict.fromkeys(item.region.label for item in items))
    left_out = {
        each.region.label: why_not(each.region) for each in answers if each.region.label not in regions
    }
    measures, places = question.measures, list(named_places(item.region for item in items))
    place = (
        regions[0] if len(regions) == 1 else places[0] if len(places) == 1 else plural(len(places), "region")
    )
    return Sheet(
        name=name,
        title=f"{place}: {topic}",
        subtitle=f"A scenario, not a forecast, from the data known on {day(question.as_of, year=True)}.",
        findings=[f"The data is out of date: this starts from {day(min(ends), year=True)}."] if ends else [],
        tables=[table],
        charts=[],
        notes=_notes(items, question, left_out),
        document={
            "as_of": question.as_of,
            "days": question.days,
            "changes": [{"date": date, "factor": factor} for date, factor in measures.transmission],
            "added_beds": [
                {"date": date, "resource": kind, "beds": beds} for date, kind, beds in measures.beds
            ],
            "results": table.rows,
            "not_estimated": left_out,
        },
        frames={"": flat(table.rows)},
        sources=question.sources,
    )


def why_not(region: RegionResult) -> str:
    reasons = [worded(beds.reason) for beds in region.capacity.values() if beds.reason]
    projected = any(beds.forecast for beds in region.capacity.values())
    unprojected = "A projection needs two recent weeks of cases, admissions or patients in beds."
    return worded(region.failure) or (reasons[0] if reasons and projected else unprojected)


def lead_findings(items: Sequence[ResourceAnswer], said: Callable[[ResourceAnswer], str]) -> list[str]:
    """For each resource of the most pressed region, such as "Lazio, ICU (60 of 230 beds in use): ..."."""
    own, findings = [item for item in items if item.region is items[0].region], []
    for item in own:
        name = KIND_NAMES[item.resource]
        name = f"{item.region.label}, {name}" if len(own) < len(items) else capital(name)
        findings.append(f"{name} ({sentences.in_use(item.region, item.resource)}): {said(item)}")
    return findings


def plan_text(question: Question) -> str:
    measures = question.measures
    parts = [shift_text(Shift(0, factor), day(date), "Rt") for date, factor in measures.transmission]
    parts += [
        f"{count(abs(beds))} {BEDS[name]} {'open' if beds >= 0 else 'close'} on {day(date)}"
        for date, name, beds in measures.beds
    ]
    return "; ".join(parts)


def _notes(items: Sequence[ResourceAnswer], question: Question, left_out: dict[str, str]) -> list[str]:
    lines = [f"Your plan: {plan_text(question)}."] if question.changes_something else []
    lines.append(
        "Transmission stays as it is until you change it. The daily forecast expects growth to fade, so in a "
        "rising wave it is lower. Brackets and bands are 80% intervals."
    )
    if question.days > HORIZON_DAYS:
        lines.append(f"Projections are checked to {HORIZON_DAYS} days; beyond that they are only indicative.")
    if any(item.region.is_institution for item in items):
        lines.append("To open or close beds, discharge more, or scale a virus, use `surgewatch plan beds`.")
    if any(item.futures.unchanged.breach_date and item.futures.unchanged.excess_deaths for item in items):
        lines.append("Excess deaths use the risks of England's COVID-19 patients in 2020, before vaccines.")
    if len({item.region.label for item in items}) == 1:
        lines += [line for item in items for line in explanation.caveats(item.region, item.resource)]
    elif loose := sum(not item.identity["calibrated"] for item in items):
        lines.append(f"{loose} of the {len(items)} projections are not calibrated to a local census.")
    given = [item for item in items if not np.isnan(item.futures.unchanged.capacity).all()]
    if any(item.identity["capacity"] is None for item in given):
        lines.append(
            "These patients can have their present beds and the hospital's free ones. Other patients stay as "
            "they are today, so a shortfall is care that would be displaced, or beds to open."
        )
    if not given:
        lines.append("No capacity is given. Add one, such as --resource icu --capacity 120.")
    if len(items) > MOST_CHARTS:
        lines.append(f"Charts show the {MOST_CHARTS} most pressed. Choose others with --region.")
    for reason in dict.fromkeys(left_out.values()):
        names = ", ".join(name for name in left_out if left_out[name] == reason)
        lines.append(f"Not estimated for {shorten(names, 200)}: {reason}")
    lines += [sentence(each.capacity_note) for each in question.sources if each.capacity_note]
    return list(dict.fromkeys(lines))


def demand_chart(item: ResourceAnswer, question: Question, moments: Sequence[Moment]) -> Chart:
    before, after = item.futures.unchanged, item.futures.changed
    x, history, marks = before.demand.dates, item.region.history, list[Mark](moments)
    futures = {"Transmission as now": (before, ORANGE)}
    if question.measures.transmission:
        futures["Your plan"] = after, BLUE
    for label, (future, colour) in futures.items():
        median, lower, upper = (future.demand.quantile(level) for level in _LEVELS.values())
        marks += [Band(x, lower, upper, colour=colour, opacity=0.14), Line(x, median, label, colour)]
    first, counted = x[0] - dt.timedelta(days=_DAYS_OF_HISTORY), np.empty(0)
    if history is not None and len(census := history[item.resource][pd.Timestamp(first) :].dropna()):
        counted = census.to_numpy()
        marks.append(Line(census.index, counted, "Counted"))
    if not np.isnan(after.capacity).all():
        marks.append(Line(x, after.capacity, "Capacity", RED, 1.4, dashed=True))
    # Unchecked growth soon dwarfs the capacity, which is what the reader came to compare with.
    near = np.nanmax([*counted, *after.capacity, after.demand.quantile(0.5)[0], 1])
    planned = after.peak.median if question.measures.transmission else 0
    top = max(1.15 * near, 1.15 * planned, min(before.peak.upper, 3 * near))
    title = f"{item.region.label}: {BEDS[item.resource]} needed"
    title += "" if item.identity["calibrated"] else " (not calibrated)"
    return Chart(marks, title, x_range=(first if len(counted) else x[0], x[-1]), y_range=(0, top), height=220)
