"""`plan fit`: a model's parameters from a region's wave, and how well it follows the data."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats
from models.compartmental.fitting import DEATH_DELAY, Estimate, Fitted
from models.panel import WEEK_DAYS
from pipeline.planning.observed import Window
from pipeline.planning.setup import Setup
from pipeline.wording.plain import capital
from pipeline.wording.rounding import count, day, plural
from reports.charts.chart import Band, Bars, Chart, Line, Mark, Threshold
from reports.charts.look import BLUE, MUTED
from reports.plan.sheet import Sheet, SheetColumn, SheetTable, flat, words

_POOR_ERROR_PERCENT = 20  # beyond what chance explains
_VAGUE_RATIO = 4  # of an interval's ends
_CENSUSES = {
    "hospital": "in hospital",
    "ward": "on the ward",
    "icu": "in ICU",
    "ventilator": "on ventilators",
}
_FILE = "fit.toml"


def fit_sheet(setup: Setup, window: Window, fitted: Fitted) -> Sheet:
    wave, place = window.wave, window.place
    estimates = [{"name": name, **asdict(each)} for name, each in fitted.estimates.items()]
    stretches = [
        {"from": window.date(first), "to": window.date(last - 1), **asdict(each)}
        for (first, last), each in zip(wave.stretches, fitted.r0, strict=True)
    ]
    measures = [
        {
            "measure": name,
            "values": int((~np.isnan(observed)).sum()),
            "weekly_error_percent": weekly_error_percent(observed, fitted.expected[name], wave.step_days),
            "counting_error_percent": _counting_error_percent(observed, wave.step_days),
            "negative_binomial_size": fitted.sizes[name],
        }
        for name, observed in wave.observed.items()
    ]
    dates = np.datetime64(window.first) + np.arange(wave.step_days - 1, wave.days, wave.step_days)
    series = {**wave.observed, **{f"{name}_fitted": values for name, values in fitted.expected.items()}}
    parameters, doubts = _parameters(setup, window, fitted), _doubts(fitted, measures)
    period = f"{day(window.first, year=True)} to {day(window.date(wave.days - 1), year=True)}"
    return Sheet(
        name="fit",
        title=f"{place.region}: fit of {setup.family.title}",
        subtitle=f"By maximum likelihood, {period}.",
        findings=[*doubts, _finding(measures, stretches)],
        tables=_tables(estimates, stretches, measures),
        charts=[*(_chart(name, dates, window, fitted) for name in wave.observed), _r0_chart(stretches)],
        notes=_notes(setup, window, fitted),
        document={
            "region": place.region,
            "model": setup.model,
            "from": window.first,
            "to": window.date(wave.days - 1),
            "converged": fitted.converged,
            "doubts": doubts,
            "log_likelihood": fitted.log_likelihood,
            "parameters": parameters,
            DEATH_DELAY: fitted.values.get(DEATH_DELAY),
            "estimates": estimates,
            "reproduction_numbers": stretches,
            "measures": measures,
        },
        frames={
            "": flat([*estimates, *({"name": "reproduction_number", **each} for each in stretches)]),
            "-series": pd.DataFrame({"date": dates, **series}),
        },
        sources=[place.source],
        texts={_FILE: _toml(setup, parameters, period, doubts)},
    )


def weekly_error_percent(observed: Floats, expected: Floats, step_days: int) -> float:
    """The weeks' absolute errors over their total. Whole weeks take out the weekday pattern."""
    errors = np.bincount(_weeks(observed, step_days), np.nan_to_num(observed - expected))
    return float(100 * np.abs(errors).sum() / np.nansum(observed))


def _counting_error_percent(observed: Floats, step_days: int) -> float:
    """The weekly error that Poisson counts would show even against the true curve."""
    totals = np.bincount(_weeks(observed, step_days), np.nan_to_num(observed))
    return float(100 * np.sqrt(2 / np.pi * totals).sum() / totals.sum())


def _weeks(observed: Floats, step_days: int) -> NDArray[np.intp]:
    return np.arange(len(observed)) // (WEEK_DAYS // step_days)


def _parameters(setup: Setup, window: Window, fitted: Fitted) -> dict[str, float]:
    names = ["population", "immune_share", *setup.family.course_names]
    values = {name: fitted.values[name] for name in names}
    # The median, since the lowest of several noisy estimates would promise too strong a lockdown.
    if falls := [each.value for each in fitted.r0 if each.upper < 1 and not each.at_limit]:
        values["lockdown_r0"] = float(np.median(falls))
    if capacity := window.place.capacity(setup.resource):
        values["capacity"] = capacity
    return values


def _toml(setup: Setup, parameters: dict[str, float], period: str, doubts: list[str]) -> str:
    head = [f"Fitted to {period}. Use it as: surgewatch plan trigger --parameters {_FILE} --r0 1.5", *doubts]
    if "lockdown_r0" in parameters:
        head.append("lockdown_r0 is the median of the stretches in which infections clearly fell.")
    lines = [*(f"# {line}" for line in head), f'model = "{setup.model}"', f'preset = "{setup.preset}"']
    values = (f"{name} = {value:.{10 if value > 1e3 else 5}g}" for name, value in parameters.items())
    return "\n".join([*lines, *values, ""])


