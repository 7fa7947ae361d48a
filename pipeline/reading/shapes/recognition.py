"""Telling a table's shape from its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import pandas as pd

from models.measures import INDICES, STANDING
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.cells.dates import is_dated
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.cells.weeks import week_label
from pipeline.reading.grid import Column, Grid, Mask, combined, constant
from pipeline.reading.meanings import names
from pipeline.reading.meanings.dating import date_column, late_reports, published_column
from pipeline.reading.meanings.hints import Spare, could_be, hints_for, possible_roles
from pipeline.reading.meanings.roles import (
    as_declared,
    candidates,
    number_columns,
    region_columns,
)
from pipeline.reading.shapes.layout import Layout, NoTable, Roles, Shape, columns_present
from pipeline.reading.shapes.line_lists import event_columns, is_line_list
from pipeline.reading.shapes.wide import by_date, by_measure, by_region, measure_of
from pipeline.reason import OPEN, Fix, Reason

_NO_REGION = re.compile(r"\b(tests?|tested|new$|daily|total \w+|patients?|value|count|recover\w+)\b")
_USUAL = ("cases", "admissions", "hospital", "cases_per_100k", "ili_percent", "positivity")
_FEW_ROWS = 10  # so few cases may fall on a day each by chance


def lay_out(grid: Grid, options: ReadSettings) -> Layout:
    found = candidates(grid, options)
    dated = [column for column in grid.columns if looks_like_date(column.name)] or _numbered_periods(
        grid, found
    )
    if len(dated) > 1:
        filled = ~(dated[0].blank() & dated[-1].blank())
        return by_date(grid, dated, found, *_region(grid, found, filled, options), options)
    dates = date_column(grid, found, options)
    keys, places = _region(grid, found, is_dated(dates[0]) if dates else None, options)
    if dates is None:
        return _undated(grid, keys, number_columns(grid, found, options), places)
    keys["date"], used = (dates[0],), [*places, *dates[1]]
    spare = _spare(grid, used)
    if is_line_list(found, keys, spare, options):
        return Layout(Shape.LINE_LIST, grid, keys | event_columns(grid, found, dates[0], options), used)
    keys |= _versions(grid, found, keys, options)
    numbers = number_columns(grid, found, options)
    if numbers.keys() - STANDING:
        return Layout(Shape.LONG, grid, keys | as_declared(numbers, options), used)
    return _unnamed_values(grid, keys, numbers, found, used, options)


def _versions(grid: Grid, found: Roles, keys: Roles, options: ReadSettings) -> Roles:
    """When each row was published. A report's date or delay says so where it tells a date's rows apart."""
    (dates,) = keys["date"]
    if published := published_column(found, dates, options):
        return {"published": (published,)}
    offers = [("delay", dates, column) for column in found.get("delay", ()) if is_numeric(column)]
    if (late := late_reports(grid, dates, options)) and late[0].name != late[1].name:
        offers.insert(0, ("published", *late))
    for role, happened, column in offers:
        rows = pd.DataFrame({n: c.codes for n, c in enumerate([*keys.get("region", ()), happened])})
        if len(rows.assign(report=column.codes).drop_duplicates()) > len(rows.drop_duplicates()):
            return {"date": (happened,), role: (column,)}
    return {}


def _numbered_periods(grid: Grid, found: Roles) -> list[Column]:
    """Headings that are Excel's day numbers, or weeks such as 202640. Region codes do not run on so."""
    if found.keys() & {"date", "week"}:
        return []
    days = [column for column in grid.columns if re.fullmatch(r"[45]\d{4}", column.name)]
    if len(days) > 2 and {int(b.name) - int(a.name) for a, b in pairwise(days)} in ({1}, {7}):
        return days
    weeks = {column: label for column in grid.columns if (label := week_label(column.name))}
    steps = [abs((b[0] - a[0]) * 52 + b[1] - a[1]) for a, b in pairwise(weeks.values())]
    return list(weeks) if len(steps) > 1 and steps.count(1) >= 0.8 * len(steps) else []


def _region(grid: Grid, found: Roles, data: Mask | None, options: ReadSettings) -> tuple[Roles, list[Column]]:
    """The region's role, if the table has one, and the columns that it is made from."""
    if places := region_columns(grid, found, data, options):
        return {"region": (combined(places, lambda parts: ", ".join(filter(None, parts))),)}, places
    name = {"sheet": grid.sheet, "file": PurePath(grid.file).stem, None: None}[options.region_from]
    return {"region": (constant(f"the {options.region_from}'s name", name, len(grid)),)} if name else {}, []


def _undated(grid: Grid, keys: Roles, numbers: Roles, places: Sequence[Column]) -> Layout:
    has_groups = len(grid.columns) < 4 and any(names.role_of(c.name) == "group" for c in grid.columns)
    if keys and (numbers or has_groups) and numbers.keys() <= set(STANDING):
        return Layout(Shape.UNDATED, grid, keys | numbers, places)
    if any(looks_like_date(column.name) for column in grid.columns):
        cure: Fix | str = "That looks like data: add a header row such as date,region,cases"
    elif any(names.role_of(column.name) == "week" for column in grid.columns):
        cure = "Weeks need their calendar year: add a column year, or write them like 2025-W31"
    elif len(grid.columns) == 1 and grid.separator:
        cure = Fix.of("If they are not parted by commas, semicolons or tabs", separator=OPEN)
    else:
        cure = Fix.of("To name it", columns={"date": OPEN})
    raise NoTable(grid, f"has no date column. {columns_present(grid)}", cure)


