"""The signal's figures in its own unit: a percentage or an index is never a number of cases."""

import datetime as dt
import math

from models.measures import COUNTS, DECLARED, INDICES, LABELS, RESOURCES
from pipeline.results import Forecast, Range, RegionResult, Trend
from pipeline.wording.plain import sentence
from pipeline.wording.rounding import about, count, day, period

OUTLOOK_DAYS = 14  # far enough to plan on, and near enough to be known
CLEAR_CHANGE = 1.2  # a smaller factor, up or down, is not worth a word
_WEEK = dt.timedelta(days=7)
_NOWCAST_MATTERS = 1.05
_PHRASES = {
    "cases_per_100k": "{} cases per 100,000",
    "admissions_per_100k": "{} admissions per 100,000",
    "ed_percent": "{} of emergency visits",
    "ili_percent": "{} of outpatient visits",
    "positivity": "{} of tests positive",
    "wastewater": "{} in wastewater",
}


def signal_name(result: RegionResult) -> str:
    """Such as "weekly admissions" or "test positivity"."""
    label = LABELS.get(result.signal or "", "activity")
    return f"weekly {label}" if result.step_days > 1 and result.signal in COUNTS else label


def unit(result: RegionResult) -> str:
    """To head a column of `figure`s, such as "cases a day"."""
    if result.signal in COUNTS:
        return f"{LABELS[result.signal]} a {'day' if result.step_days == 1 else 'week'}"
    label = LABELS.get(result.signal or "", "")
    return f"{label} per 100,000" if (result.signal or "").endswith("per_100k") else label


def figure(result: RegionResult, value: float, estimated: bool = False) -> str:
    """Such as "2,950" or "4.2%". An estimate has two significant figures."""
    if result.signal in INDICES:
        return _significant(value, 2 if estimated else 3) + "%" * (DECLARED[result.signal].unit == "%")
    if result.step_days == 1 and result.signal in COUNTS and value < 9.95:  # a mean over a week
        return f"{value:.1f}".removesuffix(".0")
    return about(value) if estimated else count(value)


def amount(result: RegionResult, value: float, estimated: bool = False) -> str:
    """Such as "2,950 admissions" or "4.2% of emergency visits"."""
    return with_noun(result.signal or "", figure(result, value, estimated))


def with_noun(signal: str, number: str) -> str:
    if signal in _PHRASES:
        return _PHRASES[signal].format(number)
    noun = LABELS.get(signal, "")
    return f"{number} {noun.removesuffix('s') if number == '1' else noun}".strip()


def brief_amount(result: RegionResult, number: str) -> str:
    """For a table, such as "985 admissions", "120 cases/day" or "4.2%"."""
    if result.signal in INDICES:
        return number
    return with_noun(result.signal or "", number) + "/day" * (
        result.step_days == 1 and result.signal in COUNTS
    )


def bounds(result: RegionResult, values: Range) -> str:
    """Such as " (1,900 to 3,300)", to follow the median; empty where the two ends read the same."""
    lower, upper = (figure(result, value, estimated=True) for value in (values.lower, values.upper))
    return "" if lower == upper else f" ({lower} to {upper})"


def _significant(value: float, digits: int) -> str:
    if value <= 0:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(value))
    decimals = min(decimals, 1) if value >= 1 else decimals - digits + 2
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _is_mean(result: RegionResult) -> bool:
    """One day's count is mostly its weekday, so it is quoted as a mean over the week."""
    return result.step_days == 1 and result.signal not in RESOURCES


def now(result: RegionResult) -> float | None:
    """The figure to quote for the present. One that is held back is quoted as it was reported."""
    if (latest := result.latest) is None:
        return None
    return latest.week_mean if _is_mean(result) and not latest.held_back else latest.value


def week_before(result: RegionResult) -> float | None:
    """The like of `now`, a week earlier: a week's row is quoted as the reader's own table has it."""
    if result.latest is None:
        return None
    date = result.latest.date - _WEEK
    if result.signal in RESOURCES:
        return recorded(result, "raw", date)
    if result.step_days > 1:
        own = (each for each in result.data_issues if (each.column, each.date) == (result.signal, date))
        for value in (*(each.raw for each in own if each.kind == "revision"), recorded(result, "raw", date)):
            if value is not None:
                return value
    return _used(result, date)


def compared(result: RegionResult) -> tuple[str, str]:
    """Now and a week before, for a table. A week that is short of reports would seem a fall: it gets a ~."""
    latest = result.latest
    pair: tuple[float | None, float | None]
    if latest and result.step_days > 1 and _is_scaled_up(result):
        pair, rough = (latest.week_mean, _used(result, latest.date - _WEEK)), True
    else:
        pair, rough = (now(result), week_before(result)), False
    new, old = ("" if each is None else "~" * rough + figure(result, each, rough) for each in pair)
    return new, old


