"""An account of the columns that were not read: what they might be, and what is unknown without them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.measures import INDICES, REPORTED, RESOURCES, SIGNALS, STANDING
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.cells.numbers import is_numeric, without_percent_signs
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.meanings.diseases import diseases_named, unread_of
from pipeline.reading.meanings.hints import Spare, hints_for, possible_roles
from pipeline.reading.shapes.layout import Layout, Shape
from pipeline.reading.shapes.selection import ignored_columns
from pipeline.reason import Fix, Reason

_EARLY_SIGNALS = ("cases", "admissions", *INDICES)  # they rise before the beds fill
_EQUIVALENTS = ({"ward", "hospital"}, {"ward_capacity", "hospital_capacity"})  # either gives the other
_OF_BEDS = re.compile(r"\b(\w*beds?|\w*patients?|pts|pats|occ|occup\w*|\w*betten|census|ventilators?)\b")
_MOST_NAMED = 6


def unread_columns(
    tables: Sequence[tuple[Grid, Layout]], grids: Sequence[Grid], options: ReadSettings
) -> list[DataIssue]:
    """A question for each that may hold what the table lacks, and one line that names the rest."""
    declined, layouts = {names.key(name) for name in options.ignore}, dict(tables)
    unused = {
        grid: [
            column
            for column in (ignored_columns(grid, layouts[grid]) if grid in layouts else grid.columns)
            if names.key(column.name) not in declined
        ]
        for grid in grids
        if grid not in layouts or layouts[grid].shape is not Shape.LINE_LIST
    }
    issues = [*_questions(unused, layouts), *_flow_sheets(unused, layouts, options)]
    said = {
        name
        for issue in issues
        if issue.column is None
        for name in issue.fixes[-1].choices[-1].get("ignore", ())
    }
    if not any(role in (*SIGNALS, "hospital") for layout in layouts.values() for role in layout.roles):
        said |= {column.name for columns in unread_of(grids, options).values() for column in columns}
    headings = [c.name for columns in unused.values() for c in columns if c.name not in said and _matters(c)]
    if headings := list(dict.fromkeys(headings)):
        reason = Reason.of("not_read", headings=listed(headings, _MOST_NAMED))
        fix = Fix.of("If none is needed", ignore=headings[: _MOST_NAMED * 3])
        issues.append(DataIssue("unread_column", reason, fixes=(fix,) * (len(headings) <= _MOST_NAMED * 3)))
    return issues


def unread_diseases(
    grids: Sequence[Grid], known: Sequence[str], own: str | None, options: ReadSettings
) -> Iterator[DataIssue]:
    """One for each disease that columns name and that is not `known`. The `own` one's levels rest on it."""
    for disease, columns in unread_of(grids, options).items():
        if disease not in known:
            headings = list(dict.fromkeys(column.name for column in columns))
            roles = [*names.hinted_roles(headings[0], of_some=True), "hospital", "cases", "admissions"]
            fitting = possible_roles(columns[0], list(dict.fromkeys(roles)), {})
            fitting = [role for role in fitting if role in (*SIGNALS, "hospital")]
            if names.hinted_roles(headings[0], of_some=True):
                fitting = fitting[:1]
            choices = ({headings[0]: role} for role in fitting)
            fixes = [Fix.among("To say what it counts", "measure", *choices)] * bool(fitting)
            reason = Reason.of("nothing_read", disease=disease, headings=listed(headings, 4))
            kind = "unread_disease" if disease == own else "unread_signal"
            yield DataIssue(kind, reason, fixes=(*fixes, Fix.of("To leave it out", ignore=headings)))


def _flow_sheets(
    unused: Mapping[Grid, list[Column]], layouts: Mapping[Grid, Layout], options: ReadSettings
) -> Iterator[DataIssue]:
    """Admissions and discharges alone, of no named disease and with no beds to measure them against."""
    for grid, layout in layouts.items() if len(layouts) == 1 and "admissions" not in options.columns else ():
        discharged = any(names.role_of(column.name) == "all_discharges" for column in unused.get(grid, ()))
        if discharged and layout.roles.keys() & set(REPORTED) == {"admissions"}:
            heading = layout.roles["admissions"][0].name
            if not diseases_named([grid], options):
                fix = Fix.among(
                    "To say which", "columns", {"admissions": heading}, {"all_admissions": heading}
                )
                yield DataIssue("all_causes", Reason.of("perhaps_all_causes", heading=heading), fixes=(fix,))


def _matters(column: Column) -> bool:
    """Numbers about a disease, beds or patients. Not of the sites that report, nor a rate of those."""
    said, words = names.said_by(column.name), names.words(column.name)
    about = names.disease_named(column.name) or _OF_BEDS.search(words) or said & {"beds", "patients"}
    admitted = "admissions" in names.hinted_roles(column.name, of_some=True)
    restates = said & {"reporting", "running"} or (names.is_derived(column.name) and "occup" not in words)
    return bool((about or admitted) and not restates and is_numeric(without_percent_signs(column)))


def _questions(unused: Mapping[Grid, list[Column]], layouts: Mapping[Grid, Layout]) -> Iterator[DataIssue]:
    have = {role.removeprefix("total_") for layout in layouts.values() for role in layout.roles}
    for either in _EQUIVALENTS:
        have |= either if have & either else set()
    for pool in ("beds", "icu_beds"):
        if have & {f"{pool}_percent", f"{pool}_other"} or f"{pool}_open" not in have:
            have.add(f"{pool}_occupied")
    if have & {"beds_open", "icu_beds_open", "beds_free", "icu_beds_free"} or any(
        "beds_occupied" in layout.roles for layout in layouts.values()
    ):  # its other columns on beds are parts of those
        have |= {"hospital", *RESOURCES, *STANDING, "beds_free", "icu_beds_free"} - {"population"}
        have |= {"all_admissions"} if have & {"admissions"} else set()
    has_early_signal = not have.isdisjoint(_EARLY_SIGNALS)
    have |= {*INDICES, "all_admissions"} if has_early_signal else set()
    spares = [
        Spare(
            [
                c
                for c in columns
                if names.disease_named(c.name) or not grid.mixed or "occ" in names.key(c.name)
            ],
            layouts[grid].roles if grid in layouts else {},
        )
        for grid, columns in unused.items()
    ]
    for hint in hints_for(spares, have):
        otherwise: list[dict[str, Any]] = [{"columns": {role: hint.columns[0]}} for role in hint.others]
        fixes = hint.fix, Fix("If not", (*otherwise, {"ignore": list(hint.columns)}))
        reason = Reason.of("no_such_column", column=hint.role, headings=listed(hint.columns, 4))
        if hint.role in _EARLY_SIGNALS and not has_early_signal:  # a doubt about every level
            yield DataIssue("unread_signal", reason, fixes=fixes)
        else:
            yield DataIssue("unused_column", reason, column=hint.role, fixes=fixes)
