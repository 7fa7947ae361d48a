"""Which column holds what: by the settings, and then by name."""

import re
from collections.abc import Sequence

import numpy as np

from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading.cells.numbers import head_values, is_numeric
from pipeline.reading.cells.regions import spelling_key
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, Mask
from pipeline.reading.meanings import names
from pipeline.reading.meanings.companions import are_subtypes, settled_measures
from pipeline.reading.shapes.layout import SHOWN, Roles
from pipeline.reason import Fix


def named(grid: Grid, name: str) -> Column | None:
    """By its heading, after its sheet's name where several sheets have one like it."""
    exact = (column for column in grid.columns if column.name == name)
    alike = (column for column in grid.columns if names.key(column.name) == names.key(name))
    in_sheet = (
        c for c in grid.columns if grid.sheet and names.key(f"{grid.sheet} {c.name}") == names.key(name)
    )
    return next(exact, None) or next(alike, None) or next(in_sheet, None)


def candidates(grid: Grid, options: ReadSettings) -> Roles:
    """Every column that may have each role, the likeliest first. A setting leaves no rivals."""
    mapped = {
        str(role): found
        for role, wanted in options.columns.items()
        if (found := tuple(column for name in wanted if (column := named(grid, name))))
    }
    taken = [column for columns in mapped.values() for column in columns]
    ignored = {names.key(name) for name in options.ignore}
    unsaid = measure_of_diseases(grid, options)
    said = (
        {names.key(k): role for k, role in options.measure.items()}
        if isinstance(options.measure, dict)
        else {}
    )
    for column in grid.columns:
        if (its := said.get(names.key(column.name))) and is_numeric(column) and column not in taken:
            mapped[its] = (*mapped.get(its, ()), column)
            taken.append(column)
    roles: Roles = {}
    for column in sorted(grid.columns, key=lambda column: names.rank_of(column.name)):
        role = unsaid if names.is_only_a_disease(column.name) else names.role_of(column.name)
        if names.core(column.name) == "hospital" and column.sample() and not is_numeric(column):
            role = "region"
        if names.core(column.name) == "case" and _counts_cases(column, grid):
            role = "cases"
        if role and column not in taken and names.key(column.name) not in ignored:
            roles[role] = (*roles.get(role, ()), column)
    shown = {SHOWN + name: (column,) for name in options.show if (column := named(grid, name))}
    return settled_measures(roles, mapped, grid) | mapped | shown


def _counts_cases(column: Column, grid: Grid) -> bool:
    """A column `case` numbers the rows of a line list, but in other tables it counts."""
    values = head_values(column)
    numbering = len(grid) < 2 or (
        len(column.values) == len(grid) and (np.diff(np.sort(values)) == 1).mean() > 0.5
    )
    people = any(names.role_of(c.name) == "person" for c in grid.columns)
    return is_numeric(column) and not numbering and not people


def measure_of_diseases(grid: Grid, options: ReadSettings) -> str | None:
    """What columns such as "RSV" count: by the setting, or else patients, in a sheet of beds."""
    if isinstance(options.measure, str):
        return options.measure
    of_beds = any((names.role_of(column.name) or "").startswith("beds") for column in grid.columns)
    return "hospital" if of_beds else None


def region_columns(grid: Grid, roles: Roles, data: Mask | None, options: ReadSettings) -> list[Column]:
    """The finest place first. Names are preferred to codes, and a place that never changes adds nothing.

    `data` marks the rows that are no notes, where that is known.
    """
    if _is_mapped("region", grid, options):
        return list(roles["region"])
    rows = np.flatnonzero(data) if data is not None and data.any() and not data.all() else None
    offered = roles.get("region") or _further_places(roles)
    cells = {column: column if rows is None else column.take(rows) for column in offered}
    places = [column for column in cells if set(cells[column].sample()) - set(options.missing)]
    if whole := [column for column in places if names.core(column.name) in names.WHOLE_PLACE_NAMES]:
        return [_hospitals_in(whole[0], grid, roles) or whole[0]]
    codes = [c for c in places if names.core(c.name) in names.PLACE_CODES or is_numeric(cells[c])]
    by_level = {names.place_level(c.name): c for c in reversed(places) if c not in codes}
    named_places = [by_level[level] for level in sorted(by_level)]
    varying = [column for column in places if len(set(map(spelling_key, cells[column].texts))) > 1]
    if any(column in varying for column in named_places):
        return [named_places[0], *(column for column in named_places[1:] if column in varying)]
    chosen = ([column for column in codes if column in varying] or named_places or codes)[:1]
    if (
        chosen
        and chosen[0] in codes
        and {"", "-"} & set(cells[chosen[0]].texts)
        and (name := named(grid, "name"))
    ):
        return [name]  # a country and its regions stand above its hospitals, and have no code
    return chosen


