"""`plan trigger` with INPUT: the last day to act, and the occupancy to expect on it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from models.forecast import HORIZON_DAYS
from pipeline.errors import InputError
from pipeline.planning.what_if import WhatIf
from pipeline.results import ActBy
from pipeline.wording import explanation
from pipeline.wording.rounding import day
from reports.charts.chart import Moment
from reports.charts.look import GREEN
from reports.plan import present
from reports.plan.present import Question, ResourceAnswer, range_column, spread
from reports.plan.sheet import Sheet, SheetColumn, SheetTable
from reports.plan.study import VERDICT


def act_by_sheet(answers: Sequence[WhatIf], items: Sequence[ResourceAnswer], question: Question) -> Sheet:
    plans = sorted(((item, item.futures.act_by) for item in items if item.futures.act_by), key=_deadline)
    if not plans:
        raise InputError(
            "A trigger needs a capacity. Give one, such as --resource icu --capacity 120, or set it under "
            "[[watch.capacity]]."
        )
    items, rows = [item for item, _ in plans], [_row(*each) for each in plans]
    columns = [
        *present.identity_columns(items),
        VERDICT,
        SheetColumn("trigger_date", "Act by", day),
        range_column("trigger_beds", "In use by then"),
        *present.SHORTFALL_COLUMNS,
    ]
    table = SheetTable(f"When to act, and the cost of not acting for {HORIZON_DAYS} days", columns, rows)
    sheet = present.present_sheet("trigger", "when to act", answers, items, question, table)
    several = any(item.region is not items[0].region for item in items)
    findings = present.lead_findings(items, _finding)
    charts = [
        present.demand_chart(
            item, question, [Moment(plan.date, f"Act by {day(plan.date)}", GREEN)] if plan.date else []
        )
        for item, plan in plans[: present.MOST_CHARTS]
    ]
    daily = pd.concat([present.daily_frame(item, item.futures.changed) for item in items])
    action = (
        f"The action cuts Rt to {plans[0][1].rt:g} (--lockdown-r0), and must hold capacity with "
        f'{plans[0][1].confidence:.0%} confidence (--risk). "Not needed" means not within '
        f"{HORIZON_DAYS} days."
    )
    return replace(
        sheet,
        findings=[*sheet.findings, *[_tally(rows)] * several, *findings],
        charts=charts,
        notes=[action, *sheet.notes],
        document={**rows[0], **sheet.document},
        frames={**sheet.frames, "-daily": daily},
    )


def _deadline(pair: tuple[ResourceAnswer, ActBy]) -> dt.date:
    _, plan = pair
    return dt.date.min if plan.status == "too_late" else plan.date or dt.date.max


def _row(item: ResourceAnswer, plan: ActBy) -> dict[str, Any]:
    future, occupancy = item.futures.changed, plan.trigger_occupancy
    days = (plan.date - future.demand.origin).days if plan.date else None
    capacity = 0.0 if days is None else float(future.capacity[days])
    return {
        **item.identity,
        "verdict": "act" if plan.status == "act_by" else plan.status,
        "rt": plan.rt,
        "confidence": plan.confidence,
        "trigger_date": plan.date,
        "trigger_day": days,
        "trigger_percent": 100 * occupancy.median / capacity if occupancy and capacity else None,
        **spread("trigger_beds", occupancy),
        **spread("extra_beds", plan.extra_beds),
        **spread("extra_beds_with_action", plan.extra_beds_with_action),
        **spread("excess_deaths", plan.excess_deaths),
    }


def _finding(item: ResourceAnswer) -> str:
    """In the words of the alerts, so that the two cannot disagree."""
    beds = replace(item.region.capacity[item.resource], act_by=item.futures.act_by)
    said = explanation.act_by_sentence(replace(item.region, capacity={item.resource: beds}), item.resource)
    return said.removeprefix("Scenario: ")


def _tally(rows: list[dict[str, Any]]) -> str:
    def regions(verdict: str) -> set[str]:
        return {row["region"] for row in rows if row["verdict"] == verdict}

    late, everywhere = regions("too_late"), {row["region"] for row in rows}
    return (
        f"Regions where it is too late to be sure of staying within capacity: {len(late)} of "
        f"{len(everywhere)}. Others that must act within {HORIZON_DAYS} days: "
        f"{len(regions('act') - late)}."
    )