def _is_scaled_up(result: RegionResult) -> bool:
    latest = result.latest
    if latest is None or latest.held_back or _is_mean(result):
        return False
    return latest.week_mean > _NOWCAST_MATTERS * latest.value + (result.signal not in INDICES)


def _used(result: RegionResult, date: dt.date) -> float | None:
    if (weeks := result.weekly_history) is None:
        return None
    back = 1 - (date - weeks.last_date).days // 7
    known = 1 <= back <= len(weeks.values) and math.isfinite(weeks.values[-back])
    return float(weeks.values[-back]) if known else None


def recorded(result: RegionResult, column: str, date: dt.date) -> float | None:
    """One value of the result's history."""
    if result.history is None or column not in result.history:
        return None
    value = float(result.history[column].get(date.isoformat(), math.nan))
    return value if math.isfinite(value) else None


def last_recorded(result: RegionResult, column: str) -> dt.date | None:
    """The date of a column's newest value. A census may be published weeks after the cases."""
    if result.history is None or column not in result.history:
        return None
    known = result.history.index[result.history[column].notna().to_numpy()]
    return known[-1].date() if len(known) else None


def recorded_week_before(result: RegionResult, column: str) -> float | None:
    """A week before the column's own newest value."""
    newest = last_recorded(result, column)
    return recorded(result, column, newest - _WEEK) if newest else None


def ahead(forecast: Forecast, days: int = OUTLOOK_DAYS) -> tuple[dt.date, Range]:
    """The forecast nearest to so many days on, with its 80% interval."""
    horizons = forecast.horizons_days
    at = min(range(len(horizons)), key=lambda index: abs(horizons[index] - days))
    return forecast.dates[at], Range(*(float(forecast.quantile(level)[at]) for level in (0.5, 0.1, 0.9)))


def latest_sentence(result: RegionResult) -> str:
    """Such as "985 admissions in the week ending 28 Dec, up from 344 the week before."; or empty."""
    latest, value = result.latest, now(result)
    if latest is None or value is None:
        return ""
    when = f"in {period(latest.date, result.step_days)}"
    if result.step_days == 1:
        mean = _is_mean(result) and not latest.held_back
        when = f"{'a day ' * (result.signal in COUNTS)}in the week to" if mean else "on"
        when += f" {day(latest.date)}"
    text = f"{amount(result, value)} {'reported ' * latest.held_back}{when}"
    late = latest.nowcast if not _is_mean(result) and not latest.held_back else None
    if late and late.median > _NOWCAST_MATTERS * value + (result.signal not in INDICES):
        text += f" (about {figure(result, late.median, estimated=True)} once late reports are in)"
    if (before := week_before(result)) is not None:
        moved = _moved(figure(result, value), figure(result, before), value > before)
        moved = "against" if _is_scaled_up(result) else moved
        text += f", {moved} {figure(result, before)} the week before"
        text += ", which runs against the trend" * (moved != "against" and _contrary(result, value, before))
    if latest.year_ago is not None:
        text += f"; {figure(result, latest.year_ago)} a year ago"
    return sentence(text)


def _contrary(result: RegionResult, value: float, before: float) -> bool:
    """The trend also rests on earlier weeks and on the neighbours, so one week may differ from it."""
    if result.trend in (Trend.GROWING, Trend.LIKELY_GROWING):
        return CLEAR_CHANGE * value < before
    return result.trend in (Trend.DECLINING, Trend.LIKELY_DECLINING) and value > CLEAR_CHANGE * before


def _moved(new: str, old: str, higher: bool) -> str:
    return "against" if new == old else "up from" if higher else "down from"


def forecast_sentence(result: RegionResult) -> str:
    """The signal two weeks on; empty where it is not forecast."""
    if result.forecast is None:
        return ""
    date, values = ahead(result.forecast)
    daily = " a day" * (result.step_days == 1 and result.signal in COUNTS)
    expected = f"about {amount(result, values.median, estimated=True)}{daily}{bounds(result, values)}"
    if result.stale:
        return f"On old data, the forecast for {period(date, result.step_days)} was {expected}."
    when = f"{'by' if result.step_days == 1 else 'in'} {period(date, result.step_days)}"
    return f"Expect {expected} {when}{', as growth slows' * _slows(result, date, values.median)}."


def _slows(result: RegionResult, date: dt.date, expected: float) -> bool:
    """The forecast rises, but to under half of where a reader would get by carrying today's pace on."""
    growth, latest = result.rt.growth_per_day, result.latest
    if growth is None or latest is None or not 0 < latest.week_mean < expected:
        return False
    return math.log(2 * expected / latest.week_mean) < growth.median * (date - latest.date).days