def _vague(estimate: Estimate) -> bool:
    return estimate.at_limit or estimate.upper > _VAGUE_RATIO * estimate.lower


def _doubts(fitted: Fitted, measures: list[dict[str, Any]]) -> list[str]:
    doubts = (
        [] if fitted.converged else ["Do not rely on this fit: the search did not settle. Try fewer days."]
    )
    misfit = {
        each["measure"]: each["weekly_error_percent"] - each["counting_error_percent"] for each in measures
    }
    if poor := [_named(name) for name, error in misfit.items() if error > _POOR_ERROR_PERCENT]:
        cure = "Look at the chart: severity or reporting may have changed. Try fewer days."
        doubts.append(f"The model follows {' and '.join(poor)} poorly. {cure}")
    if vague := [name for name, each in fitted.estimates.items() if _vague(each)]:
        doubts.append(f"The data does not pin down {' or '.join(vague)}. Give a value with --set.")
    if vague_r0 := sum(map(_vague, fitted.r0)):
        which = f"{vague_r0} of the {len(fitted.r0)} reproduction numbers"
        doubts.append(f"The data does not pin down {which}. Try a longer --change-every.")
    return doubts


def _finding(measures: list[dict[str, Any]], stretches: list[dict[str, Any]]) -> str:
    errors = ", ".join(
        f"{each['weekly_error_percent']:.1f}% for {_named(each['measure'])}" for each in measures
    )
    low, high = (pick(each["value"] for each in stretches) for pick in (min, max))
    spread = f"lies between {low:.2f} and {high:.2f}" if len(stretches) > 1 else f"is {low:.2f}"
    return f"The reproduction number {spread}. Week by week, the model is off by {errors}."


def _named(measure: str) -> str:
    return f"patients {_CENSUSES[measure]}" if measure in _CENSUSES else measure


def _tables(
    estimates: list[dict[str, Any]], stretches: list[dict[str, Any]], measures: list[dict[str, Any]]
) -> list[SheetTable]:
    def interval(form: Any) -> list[SheetColumn]:
        titles = {"value": "Estimate", "lower": "95% from", "upper": "95% to"}
        return [SheetColumn(key, title, form) for key, title in titles.items()]

    def figure(value: float) -> str:
        return count(value) if value >= 100 else f"{value:.3g}"

    dates = [
        SheetColumn(key, key.title(), lambda date: day(date, True), number=False) for key in ("from", "to")
    ]
    agreement = [
        SheetColumn("measure", "Measure", _named, number=False),
        SheetColumn("values", "Values"),
        SheetColumn("weekly_error_percent", "Weekly error, %", ".1f"),
    ]
    return [
        SheetTable("Fitted parameters", [words("name", "Name"), *interval(figure)], estimates),
        SheetTable("Reproduction number", [*dates, *interval(".2f")], stretches),
        SheetTable("Agreement with the data it was fitted to", agreement, measures, page_only=True),
    ]


def _notes(setup: Setup, window: Window, fitted: Fitted) -> list[str]:
    held = [name for name in setup.family.course_names if name not in fitted.estimates]
    values = ", ".join(f"{name} {setup.values[name]:.3g}" for name in held)
    lines = [
        f"Held, not fitted: {values}. The intervals leave out any error in these.",
        "Reproduction numbers are this model's own, before the immunity that the wave itself adds. "
        "They differ from the daily report's Rt.",
        *setup.notes[:1],
    ]
    if fitted.values.get(DEATH_DELAY, 0) >= 0.5:
        lines.append(
            f"Reported deaths trail the model's by {plural(fitted.values[DEATH_DELAY], 'day')}, as fitted."
        )
    if window.repairs:
        lines.append(f"{plural(window.repairs, 'value')} had to be repaired first: see surgewatch check.")
    if window.place.source.capacity_note and window.place.capacity(setup.resource):
        lines.append(window.place.source.capacity_note)
    return [
        *lines,
        f"With --out, {_FILE} holds these values for --parameters.",
    ]


def _chart(name: str, dates: Any, window: Window, fitted: Fitted) -> Chart:
    per = "" if name in _CENSUSES else " a day" if window.wave.step_days == 1 else " a week"
    marks: list[Mark] = [
        Bars(dates, window.wave.observed[name], "Reported"),
        Line(dates, fitted.expected[name], "Fitted", BLUE),
    ]
    title = _named(name) + per
    return Chart(marks, capital(title), x_range=(window.first, window.date(window.wave.days)))


def _r0_chart(stretches: list[dict[str, Any]]) -> Chart:
    x = [each[end] for each in stretches for end in ("from", "to")]
    value, lower, upper = (
        np.repeat([each[key] for each in stretches], 2) for key in ("value", "lower", "upper")
    )
    marks: list[Mark] = [
        Threshold(1, colour=MUTED),
        Band(x, lower, upper, "95% interval"),
        Line(x, value, "Fitted", BLUE),
    ]
    return Chart(marks, "Reproduction number", y_range=(0, 1.3 * max(value.max(), 1)), height=140)
