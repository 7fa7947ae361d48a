"""One file or sheet, read into regions, dates and numbers."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from models.ages import is_unknown_age
from models.measures import INDICES, REPORTED, STANDING
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import WHOLE, DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.dates import Moments, read_days, read_moments
from pipeline.reading.cells.numbers import Kind, Numbers, is_no_value, parse_number, read_numbers
from pipeline.reading.cells.regions import as_regions
from pipeline.reading.extras import (
    age_column,
    group_column,
    groups_of,
    regions_by_age,
    shown_values,
    without_all_ages,
)
from pipeline.reading.findings import MOST_OF_A_KIND, Findings, listed, place, quoted
from pipeline.reading.grid import Column, Grid, Rows, constant
from pipeline.reading.meanings import names
from pipeline.reading.meanings.derived import with_general_beds
from pipeline.reading.meanings.renames import by_code
from pipeline.reading.meanings.rolling import without_rolling_sums
from pipeline.reading.shapes.asides import check_widths, without_asides, without_cut_row
from pipeline.reading.shapes.layout import SHOWN, Layout, Shape
from pipeline.reading.shapes.line_lists import count_cases, flag_non_cases
from pipeline.reading.shapes.repeats import Merged, flag_conflicts, is_pervasive, key_order, merge_repeats
from pipeline.reading.shapes.strata import (
    are_plain_parts,
    cures_for_repeats,
    refuse_overlaps,
    strata_of,
    whole_rows,
)
from pipeline.reading.shapes.triangles import as_days, as_totals
from pipeline.reason import Fix

_MOST_NAMELESS = 0.1  # of the rows


@dataclass(frozen=True, eq=False)
class Part:
    """`frame` has a row per key, in key order, with a categorical region. A table of regions has no date."""

    name: str
    frame: pd.DataFrame
    has_regions: bool
    by_age: pd.DataFrame | None = None  # like `frame`, with a "region" for each region and age group
    groups: Mapping[str, str] = field(default_factory=dict)
    used: Mapping[str, str] = field(default_factory=dict)  # the headings of those two
    by_onset: bool = False


def read_part(
    layout: Layout, file: Grid, options: ReadSettings, today: dt.date, findings: Findings
) -> Part | None:
    """None if it has mistakes, which are in `findings`."""
    layout = without_asides(layout, file, findings)
    if not len(layout.grid):
        raise InputError(f"{file.name} has a header but no rows of data. Export it again.")
    check_widths(layout.grid, file, findings)
    layout = without_cut_row(layout, file, findings)
    for note in layout.notes:
        findings.note(file.name, note)
    findings.issues += layout.doubts
    layout = _without_nameless(layout, options, findings)
    regions = _regions(layout, findings)
    if layout.shape is Shape.LINE_LIST:
        flag_non_cases(file, options, findings)

    def counted(places: pd.Categorical, said: Findings) -> pd.DataFrame | None:
        if layout.shape is Shape.LINE_LIST:
            return count_cases(layout, places, options, today, said)
        return _counts(layout, file, places, options, said)

    if (frame := counted(regions, findings)) is None:
        return None
    by_onset = any(names.says_onset(column.name) for column in layout.roles.get("date", ()))
    part = Part(
        file.name, frame, "region" in layout.roles, by_onset=by_onset and "cases" in _counted_in(frame)
    )
    if (column := group_column(layout, file, options)) and (
        groups := groups_of(column, layout, file, regions)
    ):
        part = replace(part, groups=groups, used={"group": column.name})
    if (column := age_column(layout, file, options)) and (
        places := regions_by_age(column, layout, file, regions)
    ) is not None:
        with suppress(InputError):  # the whole has been read, and its doubts are said once
            by_age = counted(places, Findings())
            if by_age is not None and len(by_age) > len(frame):
                used = {**part.used, "age_group": column.name}
                part = replace(part, by_age=without_all_ages(by_age, frame), used=used)
    return part


def _counted_in(frame: pd.DataFrame) -> set[str]:
    return {name.removeprefix("total_").removesuffix("_per_100k") for name in frame.columns}


def _counts(
    layout: Layout, file: Grid, regions: pd.Categorical, options: ReadSettings, findings: Findings
) -> pd.DataFrame | None:
    grid, roles = layout.grid, layout.roles
    keys: dict[str, Any] = {"region": regions}
    if "date" in roles:
        keys["date"] = _dates(layout, file, options, findings)
    if "published" in roles:
        keys["published"] = read_moments(grid, roles["published"][0], options, findings)
    elif "delay" in roles:
        keys["published"] = _after_delay(keys["date"], roles["delay"][0])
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
    for role in (role for role in roles if role.startswith(SHOWN)):
        columns[role] = shown_values(roles[role][0])[roles[role][0].codes[order]]
    frame = pd.DataFrame(columns, copy=False)
    if "delay" in roles or ("published" in roles and roles["published"][0].headings):
        filled = frame.filter(REPORTED).notna().any(axis=1).to_numpy()  # the triangle's other half is to come
        frame, order = frame[filled].reset_index(drop=True), order[filled]
    if "date" in keys and not options.add_up and "region" not in options.columns:
        frame, order = by_code(frame, order, layout, file, findings)
    frame = _one_row_a_key(frame, grid.lines[order], layout, file, options, findings)
    frame = with_general_beds(as_totals(frame, file.name, options, findings), layout, options, findings)
    return without_rolling_sums(frame, layout, options, findings) if "date" in keys else frame


def _after_delay(dates: Moments, delays: Column) -> Moments:
    """A delay of no stated unit is in the table's own periods, unless it moves by sevens."""
    lengths = np.nan_to_num([parse_number(text)[1] for text in delays.texts]).clip(0, 999).astype(int)
    weekly = not np.ptp(as_days(dates) % 7) and (lengths % 7).any() and "day" not in delays.name.lower()
    days = delays.spread(lengths) * (7 if weekly or "week" in delays.name.lower() else 1)
    return np.asarray(dates + days.astype("timedelta64[D]"))


