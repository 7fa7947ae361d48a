"""A region's charts, all on one time axis. Each is None where there is nothing to draw."""

import datetime as dt

import numpy as np

from alerts.wording import sentences
from alerts.wording.rounding import about, count, day, estimate, period
from indicators.windows import Floats
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Beds, Forecast, Range, RegionResult
from pipeline.measures import LABELS, RESOURCES, Resource
from reports.charts.chart import Band, Bars, Chart, Line, Mark, Moment, Points, Threshold, fan
from reports.charts.look import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED, YELLOW
from reports.charts.scales import numbers, runs, spans
from reports.charts.timeline import TimeAxis

FAR_ABOVE = 12  # a capacity this many times the demand would flatten it against the axis
CLEAR_TREND = 0.5  # Kendall's tau beyond which an indicator is called rising or falling
INDICATORS = {
    "variance": ("Variance", "How widely counts swing"),
    "autocorrelation": ("Autocorrelation", "How long a swing lingers"),
    "dispersion": ("Dispersion", "The swing for the size of the counts"),
}


def charts(result: RegionResult, time: TimeAxis) -> list[Chart]:
    """What a planner asks first comes first: demand, then the evidence for a wave."""
    if not has_beds(result) and result.admissions is None:
        time = time.without_future()
    drawn = [
        signal_chart(result, time),
        admissions_chart(result, time) if result.signal != "admissions" else None,
        *(beds_chart(result, resource, time) for resource in RESOURCES if has_beds(result)),
        rt_chart(result, time),
        *(indicator_chart(result, name, time) for name in INDICATORS),
    ]
    return [chart for chart in drawn if chart]


def has_beds(result: RegionResult) -> bool:
    """With neither a count nor a capacity, a projection has nothing to be drawn against: it is only said."""
    return any(beds.capacity is not None or beds.occupied is not None for beds in result.capacity.values())


def in_two_weeks(forecast: Forecast) -> tuple[dt.date, Range]:
    """The median and the 80% range."""
    at = int(np.argmin(np.abs(np.array(forecast.horizons_days) - 14)))
    return forecast.dates[at], Range(*(float(forecast.quantile(level)[at]) for level in (0.5, 0.1, 0.9)))


def _known(values: Floats) -> bool:
    return bool(np.isfinite(values).any())


def _highest(*arrays: Floats) -> float:
    return float(np.nanmax(np.concatenate([[0.0], *arrays])))


def _capitalised(text: str) -> str:
    return sentences.sentence(text).rstrip(".")


def _per_period(measure: str, step_days: int) -> str:
    if measure in RESOURCES:
        return _capitalised(LABELS[measure])
    return f"New {measure} per {'day' if step_days == 1 else 'week'}"


def signal_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    raw, used, smoothed = (time.column(name) for name in ("raw", "repaired", "smoothed"))
    if not _known(raw):
        return None
    x, levels, daily = time.x, time.column("wave_level"), result.step_days == 1
    marks: list[Mark] = [
        *spans(x, levels == Level.WATCH.rank, "Wave watch", YELLOW, 0.7, extent=(0.94, 1)),
        *spans(x, levels >= Level.WARNING.rank, "Wave warning", ORANGE, 0.16),
        *time.backdrop(labelled=True),
        Bars(x, used, "Daily count" if daily else "Weekly count"),
    ]
    if daily and _known(smoothed):
        marks.append(Line(x, smoothed, "7-day average"))
    dates = [issue.date for issue in result.data_issues if issue.date and issue.column == result.signal]
    repaired = np.isin(x, numbers(dates)) & ~np.isclose(raw, used, equal_nan=True)
    if repaired.any():
        marks.append(Points(x[repaired], np.nan_to_num(used[repaired]), "Repaired", PURPLE, hollow=True))
    title = _per_period(result.signal or "cases", result.step_days)
    title += ", on which the wave is judged" if result.signal in RESOURCES else ""
    caption = _signal_sentence(result, time)
    forecast = result.admissions if result.signal == "admissions" else None
    if forecast and forecast.dates[-1] <= time.end:
        marks += _fan(forecast)
        caption += f" {_admissions_sentence(forecast, result.step_days)}"
    else:
        forecast = None
    top = _ceiling(np.concatenate([used, smoothed]), forecast)
    return Chart(marks, title, caption, x_range=time.x_range, y_range=(0, top), height=130)


def _signal_sentence(result: RegionResult, time: TimeAxis) -> str:
    averaged = result.step_days == 1 and _known(time.column("smoothed"))
    values = time.column("smoothed" if averaged else "repaired")
    if not _known(values):
        return "No figure could be used."
    at = np.flatnonzero(np.isfinite(values))[-1]
    date, latest = time.history.index[at], f"about {about(values[at])}"
    if values[at] < 0.5:
        latest = "under 1" if values[at] else "none"
    if averaged:
        per = "" if result.signal in RESOURCES or not values[at] else " a day"
        text = f"{latest}{per} in the week to {day(date)}"
    else:
        text = f"{latest} {'on' if result.step_days == 1 else 'in'} {period(date, result.step_days)}"
    return sentences.sentence("; ".join(filter(None, [text, sentences.trend(result)])))


def _fan(forecast: Forecast) -> list[Mark]:
    quantile = forecast.quantile
    bands = {"95% range": (quantile(0.025), quantile(0.975)), "80% range": (quantile(0.1), quantile(0.9))}
    return fan(forecast.dates, quantile(0.5), bands)


