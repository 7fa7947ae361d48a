"""`plan excess-deaths`: who goes without a bed, how many more die, and what that figure hangs on."""

import datetime as dt
from dataclasses import asdict
from typing import Any

import numpy as np

from models.excess.deaths import ration, variations
from pipeline.planning.surge import Surge
from pipeline.wording.rounding import about, count, day, plural
from reports.charts.chart import Band, Chart, Line, Mark, Threshold
from reports.charts.look import BLUE, INK, RED
from reports.plan.sheet import Sheet, SheetColumn, SheetTable, flat, words

_VARIED = {
    "ward_capacity": "Ward capacity",
    "icu_capacity": "ICU capacity",
    "hazard_ward_no_bed": "Hazard: ward need, no bed",
    "hazard_icu_in_ward_bed": "Hazard: ICU need, ward bed",
    "hazard_icu_no_bed": "Hazard: ICU need, no bed",
}
_UNSERVED = ("ward_no_bed", "icu_in_ward_bed", "icu_no_bed")
_DEATHS = ("deaths_with_unlimited_beds", "excess_deaths", "total_deaths")
_DEATH_COLUMNS = (
    SheetColumn("deaths_with_unlimited_beds", "Deaths with unlimited beds"),
    SheetColumn("excess_deaths", "Excess deaths"),
    SheetColumn("total_deaths", "Total deaths"),
)


def excess_sheet(surge: Surge, change: float) -> Sheet:
    """`change` is the share by which the sensitivity table moves each input."""
    by_scenario = {name: _weeks(surge, name) for name in surge.admissions}
    totals = {name: _totals(name, weeks) for name, weeks in by_scenario.items()}
    weeks, total = by_scenario[surge.scenario], totals[surge.scenario]
    sensitivity, bands = _sensitivity(surge, change), [asdict(band) for band in surge.patients.bands]
    scenario = "" if surge.scenario == "own" else f", with a {surge.scenario} wave"
    return Sheet(
        name="excess-deaths",
        title="Excess deaths beyond capacity",
        subtitle=f"A scenario, not a forecast: {surge.where}{scenario.replace('a opt', 'an opt')}.",
        findings=_findings(total, sensitivity, change),
        tables=_tables(list(totals.values()), sensitivity, weeks, bands, change),
        charts=_charts(surge, weeks),
        notes=_notes(surge),
        document={
            **total,
            "edition": surge.edition,
            "inferred_inputs": surge.inferred,
            "hazard_ratios": asdict(surge.patients.ratios),
            **{
                name: asdict(beds) | {"patients_per_week": beds.patients_per_week}
                for name, beds in (("ward", surge.ward), ("icu", surge.icu))
            },
            "scenarios": list(totals.values()),
            "sensitivity": sensitivity,
            "weeks": weeks,
            "age_bands": bands,
        },
        frames={
            "": flat(list(totals.values())),
            "-weekly": flat(weeks),
            "-sensitivity": flat(sensitivity),
            "-ages": flat(bands),
        },
        sources=surge.sources,
    )


def _weeks(surge: Surge, scenario: str) -> list[dict[str, Any]]:
    admissions, first = surge.admissions[scenario], surge.first_week
    columns = {"admissions": admissions, **asdict(ration(admissions, surge.hospitals))}
    columns["deaths_with_unlimited_beds"][: len(surge.observed_deaths)] = surge.observed_deaths
    columns["total_deaths"] = columns["deaths_with_unlimited_beds"] + columns["excess_deaths"]
    return [
        {
            "week": first + dt.timedelta(weeks=week) if first else week + 1,
            **{name: float(values[week]) for name, values in columns.items()},
        }
        for week in range(len(admissions))
    ]


def _totals(scenario: str, weeks: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "scenario": scenario,
        **{name: sum(week[name] for week in weeks) for name in (*_DEATHS, *_UNSERVED)},
        "peak_weekly_admissions": max(week["admissions"] for week in weeks),
        "weeks_over_capacity": sum(any(week[name] for name in _UNSERVED) for week in weeks),
    }


def _sensitivity(surge: Surge, change: float) -> list[dict[str, Any]]:
    def excess(share: float) -> dict[str, float]:
        admissions, varied = surge.admissions[surge.scenario], variations(surge.hospitals, share)
        return {name: float(ration(admissions, each).excess_deaths.sum()) for name, each in varied.items()}

    lowered, raised = excess(-change), excess(change)
    return [
        {"input": name, "change_percent": 100 * change, "lowered": lowered[name], "raised": raised[name]}
        for name in _VARIED
    ]


