"""`plan outbreak` with INPUT: a region's demand as it is going, beside the planner's own measures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pipeline.planning.what_if import Future, WhatIf
from pipeline.wording.rounding import about, day, percent
from reports.charts.chart import Moment
from reports.plan import present
from reports.plan.present import Question, ResourceAnswer, range_column, spread
from reports.plan.sheet import Sheet, SheetColumn, SheetTable

_FAR_APART = 0.15
_SCENARIOS = {"unchanged": "as now", "changed": "your plan"}


def what_if_sheet(answers: Sequence[WhatIf], items: Sequence[ResourceAnswer], question: Question) -> Sheet:
    names = list(_SCENARIOS)[: 1 + question.changes_something]
    rows = [_row(item, name) for item in items for name in names]
    columns = [
        *present.identity_columns(items),
        *[SheetColumn("scenario", "Scenario", _SCENARIOS.__getitem__, number=False)]
        * question.changes_something,
        range_column("peak_beds", "Peak need"),
        SheetColumn("breach_probability", "Chance of a breach", percent),
        SheetColumn("breach_date", "If so, about", day),
        *present.SHORTFALL_COLUMNS,
    ]
    table = SheetTable(f"The next {question.days} days", columns, rows)
    sheet = present.present_sheet("outbreak", "what if", answers, items, question, table)
    moments = [Moment(date, "Transmission changes") for date, _ in question.measures.transmission]
    daily = [
        present.daily_frame(item, getattr(item.futures, name), scenario=name)
        for item in items
        for name in names
    ]
    hint = "To try a plan, add a flag such as --change monday:-30% or --add-beds 14:icu:50."
    return replace(
        sheet,
        findings=[*sheet.findings, *present.lead_findings(items, lambda item: _finding(item, question))],
        charts=[present.demand_chart(item, question, moments) for item in items[: present.MOST_CHARTS]],
        notes=[*[hint] * (not question.changes_something), *sheet.notes, *_date_note(items)],
        document={**rows[len(names) - 1], **sheet.document},
        frames={**sheet.frames, "-daily": pd.concat(daily)},
    )


def _row(item: ResourceAnswer, scenario: str) -> dict[str, Any]:
    future: Future = getattr(item.futures, scenario)
    peak_day = int(future.demand.quantile(0.5).argmax())
    return {
        **item.identity,
        "scenario": scenario,
        **spread("peak_beds", future.peak),
        "peak_day": peak_day,
        "peak_date": future.demand.dates[peak_day],
        "still_rising": _still_rising(future),
        "breach_probability": future.breach_probability,
        "breach_date": future.breach_date,
        **spread("extra_beds", future.extra_beds),
        **spread("excess_deaths", future.excess_deaths),
    }


def _date_note(items: Sequence[ResourceAnswer]) -> list[str]:
    dates = [(item.futures.changed.breach_date, item.futures.unchanged.breach_date) for item in items]
    earlier = any(after and before and after < before for after, before in dates)
    return ["A plan prevents late breaches most, so the date of those that remain can be earlier."] * earlier


def _still_rising(future: Future) -> bool:
    return int(future.demand.quantile(0.5).argmax()) == len(future.capacity) - 1


def _finding(item: ResourceAnswer, question: Question) -> str:
    text = f"if transmission stays as it is, {_outcome(item.futures.unchanged)}.{_forecast(item)}"
    touched = question.measures.transmission or any(
        kind == item.resource for _, kind, _ in question.measures.beds
    )
    return f"{text} With your plan, {_outcome(item.futures.changed)}." if touched else text


def _forecast(item: ResourceAnswer) -> str:
    """The alert's own figure where it is far lower: unexplained, one of the two would look wrong."""
    beds, future = item.region.capacity[item.resource], item.futures.unchanged
    if beds.capacity is None and beds.forecast:
        most = float(beds.forecast.quantile(0.5).max())
        fades = f" The daily forecast, which expects growth to fade, is at most {about(most)} in 4 weeks."
        return fades * (future.peak.median > 2 * most)
    if beds.breach_probability is None or beds.capacity != future.capacity[0]:
        return ""
    if (future.breach_probability or 0) - beds.breach_probability < _FAR_APART:
        return ""
    chance = percent(beds.breach_probability)
    return f" The daily forecast, which expects growth to fade, gives {chance} within 4 weeks."


def _outcome(future: Future) -> str:
    peak, last = about(future.peak.median), day(future.demand.dates[-1])
    need = (
        f"need is still rising on {last}, at about {peak}"
        if _still_rising(future)
        else f"need peaks at about {peak}"
    )
    if future.breach_probability is None:
        return need
    if future.demand.quantile(0.5)[0] >= future.capacity[0]:
        return f"{need}, and they are already full"
    when = f" (if so, about {day(future.breach_date)})" if future.breach_date else ""
    return f"{need}; the chance of running out is {percent(future.breach_probability)}{when}"
