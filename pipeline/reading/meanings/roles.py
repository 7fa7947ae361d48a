"""Which column holds what: by the settings, then by name, and for dates by content."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.config.reading import ReadSettings, WeekSystem
from pipeline.errors import InputError
from pipeline.reading.cells.numbers import head_values, is_no_value, is_numeric, parse_number
from pipeline.reading.cells.regions import spelling_key
from pipeline.reading.cells.stamps import looks_like_date, month_number, parse_stamp, says_last_day
from pipeline.reading.cells.weeks import at_turn_of_year, last_day, system_named, week_label
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, Mask, combined
from pipeline.reading.meanings import names
from pipeline.reading.meanings.companions import are_subtypes, settled_measures
from pipeline.reading.shapes.layout import SHOWN, Roles
from pipeline.reason import Fix

_CALENDAR = ("date", "day", "week", "month", "year")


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
