"""One file or sheet, read into regions, dates and numbers."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.measures import COUNTS, REPORTED, STANDING
from pipeline.reading import names
from pipeline.reading.asides import check_parts, check_widths, without_asides
from pipeline.reading.dates import Moments, read_days, read_moments
from pipeline.reading.findings import Findings, listed, place, quoted, setting
from pipeline.reading.grid import Column, Grid, Rows, constant
from pipeline.reading.layout import Layout, Shape
from pipeline.reading.line_lists import count_cases, flag_non_cases
from pipeline.reading.numbers import Kind, Numbers, read_numbers
from pipeline.reading.regions import WHOLE, as_regions
from pipeline.reading.repeats import Merged, flag_conflicts, is_pervasive, key_order, merge_repeats


@dataclass(frozen=True, eq=False)
class Part:
    """`frame` has a row per key, in key order, with a categorical region. A table of regions has no date."""

    name: str
    frame: pd.DataFrame
    has_regions: bool


def read_part(
    layout: Layout, file: Grid, options: ReadSettings, today: dt.date, findings: Findings
) -> Part | None:
    """None if it has mistakes, which are in `findings`."""
    layout = without_asides(layout, file, findings)
    if not len(layout.grid):
        raise InputError(f"{file.name} has a header but no rows of data. Export it again.")
    check_widths(layout.grid, file, findings)
    regions = _regions(layout, findings)
    if layout.shape is Shape.LINE_LIST:
        flag_non_cases(file, options, findings)
        frame = count_cases(layout, regions, options, today, findings)
    else:
        frame = _counts(layout, file, regions, options, findings)
    return None if frame is None else Part(file.name, frame, "region" in layout.roles)


def _counts(
    layout: Layout, file: Grid, regions: pd.Categorical, options: ReadSettings, findings: Findings
) -> pd.DataFrame | None:
    grid, roles = layout.grid, layout.roles
    keys: dict[str, Any] = {"region": regions}
    if "date" in roles:
        keys["date"] = _dates(layout, file, options, findings)
    if "published" in roles:
        keys["published"] = read_moments(grid, roles["published"][0], options, findings)
    cells = [(role, column) for role in names.NUMERIC for column in roles.get(role, ())]
    numbers = read_numbers(grid, [column for _, column in cells], _usual_decimal(layout), options, findings)
    for (role, column), read in zip(cells, numbers, strict=True):
        if role in STANDING and (read.values < 0).any():
            findings.reject(grid, column, column.spread(read.values < 0), "cannot be negative. Correct it.")
    if findings.mistakes:
        return None
    order = key_order(keys) if "date" in keys else np.argsort(regions.codes, kind="stable")
    columns = {key: values[order] for key, values in keys.items()}
    for (role, column), read in zip(cells, numbers, strict=True):
        values = read.values[column.codes[order]]
        columns[role] = columns[role] + values if role in columns else values
        if "date" in keys:
            _flag_cells(grid, keys, role, column, read, findings)
    for role, column in cells:
        if role in COUNTS and role not in options.columns and "week" in names.core(column.name):
            _drop_rolling_sums(columns, role, column, grid, findings)
    frame = pd.DataFrame(columns, copy=False)
    if merged := merge_repeats(frame, options.add_up):
        if options.add_up:
            check_parts(layout, file)
        _judge_repeats(frame, merged, layout, file, grid.lines[order], findings)
    return merged.frame if merged else frame


def _regions(layout: Layout, findings: Findings) -> pd.Categorical:
    grid = layout.grid
    (column,) = layout.roles.get("region", (constant("", WHOLE, len(grid)),))
    limits.REGIONS.check(len(column.values), grid.name)
    if layout.shape is not Shape.LINE_LIST:
        lost = ' If it was "NA", read the file with keep_default_na=False.' * (grid.format == "DataFrame")
        findings.reject(
            grid, column, column.blank(), f"names no region. Fill it in, or remove the row.{lost}"
        )
    regions = as_regions([text or "unknown" for text in column.texts], column.codes)
    if respelt := sorted(set(filter(None, column.texts)) - set(regions.categories)):
        findings.note(grid.name, f"Taken for another spelling of the same region: {listed(respelt, 10)}.")
    for total in (name for name in regions.categories if name.lower() in ("total", "totals", "grand total")):
        findings.note(grid.name, f"{total} is analysed as a region of its own.")
    return regions


def _dates(layout: Layout, file: Grid, options: ReadSettings, findings: Findings) -> Moments:
    grid, (column,) = layout.grid, layout.roles["date"]
    if layout.shape is Shape.BY_DATE:  # each is read, and rejected, once: in the header
        each = replace(column, codes=np.arange(len(column.values), dtype=np.int32))
        header = replace(grid, lines=np.full(len(column.values), file.header_line or 0, np.int32))
        return column.spread(read_days(header, replace(each, headings=each), options, findings))
    findings.reject(grid, column, column.blank(), "is not a date. Fill it in, or remove the row.")
    return read_days(grid, column, options, findings)


def _usual_decimal(layout: Layout) -> str:
    """Semicolons, and dates like 31.12.2024, come from countries where it is the comma."""
    dates = [text for column in layout.roles.get("date", ()) for text in column.sample(1)]
    dotted = any(re.match(r"\d\d?\.\d\d?\.", text) for text in dates) and layout.grid.separator != ","
    return "," if dotted or layout.grid.separator == ";" else "."


def _drop_rolling_sums(
    columns: dict[str, Any], role: str, column: Column, grid: Grid, findings: Findings
) -> None:
    """Weekly counts on every day are sums over the last seven, and far too high for one."""
    steps = np.diff(columns["date"][~np.isnan(columns[role])])
    if 2 * (steps == np.timedelta64(1, "D")).sum() <= len(steps):
        return
    cure = setting(f"columns.{role} = {quoted(column.name)}")
    message = (
        f"{grid.name} has {column.name} for consecutive days, so they are probably sums over the last seven, "
        f"and are not used. Keep one weekday's rows; or if each is that day's own count, {cure}."
    )
    del columns[role]
    if not columns.keys() & {*REPORTED, *names.TOTALS.values()}:
        raise InputError(message)
    findings.issues.append(DataIssue("unused_column", message, column=role))


def _flag_cells(
    grid: Grid, keys: dict[str, Any], role: str, column: Column, numbers: Numbers, findings: Findings
) -> None:
    def explain(row: Any) -> str:
        cell = f"{quoted(column.text(row['row']))} ({place(grid, row['row'], column)})"
        if numbers.kinds[column.codes[row["row"]]] == Kind.BROKEN:
            return f"{cell} is an error value; it is read as missing."
        used = "missing" if np.isnan(row["used"]) else f"{row['used']:g}, the middle of its range"
        return f"{cell} is a suppressed count; it is read as {used}."

    for kind, label in ((Kind.SUPPRESSED, "suppressed"), (Kind.BROKEN, "error_value")):
        if (numbers.kinds == kind).any():
            rows = np.flatnonzero(column.spread(numbers.kinds == kind))
            cells = {"region": keys["region"][rows], "date": keys["date"][rows], "row": rows}
            flagged = pd.DataFrame(cells | {"used": numbers.values[column.codes[rows]]})
            findings.flag(label, role.removeprefix("total_"), flagged, explain)


def _judge_repeats(
    frame: pd.DataFrame, merged: Merged, layout: Layout, file: Grid, lines: np.ndarray, findings: Findings
) -> None:
    """A few repeated rows are slips, and are flagged. Many mean that the table was misunderstood."""

    def where(rows: Rows) -> str:
        return f"{file.name}, {file.line_word}s {listed(lines[rows], 5)}"

    conflicting = merged.conflicting
    doubled = merged.repeated | conflicting
    if not doubled.any():
        return
    example = merged.rows(int((conflicting if conflicting.any() else doubled).argmax()))
    rows = np.flatnonzero(np.isin(file.lines, lines[example]))
    differing = [column for column in layout.unused(file) if len(set(column.codes[rows])) > 1]
    if "date" not in frame or is_pervasive(conflicting) or (differing and is_pervasive(doubled)):
        same = " and ".join(key for key in ("region", "date") if key in layout.roles)
        cures = _cures_for_repeats(differing, "region" in layout.roles)
        if any(":" in column.text(0) for column in layout.roles.get("date", ())):
            cures = f"If they are readings at several times of day, keep one a day. {cures}"
        if not layout.roles.keys() & {"cases", "total_cases"} and layout.shape is Shape.LONG:
            cures += ". If each row is one case, set line_list = true"
        raise InputError(f"Several rows have the same {same}, as in {where(example)}. {cures}.")
    flag_conflicts(frame, merged, where, findings)
    if (copies := doubled & ~conflicting).any():
        first = where(merged.rows(int(copies.argmax())))
        findings.note(
            file.name, f"Rows given twice with the same values count once ({copies.sum():,}; {first})."
        )


def _cures_for_repeats(differing: list[Column], has_region: bool) -> str:
    cures = []
    if differing:
        column = min(differing, key=lambda column: len(column.values))
        name = quoted(column.name)
        cures.append(f"They differ in {column.name} ({listed(column.sample(), 12)})")
        cures.append(f"If that is the region, {setting(f'columns.region = {name}')}")
        cures.append(f'To keep some rows, set only = {{ {name} = "..." }}')
    elif not has_region:
        cures.append("If they are of different regions, add a column region")
    under = "" if differing else " under [watch.read] in the config"
    cures.append(f"If they are parts of a whole, such as age groups, set add_up = true{under}")
    return ". ".join([*cures, "If they are revisions, add a column published"])
