"""A region's beds, Rt and indicators, all on one time axis. Each is None where there is nothing to draw."""

import numpy as np

from models.levels import Level
from models.measures import Resource
from pipeline.results import Beds, Forecast, RegionResult
from pipeline.wording import sentences, units
from pipeline.wording.plain import sentence
from pipeline.wording.rounding import count, day, estimate, period
from reports.charts.chart import Band, Bars, Chart, Line, Moment, Points, Threshold
from reports.charts.look import BLUE, GREEN, INK, MUTED, ORANGE, RED
from reports.charts.scales import numbers, runs
from reports.charts.timeline import TimeAxis
from reports.daily.marks import any_known, ceiling, forecast_fan, highest, measure_title

FAR_ABOVE = 12  # a capacity this many times the demand would flatten it against the axis
CLEAR_TREND = 0.5  # Kendall's tau beyond which an indicator is called rising or falling
INDICATORS = {
    "variance": ("Variance", "How widely counts swing"),
    "autocorrelation": ("Autocorrelation", "How long a swing lingers"),
    "dispersion": ("Dispersion", "The swing for the size of the counts"),
}


def evidence_charts(result: RegionResult, time: TimeAxis) -> list[Chart | None]:
    return [rt_chart(result, time), *(indicator_chart(result, name, time) for name in INDICATORS)]


def _admissions_sentence(forecast: Forecast, step_days: int) -> str:
    date, expected = units.ahead(forecast)
    when, per = (f"around {day(date)}", " a day") if step_days == 1 else (f"in {period(date, step_days)}", "")
    return sentence(f"{when}, expect {estimate(expected, 'admissions' + per)}")


def admissions_chart(result: RegionResult, time: TimeAxis) -> Chart | None:
    forecast, counted = result.admissions, time.column("admissions")
    if forecast is None:
        return None
    marks = [*time.backdrop(), *([Bars(time.x, counted, "Counted")] if any_known(counted) else [])]
    return Chart(
        [*marks, *forecast_fan(forecast)],
        measure_title("admissions", result.step_days),
        _admissions_sentence(forecast, result.step_days),
        x_range=time.x_range,
        y_range=(0, ceiling(counted, forecast)),
        height=110,
    )


def beds_chart(
    result: RegionResult, resource: Resource, time: TimeAxis, scenario: bool = False
) -> Chart | None:
    """With `scenario`, it marks the day to act by."""
    beds, census = result.capacity.get(resource, Beds()), time.column(resource)
    if beds.forecast is None and not any_known(census):
        return None
    marks, top, remarks = time.backdrop(), ceiling(census, beds.forecast), []
    if any_known(census):
        marks.append(Line(time.x, census, "Counted"))
    if beds.forecast:
        marks += forecast_fan(beds.forecast)
        remarks += [] if beds.calibrated else ["not calibrated: estimated without a local count"]
    capacity = _capacity_line(beds, resource, time)
    if capacity and beds.level.rank < Level.WATCH.rank and np.nanmin(capacity.y) > FAR_ABOVE * top:
        remarks.append("capacity lies far above this chart")
    elif capacity:
        marks.append(capacity)
        top = ceiling(np.concatenate([census, capacity.y]), beds.forecast)
    plan = beds.act_by if scenario else None
    if plan and plan.status == "act_by" and plan.date:
        marks.append(Moment(plan.date, f"Act by {day(plan.date)}", GREEN))
    return Chart(
        marks,
        measure_title(resource, result.step_days) + (f" ({'; '.join(remarks)})" if remarks else ""),
        sentences.forecast_sentence(result, resource),
        x_range=time.x_range,
        y_range=(0, top),
        height=130 if any_known(census) or capacity else 80,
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
    if not any_known(median):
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
    top = max(1.5, 1.05 * highest(upper[-1:]), min(1.05 * highest(upper), 1.3 * highest(median)))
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
