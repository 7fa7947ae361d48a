"""Each disease in the whole area, as the report and the bulletin draw it."""

import datetime as dt
from dataclasses import dataclass, replace

from models.measures import COUNTS
from pipeline.results import IntensityLevel, RegionResult
from pipeline.wording import ages, story, units
from pipeline.wording.opening import Opening, Standing
from pipeline.wording.plain import Table, capital
from pipeline.wording.rates import per_100k, rate_text
from pipeline.wording.rounding import day
from reports.charts.chart import Chart
from reports.charts.look import HEAT
from reports.daily.age_chart import age_chart
from reports.daily.signal_charts import area_chart, season_start

_SCALE = [level for level in IntensityLevel if level is not IntensityLevel.UNKNOWN]


@dataclass(frozen=True)
class Card:
    standing: Standing
    scale: tuple[tuple[str, str], ...] = ()  # each intensity, with a colour for the present one
    figures: tuple[tuple[str, str, str], ...] = ()  # when, the figure, and a note
    unit: str = ""
    chart: Chart | None = None
    ages: Table | None = None
    age_chart: Chart | None = None


def cards(opening: Opening, as_of: dt.date) -> list[Card]:
    """Their charts share one season, so that the diseases line up."""
    first = season_start([each.area.whole for each in opening.diseases if each.area.whole])
    return [_card(each, as_of, first) for each in opening.diseases]


def _card(standing: Standing, as_of: dt.date, first: dt.date | None) -> Card:
    if (whole := standing.area.whole) is None:
        return Card(standing)
    chart = area_chart(whole, as_of, first)
    return Card(
        standing,
        scale=_scale(whole),
        figures=_figures(whole),
        unit=_unit(whole),
        chart=chart and replace(chart.named(standing.name), height=150),
        ages=ages.ages_table(whole),
        age_chart=age_chart(whole),
    )


def _scale(whole: RegionResult) -> tuple[tuple[str, str], ...]:
    if whole.stale or whole.intensity.level is IntensityLevel.UNKNOWN:
        return ()
    return tuple(
        (capital(story.HEIGHTS[level].removeprefix("at ")), colour * (level is whole.intensity.level))
        for level, colour in zip(_SCALE, (*HEAT[:3], *HEAT[-2:]), strict=True)
    )


def _figures(whole: RegionResult) -> tuple[tuple[str, str, str], ...]:
    if whole.latest is None:
        return ()
    (now, before), year_ago = units.compared(whole), whole.latest.year_ago
    found = [
        (f"To {day(whole.latest.date)}", now, "unconfirmed" * whole.latest.held_back),
        ("Week before", before, ""),
        ("A year ago", "" if year_ago is None else units.figure(whole, year_ago), ""),
    ]
    if whole.forecast and not whole.stale:
        date, values = units.ahead(whole.forecast)
        expected = units.figure(whole, values.median, estimated=True)
        found.append((f"Expected by {day(date)}", expected, units.bounds(whole, values).strip()))
    return tuple(each for each in found if each[1])


def _unit(whole: RegionResult) -> str:
    """Such as "Admissions a week; now 4.6 a week per 100,000."."""
    if whole.latest is None:
        return ""
    (now, _), factor = units.compared(whole), per_100k(whole)
    value = whole.latest.week_mean if now.startswith("~") else units.now(whole)
    rate = f"; now {rate_text(value * factor)}" if factor and value is not None else ""
    weekly = " a week" * (whole.step_days == 1 and whole.signal in COUNTS)
    late = " ~ allows for late reports." * now.startswith("~")
    return f"{capital(units.unit(whole))}{rate and f'{rate}{weekly} per 100,000'}.{late}"
