"""`plan trigger` on a preset: the occupancy at which to act, and with agents the margin that chance needs."""

from typing import Any

import numpy as np
import pandas as pd

from models.compartmental.agents import Agents
from models.compartmental.trigger import (
    CONFIDENCE,
    Trigger,
    count_breaches,
    fewest_runs_for,
    find_trigger,
    safe_trigger,
)
from pipeline.errors import InputError
from pipeline.planning.study import Case, Study
from pipeline.wording.plain import capital
from pipeline.wording.rounding import about, count, plural
from reports.charts.chart import Chart, Line, Mark, Points, Threshold
from reports.charts.look import BLUE, MUTED
from reports.plan import study as shared
from reports.plan.sheet import Sheet, SheetColumn, SheetTable, flat

_SHARES_OF_TRIGGER = (0.9, 0.95, 0.975, 1.0)  # those of the paper's Table 9


def trigger_sheet(study: Study, risk: float, proposed_beds: float | None) -> Sheet:
    """`proposed_beds` is a trigger of the planner's own, for the agents to try."""
    if (capacity := study.setup.capacity) is None:
        beds = shared.BEDS[study.setup.resource]
        raise InputError(f"A trigger needs a capacity. Give the {beds} available with --capacity.")
    triggers = [find_trigger(case.outbreak, case.policy, capacity) for case in study.cases]
    rows = []
    for case, trigger in zip(study.cases, triggers, strict=True):
        row = _row(study, case, trigger, capacity)
        if case.agents:
            row |= _by_chance(case, case.agents, trigger, capacity, risk, proposed_beds)
        rows.append(row)
    trials = [{"r0": row["r0"], **trial} for row in rows for trial in row.get("trials", [])]
    daily = pd.concat([_daily(row, trigger) for row, trigger in zip(rows, triggers, strict=True)])
    return Sheet(
        name="trigger",
        title="When to act",
        subtitle=shared.subtitle(study),
        findings=[" ".join(_findings(study, row, capacity)) for row in _worth_telling(rows)],
        tables=[*_tables(study, rows, trials), shared.parameter_table(study.setup)],
        charts=[_curves(study, rows, triggers), *_by_r0(rows), *_by_trigger(rows, risk)],
        notes=[*_notes(study, rows), *shared.notes(study)],
        document=shared.document(study, rows),
        frames={"": flat(rows), "-daily": daily, **({"-trials": flat(trials)} if trials else {})},
    )


def _row(study: Study, case: Case, trigger: Trigger, capacity: float) -> dict[str, Any]:
    acting, beds = trigger.acting, trigger.beds
    day = None if beds is None else max(acting.lockdowns[0].start_day - case.policy.delay_days, 0)
    return {
        "r0": case.outbreak.r0,
        "verdict": trigger.verdict,
        "trigger_percent": None if beds is None else 100 * beds / capacity,
        "trigger_beds": beds,
        "trigger_day": day,
        "trigger_date": shared.date_of(study, day),
        "days_to_peak": None if day is None else acting.peak_day - day,
        "peak_beds": acting.peak_beds,
        "peak_day": acting.peak_day,
        "peak_beds_no_action": trigger.no_action.peak_beds,
        "ended": trigger.no_action.ended,
    }


