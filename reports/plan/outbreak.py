"""`plan outbreak` on a preset: the peak, the deaths and the lockdowns, for each R0."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.compartmental.agents import Agents, simulate_agents
from models.compartmental.outbreak import Lockdown, simulate
from pipeline.planning.study import Case, Study
from pipeline.wording.plain import capital
from pipeline.wording.rounding import about, count, plural
from reports.charts.chart import Band, Chart, Line, Mark, Moment, Span
from reports.charts.look import YELLOW
from reports.plan import study as shared
from reports.plan.sheet import Sheet, SheetColumn, SheetTable, flat

_MIDDLE_AND_95 = (0.5, 0.025, 0.975)


@dataclass(frozen=True, eq=False)
class _Result:
    row: dict[str, Any]
    daily: dict[str, Floats]  # beds and deaths; for agents the median, with `_lower` and `_upper`


def outbreak_sheet(study: Study) -> Sheet:
    results = [
        _of_agents(study, case, case.agents) if case.agents else _of_equations(study, case)
        for case in study.cases
    ]
    rows = [result.row for result in results]
    return Sheet(
        name="outbreak",
        title="The course of an outbreak",
        subtitle=shared.subtitle(study),
        findings=_findings(study, rows),
        tables=[
            _summary(study, rows),
            _by_care(study, rows),
            _lockdowns(study, rows),
            shared.parameter_table(study.setup),
        ],
        charts=_charts(study, results),
        notes=_notes(study, rows),
        document=shared.document(study, rows),
        frames={"": flat(rows), "-daily": pd.concat([_daily(study, result) for result in results])},
    )


def _of_equations(study: Study, case: Case) -> _Result:
    run = simulate(case.outbreak, case.policy)
    row = _row(study, case, (run.peak_beds, run.peak_day, run.deaths[-1]), run.beds, run.lockdowns, run.ended)
    system, beds = case.outbreak.system, study.setup.family.beds
    others = {name: run.states @ system.selector(each) for name, each in beds.items() if len(beds) > 1}
    row |= {f"peak_{name}": float(census.max()) for name, census in others.items()}
    if others:  # the watched census is also solved between whole days
        row[f"peak_{study.setup.resource}"] = run.peak_beds
    infected = run.states @ case.outbreak.active()
    row["regrows_from_a_fraction"] = bool(((infected[1:-1] < 0.5) & (np.diff(infected[1:]) > 0)).any())
    compartments = dict(zip(system.model.compartments, run.states.T, strict=True))
    return _Result(row, {"beds": run.beds, "deaths": run.deaths, **others, **compartments})


def _of_agents(study: Study, case: Case, agents: Agents) -> _Result:
    runs = simulate_agents(case.outbreak, case.policy, agents)
    beds, deaths = runs.beds[:, runs.counted], runs.deaths[:, runs.counted]
    peaks, capacity = beds.max(axis=0), study.setup.capacity
    middle = np.argsort(deaths[-1], kind="stable")[len(peaks) // 2]
    lockdowns = runs.lockdowns[np.flatnonzero(runs.counted)[middle]]
    means = (peaks.mean(), beds.argmax(axis=0).mean(), deaths[-1].mean())
    row = _row(study, case, means, beds[:, middle].astype(float), lockdowns, runs.ended) | {
        "peak_beds_lower": float(np.quantile(peaks, 0.025)),
        "peak_beds_upper": float(np.quantile(peaks, 0.975)),
        "breach_probability": float((peaks > capacity).mean()) if capacity else None,
        "runs_taking_off": int(runs.took_off.sum()),
        "contacts": agents.contacts,
        "transmission_probability": case.transmission_probability,
    }
    daily: dict[str, Floats] = {}
    for name, paths in (("beds", beds), ("deaths", deaths)):
        quantiles = np.quantile(paths, _MIDDLE_AND_95, axis=1)
        daily |= dict(zip((name, f"{name}_lower", f"{name}_upper"), quantiles, strict=True))
    return _Result(row, daily)


def _row(
    study: Study,
    case: Case,
    figures: tuple[float, float, float],
    beds: Floats,
    lockdowns: tuple[Lockdown, ...],
    ended: bool,
) -> dict[str, Any]:
    peak_beds, peak_day, deaths = map(float, figures)
    people, capacity, last_day = case.outbreak.system.population, study.setup.capacity, len(beds) - 1
    periods = [
        {
            "start_day": each.start_day,
            "end_day": each.end_day,
            "days": max((last_day if each.end_day is None else each.end_day) - each.start_day, 0),
        }
        for each in lockdowns
    ]
    return {
        "r0": case.outbreak.r0,
        "peak_beds": peak_beds,
        "peak_beds_percent": 100 * peak_beds / people,
        "peak_day": peak_day,
        "peak_date": shared.date_of(study, peak_day),
        "days_over_capacity": int((beds > capacity).sum()) if capacity else None,
        "deaths": deaths,
        "deaths_percent": 100 * deaths / people,
        "lockdowns": periods,
        "lockdown_count": len(periods),
        "days_in_lockdown": sum(period["days"] or 0.0 for period in periods),
        "last_day": last_day,
        "ended": ended,
    }


def _findings(study: Study, rows: list[dict[str, Any]]) -> list[str]:
    capacity, beds = study.setup.capacity, shared.BEDS[study.setup.resource]
    low, high = (pick(rows, key=lambda row: row["peak_beds"]) for pick in (min, max))
    if len(rows) > 1:
        peaks = " to ".join(f"{about(row['peak_beds'])} at {shared.r0_label(row)}" for row in (low, high))
        over = sum(row["peak_beds"] > (capacity or math.inf) for row in rows)
        which = "none" if not over else "all" if over == len(rows) else str(over)
        breaches = [f"Need passes the capacity of {count(capacity)} in {which} of them."] if capacity else []
        return [f"The peak need for {beds} runs from about {peaks}.", *breaches]
    peak = f"At {shared.r0_label(high)}, the need for {beds} peaks at about {about(high['peak_beds'])}"
    lines = [f"{peak} on {shared.when(study, high['peak_day'])}."]
    if high["peak_beds"] < 0.5:
        lines = [f"At {shared.r0_label(high)}, the outbreak fills no {beds}."]
    elif capacity and high["peak_beds"] > capacity:
        days = plural(high["days_over_capacity"], "day")
        lines.append(f"It is above the capacity of {count(capacity)} for {days}.")
    elif capacity:
        typically = "On average it" if study.cases[0].agents else "It"
        until = "" if high["ended"] else f" up to {shared.when(study, high['last_day'])}"
        lines.append(f"{typically} stays within the capacity of {count(capacity)}{until}.")
    if not high["ended"] and high["peak_day"] >= high["last_day"] - 0.5:
        lines[0] = f"{peak.replace('peaks at', 'is still rising, at')}, when the run ends."
    return lines


def _summary(study: Study, rows: list[dict[str, Any]]) -> SheetTable:
    setup, case = study.setup, study.cases[0]
    columns = [shared.R0, SheetColumn("peak_beds", "Peak need")]
    columns.append(shared.day_column(study, "peak_day", "Peak"))
    if setup.capacity and case.agents:
        columns.append(SheetColumn("breach_probability", "Runs over capacity", ".0%"))
    elif setup.capacity:
        columns.append(SheetColumn("days_over_capacity", "Days over capacity"))
    columns += [SheetColumn("deaths", "Deaths"), SheetColumn("deaths_percent", "Deaths, % of people", ".3f")]
    if math.isfinite(case.policy.lockdown_at):
        columns.append(SheetColumn("lockdown_count", "Lockdowns"))
    return SheetTable("Means of the runs" if case.agents else "Outcome", columns, rows)


def _by_care(study: Study, rows: list[dict[str, Any]]) -> SheetTable:
    kinds = study.setup.family.beds
    columns = [SheetColumn(f"peak_{name}", capital(shared.BEDS[name])) for name in kinds]
    return SheetTable("Peak need by kind of care", [shared.R0, *columns], rows if len(kinds) > 1 else [])


def _lockdowns(study: Study, rows: list[dict[str, Any]]) -> SheetTable:
    days = [shared.day_column(study, "start_day", "Starts"), shared.day_column(study, "end_day", "Ends")]
    periods = [{"r0": row["r0"], **period} for row in rows for period in row["lockdowns"]]
    title = "Lockdowns of the run with the median deaths" if study.cases[0].agents else "Lockdowns"
    return SheetTable(
        title, [shared.R0, *days, SheetColumn("days", "Days")], periods, page_only=len(periods) > 20
    )


def _notes(study: Study, rows: list[dict[str, Any]]) -> list[str]:
    policy, agents, lines = study.cases[0].policy, study.cases[0].agents, []
    if math.isfinite(policy.lockdown_at):
        delay = f"{plural(policy.delay_days, 'day')} after" if policy.delay_days else "when"
        end = f"ends at {count(policy.release_at)}" if policy.release_at >= 0 else "is never lifted"
        start = f"{delay} occupancy passes {count(policy.lockdown_at)}"
        lines.append(f"A lockdown with R0 {policy.lockdown_r0:.2f} starts {start}, and {end}.")
    elif not study.shifts:
        by_occupancy = "--lockdown-at 80% --release-at 25%, or " if study.setup.capacity else ""
        lines.append(f"No action is taken. Try {by_occupancy}--change 60:-30%.")
    for row in rows:
        label = shared.r0_label(row)
        if not row["ended"]:
            last = shared.when(study, row["last_day"])
            lines.append(f"At {label} the outbreak is not over by {last}: figures are up to then.")
        if row.get("regrows_from_a_fraction"):
            lines.append(
                f"At {label} the equations grow back from less than one infected person. Without imported "
                "cases the outbreak would end there, as it does with --model agents."
            )
        if agents and 0 < (early := agents.runs - row["runs_taking_off"]) < agents.runs:
            lines.append(f"At {label}, {plural(early, 'run')} died out by chance at the start: not counted.")
    return [
        *lines,
        *shared.notes(study),
        "Deaths assume that everyone gets a bed: see surgewatch plan excess-deaths.",
    ]


def _charts(study: Study, results: list[_Result]) -> list[Chart]:
    shown = shared.days_to_show([result.daily.get("beds_upper", result.daily["beds"]) for result in results])

    def curves(name: str) -> list[Mark]:
        marks: list[Mark] = []
        for place, result in enumerate(results):
            daily = {key: np.pad(each, (0, shown), "edge")[:shown] for key, each in result.daily.items()}
            x, colour = shared.axis(study, shown), shared.colour_of(place)
            if f"{name}_lower" in daily:
                marks.append(Band(x, daily[f"{name}_lower"], daily[f"{name}_upper"], colour=colour))
            label = shared.r0_label(result.row)
            marks.append(
                Line(x, daily[name], label, colour, dashed=colour in map(shared.colour_of, range(place)))
            )
        return marks

    shown = min(shown, max(len(result.daily["beds"]) for result in results))
    moments: list[Mark] = [Moment(shared.position(study, each.day), "Change") for each in study.shifts]
    band = "Lines are medians, and bands hold 95% of the runs. " if study.cases[0].agents else ""
    strips = _lockdown_marks(study, results)
    if strips and len(results) > 1:
        band += "Strips at the foot show each one's lockdowns."
    layout: dict[str, Any] = {
        "x_label": "" if study.start else "Days from the start",
        "x_range": (shared.position(study, 0), shared.position(study, shown - 1)),
    }
    beds = [*strips, *moments, *shared.capacity_marks(study.setup), *curves("beds")]
    title = capital(f"{shared.BEDS[study.setup.resource]} needed")
    return [
        Chart(beds, title, band.strip(), height=280, **layout),
        Chart([*moments, *curves("deaths")], "Deaths so far", **layout),
    ]


def _lockdown_marks(study: Study, results: list[_Result]) -> list[Mark]:
    marks: list[Mark] = []
    for place, result in enumerate(results):
        for period in result.row["lockdowns"]:
            start, end = (shared.position(study, period["start_day"] + days) for days in (0, period["days"]))
            extent = (0.02 * place, 0.02 * place + 0.015)
            strip = Span(start, end, "", shared.colour_of(place), 0.6, extent)
            marks.append(strip if len(results) > 1 else Span(start, end, "Lockdown", YELLOW))
    return marks


def _daily(study: Study, result: _Result) -> pd.DataFrame:
    days = np.arange(len(result.daily["beds"]))
    dates = {"date": shared.axis(study, len(days))} if study.start else {}
    return pd.DataFrame({"r0": result.row["r0"], "day": days, **dates, **result.daily})
