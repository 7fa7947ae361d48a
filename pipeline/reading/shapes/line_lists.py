"""From a row per case to daily counts."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.measures import COUNTS, REPORTED
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.dates import Moments, holds_weeks, is_dated, read_days
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import Findings, listed, quoted
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.meanings.dating import late_reports
from pipeline.reading.shapes.layout import Layout, Roles
from pipeline.reading.shapes.triangles import Reports, as_days, tallied
from pipeline.reason import OPEN, Fix

_EVENTS = {"admissions": r"admi[st]|hospitali[sz]|hosp$", "deaths": "death|died"}
_LEAST_PERIODS = 3
_LEAST_FILLED = 0.8  # of the rows: a date that more of them lack says too little about the cases
_VERDICT = re.compile(r"result|status|classifica|ergebnis")
_NO_CASE = re.compile(r"negati|not detected|discarded|descartado|not a case|ruled out", re.IGNORECASE)


def is_line_list(found: Roles, keys: Roles, spare: Sequence[Column], options: ReadSettings) -> bool:
    """Unless it is declared: rows name a case, or else repeat their date and hold nothing like a count."""
    counted = any(is_numeric(c) for role in ("value", "cases", "total_cases") for c in found.get(role, ()))
    if options.line_list is not None or counted or options.measure:
        return bool(options.line_list) and not counted
    identifiers = found.get("case_id", ())
    numbers = [c for role in REPORTED for c in found.get(role, ())] + [
        c for c in spare if c not in identifiers
    ]
    if identifiers and any(is_numeric(c) and len(c.values) > 2 for c in numbers) and _is_regular(keys):
        return False
    if any(names.core(column.name) not in ("id", "case") for column in identifiers):
        return True
    if any(is_numeric(c) and 1.1 * len(c.values) < (~c.blank()).sum() for c in identifiers):
        return False  # "case" or "id" holds counts or codes
    measures = [column for role in names.NUMERIC for column in found.get(role, ())]
    if identifiers:  # with one, icu or died may be a 1 for yes
        measures = [column for column in measures if set(column.sample()) - {"0", "1"}]
    if set(spare) - set(identifiers) or any(map(is_numeric, measures)) or "cases" in found:
        return False
    dates = keys["date"][0]
    regions = keys["region"][0].codes if "region" in keys else 0
    slots = (regions * np.int64(len(dates.values)) + dates.codes)[is_dated(dates)]
    flags = any(is_numeric(column) for role in REPORTED for column in found.get(role, ()))
    return ("person" in found and not flags) or len(pd.unique(slots)) < len(slots)


def _is_regular(keys: Roles) -> bool:
    """Cases fall unevenly. Totals have as many rows for each region and date, and fill most of those."""
    (dates,) = keys["date"]
    dated = is_dated(dates)
    regions = keys["region"][0].codes if "region" in keys else np.zeros(len(dated), int)
    rows = pd.Series(1, [regions[dated], dates.codes[dated]]).groupby(level=[0, 1]).size()
    places, periods = (rows.index.get_level_values(level).nunique() for level in (0, 1))
    filled = periods >= _LEAST_PERIODS and 2 * len(rows) >= places * periods
    return bool(filled and rows.value_counts().max() >= 0.9 * len(rows))


def event_columns(grid: Grid, found: Roles, dates: Column, options: ReadSettings) -> Roles:
    """The columns of dates on which cases began, were reported, admitted or died, and the identifier."""
    events: Roles = {"case_id": found["case_id"][:1]} if "case_id" in found else {}
    happened, reported = late_reports(grid, dates, options) or (dates, None)
    ignored = {names.key(name) for name in options.ignore}
    usable = [
        c for c in grid.columns if names.key(c.name) not in ignored and "icu" not in names.words(c.name)
    ]
    dates = happened if "date" in options.columns else _filled_enough(happened, reported, usable)
    for count, pattern in _EVENTS.items():
        alike = [*found.get(count, ()), *(c for c in usable if re.search(pattern, names.words(c.name)))]
        if dated := [column for column in alike if any(map(looks_like_date, column.sample()))]:
            events[count] = (dates if dates in dated else dated[0],)
    events = events if (dates,) in events.values() else events | {"cases": (dates,)}
    return events | {"date": (dates,)} | ({"published": (reported,)} if reported else {})


def _filled_enough(dates: Column, reported: Column | None, columns: Sequence[Column]) -> Column:
    """Or else the report's date, or the one that the fewest cases lack."""
    if is_dated(dates).mean() >= _LEAST_FILLED:
        return dates
    others = [reported] if reported else [c for c in columns if any(map(looks_like_date, c.sample(5)))]
    others = [c for c in others if not re.search(r"birth|\bdob\b|geburt|extract|export", names.words(c.name))]
    fullest = max(others, key=lambda column: is_dated(column).sum(), default=dates)
    return fullest if is_dated(dates).sum() < _LEAST_FILLED * is_dated(fullest).sum() else dates


