"""What the sheets of an outbreak and of its trigger share: their inputs, in words and in JSON."""

import datetime as dt
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from indicators.windows import Floats
from pipeline.planning.interventions import Shift
from pipeline.planning.setup import Setup
from pipeline.planning.study import Study
from pipeline.wording.plain import capital
from pipeline.wording.rounding import count, day, plural
from reports.charts.chart import Mark, Position, Threshold
from reports.charts.look import SERIES
from reports.plan.sheet import Row, SheetColumn, SheetTable, words

BEDS = {"hospital": "hospital beds", "ward": "ward beds", "icu": "ICU beds", "ventilator": "ventilators"}
R0 = SheetColumn("r0", "R0", lambda r0: f"{r0:.3g}" if r0 % 1 else f"{r0:.1f}", number=False)
VERDICT = SheetColumn("verdict", "Verdict", lambda verdict: verdict.replace("_", " "), number=False)


def r0_label(row: Row) -> str:
    return f"R0 {R0.cell(row)}"


def colour_of(place: int) -> str:
    return SERIES[place % len(SERIES)]


def date_of(study: Study, days: float | None) -> dt.date | None:
    return None if study.start is None or days is None else study.start + dt.timedelta(days=round(days))


def when(study: Study, days: float) -> str:
    date = date_of(study, days)
    return day(date, year=True) if date else f"day {count(days)}"


def day_column(study: Study, key: str, title: str) -> SheetColumn:
    if study.start:
        return SheetColumn(key, f"{title} on", lambda days: when(study, days))
    return SheetColumn(key, f"{title} on day")


def position(study: Study, days: float) -> Position:
    return date_of(study, days) or days


def axis(study: Study, length: int) -> Any:
    return np.arange(length) if study.start is None else np.datetime64(study.start) + np.arange(length)


def days_to_show(curves: list[Floats]) -> int:
    """Up to a little after the last that matters: the tail to the last patient can take years."""
    last = max(int(np.flatnonzero(curve >= 0.02 * curve.max())[-1]) for curve in curves)
    return int(1.05 * last) + 2


def capacity_marks(setup: Setup) -> list[Mark]:
    return [Threshold(setup.capacity, f"Capacity, {count(setup.capacity)}")] if setup.capacity else []


def subtitle(study: Study) -> str:
    setup, agents = study.setup, study.cases[0].agents
    model = f"{plural(agents.runs, 'run')} of the agent model" if agents else setup.family.title
    changed = " with your own values" if setup.own else ""
    changed += "" if setup.own or setup.model != "ventilator" else " with a made-up disease"
    people = count(setup.values["population"])
    return f"A scenario, not a forecast: {model}, preset {setup.preset}{changed}, {people} people."


def shift_text(shift: Shift, moment: str, number: str) -> str:
    if shift.factor is None:
        return f"{number} is {shift.reproduction:g} from {moment}"
    if shift.factor == 1:
        return f"transmission is back to normal from {moment}"
    side = "lower" if shift.factor < 1 else "higher"
    return f"transmission is {100 * abs(shift.factor - 1):.3g}% {side} from {moment}"


def notes(study: Study) -> list[str]:
    setup, agents = study.setup, study.cases[0].agents
    immune = setup.values["immune_share"]
    lines = [
        f"It starts with {count(setup.values['exposed'])} infected and "
        f"{f'{immune:.0%}' if immune else 'nobody'} immune. Everyone mixes alike, and nobody changes their "
        "behaviour unprompted, so real peaks are usually lower.",
        *setup.notes,
    ]
    if study.shifts:
        changes = "; ".join(shift_text(each, when(study, each.day), "R0") for each in study.shifts)
        lines.insert(0, f"{capital(changes)}.")
    if agents:
        stays = f"Erlang in {agents.stages} stages" if agents.stages > 1 else "exponential"
        steps = f"{plural(agents.steps_per_day, 'step')} a day, {'' if agents.corrected else 'un'}corrected"
        lines.append(f"Stays are {stays}, with {steps}. The runs differ by chance alone, not in parameters.")
    return lines


def parameter_table(setup: Setup) -> SheetTable:
    rows = [
        {"name": name, "value": value, "from": "yours" if name in setup.own else "default"}
        for name, value in setup.values.items()
        if name != "r0"
    ]
    value = SheetColumn("value", "Value", lambda value: count(value) if value >= 1000 else f"{value:.4g}")
    return SheetTable(
        "Parameters", [words("name", "Name for --set"), value, words("from", "From")], rows, True
    )


def document(study: Study, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A single R0's figures also stand at the top level."""
    setup, case = study.setup, study.cases[0]
    levels = {"lockdown_at": case.policy.lockdown_at, "release_at": case.policy.release_at}
    inputs = {
        "model": setup.model,
        "preset": setup.preset,
        "resource": setup.resource,
        "population": setup.values["population"],
        "capacity": setup.capacity,
        "start": study.start,
        "parameters": {name: value for name, value in setup.values.items() if name != "r0"},
        **{name: beds if math.isfinite(beds) else None for name, beds in levels.items()},
        "delay_days": case.policy.delay_days,
        "changes": [asdict(shift) for shift in study.shifts],
    }
    if case.agents:
        inputs["agents"] = {name: value for name, value in asdict(case.agents).items() if name != "contacts"}
    return {**(rows[0] if len(rows) == 1 else {}), **inputs, "results": rows}
