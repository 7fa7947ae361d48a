"""A column of dates or weeks, read by one rule for all its rows."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline.config.reading import DateOrder, ReadSettings, WeekSystem
from pipeline.dataset import DataIssue
from pipeline.reading.cells.numbers import is_no_value
from pipeline.reading.cells.stamps import Stamp, looks_like_date, parse_stamp, says_last_day
from pipeline.reading.cells.weeks import last_day, system_named, week_label
from pipeline.reading.findings import MOST_OF_A_KIND, Findings
from pipeline.reading.grid import Column, Grid, encoded
from pipeline.reading.meanings.names import core, role_of, says_week_start
from pipeline.reason import OPEN, Fix

Moments = NDArray[np.datetime64]

_ORDERS: dict[DateOrder, str] = {
    "dmy": "day, month, year",
    "mdy": "month, day, year",
    "ymd": "year, month, day",
}
_CHOOSE_ORDER = Fix.among("To say which", "date_order", "dmy", "mdy")
_CHOOSE_DAY = Fix.among("To say which", "week_dated_by", "first_day", "last_day")
_MANY_STAMPS = 5000
_PLAIN_TIME = r"[T ]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[AP]M)?$"
_MONDAY, _SUNDAY = 0, 6
_FIRST_MIDNIGHT_HOUR = 10  # in UTC: the next day begins at UTC+14


@dataclass(frozen=True)
class _Doubt:
    why: str
    settled_once: bool = False  # one setting cures all such rows, so one example is enough
    fixes: tuple[Fix, ...] = ()


_NOT_A_DATE = _Doubt("is not a date. Write it as YYYY-MM-DD.")
_Read = dt.datetime | _Doubt | None  # None is blank


def is_dated(column: Column) -> NDArray[np.bool_]:
    """The rows that hold something spelt like a date or a week."""
    return _by_day(column).where(lambda text: parse_stamp(text) or week_label(text))


def holds_weeks(column: Column) -> bool:
    texts = column.sample()
    return 2 * sum(week_label(text) is not None for text in texts) > len(texts)


def read_days(grid: Grid, column: Column, options: ReadSettings, findings: Findings) -> Moments:
    """The last day of each row's period; NaT where it is blank or has been rejected."""
    column = _by_day(column)
    if holds_weeks(column):
        read = _weeks(column, options, grid.name, findings)
    else:
        read = _moments(column, options, grid.name, findings, by_day=True)
        if not any(map(says_last_day, column.sample(5))):
            read = _week_ends(read, column.name, options, grid.name, findings)
    return _by_row(grid, column, read, findings, "D")


def read_moments(grid: Grid, column: Column, options: ReadSettings, findings: Findings) -> Moments:
    """With the time of day, which tells apart two versions published on one day."""
    if holds_weeks(column):
        return read_days(grid, column, options, findings)
    return _by_row(grid, column, _moments(column, options, grid.name, findings, by_day=False), findings, "s")


def _by_day(column: Column) -> Column:
    """A line list may have a million timestamps, but few days. A time without a zone changes no day."""
    if len(column.values) < _MANY_STAMPS:
        return column
    texts = column.values if pa.types.is_string(column.values.type) else pa.array(column.texts, pa.string())
    days = encoded(column.name, pc.replace_substring_regex(texts, _PLAIN_TIME, ""))
    return replace(column, values=days.values, codes=days.codes[column.codes])


def _by_row(grid: Grid, column: Column, read: Sequence[_Read], findings: Findings, unit: str) -> Moments:
    for doubt in dict.fromkeys(value for value in read if isinstance(value, _Doubt)):
        wrong = column.spread([value == doubt for value in read], bool)
        findings.reject(
            grid, column, wrong, doubt.why, *doubt.fixes, most=1 if doubt.settled_once else MOST_OF_A_KIND
        )
    moments = np.array(
        [value if isinstance(value, dt.datetime) else None for value in read], "datetime64[us]"
    )
    return column.spread(moments.astype(f"datetime64[{unit}]").astype("datetime64[us]"))


