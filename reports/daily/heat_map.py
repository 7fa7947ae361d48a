"""Regions by weeks: where a wave began, and where it stands."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from indicators.windows import Floats
from models.measures import COUNTS, INDICES, LABELS
from models.panel import WEEK_DAYS
from pipeline.results import RegionResult
from pipeline.wording import story, units
from pipeline.wording.plain import capital
from pipeline.wording.rates import per_100k
from reports.charts.inline import heat_strip
from reports.charts.look import HEAT, INTENSITY_SHADES
from reports.charts.scales import date_ticks, numbers

WEEKS = 26
LEAST_ROWS, MOST_ROWS = 6, 60
MOST = 0.8  # of the regions must have what a scale needs


@dataclass(frozen=True)
class HeatRow:
    result: RegionResult
    strip: Markup


@dataclass(frozen=True)
class HeatMap:
    title: str
    rows: list[HeatRow]  # the highest first
    left_out: int
    months: list[tuple[float, str]]  # each at its share of the width
    legend: list[tuple[str, str]]  # colour, meaning


@dataclass(frozen=True)
class _Scale:
    title: str
    values: dict[RegionResult, Floats]  # by week
    edges: Sequence[float]  # where each class but the first starts
    names: Sequence[str]


def heat_maps(results: Sequence[RegionResult]) -> list[HeatMap]:
    """One for each watch with many regions."""
    watches: dict[str, list[RegionResult]] = {}
    for result in results:
        if result.weekly_history is not None and result.signal and not result.parts:
            watches.setdefault(result.watch, []).append(result)
    return [_heat_map(each) for each in watches.values() if len(each) >= LEAST_ROWS]


def _heat_map(results: Sequence[RegionResult]) -> HeatMap:
    last = max(result.weekly_history.last_date for result in results if result.weekly_history)
    weeks = {result: _weeks_to(result, last) for result in results}
    scale = _by_rate(weeks) or _by_intensity(weeks) or _by_own_peak(weeks)
    order = sorted(
        scale.values, key=lambda each: (-np.nan_to_num(scale.values[each][-1], nan=-1), each.label)
    )
    colours = [HEAT[at] for at in np.linspace(0, len(HEAT) - 1, len(scale.names)).round().astype(int)]
    rows = [_row(result, scale, colours) for result in order[:MOST_ROWS]]
    end = float(numbers(last)[0])
    start = end - WEEKS * WEEK_DAYS
    months = [((at - start) / (end - start), name) for at, name in date_ticks(start, end - WEEK_DAYS)]
    legend = list(zip(colours, scale.names, strict=True))
    legend += [("#fff", "no data")] * any(np.isnan(scale.values[row.result]).any() for row in rows)
    return HeatMap(f"{results[0].disease}: {scale.title}", rows, len(results) - len(rows), months, legend)


def _row(result: RegionResult, scale: _Scale, colours: Sequence[str]) -> HeatRow:
    values = scale.values[result]
    classes = np.digitize(values, scale.edges)
    cells = [colours[at] if np.isfinite(value) else None for at, value in zip(classes, values, strict=True)]
    return HeatRow(result, heat_strip(cells))


def _weeks_to(result: RegionResult, last: dt.date) -> Floats:
    """A region whose data ends earlier is blank from then on."""
    history = result.weekly_history
    assert history is not None
    behind = min(round((last - history.last_date).days / WEEK_DAYS), WEEKS)
    return np.concatenate([np.full(WEEKS, np.nan), history.values, np.full(behind, np.nan)])[-WEEKS:]


def _by_rate(weeks: dict[RegionResult, Floats]) -> _Scale | None:
    """An index compares as it is, but for wastewater, whose scale is each plant's own."""
    signals = [result.signal or "" for result in weeks]
    signal = max(signals, key=signals.count)
    factors = {each: 1 if signal in INDICES else per_100k(each) for each in weeks if each.signal == signal}
    values = {result: weeks[result] * factor for result, factor in factors.items() if factor}
    if signal == "wastewater" or len(values) < MOST * len(weeks):
        return None
    positive = [value for each in values.values() for value in each if value > 0]
    newest = [each[-1] for each in values.values() if each[-1] > 0]
    edges = _round_steps(float(max(np.quantile(positive or [1], 0.98), np.quantile(newest or [0], 0.9))))
    names = [f"under {edges[0]:,g}", *(f"{edge:,g}+" for edge in edges)]
    rate = f"{LABELS[signal]}{' a week' * (signal in COUNTS)} per 100,000"
    index = units.unit(next(iter(values))) + ("" if signal.endswith("per_100k") else " (%)")
    return _Scale(index if signal in INDICES else rate, values, edges, names)


def _round_steps(top: float) -> list[float]:
    """The last steps of 1, 2, 5, 10, ... below `top`."""
    power = int(np.floor(np.log10(top)))
    steps = [float(f"{digit}e{at}") for at in range(power - 3, power + 1) for digit in (1, 2, 5)]
    return [step for step in steps if step <= top][1 - len(HEAT) :]


def _by_intensity(weeks: dict[RegionResult, Floats]) -> _Scale | None:
    values = {}
    for result, each in weeks.items():
        if thresholds := result.intensity.thresholds:
            passed = (each[:, None] >= [thresholds[level.value] for level in INTENSITY_SHADES]).sum(axis=1)
            values[result] = np.where(np.isfinite(each), passed, np.nan)
    if len(values) < MOST * len(weeks):
        return None
    names = ["Baseline", *(capital(story.HEIGHTS[level]) for level in INTENSITY_SHADES)]
    return _Scale("intensity, by each region's own thresholds", values, range(1, len(names)), names)


def _by_own_peak(weeks: dict[RegionResult, Floats]) -> _Scale:
    values = {result: 100 * each / (np.nan_to_num(each).max() or 1) for result, each in weeks.items()}
    edges = (10, 25, 50, 75, 90)
    names = ["under 10", *(f"{edge}+" for edge in edges)]
    return _Scale("per cent of each region's highest week here", values, edges, names)
