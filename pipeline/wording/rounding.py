"""Figures and dates as people read them: no false precision, and the same in any locale."""

import datetime as dt
import math

from pipeline.results import Beds, Range

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FLAT_DAYS = 180  # a doubling or halving slower than this is no trend to plan on


def percent(probability: float) -> str:
    """Whole percent. A model is never certain, so the ends are "under 1%" and "over 99%"."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def short_percent(probability: float) -> str:
    """For a table."""
    return percent(probability).replace("over ", ">").replace("under ", "<")


def count(value: float) -> str:
    """Something counted, in full."""
    return f"{round(value):,}"


def about(value: float) -> str:
    """Something estimated: two significant figures, and no fractions of a patient."""
    digits = len(str(abs(round(value))))
    return count(round(value, min(0, 2 - digits)))


def span(values: Range) -> str:
    lower, upper = about(values.lower), about(values.upper)
    return f"about {lower}" if lower == upper else f"{lower} to {upper}"


def estimate(values: Range, noun: str) -> str:
    """Such as "about 610 beds (190 to 1,400)". A median of nothing would hide the risk, so it gives way."""
    median, lower, upper = (about(value) for value in (values.median, values.lower, values.upper))
    if (upper if median == "0" else median) == "1":
        noun = noun.removesuffix("s")
    if median == "0":
        return f"no {noun}" if upper == "0" else f"up to {upper} {noun}"
    return f"about {median} {noun}" + ("" if lower == upper else f" ({lower} to {upper})")


def plural(number: float, noun: str) -> str:
    return f"{count(number)} {noun}{'' if round(number) == 1 else 's'}"


def day(date: dt.date, year: bool = False) -> str:
    """Such as "2 Nov" or "2 Nov 2020"."""
    return f"{date.day} {_MONTHS[date.month - 1]}{f' {date.year}' if year else ''}"


def weekday(date: dt.date) -> str:
    return _WEEKDAYS[date.weekday()]


def period(date: dt.date, step_days: int, year: bool = False) -> str:
    """A row's date. A week goes by its last day, which ISO and MMWR numbering cannot confuse."""
    return day(date, year) if step_days == 1 else f"the week ending {day(date, year)}"


def breach_day(beds: Beds, step_days: int) -> dt.date | None:
    """The likeliest day of a breach; on weekly data, the last day of the data's week that holds it."""
    if beds.breach_date is None or beds.forecast is None:
        return beds.breach_date
    return beds.breach_date + dt.timedelta((beds.forecast.origin - beds.breach_date).days % step_days)


def rt_range(rt: Range) -> str:
    """Such as "1.4 (1.3 to 1.5)". A second decimal only shows the side of 1, or opens a narrow range."""
    values = (rt.median, rt.lower, rt.upper)
    coarse = [round(value, 1) for value in values]
    narrow = len(set(coarse)) < 3 or (1 in coarse and rt.upper - rt.lower < 0.4)
    median, lower, upper = (f"{v:.{2 if narrow or round(v, 1) == 1 else 1}f}" for v in values)
    return f"{median} ({lower} to {upper})"


def has_pace(growth_per_day: Range) -> bool:
    """It is surely doubling or halving, and fast enough to plan on."""
    return (
        growth_per_day.lower * growth_per_day.upper > 0
        and _days_to_double(growth_per_day.median) <= _FLAT_DAYS
    )


def pace(growth_per_day: Range, step_days: int = 1, interval: bool = True) -> str:
    """Doubling or halving time. Where growth spans zero that time has no interval, only two bounds."""
    lower, median, upper = growth_per_day.lower, growth_per_day.median, growth_per_day.upper
    if _days_to_double(max(-lower, upper)) > _FLAT_DAYS:
        return "steady"
    if lower <= 0 <= upper:
        halving, doubling = _duration(lower, step_days), _duration(upper, step_days)
        bounds = f": at fastest, halving in {halving} or doubling in {doubling}"
        return f"direction uncertain{bounds if interval else ''}"
    if _days_to_double(median) > _FLAT_DAYS:
        return "rising slowly" if median > 0 else "falling slowly"
    text = f"{'doubling' if median > 0 else 'halving'} in about {_duration(median, step_days)}"
    fastest, slowest = (_duration(rate, step_days) for rate in sorted((lower, upper), key=abs, reverse=True))
    if not interval or fastest == slowest:
        return text
    same_unit = fastest.split()[-1] == slowest.split()[-1]
    return f"{text} ({fastest.split()[0] if same_unit else fastest} to {slowest})"


def _days_to_double(growth_per_day: float) -> float:
    return math.log(2) / abs(growth_per_day) if growth_per_day else math.inf


def _duration(growth_per_day: float, step_days: int) -> str:
    days = _days_to_double(growth_per_day)
    if days > _FLAT_DAYS:
        return "over 6 months"
    if days > (60 if step_days == 1 else 13.5):
        return plural(days / 7, "week")
    return plural(max(days, 1), "day")
