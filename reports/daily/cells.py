"""The cells of the table of regions. An empty `Cell()` has nothing to say."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from alerts.wording import explanation, sentences
from alerts.wording.rounding import about, breach_day, count, day, percent, rt_range, span
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Beds, RegionResult
from pipeline.measures import LABELS, RESOURCES
from reports.charts.inline import sparkline
from reports.daily.region_charts import in_two_weeks

TREND_DAYS = {1: 42, 7: 84}  # by step


@dataclass(frozen=True)
class Cell:
    text: str = ""
    note: str = ""
    order: float | str = ""  # what it sorts by; blanks go last
    level: Level = Level.NONE
    picture: Markup | None = None
    share: float | None = None  # of a bar


def _smoothed(result: RegionResult) -> list[float]:
    history = result.history
    if history is None or "smoothed" not in history:
        return []
    return list(history["smoothed"].to_numpy()[-TREND_DAYS[result.step_days] // result.step_days :])


def trend(result: RegionResult) -> Cell:
    if result.parts:
        return Cell(note="see each disease")
    growth, weeks = result.rt.growth_per_day, TREND_DAYS[result.step_days] // 7
    picture = sparkline(_smoothed(result), f"{result.signal}, last {weeks} weeks")
    if result.wave.level is Level.UNKNOWN:
        return Cell(note="wave not judged", picture=picture)
    if growth is None:
        return Cell(picture=picture)
    # The alerts' own words, less the name of the series, which the cell has no room for.
    name = re.escape(LABELS.get(result.signal or "", result.signal or "counts"))
    note = re.sub(f"(of )?(weekly )?{name} ", "", sentences.trend(result, interval=False)).replace(
        "about ", "~"
    )
    return Cell(note=note, order=round(growth.median, 4), picture=picture)


def rt(result: RegionResult) -> Cell:
    if result.rt.estimate is None:
        return Cell(note="" if result.parts else "no estimate")
    median, _, interval = rt_range(result.rt.estimate).partition(" ")
    return Cell(median, interval.strip("()").replace(" ", "\xa0"), round(result.rt.estimate.median, 3))


def latest(result: RegionResult) -> Cell:
    known = [value for value in _smoothed(result) if np.isfinite(value)]
    if not known:
        return Cell()
    per = "" if result.signal in RESOURCES else " a day" if result.step_days == 1 else " a week"
    name = LABELS.get(result.signal or "", result.signal)
    return Cell(about(known[-1]), f"{name}{per}", round(known[-1], 1))


def wave_chance(result: RegionResult) -> Cell:
    wave = result.wave
    if wave.probability is None:
        return Cell()
    since = f"{wave.level} since {day(wave.since)}" if wave.since and wave.level is not Level.NONE else ""
    return Cell(percent(wave.probability), since, round(wave.probability, 3))


def admissions(result: RegionResult) -> Cell:
    if result.admissions is None:
        return Cell()
    date, expected = in_two_weeks(result.admissions)
    when = f"a day around {day(date)}" if result.step_days == 1 else f"week to {day(date)}"
    return Cell(span(expected), when, round(expected.median, 1))


def beds_in_use(beds: Beds, shared: bool) -> Cell:
    patients = sentences.occupancy(beds)
    if patients is None:
        return Cell(note="" if beds.capacity is None else f"{count(beds.capacity)}, use unknown")
    figure = count(patients) if beds.occupied is not None else f"~{about(patients)}"
    if beds.capacity is None:
        return Cell(figure, "in shared beds" if shared else "no capacity given")
    share = patients / beds.capacity if beds.capacity else float(patients > 0)
    return Cell(f"{figure} of {count(beds.capacity)}", "", round(share, 3), beds.level, share=min(share, 1))


def breach(result: RegionResult) -> Cell:
    """Of the most urgent resource."""
    resource = min(result.capacity, key=lambda name: sentences.urgency(result.capacity[name]), default=None)
    if resource is None or result.capacity[resource].level.rank < Level.WATCH.rank:
        return Cell()
    beds, name = result.capacity[resource], sentences.KIND_NAMES[resource]
    if sentences.is_full(beds):
        full = "May be full" if beds.occupied is None else "Was full" if result.stale else "Full now"
        return Cell(full, name, 0, beds.level)
    note = name if beds.breach_probability is None else f"{name}, {percent(beds.breach_probability)} chance"
    date = breach_day(beds, result.step_days)
    if date is None:
        return Cell("In 4 weeks", note, dt.date.max.toordinal(), beds.level)
    when = day(date) if result.step_days == 1 else f"Week to {day(date)}"
    return Cell("Any day now" if sentences.is_imminent(beds) else when, note, date.toordinal(), beds.level)


def act_by(result: RegionResult) -> Cell:
    """The first deadline. Where one has passed, the next that can still be met goes beneath."""
    plans = {sentences.KIND_NAMES[name]: plan for name, plan in explanation.deadlines(result).items()}
    late = [name for name, plan in plans.items() if plan.status == "too_late"]
    dates = [(plan.date, name) for name, plan in plans.items() if plan.date]
    if late:
        still = "".join(f"; {name} by {day(date)}" for date, name in dates[:1])
        return Cell("Act now", f"overdue for {', '.join(late)}{still}", 0, Level.CRITICAL)
    if dates:
        date, name = dates[0]
        return Cell(day(date), f"for {name}", date.toordinal(), Level.WARNING)
    return Cell(note="not within 4 weeks" if plans else "")