def _moments(
    column: Column, options: ReadSettings, name: str, findings: Findings, by_day: bool
) -> list[_Read]:
    stamps = [parse_stamp(text) for text in column.texts]
    known = [stamp for stamp in stamps if stamp]
    order = options.date_order or _order(known)
    if isinstance(order, str) and any(stamp.mark for stamp in known):
        findings.note(name, f"Dates in {column.name} are read as {_ORDERS[order]}.")
    if any(stamp.time.tzinfo for stamp in known):
        zone = options.timezone or "the zone that each one states"
        findings.note(name, f"Timestamps in {column.name} are given their date in {zone}.")
    mixed = not options.date_order and len({bool(stamp.mark) for stamp in known}) > 1
    read = [
        _moment(stamp, order, mixed) if stamp else None if is_no_value(text) else _why_no_date(text)
        for text, stamp in zip(column.texts, stamps, strict=True)
    ]
    if not options.date_order:
        read = _without_swapped(read)
    # Round times label days. Among times of events, one that happens to be round tells nothing.
    labels_days = by_day and 2 * sum(_is_round(stamp.time) for stamp in known) > len(known)
    return [_local(each, options, labels_days) if isinstance(each, dt.datetime) else each for each in read]


def _without_swapped(read: list[_Read]) -> list[_Read]:
    """Days up to the 12th, strewn over months that have no later day, but in place if they are swapped."""
    days = [each for each in read if isinstance(each, dt.datetime)]
    months = {day.month for day in days if day.day > 12}
    strays = {day for day in days if day.month not in months}
    beside = months | {month % 12 + 1 for month in months}
    if len({day.month for day in strays}) < 4 or any(day.day not in beside for day in strays):
        return read
    why = "lies far from the other dates, so day and month are probably swapped up to the 12th of each month."
    return [_Doubt(f"{why} Use the original file.", True) if each in strays else each for each in read]


def _why_no_date(text: str) -> _Doubt:
    lacks_year = re.fullmatch(r"\w+\W+\w+", text) and any(
        looks_like_date(f"{text}{mark}2024") for mark in "/ "
    )
    return _Doubt("has no year. Write it as YYYY-MM-DD.") if lacks_year else _NOT_A_DATE


def _order(stamps: Sequence[Stamp]) -> DateOrder | _Doubt:
    """The order under which most of the column's dates exist."""
    unordered = [stamp for stamp in stamps if stamp.mark]
    day_first = sum(stamp.moment("dmy") is not None for stamp in unordered)
    month_first = sum(stamp.moment("mdy") is not None for stamp in unordered)
    first, _, last = ({stamp.fields[place] for stamp in unordered} for place in range(3))
    if len(last) > len(first) and all(stamp.moment("ymd") for stamp in unordered):
        return _Doubt(
            "may have its year first or last.",
            True,
            (Fix.among("To say which", "date_order", "dmy", "mdy", "ymd"),),
        )
    ordered = [stamp for stamp in stamps if not stamp.mark]
    swappable = len(ordered) > 1 and all(stamp.fields[2] <= 12 for stamp in ordered)
    if (
        swappable
        and unordered
        and min(day_first, month_first) == 0
        and len({s.fields[1] for s in ordered}) > 1
    ):
        return _Doubt(
            "is spelt unlike the dates up to the 12th of each month, so a spreadsheet has probably swapped "
            "day and month in those. Import the original again with the right date format.",
            True,
        )
    if day_first != month_first:
        return "dmy" if day_first > month_first else "mdy"
    if all(stamp.mark == "." for stamp in unordered):  # no country puts the month first with full stops
        return "dmy"
    return _Doubt("could have the day or the month first.", True, (_CHOOSE_ORDER,))


def _moment(stamp: Stamp, order: DateOrder | _Doubt, mixed: bool) -> _Read:
    if not stamp.mark:
        return stamp.moment("ymd") or _NOT_A_DATE
    readings = {stamp.moment("dmy"), stamp.moment("mdy")} - {None}
    if mixed and len(readings) > 1 and stamp.mark != ".":
        return _Doubt(
            "is spelt unlike other dates in the column, and could have the day or the month first. "
            "Write it as YYYY-MM-DD.",
            fixes=(_CHOOSE_ORDER,),
        )
    if isinstance(order, _Doubt):
        return order if readings else _NOT_A_DATE
    return stamp.moment(order) or _Doubt(
        f"is not a date in this column's order, {_ORDERS[order]}. Write it as YYYY-MM-DD."
    )