def _ceiling(counted: Floats, forecast: Forecast | None) -> float:
    """The chart's top. An exponential fan leaves through it, or it would flatten all that matters."""
    known = max(_highest(counted), 4)
    if forecast is None:
        return 1.15 * known
    needed = max(2 * known, 1.1 * in_two_weeks(forecast)[1].upper)
    return max(1.15 * known, min(1.05 * _highest(forecast.quantile(0.975)), needed))


def _admissions_sentence(forecast: Forecast, step_days: int) -> str:
    date, expected = in_two_weeks(forecast)
    when, per = (f"around {day(date)}", " a day") if step_days == 1 else (f"in {period(date, step_days)}", "")
    return sentences.sentence(f"{when}, expect {estimate(expected, 'admissions' + per)}")


def admissions_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    forecast, counted = result.admissions, time.column("admissions")
    if forecast is None:
        return None
    marks = [*time.backdrop(), *([Bars(time.x, counted, "Counted")] if _known(counted) else [])]
    return Chart(
        [*marks, *_fan(forecast)],
        _per_period("admissions", result.step_days),
        _admissions_sentence(forecast, result.step_days),
        x_range=time.x_range,
        y_range=(0, _ceiling(counted, forecast)),
        height=110,
    )


def beds_chart(result: RegionResult, resource: Resource, time: TimeAxis) -> Chart | None:
    beds, census = result.capacity.get(resource, Beds()), time.column(resource)
    if beds.forecast is None and not _known(census):
        return None
    marks, top, remarks = time.backdrop(), _ceiling(census, beds.forecast), []
    if _known(census):
        marks.append(Line(time.x, census, "Counted"))
    if beds.forecast:
        marks += _fan(beds.forecast)
        remarks += [] if beds.calibrated else ["not calibrated: estimated without a local count"]
    capacity = _capacity_line(beds, resource, time)
    if capacity and beds.level.rank < Level.WATCH.rank and np.nanmin(capacity.y) > FAR_ABOVE * top:
        remarks.append("capacity lies far above this chart")
    elif capacity:
        marks.append(capacity)
        top = _ceiling(np.concatenate([census, capacity.y]), beds.forecast)
    plan = beds.act_by if beds.level.rank >= Level.WARNING.rank else None
    if plan and plan.status == "act_by" and plan.date:
        marks.append(Moment(plan.date, f"Act by {day(plan.date)}", GREEN))
    return Chart(
        marks,
        _per_period(resource, result.step_days) + (f" ({'; '.join(remarks)})" if remarks else ""),
        sentences.forecast_sentence(result, resource)
        or sentences.sentence(sentences.status(result, resource)),
        x_range=time.x_range,
        y_range=(0, top),
        height=130 if _known(census) or capacity else 80,
    )


def _capacity_line(beds: Beds, resource: Resource, time: TimeAxis) -> Line | None:
    """As it was, and then as scheduled."""
    if beds.capacity is None:
        return None
    x, y = time.x, np.append(time.column(f"{resource}_capacity")[:-1], beds.capacity)
    label = f"Capacity ({count(beds.capacity)})"
    if beds.forecast and len(beds.capacity_ahead):
        x, y = np.append(x, numbers(beds.forecast.dates)), np.append(y, beds.capacity_ahead)
        label = f"Capacity ({count(beds.capacity)} now, then {count(y[-1])})"
    return Line(np.append(x, numbers(time.end)), np.append(y, y[-1]), label, RED, 1.4, dashed=True)


def rt_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    median, lower, upper = (time.column(f"rt_{name}") for name in ("median", "lower", "upper"))
    if not _known(median):
        return None
    marks = [*time.backdrop(), Band(time.x, lower, upper, "95% range"), Line(time.x, median, "Rt", BLUE)]
    for run in runs(np.isfinite(median)):
        if run.stop - run.start == 1:  # no line or band can be drawn through one point
            edges = time.x[run] + np.array([-0.5, 0.5]) * result.step_days
            marks.append(Band(edges, np.repeat(lower[run], 2), np.repeat(upper[run], 2)))
            marks.append(Points(time.x[run], median[run], colour=BLUE, radius=2))
    opinion = result.rt.second_opinion
    if opinion and opinion.series is not None:
        series = opinion.series[opinion.series.index >= time.history.index[0]]
        marks += [
            Band(series.index, series["lower"], series["upper"], colour=ORANGE, opacity=0.12),
            Line(series.index, series["median"], "epyestim, by date of infection", ORANGE, dashed=True),
        ]
    marks.append(Threshold(1, colour=INK))
    top = max(1.5, 1.05 * _highest(upper[-1:]), min(1.05 * _highest(upper), 1.3 * _highest(median)))
    caption = " ".join(
        filter(None, [sentences.rt_sentence(result), sentences.second_opinion_sentence(result)])
    )
    title = "Rt: people infected by each case (above 1, the epidemic grows)"
    return Chart(marks, title, caption, x_range=time.x_range, y_range=(0, top), height=120)


def indicator_chart(result: RegionResult, name: str, time: TimeAxis) -> Chart | None:
    values = time.column(name)
    if np.count_nonzero(np.nan_to_num(values)) < 2:
        return None
    title, meaning = INDICATORS[name]
    trend = result.indicators[name].trend if name in result.indicators else None
    if trend is None:
        verdict = "its trend is not estimated"
    elif trend >= CLEAR_TREND:
        verdict = "rising lately, which can come before a wave"
    else:
        verdict = "falling lately" if trend <= -CLEAR_TREND else "no clear trend"
    return Chart(
        [*time.backdrop(), Line(time.x, values, colour=MUTED)],
        f"Early indicator: {title.lower()}",
        f"{meaning}: {verdict}.",
        x_range=time.x_range,
        y_range=(-1, 1) if name == "autocorrelation" else None,
        height=48,
    )