def _spare(grid: Grid, used: Sequence[Column]) -> list[Column]:
    """The columns of numbers whose names tell nothing. Two capitals are a code: ID is Idaho, KW Kuwait."""
    return [
        column
        for column in grid.columns
        if column not in used and column.name and not column.name.startswith("Unnamed:")
        if names.role_of(column.name) in (None, "value", "variable", "rate")
        or re.fullmatch("[A-Z]{2}", column.name)
        if is_numeric(column)
    ]


def _unnamed_values(
    grid: Grid, keys: Roles, standing: Roles, found: Roles, used: Sequence[Column], options: ReadSettings
) -> Layout:
    """Numbers whose columns do not say what they count."""
    spare, has_region = _spare(grid, used), "region" in keys
    is_triangle = "delay" in keys or ("published" in keys and "published" not in found)
    values = found.get("value", ())[:1] if has_region or len(spare) == 1 else ()
    if values and "variable" in found:
        labels = found["variable"][:1] + found.get("unit", ())[:1]
        variable = replace(combined(labels, _with_unit), name=labels[0].name)
        return by_measure(grid, keys | standing, variable, values[0], [*used, *labels], options)
    if options.measure and has_region and len(spare) == 1:
        values = (spare[0],)
    measure = measure_of(grid, options)
    if not measure and values and is_triangle:
        fix = Fix.among("To say what they count", "measure", "cases", "admissions", "deaths")
        doubt = DataIssue(
            "measure", Reason.of("taken_for_cases", file=grid.name), column="cases", fixes=(fix,)
        )
        return Layout(Shape.LONG, grid, keys | standing | {"cases": values}, used, doubts=(doubt,))
    if measure and "rate" in found and not values:
        values, measure = (
            found["rate"],
            f"{measure}_per_100k" if measure in ("cases", "admissions") else measure,
        )
        measure = measure if measure in INDICES else None
    if measure and values:
        return Layout(Shape.LONG, grid, keys | as_declared(standing | {measure: values}, options), used)
    hinted = any(names.hinted_roles(column.name) for column in spare)
    like_regions = (
        len(spare) > 1 and not hinted and not any(_NO_REGION.search(names.words(c.name)) for c in spare)
    )
    if measure and spare and not has_region and (options.measure or like_regions):
        return by_region(grid, spare, measure, keys, used, options)
    if standing and (not spare or standing.keys() - {"population"}) and not (hinted or values):
        return Layout(Shape.LONG, grid, keys | standing, used)  # capacities by date, to join with counts
    lack = f"has no column of cases, admissions, patients, beds or the like. {columns_present(grid)}"
    if any((names.role_of(column.name) or "").endswith("beds_percent") for column in grid.columns):
        cure = "A share of beds occupied needs their number beside it: add a column beds_open"
        raise NoTable(grid, lack, cure, Fix.of("If one has it", columns={"beds_open": OPEN}))
    raise NoTable(grid, lack, *_fixes(spare, keys, "case_id" in found and len(grid) < _FEW_ROWS))


def _with_unit(texts: list[str]) -> str:
    """A unit matters only where it makes the measure something else than a count."""
    return " ".join(texts) if names.is_derived(texts[-1]) else texts[0]


def _fixes(spare: Sequence[Column], keys: Roles, may_be_cases: bool) -> list[Fix]:
    if any(names.is_only_a_disease(column.name) or column.headings for column in spare):
        return [Fix.among("To say what they count", "measure", *possible_roles(spare[0], _USUAL, keys)[:3])]
    fixes = [hint.fix for hint in hints_for([Spare(spare, keys)])]
    if not fixes:
        plain = [c for c in spare if not names.is_derived(c.name) and could_be(c, "cases", keys)]
        plain = [column for column in plain if "beds" not in names.said_by(column.name)]
        name = plain[0].name if len(plain) == 1 and not names.is_no_measure(plain[0].name) else OPEN
        means = any(re.search(r"\b(avg|average|mean|smoothed)\b", names.words(c.name)) for c in spare)
        of_people = any(could_be(c, "hospital", keys) and not names.is_derived(c.name) for c in spare)
        roles = (
            ("cases", "admissions")
            if plain or means or of_people or not spare
            else ("cases_per_100k", "positivity")
        )
        fixes = [Fix.among("To say what a column holds", "columns", *({role: name} for role in roles))]
    if len(spare) > 1 and "region" not in keys:
        fixes.append(Fix.among("If each column is a region", "measure", "cases", OPEN))
    if may_be_cases or not spare:
        fixes.append(Fix.of("If each row is one case", line_list=True))
    return fixes
