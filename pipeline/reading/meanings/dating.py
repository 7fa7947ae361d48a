"""Which columns say when: the period of each row, and the day on which it became known."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.config.reading import ReadSettings, WeekSystem
from pipeline.errors import InputError
from pipeline.reading.cells.numbers import is_no_value, is_numeric, parse_number
from pipeline.reading.cells.stamps import looks_like_date, month_number, parse_stamp, says_last_day
from pipeline.reading.cells.weeks import at_turn_of_year, last_day, system_named, week_label
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, combined
from pipeline.reading.meanings import names
from pipeline.reading.meanings.roles import named
from pipeline.reading.shapes.layout import Roles
from pipeline.reason import Fix

_CALENDAR = ("date", "day", "week", "month", "year")


def date_column(grid: Grid, roles: Roles, options: ReadSettings) -> tuple[Column, tuple[Column, ...]] | None:
    """The dates or weeks, and the columns of the file that they come from."""
    by_setting = [role for role in _CALENDAR if role in options.columns and role in roles]
    if (
        not by_setting
        and "date" in roles
        and "week" in roles
        and _starts_weeks(roles["date"][0], roles["week"][0])
    ):
        return roles["week"][0], roles["week"][:1]
    for role in [role for role in by_setting if role in ("date", "week")] or ("date", "day", "week"):
        for column in roles.get(role, ()):
            usable = _holds_dates(column) and (
                role in by_setting or not _is_export_stamp(column, grid, roles)
            )
            if usable or (role == "date" and role in by_setting):
                return _marked_if_first_days(column, roles, options), (column,)
    if "year" in roles:
        for parts in (("year", "month", "day"), ("year", "week")):
            if all(part in roles for part in parts):
                columns = (_year_column(roles), *(roles[part][0] for part in parts[1:]))
                return _assembled(columns), columns
    found = [c for c in roles.get("date", ()) if names.core(c.name) == "date" and not _holds_dates(c)]
    if not found:
        unknown = [c for c in grid.columns if names.role_of(c.name) in (None, "published")]
        unknown = [column for column in unknown if not looks_like_date(column.name)]  # a missing header
        found = [column for column in unknown if _mostly([looks_like_date(text) for text in column.sample()])]
        found = [column for column in found if not _is_export_stamp(column, grid, roles)]
        ends = [column for column in found if re.search(r"\bend(ing|ed)?\b", names.words(column.name))]
        spans = [column for column in found if all(map(says_last_day, column.sample(5)))]
        by_content = {tuple(week_label(text) or text for text in c.sample()): c for c in reversed(found)}
        found = ends if len(ends) == 1 else spans[:1] or list(reversed(by_content.values()))
    if len(found) > 1:
        fix = Fix.among("To choose one", "columns", *({"date": column.name} for column in found[:3]))
        raise InputError.with_fixes(f"{grid.name} has dates in {listed(c.name for c in found)}.", fix)
    return (found[0], (found[0],)) if found else None


def published_column(roles: Roles, dates: Column, options: ReadSettings) -> Column | None:
    for column in roles.get("published", ()):
        certain = "published" in options.columns or names.core(column.name) == "published"
        if column is not dates and column.sample() and (certain or _holds_dates(column)):
            return column
    return None


def late_reports(grid: Grid, dates: Column, options: ReadSettings) -> tuple[Column, Column] | None:
    """Where a table says both when things happened and when they were reported: those two columns."""
    ignored = {names.key(name) for name in options.ignore}
    dated = sorted(
        (c for c in grid.columns if names.key(c.name) not in ignored and names.role_of(c.name) != "case_id"),
        key=lambda column: names.rank_of(column.name),
    )
    reports = [c for name in options.columns.get("published", ()) if (c := named(grid, name))] or [
        c for c in dated if names.says_report_date(c.name) or names.core(c.name) == "published"
    ]
    reported = next(filter(_holds_dates, reports), None)
    if reported is None or dates.name != reported.name:
        return (dates, reported) if reported else None
    onsets = (c for c in dated if names.says_onset(c.name) and names.core(c.name) != "refdatum")
    onset = None if "date" in options.columns else next(filter(_holds_dates, onsets), None)
    return onset or dates, reported


def _starts_weeks(dates: Column, weeks: Column) -> bool:
    """Mondays beside week labels: the labels give the last days."""
    moments = [stamp.moment("dmy") for text in dates.sample() if (stamp := parse_stamp(text))]
    mondays = len(moments) > 1 and all(moment and moment.weekday() == 0 for moment in moments)
    return mondays and _mostly([looks_like_date(text) for text in weeks.sample()])


def _holds_dates(column: Column) -> bool:
    return _mostly([bool(parse_stamp(text) or week_label(text)) for text in _filled(column)])


def _filled(column: Column) -> list[str]:
    return [text for text in column.sample() if not is_no_value(text)]


def _mostly(truths: Sequence[bool]) -> bool:
    return any(truths) and 3 * sum(truths) >= len(truths)  # a short table may have as many notes as dates


def _assembled(columns: Sequence[Column]) -> Column:
    def spelt(texts: list[str]) -> str:
        numbers = [parse_number(text)[1] for text in texts]
        parts = [f"{n:.0f}" if n.is_integer() else text for n, text in zip(numbers, texts, strict=True)]
        if len(parts) == 3 and all(parts):
            return f"{parts[0]}-{month_number(parts[1]) or parts[1]}-{parts[2]}"
        return parts[-1] if week_label(parts[-1]) else " ".join(parts).strip()

    assembled = combined(columns, spelt)
    return at_turn_of_year(assembled) if len(columns) == 2 else assembled


def _year_column(roles: Roles) -> Column:
    """A week's own year comes before the calendar's, and either before a season such as 2024-25."""
    return max(roles["year"], key=lambda column: (is_numeric(column), bool(system_named(column.name))))


def _is_export_stamp(column: Column, grid: Grid, roles: Roles) -> bool:
    """The same moment on every row of counts, beside a column whose dates or weeks vary."""
    if len([text for text in column.sample(20) if looks_like_date(text)]) != 1:
        return False
    others = [
        c for c in grid.columns if sum(map(looks_like_date, c.sample(20))) > 2 or c in roles.get("week", ())
    ]
    counted = any(is_numeric(c) for role in ("value", *names.NUMERIC) for c in roles.get(role, ()))
    return counted and any(len(other.values) > 2 for other in others)


def _marked_if_first_days(dates: Column, roles: Roles, options: ReadSettings) -> Column:
    """Mondays or Sundays that open the week whose number stands beside them."""
    weeks = roles.get("week", ())
    if not weeks or options.week_dated_by or weeks[0] is dates or len(dates.values) < 3:
        return dates
    rows = np.unique(dates.codes, return_index=True)[1][:50]
    opens = []
    systems: list[WeekSystem] = ["mmwr"] if "mmwr" in weeks[0].name.lower() else ["iso", "mmwr"]
    for row in rows:
        stamp, label = parse_stamp(dates.text(row)), weeks[0].text(row)
        number = (week_label(label) or (0, parse_number(label)[1]))[1]
        if stamp and number in range(1, 54):
            days = [moment.date() for order in ("dmy", "mdy") if (moment := stamp.moment(order))]
            ends = [last_day(d.year + n, int(number), s) for d in days for n in (0, 1) for s in systems]
            apart = {(end - day).days for day in days for end in ends if end}
            opens.append(6 in apart and 0 not in apart)  # a Sunday can end an ISO week and open its namesake
    first_days = len(opens) > 2 and all(opens) and not names.says_week_start(dates.name)
    return replace(dates, name=f"{dates.name} (week start)") if first_days else dates