def _findings(total: dict[str, Any], sensitivity: list[dict[str, Any]], change: float) -> list[str]:
    figures = [row[side] for row in sensitivity for side in ("lowered", "raised")]
    varied = f"Moving one input by {100 * change:g}% gives {about(min(figures))} to {about(max(figures))}."
    if not total["weeks_over_capacity"]:
        return ["Everyone gets the bed they need, so there are no excess deaths.", *[varied] * any(figures)]
    ward, moved, icu = (about(total[name]) for name in _UNSERVED)
    return [
        f"About {about(total['excess_deaths'])} more people die for want of a bed, on top of "
        f"{about(total['deaths_with_unlimited_beds'])} with unlimited beds. {varied}",
        f"Demand is above capacity for {plural(total['weeks_over_capacity'], 'week')}. Of those who need "
        f"ICU, {moved} get a ward bed and {icu} no bed. Of those who need the ward, {ward} get no bed.",
    ]


def _tables(
    totals: list[dict[str, Any]],
    sensitivity: list[dict[str, Any]],
    weeks: list[dict[str, Any]],
    bands: list[dict[str, Any]],
    change: float,
) -> list[SheetTable]:
    peak = SheetColumn("peak_weekly_admissions", "Peak weekly admissions")
    varied = [
        SheetColumn("input", "Input", _VARIED.__getitem__, number=False),
        SheetColumn("lowered", f"{100 * change:g}% lower"),
        SheetColumn("raised", f"{100 * change:g}% higher"),
    ]
    dated = isinstance(weeks[0]["week"], dt.date)
    week = (
        SheetColumn("week", "Week from", lambda date: day(date, True), False)
        if dated
        else words("week", "Week")
    )
    ages = [
        words("ages", "Age"),
        SheetColumn("admission_share", "Share of admissions", ".1%"),
        SheetColumn("icu_share", "Need ICU", ".1%"),
        SheetColumn("ward_mortality", "Ward mortality", ".1%"),
        SheetColumn("icu_mortality", "ICU mortality", ".1%"),
    ]
    return [
        SheetTable("Scenarios", [words("scenario", "Scenario"), peak, *_DEATH_COLUMNS], totals),
        SheetTable("Excess deaths with one input changed", varied, sensitivity),
        SheetTable(
            "Week by week", [week, SheetColumn("admissions", "Admissions"), *_DEATH_COLUMNS], weeks, True
        ),
        SheetTable("Age bands", ages, bands, page_only=True),
    ]


def _notes(surge: Surge) -> list[str]:
    ratios, ward, icu = surge.patients.ratios, surge.ward, surge.icu
    own_ratios = surge.own & {"hazard_ratios", "ward_segments", "icu_segments"}
    lines = [
        f"Each week the ward takes {count(ward.patients_per_week)} patients staying {ward.stay_days:g} days, "
        f"and the ICU {count(icu.patients_per_week)} staying {icu.stay_days:g}. Beds are rationed evenly "
        "across ages.",
        f"Going without multiplies the hazard of death by {ratios.ward_no_bed:.2f} for ward patients, and "
        f"for ICU patients by {ratios.icu_in_ward_bed:.2f} in a ward bed or "
        f"{ratios.icu_no_bed:.2f} with none. "
        + (
            "They include your own values."
            if own_ratios
            else "These are clinical judgement, not measurements."
        ),
    ]
    if not surge.own & {"age_bands", "ages"}:
        lines.append("Ages and mortality are those of England's COVID-19 patients in 2020, before vaccines.")
    if surge.observed_deaths:
        lines.append(f"Deaths in the first {len(surge.observed_deaths)} weeks are as observed.")
    elif surge.scenario != "own":
        lines.append(
            "After your last week, admissions rise and fall as in the paper's scenario, whatever their trend."
        )
    if surge.inferred:
        lines.append(
            f"Inferred from the paper's tables, since no source gives them: {'; '.join(surge.inferred)}. "
            "--edition workbook uses only published inputs."
        )
    return [*lines, "Method: Martin et al. (2021), with its hazard formula corrected."]


def _charts(surge: Surge, weeks: list[dict[str, Any]]) -> list[Chart]:
    series = {name: np.array([week[name] for week in weeks]) for name in weeks[0]}
    x, x_label = series["week"], "" if surge.first_week else "Week"
    unlimited, total = series["deaths_with_unlimited_beds"], series["total_deaths"]
    deaths: list[Mark] = [
        Band(x, unlimited, total, "Excess", RED, 0.35),
        Line(x, total, "With the beds there are", RED),
        Line(x, unlimited, "With unlimited beds", INK),
    ]

    def demand(name: str, care: str, capacity: float) -> Chart:
        marks: list[Mark] = [
            Threshold(capacity, f"Capacity, {count(capacity)}"),
            Line(x, series[name], "Demand", BLUE),
        ]
        return Chart(marks, f"Patients a week who need {care}", x_label=x_label, height=150)

    return [
        Chart(deaths, "Deaths a week", "They are counted in the week of admission.", x_label, height=240),
        demand("ward_demand", "a ward bed", surge.ward.patients_per_week),
        demand("icu_demand", "intensive care", surge.icu.patients_per_week),
    ]