def _hospitals_in(regions: Column, grid: Grid, roles: Roles) -> Column | None:
    """Beside a code and a name, or several hospitals' names, "region" is the area that they are in."""
    others = [c for c in (*roles["region"], *roles.get("further_place", ())) if c is not regions]
    if "case_id" in roles:
        return None
    if (name := named(grid, "name")) and any(names.core(c.name) == "code" for c in others):
        return name
    hospitals = (
        c for c in others if re.search("hospital|facility|trust|site|provider|org", names.core(c.name))
    )
    return next((c for c in hospitals if not is_numeric(c) and len(c.values) > len(regions.values)), None)


def _further_places(roles: Roles) -> tuple[Column, ...]:
    """In a list of cases, a provider or the like is one more attribute."""
    return roles.get("further_place", ())[:1] if "case_id" not in roles else ()


def number_columns(grid: Grid, roles: Roles, options: ReadSettings) -> Roles:
    """One column for each role, or the several that a setting adds up."""
    chosen: Roles = {role: columns for role, columns in roles.items() if role.startswith(SHOWN)}
    for role in (role for role in names.NUMERIC if role in roles):
        count = role.removeprefix("total_")
        if _is_mapped(count, grid, options):
            chosen[count] = roles[count]
            continue
        if are_subtypes(roles[role]):
            chosen[role] = roles[role]
            continue
        first, *rivals = _without_copies(roles[role])
        new = [c for c in rivals if names.says_new(c.name) and "week" not in names.core(c.name)]
        if role in names.TOTALS and new and not names.says_new(first.name):
            chosen[names.TOTALS[role]] = (first,)  # "cases" beside "new cases" is the running total
            first, *rivals = new
        ours = [column for column in (first, *rivals) if names.core(column.name) == names.key(role)]
        only_checks = role != count and count in chosen
        if rivals and ours != [first] and not only_checks:
            _refuse_rivals(grid, count, [first, *rivals])
        chosen[role] = (first,)
    return chosen


def as_declared(numbers: Roles, options: ReadSettings) -> Roles:
    """With the roles that the settings change: running totals, and wards that include ICU."""
    declared = dict(numbers)
    for count in options.cumulative:
        if columns := declared.pop(count, None):
            total = names.TOTALS.get(count, count)
            declared[total] = declared.get(total, columns) if names.says_new(columns[0].name) else columns
    if options.ward_includes_icu and "ward" in declared:
        declared["hospital"] = declared.pop("ward")
    return declared


def _refuse_rivals(grid: Grid, role: str, rivals: Sequence[Column]) -> None:
    text = f"{grid.name} has several columns that could be {role}: {listed(c.name for c in rivals)}."
    if len({column.name for column in rivals}) == 1:
        raise InputError(f"{text} Give each a name of its own, or put regions in rows with a region column.")
    raise InputError.with_fixes(text, Fix.of("To choose one", ignore=[rivals[1].name]))


def _without_copies(columns: Sequence[Column]) -> list[Column]:
    first, *others = [column for column in columns if column.sample(5)] or columns[:1]
    copies = [c for c in others if c.values.equals(first.values) and np.array_equal(c.codes, first.codes)]
    return [first, *(column for column in others if column not in copies)]


def _is_mapped(role: str, grid: Grid, options: ReadSettings) -> bool:
    wanted = [name for ours, given in options.columns.items() if ours == role for name in given]
    if isinstance(options.measure, dict):
        wanted += [name for name, ours in options.measure.items() if ours == role]
    return any(named(grid, name) for name in wanted)
