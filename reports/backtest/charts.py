"""The charts of a backtest: each region's history with what was said, and the stated probabilities."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from backtest.evaluation import Backtest
from backtest.labels import Bools, Labels
from backtest.scores import Score
from backtest.truth import Timeline
from indicators.windows import Floats
from models.measures import INDICES, RESOURCES
from models.panel import WEEK_DAYS
from reports.backtest.wording import NAMES, calibration
from reports.charts.chart import Band, Chart, Line, Mark, Moment, Points, Span
from reports.charts.look import BLUE, FAINT, INK, MUTED, ORANGE, PURPLE, RED, YELLOW
from reports.charts.scales import runs, spans

SHOWN_HORIZON_DAYS = 14
STRIP = (0.0, 0.07)  # of the chart's height, for warnings
SOLID_DAYS = 100  # a point of a reliability plot that rests on fewer days is drawn hollow
HEIGHT = 150

Intervals = Mapping[tuple[str, str], pd.DataFrame]  # by region and target: lower and upper, by the day meant


def intervals(forecasts: pd.DataFrame) -> Intervals:
    """The 95% intervals that the charts show."""
    rows = forecasts[
        (forecasts["horizon"] == SHOWN_HORIZON_DAYS) & forecasts["quantile"].isin((0.025, 0.975))
    ]
    rows = rows.assign(date=rows["origin"] + pd.Timedelta(days=SHOWN_HORIZON_DAYS))
    wide = rows.pivot(index=["region", "target", "date"], columns="quantile", values="value")
    return {
        (str(region), str(target)): each.droplevel(["region", "target"]).set_axis(["lower", "upper"], axis=1)
        for (region, target), each in wide.groupby(["region", "target"], observed=True)
    }


def region_charts(result: Backtest, region: str, forecast: Intervals) -> list[Chart]:
    timeline, signal = result.truth[region], result.scores["about"]["signal"]
    charts = [_waves(result, region, signal)] if signal and timeline.has(signal) else []
    for target in ("admissions", *RESOURCES, "beds_occupied", "icu_beds_occupied"):
        if timeline.has(target):
            charts.append(_patients(result, region, target, forecast.get((region, target))))
    return charts


def reliability_chart(reliability: Score, title: str) -> Chart:
    bins = pd.DataFrame(reliability["bins"])
    solid = bins["days"] >= SOLID_DAYS
    marks: list[Mark] = [
        Line([0, 1], [0, 1], "As often as stated", MUTED, 1, dashed=True),
        Line(bins["stated"], bins["happened"].where(solid), colour=BLUE),
    ]
    for rows, hollow in ((bins[solid], False), (bins[~solid], True)):
        label = f"Under {SOLID_DAYS} days" if hollow else f"{SOLID_DAYS} days or more"
        marks += [Points(rows["stated"], rows["happened"], label, BLUE, hollow)] if len(rows) else []
    return Chart(
        marks,
        title,
        calibration(reliability),
        "Stated probability",
        (0, 1),
        (-0.04, 1),
        percent="xy",
        height=240,
    )


def _waves(result: Backtest, region: str, signal: str) -> Chart:
    timeline, labels = result.truth[region], result.labels["wave"][region]
    dates, values = timeline.dates, timeline.values(signal)
    if signal in RESOURCES:
        title = f"{NAMES[signal]} patients"
    elif signal in INDICES:
        title = NAMES[signal]
    elif timeline.step_days == WEEK_DAYS:
        title = f"{NAMES[signal]} a week"
    else:
        title = f"{NAMES[signal]} a day, averaged over a week"
        values = (
            pd.Series(np.maximum(values, 0)).rolling(WEEK_DAYS, center=True, min_periods=1).mean().to_numpy()
        )
    marks: list[Mark] = [
        Span(dates[event.day], dates[event.peak or event.day], "Wave, take-off to peak", YELLOW, 0.3)
        for event in labels.events
    ]
    marks += spans(dates, ~labels.scored, "Not scored", FAINT, 0.25)
    marks += [_curve(timeline, values), *_warnings(timeline, result.warned["wave"][region], labels)]
    # Below the curve's foot there is room for the strip of warnings.
    top = 1.3 * float(np.nanmax(values, initial=0.1 if signal in INDICES else 10))
    foot = max(float(np.nanmin(values, initial=top)), top / 1e4, top / 1e3 if signal in INDICES else 1)
    y_range = (foot / (top / foot) ** 0.12, top)
    return Chart(marks, f"{title} (log scale)", "", "", _range(timeline), y_range, log=True, height=HEIGHT)


def _patients(result: Backtest, region: str, target: str, interval: pd.DataFrame | None) -> Chart:
    timeline, labels = result.truth[region], result.labels.get(target, {}).get(region)
    values, caption = timeline.values(target), ""
    top = float(np.nanmax(values, initial=1))
    marks: list[Mark] = []
    if interval is not None:
        caption = _held(interval, timeline.rows[target])
        marks.append(_band(interval))
    if timeline.has(f"{target}_capacity"):
        capacity = timeline.rows[f"{target}_capacity"].ffill()
        steps = (capacity != capacity.shift()) | (capacity != capacity.shift(-1))  # a flat stretch needs two
        marks.append(Line(timeline.dates[steps], capacity[steps], "Capacity", RED, 1.2, dashed=True))
        marks += (
            [Moment(timeline.dates[event.day], "Breach", RED, False) for event in labels.events]
            if labels
            else []
        )
        marks += _warnings(timeline, result.warned[target][region], labels)
        top = max(top, float(capacity.median()))
    marks.append(_curve(timeline, values))
    period = "week" if timeline.step_days == WEEK_DAYS else "day"
    title = f"Admissions a {period}" if target == "admissions" else NAMES[target]
    title += " patients" if target in RESOURCES else ""
    return Chart(marks, title, caption, "", _range(timeline), (-0.11 * top, 1.25 * top), height=HEIGHT)


def _band(interval: pd.DataFrame) -> Band:
    """Broken where more than two weeks pass without a forecast."""
    dates = pd.DatetimeIndex(interval.index)
    gaps = dates[:-1][(dates[1:] - dates[:-1]).days > 2 * WEEK_DAYS] + pd.Timedelta(days=1)
    broken = interval.reindex(dates.union(gaps))
    label = f"95% interval, {SHOWN_HORIZON_DAYS} days before"
    return Band(broken.index, broken["lower"], broken["upper"], label, BLUE, 0.25)


def _held(interval: pd.DataFrame, outcomes: "pd.Series[float]") -> str:
    seen = outcomes.reindex(interval.index)
    inside, judged = int(seen.between(interval["lower"], interval["upper"]).sum()), int(seen.notna().sum())
    return f"{inside:,} of {judged:,} outcomes fell inside the interval." if judged else ""


def _curve(timeline: Timeline, values: Floats) -> Line:
    """Short gaps are bridged, or a census with no Sundays would be drawn in pieces."""
    series = pd.Series(values, timeline.dates)
    shown = series.notna() | series.ffill(limit=WEEK_DAYS).isna()
    return Line(timeline.dates[shown], series[shown], colour=INK, width=1.3)


def _warnings(timeline: Timeline, on: Bools, labels: Labels | None) -> list[Span]:
    dates = timeline.dates
    return [
        Span(
            dates[run.start],
            dates[run.stop - 1] + pd.Timedelta(days=1),
            *(("False warning", PURPLE) if labels and labels.unfounded[run.start] else ("Warning", ORANGE)),
            opacity=0.9,
            extent=STRIP,
        )
        for run in runs(on)
    ]


def _range(timeline: Timeline) -> tuple[pd.Timestamp, pd.Timestamp]:
    return timeline.dates[0], timeline.dates[-1]
