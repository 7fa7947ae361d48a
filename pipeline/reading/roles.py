"""Which column holds what: by the settings, then by name, and for dates by content."""

from collections.abc import Sequence

import numpy as np

from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading import names
from pipeline.reading.findings import listed, quoted, setting
from pipeline.reading.grid import Column, Grid, Mask, combined
from pipeline.reading.layout import Roles
from pipeline.reading.meanings import settled_measures
from pipeline.reading.numbers import is_numeric, parse_number
from pipeline.reading.regions import spelling_key
from pipeline.reading.stamps import looks_like_date, month_number, parse_stamp
from pipeline.reading.weeks import week_label

_CALENDAR = ("date", "day", "week", "month", "year")


def named(grid: Grid, name: str) -> Column | None:
    exact = (column for column in grid.columns if column.name == name)
    alike = (column for column in grid.columns if names.key(column.name) == names.key(name))
    return next(exact, None) or next(alike, None)


def candidates(grid: Grid, options: ReadSettings) -> Roles:
    """Every column that may have each role, the likeliest first. A setting leaves no rivals."""
    mapped = {
        str(role): found
        for role, wanted in options.columns.items()
        if (found := tuple(column for name in wanted if (column := named(grid, name))))
    }
    taken = [column for columns in mapped.values() for column in columns]
    ignored = {names.key(name) for name in options.ignore}
    roles: Roles = {}
    for column in sorted(grid.columns, key=lambda column: names.rank_of(column.name)):
        role = names.role_of(column.name)
        if names.core(column.name) == "hospital" and column.sample() and not is_numeric(column):
            role = "region"
        if role and column not in taken and names.key(column.name) not in ignored:
            roles[role] = (*roles.get(role, ()), column)
    return settled_measures(roles, mapped, grid) | mapped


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
            if _holds_dates(column) or (role == "date" and role in by_setting):
                return column, (column,)
    if "year" in roles:
        for parts in (("year", "month", "day"), ("year", "week")):
            if all(part in roles for part in parts):
                columns = tuple(roles[part][0] for part in parts)
                return _assembled(columns), columns
    found = [column for column in roles.get("date", ()) if names.core(column.name) == "date"]
    if not found:
        unknown = [c for c in grid.columns if names.role_of(c.name) in (None, "published")]
        unknown = [column for column in unknown if not looks_like_date(column.name)]  # a missing header
        found = [column for column in unknown if _mostly([looks_like_date(text) for text in column.sample()])]
    if len(found) > 1:
        cure = setting(f"columns.date = {quoted(found[0].name)}")
        raise InputError(f"{grid.name} has dates in {listed(c.name for c in found)}. To choose one, {cure}.")
    return (found[0], (found[0],)) if found else None


def published_column(roles: Roles, dates: Column, options: ReadSettings) -> Column | None:
    for column in roles.get("published", ()):
        certain = "published" in options.columns or names.core(column.name) == "published"
        if column is not dates and column.sample() and (certain or _holds_dates(column)):
            return column
    return None


def region_columns(grid: Grid, roles: Roles, data: Mask | None, options: ReadSettings) -> list[Column]:
    """The finest place first. Names are preferred to codes, and a place that never changes adds nothing.

    `data` marks the rows that are no notes, where that is known.
    """
    if _is_mapped("region", grid, options):
        return list(roles["region"])
    rows = np.flatnonzero(data) if data is not None and data.any() and not data.all() else None
    cells = {column: column if rows is None else column.take(rows) for column in roles.get("region", ())}
    places = [column for column in cells if cells[column].sample()]
    if whole := [column for column in places if names.core(column.name) in names.WHOLE_PLACE_NAMES]:
        return whole[:1]
    codes = [c for c in places if names.core(c.name) in names.PLACE_CODES or is_numeric(cells[c])]
    by_level = {names.place_level(c.name): c for c in reversed(places) if c not in codes}
    named_places = [by_level[level] for level in sorted(by_level)]
    varying = [column for column in places if len(set(map(spelling_key, cells[column].texts))) > 1]
    if any(column in varying for column in named_places):
        return [named_places[0], *(column for column in named_places[1:] if column in varying)]
    return ([column for column in codes if column in varying] or named_places or codes)[:1]


def number_columns(grid: Grid, roles: Roles, options: ReadSettings) -> Roles:
    """One column for each role, or the several that a setting adds up."""
    chosen: Roles = {}
    for role in (role for role in names.NUMERIC if role in roles):
        count = role.removeprefix("total_")
        if _is_mapped(count, grid, options):
            chosen[count] = roles[count]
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
            total = names.TOTALS[count]
            declared[total] = declared.get(total, columns) if names.says_new(columns[0].name) else columns
    if options.ward_includes_icu and "ward" in declared:
        declared["hospital"] = declared.pop("ward")
    return declared


def _refuse_rivals(grid: Grid, role: str, rivals: Sequence[Column]) -> None:
    if len({column.name for column in rivals}) == 1:
        cure = "Give each a name of its own, or put regions in rows with a region column"
    else:
        cure = "To choose one, " + setting(f"ignore = [{quoted(rivals[1].name)}]")
    raise InputError(
        f"{grid.name} has several columns that could be {role}: {listed(c.name for c in rivals)}. {cure}."
    )


def _without_copies(columns: Sequence[Column]) -> list[Column]:
    first, *others = [column for column in columns if column.sample(5)] or columns[:1]
    copies = [c for c in others if c.values.equals(first.values) and np.array_equal(c.codes, first.codes)]
    return [first, *(column for column in others if column not in copies)]


def _is_mapped(role: str, grid: Grid, options: ReadSettings) -> bool:
    return any(
        named(grid, name) for ours, wanted in options.columns.items() if ours == role for name in wanted
    )


def _starts_weeks(dates: Column, weeks: Column) -> bool:
    """Mondays beside week labels: the labels give the last days."""
    moments = [stamp.moment("dmy") for text in dates.sample() if (stamp := parse_stamp(text))]
    mondays = len(moments) > 1 and all(moment and moment.weekday() == 0 for moment in moments)
    return mondays and _mostly([looks_like_date(text) for text in weeks.sample()])


def _holds_dates(column: Column) -> bool:
    return _mostly([bool(parse_stamp(text) or week_label(text)) for text in column.sample()])


def _mostly(truths: Sequence[bool]) -> bool:
    return any(truths) and 3 * sum(truths) >= len(truths)  # a short table may have as many notes as dates


def _assembled(columns: Sequence[Column]) -> Column:
    def spelt(texts: list[str]) -> str:
        numbers = [parse_number(text)[1] for text in texts]
        parts = [f"{n:.0f}" if n.is_integer() else text for n, text in zip(numbers, texts, strict=True)]
        if len(parts) == 3 and all(parts):
            return f"{parts[0]}-{month_number(parts[1]) or parts[1]}-{parts[2]}"
        return parts[-1] if week_label(parts[-1]) else " ".join(parts).strip()

    return combined(columns, spelt)