def count_cases(
    layout: Layout, regions: pd.Categorical, options: ReadSettings, today: dt.date, findings: Findings
) -> pd.DataFrame | None:
    """None if it has mistakes, which are in `findings`."""
    grid, (dates,) = layout.grid, layout.roles["date"]
    mistakes = len(findings.mistakes)
    events = {c: read_days(grid, layout.roles[c][0], options, findings) for c in COUNTS if c in layout.roles}
    reported = read_days(grid, layout.roles.get("published", (dates,))[0], options, findings)
    if len(findings.mistakes) > mistakes:
        return None
    own = next(days for count, days in events.items() if layout.roles[count][0].name == dates.name)
    undated, step_days = np.isnat(own), 7 if holds_weeks(dates) else 1
    if step_days == 1:
        by_report = f"have no {dates.name} and are dated by their report"
        _flag_rows(grid, undated & ~np.isnat(reported), "undated_cases", by_report, findings)
        own[undated] = reported[undated]
    _flag_rows(grid, np.isnat(own), "undated_cases", f"have no {dates.name} and are not counted", findings)
    if "published" not in layout.roles:
        reported[:] = np.datetime64("NaT")
    for count, days in events.items():  # a mistyped year would otherwise fill the days up to it with zeros
        future = ~np.isnat(days) & (np.fmax(days, reported) > np.datetime64(today) + 1)
        _flag_rows(
            grid, future, "future_date", f"date their {count} after today and are not counted", findings
        )
        days[future] = np.datetime64("NaT")
    for column in layout.roles.get("case_id", ()):
        repeated = pd.Series(column.codes).duplicated().to_numpy() & ~column.blank()
        _flag_rows(grid, repeated, "duplicate", f"repeat a {column.name} and are counted again", findings)
    if all(np.isnat(days).all() for days in events.values()):
        raise InputError(f"{grid.name} has no dates up to today in {dates.name}. Export it again.")
    findings.note(grid.name, "A day on which no row falls is read as zero.")
    reports = {count: _reports(regions, days, reported) for count, days in events.items()}
    return tallied(reports, regions.categories, step_days, grid.name, to_last_report=True)


def flag_non_cases(file: Grid, options: ReadSettings, findings: Findings) -> None:
    """A laboratory's list has its negative tests too, and a register its discarded cases."""
    settled = {names.key(name) for name in (*options.only, *options.ignore)}
    for column in file.columns:
        if _VERDICT.search(names.words(column.name)) and names.key(column.name) not in settled:
            rows = column.where(_NO_CASE.match)
            fix = Fix.of("To leave them out", only={column.name: OPEN})
            what = f"have {column.name} {quoted(column.text(int(rows.argmax())))} and are counted as cases"
            _flag_rows(file, rows, "non_cases", what, findings, fix)


def _flag_rows(grid: Grid, rows: np.ndarray, kind: str, what: str, findings: Findings, *fixes: Fix) -> None:
    if len(lines := grid.lines[rows]):
        message = f"{len(lines):,} of the rows in {grid.name} {what} ({grid.line_word} {listed(lines, 5)})."
        findings.issues.append(DataIssue(kind, message, column="cases", fixes=fixes))


def _reports(regions: pd.Categorical, days: Moments, reported: Moments) -> Reports:
    """An event is known once it has happened and its case has been reported."""
    dated = ~np.isnat(days)
    known = np.fmax(days, reported)
    return Reports(regions.codes[dated], as_days(days[dated]), as_days(known[dated]), np.ones(dated.sum()))