def _by_chance(
    case: Case, agents: Agents, trigger: Trigger, capacity: float, risk: float, proposed_beds: float | None
) -> dict[str, Any]:
    tried = [share * trigger.beds for share in _SHARES_OF_TRIGGER] if trigger.beds else []
    tried = sorted({*tried, *([] if proposed_beds is None else [proposed_beds])})
    idle = count_breaches(case.outbreak, case.policy, agents, capacity, np.inf)
    if idle.runs < (fewest := fewest_runs_for(risk)):
        enough = 100 * int(np.ceil(1.2 * fewest * agents.runs / idle.runs / 100))
        raise InputError(
            f"Showing a risk of {100 * risk:g}% takes {count(fewest)} outbreaks, and at R0 "
            f"{case.outbreak.r0:g} the runs gave {idle.runs}. Use --runs {enough}."
        )
    needed = idle.highest_probability > risk
    safe = safe_trigger(case.outbreak, case.policy, agents, capacity, risk) if needed else None
    trials = [count_breaches(case.outbreak, case.policy, agents, capacity, beds) for beds in tried]
    return {
        "risk": risk,
        "safe_verdict": "act" if safe else "too_late" if needed else "not_needed",
        "safe_trigger_beds": safe and safe.trigger_beds,
        "safe_trigger_percent": safe and 100 * safe.trigger_beds / capacity,
        "safety_margin_percent": 100 * (1 - safe.trigger_beds / trigger.beds)
        if safe and trigger.beds
        else None,
        "breach_probability": next((t.probability for t in trials if t.trigger_beds == proposed_beds), None),
        "proposed_beds": proposed_beds,
        "trials": [
            {
                "trigger_beds": trial.trigger_beds,
                "percent_of_capacity": 100 * trial.trigger_beds / capacity,
                "percent_of_trigger": 100 * trial.trigger_beds / trigger.beds if trigger.beds else None,
                "runs": trial.runs,
                "breach_probability": trial.probability,
                "mean_overshoot_percent": 100 * trial.mean_overshoot_beds / capacity,
                "mean_peak_percent": 100 * trial.mean_peak_beds / capacity,
            }
            for trial in trials
        ],
    }


