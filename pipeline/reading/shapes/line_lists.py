"""From a row per case to daily counts."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from models.measures import COUNTS, REPORTED, MeasureName
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.dates import Moments, holds_weeks, is_dated, read_days
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import Findings, listed, quoted
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import Layout, Roles
from pipeline.reason import OPEN, Fix

_EVENTS = {"admissions": r"admi[st]|hospitali[sz]", "deaths": "death|died"}
_LEAST_PERIODS = 3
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
    if any(is_numeric(c) and 1.1 * len(c.values) < len(c.codes) for c in identifiers):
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
    """The columns of dates on which cases were reported, admitted or died, and the identifier."""
    events: Roles = {"case_id": found["case_id"][:1]} if "case_id" in found else {}
    ignored = {names.key(name) for name in options.ignore}
    usable = [
        c for c in grid.columns if names.key(c.name) not in ignored and "icu" not in names.words(c.name)
    ]
    for count, pattern in _EVENTS.items():
        alike = [*found.get(count, ()), *(c for c in usable if re.search(pattern, names.words(c.name)))]
        if dated := [column for column in alike if any(map(looks_like_date, column.sample()))]:
            events[count] = (dates if dates in dated else dated[0],)
    return events if (dates,) in events.values() else events | {"cases": (dates,)}


def count_cases(
    layout: Layout, regions: pd.Categorical, options: ReadSettings, today: dt.date, findings: Findings
) -> pd.DataFrame | None:
    """None if it has mistakes, which are in `findings`."""
    grid, (dates,) = layout.grid, layout.roles["date"]
    mistakes = len(findings.mistakes)
    events = {c: read_days(grid, layout.roles[c][0], options, findings) for c in COUNTS if c in layout.roles}
    if len(findings.mistakes) > mistakes:
        return None
    _flag_rows(grid, dates.blank(), "undated_cases", f"have no {dates.name} and are not counted", findings)
    for count, days in events.items():  # a mistyped year would otherwise fill the days up to it with zeros
        future = days > np.datetime64(today) + 1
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
    return _counts(regions, events, 7 if holds_weeks(dates) else 1, grid.name)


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


def _counts(
    regions: pd.Categorical, events: Mapping[MeasureName, Moments], step_days: int, name: str
) -> pd.DataFrame:
    """Each region runs from its first event to the list's last."""
    days = {count: moments.astype("datetime64[D]") for count, moments in events.items()}
    every = np.concatenate(list(days.values()))
    first, last = np.nanmin(every), np.nanmax(every)
    span = int((last - first).astype(int)) + 1
    limits.SPAN_DAYS.check(span, f"{name}, from {first} to {last},")
    shape = len(regions.categories), (span - 1) // step_days + 1
    limits.ROWS.check(shape[0] * shape[1], f"{name}, with a row per region and day,")
    counts: dict[str, np.ndarray] = {}
    for count, dated in days.items():
        known = ~np.isnat(dated)
        periods = (dated[known] - first).astype(int) // step_days
        cells = regions.codes[known].astype(np.int64) * shape[1] + periods
        counts[count] = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
    begun = np.logical_or.accumulate(np.logical_or.reduce(list(counts.values())), axis=1)
    codes, periods = np.nonzero(begun)
    keys = {
        "region": pd.Categorical.from_codes(codes, regions.categories),
        "date": (first + periods * step_days).astype("datetime64[us]"),
    }
    return pd.DataFrame(keys | {count: values[begun].astype(float) for count, values in counts.items()})