def _is_round(time: dt.time) -> bool:
    return time.minute % 15 == 0 and time.second == 0


def _local(moment: dt.datetime, options: ReadSettings, labels_days: bool) -> _Read:
    if moment.tzinfo and options.timezone:
        moment = moment.astimezone(ZoneInfo(options.timezone))
    elif labels_days and moment.utcoffset() == dt.timedelta() and moment.hour >= _FIRST_MIDNIGHT_HOUR:
        fix = Fix.among("To say where", "timezone", "Europe/Berlin", "UTC", OPEN)
        return _Doubt("is in UTC and may be the next day where it was counted.", True, (fix,))
    return moment.replace(tzinfo=None)


def _week_ends(
    read: list[_Read], heading: str, options: ReadSettings, name: str, findings: Findings
) -> list[_Read]:
    """Weeks dated by their first day, moved to their last."""
    weekdays = {value.weekday() for value in read if isinstance(value, dt.datetime)}
    dated_by = options.week_dated_by or ("first_day" if says_week_start(heading) else None)
    if dated_by is None and role_of(heading) == "week":
        if weekdays == {_SUNDAY}:
            doubt = _Doubt("is a Sunday, which starts some weeks and ends others.", True, (_CHOOSE_DAY,))
            return [doubt if isinstance(value, dt.datetime) else value for value in read]
        dated_by = "first_day" if weekdays == {_MONDAY} else None
    if dated_by is None and weekdays in ({_SUNDAY}, {_MONDAY}) and len(read) > 2 and _says_nothing(heading):
        message = (
            f"In {name}, the {'Sundays' if _SUNDAY in weekdays else 'Mondays'} of {heading} are taken to end "
            f"their weeks. If they start them, every date is six days early."
        )
        findings.issues.append(DataIssue("week_dating", message, column="date", fixes=(_CHOOSE_DAY,)))
    if dated_by != "first_day" or len(weekdays) > 3:  # a daily file beside a weekly one
        return read
    findings.note(name, f"{heading} is each week's first day, so rows are dated six days later, by its last.")
    return [value + dt.timedelta(days=6) if isinstance(value, dt.datetime) else value for value in read]


def _says_nothing(heading: str) -> bool:
    """A column called date holds the period's last day, as the manual says. So does that of a report."""
    return not re.search(r"^(date|datum|data|fecha)$|end|report|melde|census|thecolumnnames", core(heading))


def _weeks(column: Column, options: ReadSettings, name: str, findings: Findings) -> list[_Read]:
    labels = [week_label(text) for text in column.texts]
    example = next(text for text, label in zip(column.texts, labels, strict=True) if label)
    system = options.weeks or system_named(column.name) or system_named(example)
    if system is None:
        fixes = (Fix.among("To say which", "weeks", "iso", "mmwr"),)
        months = " If it is a month: only daily and weekly data can be analysed."
        might_be_months = "week" not in column.name.lower() and all(
            label[1] <= 12 for label in labels if label
        )
        doubt = _Doubt(
            "could be an ISO week (Monday to Sunday) or an MMWR week (Sunday to Saturday)."
            f"{months * might_be_months}",
            True,
            fixes,
        )
        return [doubt if text else None for text in column.texts]
    ends = "Sunday" if system == "iso" else "Saturday"
    findings.note(name, f"{column.name} holds {system.upper()} weeks, each dated by its last day, a {ends}.")
    return [
        None if is_no_value(text) else _week(label, system)
        for text, label in zip(column.texts, labels, strict=True)
    ]


def _week(label: tuple[int, int] | None, system: WeekSystem) -> _Read:
    if label is None:
        return _Doubt("is not a week, as the others in the column are. Write it like 2025-W31.")
    if day := last_day(*label, system):
        return dt.datetime.combine(day, dt.time())
    fix = Fix.of("If it is right", weeks="mmwr" if system == "iso" else "iso")
    return _Doubt(f"is no {system.upper()} week of that year. Correct it.", fixes=(fix,))