def _worth_telling(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The fastest spread first, since that is the one to plan on; the table has those between."""
    by_speed = sorted(rows, key=lambda row: -row["r0"])
    return by_speed if len(rows) == 1 else [by_speed[0], by_speed[-1]]


def _findings(study: Study, row: dict[str, Any], capacity: float) -> list[str]:
    at, beds = f"At {shared.r0_label(row)}", shared.BEDS[study.setup.resource]
    limit, idle = f"the capacity of {count(capacity)}", about(row["peak_beds_no_action"])
    kind = "safe_" if "risk" in row else ""
    risk = f" with a risk of at most {100 * row['risk']:g}%" if kind else ""
    if row[f"{kind}verdict"] == "not_needed":
        until = "" if row["ended"] else " before the run ends"
        lines = [f"{at}, no action is needed{until}: the peak of about {idle} {beds} is within {limit}."]
    elif row[f"{kind}verdict"] == "too_late":
        peak = f"Acting on the first day still gives a peak of about {about(row['peak_beds'])}"
        lines = [f"{at}, no trigger keeps the need for {beds} within {limit}{risk}. {peak}."]
    else:
        # Rounded down: one bed later is too late.
        level, share = count(int(row[f"{kind}trigger_beds"])), row[f"{kind}trigger_percent"]
        lines = [
            f"{at}, act by the time {level} {beds} are in use ({share:.1f}%) to stay within {limit}{risk}."
        ]
        if row["days_to_peak"] is not None:
            later = plural(row["days_to_peak"], "day")
            lines.append(f"Occupancy goes on rising for {later}. Without action it would reach about {idle}.")
    if row.get("proposed_beds") is not None:
        own = f"Acting at {count(row['proposed_beds'])}"
        lines.append(f"{own}, {row['breach_probability']:.0%} of the runs pass capacity.")
    return lines


def _tables(study: Study, rows: list[dict[str, Any]], trials: list[dict[str, Any]]) -> list[SheetTable]:
    def whole(beds: float) -> str:
        return count(int(beds))

    equations = [
        shared.R0,
        shared.VERDICT,
        SheetColumn("trigger_beds", "Trigger, beds", whole),
        SheetColumn("trigger_percent", "% of capacity", ".1f"),
        shared.day_column(study, "trigger_day", "Reached"),
        SheetColumn("days_to_peak", "Days from trigger to peak"),
        SheetColumn("peak_beds_no_action", "Peak without action"),
    ]
    if not study.cases[0].agents:
        return [SheetTable("Trigger", equations, rows)]
    safe = [
        shared.R0,
        SheetColumn("risk", "Risk", ".1%"),
        SheetColumn("safe_trigger_beds", "Safe trigger, beds", whole),
        SheetColumn("safe_trigger_percent", "% of capacity", ".1f"),
        SheetColumn("safety_margin_percent", "Margin, % of the trigger", ".1f"),
    ]
    tried = [
        shared.R0,
        SheetColumn("trigger_beds", "Acting at, beds", whole),
        SheetColumn("percent_of_trigger", "% of the trigger", ".1f"),
        SheetColumn("breach_probability", "Runs over capacity", ".0%"),
        SheetColumn("mean_overshoot_percent", "Their mean overshoot, %", ".1f"),
        SheetColumn("mean_peak_percent", "Mean peak, % of capacity", ".1f"),
    ]
    return [
        SheetTable("Trigger that allows for chance", safe, rows),
        SheetTable("Trigger of the equations, without chance", equations, rows),
        SheetTable("Chance of a breach", tried, trials),
    ]


def _notes(study: Study, rows: list[dict[str, Any]]) -> list[str]:
    policy = study.cases[0].policy
    delay = (
        f"{plural(policy.delay_days, 'day')} after the trigger"
        if policy.delay_days
        else "at once (see --delay)"
    )
    lines = [f"A lockdown with R0 {policy.lockdown_r0:.2f} starts {delay}, and is not lifted."]
    if study.cases[0].agents:
        lines.append(f"The runs show with {CONFIDENCE:.0%} confidence that the safe trigger meets the risk.")
    elif any(row["verdict"] == "act" for row in rows):
        margin = " --risk 5% adds one for chance." if study.setup.model == "seird" else ""
        lines.append(f"The trigger has no margin: acting on it fills every bed.{margin}")
    return lines


def _curves(study: Study, rows: list[dict[str, Any]], triggers: list[Trigger]) -> Chart:
    shown, capacity = shared.days_to_show([each.acting.beds for each in triggers]), study.setup.capacity or 0
    marks: list[Mark] = shared.capacity_marks(study.setup)
    if len(rows) == 1 and rows[0]["verdict"] != "not_needed":
        idle = triggers[0].no_action.beds[:shown]
        marks.append(Line(shared.axis(study, len(idle)), idle, "No action", MUTED, dashed=True))
    for place, (row, trigger) in enumerate(zip(rows, triggers, strict=True)):
        beds, colour = trigger.acting.beds[:shown], shared.colour_of(place)
        marks.append(Line(shared.axis(study, len(beds)), beds, shared.r0_label(row), colour))
        if trigger.beds is not None:
            marks.append(Points([shared.position(study, row["trigger_day"])], [trigger.beds], colour=colour))
    return Chart(
        marks,
        capital(f"{shared.BEDS[study.setup.resource]} needed"),
        f"A dot marks the trigger{' of the equations' if study.cases[0].agents else ''}. "
        "Those already infected keep coming in after it."
        if any(trigger.beds is not None for trigger in triggers)
        else "",
        x_label="" if study.start else "Days from the start",
        y_range=(0, 1.4 * max(capacity, *(row["peak_beds"] for row in rows))),
        height=280,
    )


def _by_r0(rows: list[dict[str, Any]]) -> list[Chart]:
    found = sorted((row["r0"], row["trigger_percent"] / 100) for row in rows if row["verdict"] == "act")
    if len(found) < 3:
        return []
    r0, shares = np.array(found).T
    marks: list[Mark] = [Line(r0, shares, colour=BLUE), Points(r0, shares, colour=BLUE)]
    return [Chart(marks, "Trigger as a share of capacity", x_label="R0", y_range=(0, 1), percent="y")]


def _by_trigger(rows: list[dict[str, Any]], risk: float) -> list[Chart]:
    marks: list[Mark] = []
    for place, row in enumerate(rows):
        if trials := row.get("trials"):
            x = [trial["percent_of_capacity"] / 100 for trial in trials]
            y, colour = [trial["breach_probability"] for trial in trials], shared.colour_of(place)
            marks += [Line(x, y, shared.r0_label(row), colour), Points(x, y, colour=colour)]
    if not marks:
        return []
    marks.append(Threshold(risk, "Accepted risk"))
    label = "Occupancy at which the lockdown is called, as a share of capacity"
    return [Chart(marks, "Runs that pass capacity", x_label=label, y_range=(0, 1), percent="xy")]


def _daily(row: dict[str, Any], trigger: Trigger) -> pd.DataFrame:
    curves = {"beds": pd.Series(trigger.acting.beds), "beds_no_action": pd.Series(trigger.no_action.beds)}
    frame = pd.DataFrame(curves).rename_axis("day").reset_index()
    return frame.assign(r0=row["r0"])[["r0", "day", *curves]]