def _one_row_a_key(
    frame: pd.DataFrame,
    lines: np.ndarray,
    layout: Layout,
    file: Grid,
    options: ReadSettings,
    findings: Findings,
) -> pd.DataFrame:
    if not (merged := merge_repeats(frame, options.add_up)):
        return frame
    strata = strata_of(layout, file, lines, merged)
    kept, totals = whole_rows(frame, merged, strata, options.add_up)
    if totals and kept.any():
        findings.note(file.name, f"Only the rows with {' and '.join(totals)} are used: they hold the others.")
        return _one_row_a_key(
            frame[kept].reset_index(drop=True), lines[kept], layout, file, options, findings
        )
    if "add_up" not in options.model_fields_set and are_plain_parts(merged, strata):
        findings.note(file.name, f"Rows are added up over {' and '.join(column.name for column in strata)}.")
        return _one_row_a_key(
            frame, lines, layout, file, options.model_copy(update={"add_up": True}), findings
        )
    if options.add_up:
        refuse_overlaps(strata, file.name)
        return _without_summed_indices(frame, _with_population(frame, merged, strata), file.name, findings)
    _judge_repeats(frame, merged, layout, file, lines, strata, findings)
    return merged.frame


def _with_population(parts: pd.DataFrame, merged: Merged, strata: Sequence[Column]) -> pd.DataFrame:
    """Cases of unknown age have no population of their own, and that leaves the whole's known."""
    if "population" not in parts or not strata:
        return merged.frame
    unknown = np.any([column.where(is_unknown_age) for column in strata], axis=0)
    summed = np.add.reduceat(np.where(unknown, 0, parts["population"]), merged.starts)
    return merged.frame.fillna({"population": pd.Series(summed).where(summed > 0)})


def _without_summed_indices(
    parts: pd.DataFrame, whole: pd.DataFrame, name: str, findings: Findings
) -> pd.DataFrame:
    """A rate or percentage is kept only where every part gives the same."""
    lost = [
        index
        for index in INDICES
        if index in whole and whole[index].count() < parts[index].notna().mean() * len(whole) / 2
    ]
    if not lost:
        return whole
    message = f"In {name}, {listed(lost)} cannot be added up. Give rows for the whole, or choose with only."
    if not whole.columns.difference(lost).isin([*REPORTED, *names.TOTALS.values()]).any():
        raise InputError(message)
    findings.issues.append(DataIssue("unused_column", message, column=lost[0]))
    return whole.drop(columns=lost)


def _without_nameless(layout: Layout, options: ReadSettings, findings: Findings) -> Layout:
    """A few rows without a region are left out and flagged. Many are rejected."""
    if layout.shape is Shape.LINE_LIST or not {"region", "date"} <= layout.roles.keys():
        return layout
    nameless = layout.roles["region"][0].blank()
    if not 0 < nameless.mean() <= _MOST_NAMELESS:
        return layout
    days = read_days(layout.grid, layout.roles["date"][0], options, Findings())
    rows = np.flatnonzero(nameless)
    for row in rows[np.unique(layout.grid.lines[rows], return_index=True)[1]][-MOST_OF_A_KIND:]:
        message = (
            f"{place(layout.grid, row)} names no region, and is left out. Fill it in, or remove the row."
        )
        day = days[row].astype("datetime64[D]").item()
        findings.issues.append(DataIssue("no_region", message, date=day, column="region"))
    return layout.take(np.flatnonzero(~nameless))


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
    findings.reject(grid, column, column.where(is_no_value), "is not a date. Fill it in, or remove the row.")
    return read_days(grid, column, options, findings)


def _usual_decimal(layout: Layout) -> str:
    """Semicolons, and dates like 31.12.2024, come from countries where it is the comma."""
    dates = [text for column in layout.roles.get("date", ()) for text in column.sample(1)]
    dotted = any(re.match(r"\d\d?\.\d\d?\.", text) for text in dates) and layout.grid.separator != ","
    return "," if dotted or layout.grid.separator == ";" else "."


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
    frame: pd.DataFrame,
    merged: Merged,
    layout: Layout,
    file: Grid,
    lines: np.ndarray,
    strata: list[Column],
    findings: Findings,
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
        cures = cures_for_repeats(strata, frame, "region" in layout.roles)
        text, fixes = f"Several rows have the same {same}, as in {where(example)}.", [*cures.fixes]
        if any(":" in column.text(0) for column in layout.roles.get("date", ())):
            text += " If they are readings at several times of day, keep one a day."
        flags = all(set(c.sample()) <= {"0", "1"} for role in REPORTED for c in layout.roles.get(role, ()))
        if flags and not layout.roles.keys() & {"cases", "total_cases"} and layout.shape is Shape.LONG:
            fixes.append(Fix.of("If each row is one case", line_list=True))
        raise InputError.with_fixes(f"{text} {cures.text}", *fixes)
    flag_conflicts(frame, merged, where, findings)
    if (copies := doubled & ~conflicting).any():
        first = where(merged.rows(int(copies.argmax())))
        findings.note(
            file.name, f"Rows given twice with the same values count once ({copies.sum():,}; {first})."
        )
