"""The signal: this season over earlier ones, and its recent reports. Each is None without data."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.levels import Level
from models.measures import COUNTS, RESOURCES
from models.panel import WEEK_DAYS, Periods
from pipeline.results import RegionResult, WeeklyHistory
from pipeline.wording import story
from pipeline.wording.plain import capital
from pipeline.wording.rounding import day
from reports.charts.chart import Bars, Chart, Line, Mark, Points, Span, Zone
from reports.charts.look import (
    BLUE,
    EARLIER_SEASONS,
    INK,
    INTENSITY_SHADES,
    ORANGE,
    PURPLE,
    STILL_TO_COME,
    YELLOW,
)
from reports.charts.scales import numbers, spans
from reports.charts.timeline import TimeAxis, timeline
from reports.daily.marks import FAN_ROOM, any_known, ceiling, forecast_fan, highest, measure_title

WEEKS_BACK, WEEKS_AHEAD = 26, 16  # ahead, earlier seasons show how they went on from here
YEAR_WEEKS = 365.25 / WEEK_DAYS
FORECAST_WEEKS = 4
LEAST_WEEKS = 4  # of an earlier season, to be worth a line
FAR_ABOVE = 4  # an earlier season this many times higher leaves through the top


def season_chart(result: RegionResult, time: TimeAxis, first: dt.date | None = None) -> Chart | None:
    """None also where there is no earlier season.

    It moves with the newest week. From a season's `first` day it stands still, so that weeks compare.
    """
    weeks = result.weekly_history
    if weeks is None or result.signal is None:
        return None
    back = (weeks.last_date - first).days // WEEK_DAYS if first else WEEKS_BACK
    offsets = np.arange(-back, max(51 - back, FORECAST_WEEKS) + 1 if first else WEEKS_AHEAD + 1)
    if not (earlier := list(_earlier_seasons(weeks, offsets))):
        return None
    x, values = _window(weeks, offsets, 0)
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
    return Chart(marks, title, x_range=_ends(weeks, offsets), y_range=(0, top), height=220)


def season_start(results: Sequence[RegionResult]) -> dt.date | None:
    """The last 1 August, or the last 1 January where the middle of the year is the busier time."""
    histories = [each.weekly_history for each in results if each.weekly_history]
    if not histories:
        return None
    midyear = 0.0
    for weeks in histories:
        months = pd.date_range(end=weeks.last_date, periods=len(weeks.values), freq="7D").month
        values = np.nan_to_num(weeks.values)
        midyear += values[months.isin(range(4, 10))].sum() / (values.sum() or 1) - 0.5
    last, month = min(each.last_date for each in histories), 1 if midyear > 0 else 8
    return dt.date(last.year - (last.month < month), month, 1)


def _ends(weeks: WeeklyHistory, offsets: Periods) -> tuple[dt.date, dt.date]:
    first, last = (weeks.last_date + dt.timedelta(weeks=int(offsets[at])) for at in (0, -1))
    return first, last


def _window(weeks: WeeklyHistory, offsets: Periods, years_ago: int) -> tuple[Floats, Floats]:
    """The same weeks of an earlier year, on this year's days. `offsets` count from the newest week."""
    at = len(weeks.values) - 1 + offsets - round(years_ago * YEAR_WEEKS)
    inside = (at >= 0) & (at < len(weeks.values))
    values = np.append(weeks.values, np.nan)[np.where(inside, at, -1)]
    return numbers(weeks.last_date) + WEEK_DAYS * offsets, values


def _earlier_seasons(weeks: WeeklyHistory, offsets: Periods) -> Iterator[Line]:
    """The newest first."""
    first, last = (each.year for each in _ends(weeks, offsets))
    for ago, colour in enumerate(EARLIER_SEASONS, start=1):
        x, values = _window(weeks, offsets, ago)
        if np.isfinite(values).sum() >= LEAST_WEEKS:
            name = f"{first - ago}" + f"/{(last - ago) % 100:02}" * (first != last)
            yield Line(x, values, name, colour, 1.5 if ago == 1 else 1.1)


def area_chart(result: RegionResult, as_of: dt.date, first: dt.date | None) -> Chart | None:
    """The whole area's season, or its recent reports where it has no earlier one."""
    time = timeline(result, as_of)
    return (season_chart(result, time, first) or signal_chart(result, time)) if time else None


def signal_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    """With the repairs, late reports, and the levels that the rule gives when it is replayed."""
    raw, used, smoothed = (time.column(name) for name in ("raw", "repaired", "smoothed"))
    if result.signal is None or not any_known(raw):
        return None
    x, levels, daily = time.x, time.column("wave_level"), result.step_days == 1
    figure = "count" if result.signal in COUNTS else "figure"
    expected, upper = time.column("nowcast"), time.column("nowcast_upper")
    late = _late_reports(time) if (expected > np.nan_to_num(raw)).any() else []
    marks: list[Mark] = [
        *_zones(result),
        *spans(x, levels == Level.WATCH.rank, "Wave watch", YELLOW, 0.8, extent=(0.96, 1)),
        *spans(x, levels >= Level.WARNING.rank, "Wave warning", ORANGE, 0.8, extent=(0.96, 1)),
        *time.backdrop(labelled=True),
        *(late or [Bars(x, used, f"{'Daily' if daily else 'Weekly'} {figure}")]),
        *_outlook(result),
    ]
    if daily and any_known(smoothed):
        marks.append(Line(x, smoothed, "7-day average"))
    dates = [issue.date for issue in result.data_issues if issue.date and issue.column == result.signal]
    repaired = np.isin(x, numbers(dates)) & ~np.isclose(raw, used, equal_nan=True) & np.isnan(expected)
    if repaired.any():
        marks.append(Points(x[repaired], np.nan_to_num(used[repaired]), "Repaired", PURPLE, hollow=True))
    newest = _newest(result) if not late or (result.latest and result.latest.held_back) else []
    reach = np.minimum(upper, FAN_ROOM * expected)
    return Chart(
        [*marks, *newest],
        measure_title(result.signal, result.step_days),
        x_range=time.x_range,
        y_range=(0, _top(result, np.concatenate([used, smoothed, reach]))),
        height=180,
    )


def _late_reports(time: TimeAxis) -> list[Mark]:
    """What is reported, drawn over what it should come to, so that the rest shows as still to come."""
    expected, lower, upper = (time.column(f"nowcast{end}") for end in ("", "_lower", "_upper"))
    late = np.isfinite(expected)
    whiskers = np.column_stack([lower, upper, np.full(len(late), np.nan)])[late].ravel()
    return [
        Bars(time.x, expected, "With those still to come", STILL_TO_COME),
        Bars(time.x, np.where(late, time.column("raw"), time.column("repaired")), "Reported"),
        Line(np.repeat(time.x[late], 3), whiskers, "", ORANGE, 1.2),
        Points(time.x[late], expected[late], "Expected, with 80% range", ORANGE, radius=2),
    ]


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
