"""The signal: this season over earlier ones, and its recent reports. Each is None without data."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from indicators.windows import Floats
from models.levels import Level
from models.measures import COUNTS, RESOURCES
from models.panel import WEEK_DAYS
from pipeline.results import RegionResult, WeeklyHistory
from pipeline.wording import story
from pipeline.wording.plain import capital
from pipeline.wording.rounding import day
from reports.charts.chart import Bars, Chart, Line, Mark, Points, Span, Zone
from reports.charts.look import BLUE, EARLIER_SEASONS, INK, INTENSITY_SHADES, ORANGE, PURPLE, YELLOW
from reports.charts.scales import numbers, spans
from reports.charts.timeline import TimeAxis
from reports.daily.marks import any_known, ceiling, forecast_fan, highest, measure_title

WEEKS_BACK, WEEKS_AHEAD = 26, 16  # ahead, earlier seasons show how they went on from here
YEAR_WEEKS = 365.25 / WEEK_DAYS
LEAST_WEEKS = 4  # of an earlier season, to be worth a line
FAR_ABOVE = 4  # an earlier season this many times higher leaves through the top


def season_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    """None also where there is no earlier season."""
    weeks = result.weekly_history
    if weeks is None or result.signal is None or not (earlier := list(_earlier_seasons(weeks))):
        return None
    x, values = _window(weeks, 0)
    top = _top(result, values)
    high = (result.intensity.thresholds or {}).get("high", 0)
    past = 1.08 * highest(*(numbers(line.y) for line in earlier))
    top = max(top, min(past, max(FAR_ABOVE * top, 1.5 * high)))
    marks = [
        *_zones(result),
        *time.backdrop(labelled=True),
        *earlier[::-1],
        *_outlook(result),
        Line(x, values, "This year", INK, 2.4),
        *_newest(result),
    ]
    title = measure_title(result.signal, result.step_days)
    if result.step_days == 1:
        title += ", every seventh day" if result.signal in RESOURCES else ", 7-day average"
    first, last = (weeks.last_date + dt.timedelta(weeks=n) for n in (-WEEKS_BACK, WEEKS_AHEAD))
    return Chart(marks, title, x_range=(first, last), y_range=(0, top), height=220)


def _window(weeks: WeeklyHistory, years_ago: int) -> tuple[Floats, Floats]:
    """The same weeks of an earlier year, on this year's days."""
    offsets = np.arange(-WEEKS_BACK, WEEKS_AHEAD + 1)
    at = len(weeks.values) - 1 + offsets - round(years_ago * YEAR_WEEKS)
    inside = (at >= 0) & (at < len(weeks.values))
    values = np.append(weeks.values, np.nan)[np.where(inside, at, -1)]
    return numbers(weeks.last_date) + WEEK_DAYS * offsets, values


def _earlier_seasons(weeks: WeeklyHistory) -> Iterator[Line]:
    """The newest first."""
    first, last = ((weeks.last_date + dt.timedelta(weeks=n)).year for n in (-WEEKS_BACK, WEEKS_AHEAD))
    for ago, colour in enumerate(EARLIER_SEASONS, start=1):
        x, values = _window(weeks, ago)
        if np.isfinite(values).sum() >= LEAST_WEEKS:
            name = f"{first - ago}" + f"/{(last - ago) % 100:02}" * (first != last)
            yield Line(x, values, name, colour, 1.5 if ago == 1 else 1.1)


def signal_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    """With the repairs, and the levels that the rule gives when it is replayed."""
    raw, used, smoothed = (time.column(name) for name in ("raw", "repaired", "smoothed"))
    if result.signal is None or not any_known(raw):
        return None
    x, levels, daily = time.x, time.column("wave_level"), result.step_days == 1
    figure = "count" if result.signal in COUNTS else "figure"
    marks: list[Mark] = [
        *_zones(result),
        *spans(x, levels == Level.WATCH.rank, "Wave watch", YELLOW, 0.8, extent=(0.96, 1)),
        *spans(x, levels >= Level.WARNING.rank, "Wave warning", ORANGE, 0.8, extent=(0.96, 1)),
        *time.backdrop(labelled=True),
        Bars(x, used, f"{'Daily' if daily else 'Weekly'} {figure}"),
        *_outlook(result),
    ]
    if daily and any_known(smoothed):
        marks.append(Line(x, smoothed, "7-day average"))
    dates = [issue.date for issue in result.data_issues if issue.date and issue.column == result.signal]
    repaired = np.isin(x, numbers(dates)) & ~np.isclose(raw, used, equal_nan=True)
    if repaired.any():
        marks.append(Points(x[repaired], np.nan_to_num(used[repaired]), "Repaired", PURPLE, hollow=True))
    return Chart(
        [*marks, *_newest(result)],
        measure_title(result.signal, result.step_days),
        x_range=time.x_range,
        y_range=(0, _top(result, np.concatenate([used, smoothed]))),
        height=180,
    )


def _top(result: RegionResult, values: Floats) -> float:
    newest = [numbers(mark.y) for mark in _newest(result)]
    return ceiling(np.concatenate([values, *newest]), result.forecast, result.signal or "")


def _zones(result: RegionResult) -> list[Zone]:
    if not (thresholds := result.intensity.thresholds):
        return []
    edges = [*(thresholds[level.value] for level in INTENSITY_SHADES), np.inf]
    return [
        Zone(low, high, capital(story.HEIGHTS[level]), colour)
        for (level, colour), (low, high) in zip(INTENSITY_SHADES.items(), pairwise(edges), strict=True)
    ]


def _outlook(result: RegionResult) -> list[Mark]:
    """The forecast, and when a peak is to come. Its height, drawn, would seem to miss the median."""
    latest, peak = result.latest, result.peak
    start = (latest.date, latest.week_mean) if latest else None
    marks = forecast_fan(result.forecast, start) if result.forecast else []
    if peak.date and story.peak_sentence(result):
        marks.append(Span(peak.date.lower, peak.date.upper, "Peak due", BLUE, 0.8, extent=(0, 0.025)))
    return marks


def _newest(result: RegionResult) -> list[Line | Points]:
    """The newest report, where it is not what the line shows."""
    latest = result.latest
    if latest is None or not (latest.held_back or latest.nowcast):
        return []
    state = "not yet borne out" if latest.held_back else "so far"
    reported = Points([latest.date], [latest.value], f"Reported for {day(latest.date)}, {state}", INK, True)
    if latest.nowcast is None:
        return [reported]
    ends = [latest.nowcast.lower, latest.nowcast.upper]
    return [reported, Line([latest.date] * 2, ends, "With late reports (80% range)", ORANGE, 4)]
