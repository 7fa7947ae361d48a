"""The ranges and ticks of a chart's axes, and its marks as plain numbers."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from indicators.windows import Floats
from reports.charts.chart import Band, Chart, Mark, Moment, Span, Threshold, Values, Zone

MOST_X_TICKS = 6  # what fits on a phone
ZONE_NAME_PIXELS = 15
ROUND_STEPS = (1, 2, 2.5, 5, 10)
EPOCH = dt.date(1970, 1, 1)
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Ticks = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Ticks
    log: bool = False

    def share(self, values: Values) -> Floats:
        """0 at the low end and 1 at the high end. On a log scale, zero lies below the chart."""
        points, low, high = numbers(values), self.low, self.high
        if self.log:
            points, low, high = np.log(np.maximum(points, low / 10)), math.log(low), math.log(high)
        return (points - low) / (high - low)


def _dated(values: Values) -> bool:
    array = np.atleast_1d(np.asarray(values))
    return array.dtype.kind == "M" or (array.size > 0 and isinstance(array[0], dt.date))


def numbers(values: Values) -> Floats:
    """Floats, with dates as days since 1970 and NaN for whatever is not finite."""
    array = np.atleast_1d(np.asarray(values))
    if _dated(array):
        return np.asarray((array.astype("datetime64[s]") - np.datetime64(EPOCH)) / np.timedelta64(1, "D"))
    floats = array.astype(float)
    return np.where(np.isfinite(floats), floats, np.nan)


def runs(flags: Values) -> Iterator[slice]:
    """Each unbroken stretch of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], np.asarray(flags, dtype=int), [0]])))
    return (slice(int(start), int(end)) for start, end in edges.reshape(-1, 2))


def spans(
    x: Values,
    flags: Values,
    label: str,
    colour: str,
    opacity: float = 0.2,
    extent: tuple[float, float] = (0, 1),
) -> list[Span]:
    """Shade the periods where `flags` holds, each as wide as its bar."""
    at = numbers(x)
    half = spacing(at) / 2
    return [
        Span(at[run.start] - half, at[run.stop - 1] + half, label, colour, opacity, extent)
        for run in runs(flags)
    ]


def spacing(x: Floats) -> float:
    return float(np.median(np.diff(x))) if len(x) > 1 else 1.0


def _xs(mark: Mark) -> Values:
    if isinstance(mark, Threshold | Zone):
        return []
    return [mark.start, mark.end] if isinstance(mark, Span) else mark.x


def _ys(mark: Mark) -> Floats:
    if isinstance(mark, Span | Zone | Moment):
        return np.empty(0)
    if isinstance(mark, Band):
        return np.concatenate([numbers(mark.lower), numbers(mark.upper)])
    return numbers(mark.y)


def _finite(arrays: list[Floats]) -> Floats:
    values: Floats = np.concatenate([np.empty(0), *arrays])
    return values[np.isfinite(values)]


def zone_names(chart: Chart, y: Scale) -> Iterator[tuple[str, float]]:
    """The names of the zones that are tall enough for one, each with its middle as a share of the height."""
    for zone in (mark for mark in chart.marks if isinstance(mark, Zone)):
        foot, top = y.share(np.clip([zone.low, zone.high], y.low, y.high))
        if (top - foot) * chart.height >= ZONE_NAME_PIXELS:
            yield zone.name, float(foot + top) / 2


def x_scale(chart: Chart) -> Scale:
    positions = [chart.x_range] if chart.x_range else [_xs(mark) for mark in chart.marks]
    values = _finite([numbers(each) for each in positions])
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if low == high:
        low, high = low - 1, high + 1
    if chart.x_names:
        return Scale(low, high, tuple(enumerate(chart.x_names)))
    if any(_dated(each) for each in positions):
        return Scale(low, high, date_ticks(low, high))
    return Scale(low, high, _number_ticks(low, high, MOST_X_TICKS - 1, "x" in chart.percent))


def y_scale(chart: Chart) -> Scale:
    values = _finite([_ys(mark) for mark in chart.marks])
    percent = "y" in chart.percent
    if chart.log:
        positive = values[values > 0] if (values > 0).any() else np.array([1.0, 10.0])
        low, high = chart.y_range or (positive.min() / 1.2, positive.max() * 1.2)
        return Scale(low, high, _log_ticks(low, high, percent), log=True)
    low, high = chart.y_range or (values.min(initial=0) * 1.06, values.max(initial=0) * 1.06)
    if high <= low:
        high = low + 1
    return Scale(low, high, _number_ticks(low, high, max(2, min(6, chart.height // 30)), percent))


def tick_text(value: float, percent: bool = False, largest: float = 0) -> str:
    """Short enough for the gutter: 250, 1,500, 20k, 1.5M. Beside a `largest` of 10k, 5,000 is 5k."""
    if percent:
        return f"{tick_text(value * 100)}%"
    for size, suffix, least in (
        (1e12, "T", 1),
        (1e9, "bn", 1),
        (1e6, "M", 1),
        (1e3, "k", 1 if largest >= 1e4 else 10),
    ):
        if abs(value) >= size * least:
            return f"{value / size:,.4g}{suffix}"
    return f"{value + 0.0:,.4g}"


def _number_ticks(low: float, high: float, intervals: int, percent: bool) -> Ticks:
    # Counts of a few people get whole numbers.
    locator = MaxNLocator(intervals, steps=ROUND_STEPS, integer=not percent and high - low >= 3)
    slack = (high - low) * 1e-9
    values = [
        float(value) for value in locator.tick_values(low, high) if low - slack <= value <= high + slack
    ]
    largest = max(values, default=0)
    return tuple((value, tick_text(value if abs(value) > slack else 0, percent, largest)) for value in values)


def _log_ticks(low: float, high: float, percent: bool) -> Ticks:
    if high / low < 5:
        return _number_ticks(low, high, 4, percent)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    multiples = (1, 2, 5) if high / low < 100 else (1,)
    values = [value for power in powers for m in multiples if low <= (value := m * 10.0**power) <= high]
    return tuple((value, tick_text(value, percent)) for value in values[:: len(values) // 6 + 1])


def date_ticks(low: float, high: float) -> Ticks:
    """Days, Mondays, months or years: the finest that fit. Names are English whatever the locale."""
    first, last = EPOCH + dt.timedelta(math.ceil(low)), EPOCH + dt.timedelta(math.floor(high))
    length = (last - first).days
    for step in (1, 2, 7, 14):
        if length < step * MOST_X_TICKS:
            start = -first.weekday() % 7 if step >= 7 else 0
            days = [first + dt.timedelta(offset) for offset in range(start, length + 1, step)]
            return tuple(((day - EPOCH).days, f"{day.day} {MONTHS[day.month - 1]}") for day in days)
    months = range(first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month)
    steps = (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 60000)
    step = next(step for step in steps if sum(month % step == 0 for month in months) <= MOST_X_TICKS)
    days = [dt.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return tuple(
        ((day - EPOCH).days, MONTHS[day.month - 1] if day.month > 1 else str(day.year)) for day in days
    )
