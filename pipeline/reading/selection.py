"""Which sheets, rows and columns are used, and an account of those that are not."""

from collections.abc import Sequence

from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading import names
from pipeline.reading.findings import Findings, Reading, listed, quoted, setting
from pipeline.reading.grid import Column, Grid
from pipeline.reading.layout import Layout, NoTable, Shape, columns_present
from pipeline.reading.numbers import is_numeric
from pipeline.reading.roles import candidates, named
from pipeline.reading.shapes import lay_out


def require_named_columns(grids: Sequence[Grid], options: ReadSettings) -> None:
    """A column that the settings name must be in one of the files: a feed may have renamed it."""
    wanted = [(f"columns.{role}", name) for role, given in options.columns.items() for name in given]
    wanted += [("only", name) for name in options.only]
    variables = [column for grid in grids for column in candidates(grid, options).get("variable", ())]
    measures = {names.key(text) for column in variables for text in column.sample()}
    missing = [
        f"{quoted(name)}, which {key} names"
        for key, name in wanted
        if not any(named(grid, name) for grid in grids) and names.key(name) not in measures
    ]
    if missing:
        present = " ".join(f"Looked in {grid.name}. {columns_present(grid)}" for grid in grids[:5])
        raise InputError(
            f"There is no column {', nor '.join(missing)}. {present} Correct the name under [watch.read]."
        )


def wanted_rows(grid: Grid, options: ReadSettings) -> Grid:
    for name, values in options.only.items():
        if column := named(grid, name):
            wanted = {value.casefold() for value in values}
            kept = column.spread([text.casefold() in wanted for text in column.texts], bool)
            if not kept.any():
                raise InputError(
                    f"No row of {grid.name} has {' or '.join(map(quoted, values))} in {column.name}, only "
                    f"{listed(column.sample(), 20)}. Correct `only` under [watch.read]."
                )
            grid = grid.keep(kept)
    return grid


def tables_among(
    grids: Sequence[Grid], options: ReadSettings
) -> tuple[list[tuple[Grid, Layout]], list[Reading]]:
    """The sheets of one file that hold data, and why the others were passed over."""
    tables, faults = [], {}
    for grid in grids:
        try:
            if not len(grid):
                raise NoTable(f"{grid.name} has a header but no rows of data. Export it again.")
            tables.append((grid, lay_out(grid, options)))
        except NoTable as fault:
            if grid.sheet and options.sheet:
                raise
            faults[grid] = fault
    if not tables:
        raise faults[max(faults, key=lambda grid: len(grid) * len(grid.columns))]
    reasons = {grid: str(fault) for grid, fault in faults.items()}
    if (
        any(layout.shape is not Shape.LINE_LIST and "date" in layout.roles for _, layout in tables)
        and not options.sheet
    ):
        for grid, layout in tables:  # a log of changes has dates too
            if layout.shape is Shape.LINE_LIST and "case_id" not in layout.roles and not options.line_list:
                reasons[grid] = 'It has dates but no counts. To read it, name it in sheet = ["..."].'
    skipped = [
        Reading(grid.name, grid.format, layout="not read", notes=(why,)) for grid, why in reasons.items()
    ]
    return [(grid, layout) for grid, layout in tables if grid not in reasons], skipped


def ignored_columns(file: Grid, layout: Layout) -> list[Column]:
    used = {column for columns in (layout.used, *layout.roles.values()) for column in columns}
    columns = dict.fromkeys([*file.columns, *layout.grid.columns])
    return [c for c in columns if c not in used and (c.name or c.sample(5))]


def described(file: Grid, layout: Layout) -> Reading:
    columns = {role: " + ".join(c.name or "unnamed" for c in given) for role, given in layout.roles.items()}
    ignored = tuple(column.name or "unnamed" for column in ignored_columns(file, layout))
    return Reading(
        file.name,
        file.format,
        file.encoding,
        file.separator,
        file.header_line,
        len(file),
        str(layout.shape),
        columns,
        ignored,
    )


def flag_likely_measures(
    tables: Sequence[tuple[Grid, Layout]], options: ReadSettings, findings: Findings
) -> None:
    """An ignored column that may hold what the table lacks, as when a feed renames icu to icu_total."""
    have = {role.removeprefix("total_") for _, layout in tables for role in layout.roles}
    for both in ({"ward", "hospital"}, {"ward_capacity", "hospital_capacity"}):  # either gives the other
        have |= both if have & both else set()
    declined = {names.key(name) for name in options.ignore}
    for file, layout in tables:
        for column in ignored_columns(file, layout) if layout.shape is not Shape.LINE_LIST else ():
            roles = [role for role in names.hinted_roles(column.name) if role not in have]
            if not roles or names.key(column.name) in declined:
                continue
            if is_numeric(column) and not names.is_derived(column.name):
                have.add(roles[0])
                cure = setting(f"columns.{roles[0]} = {quoted(column.name)}")
                message = (
                    f"{file.name} has no column {roles[0]}, and {column.name} is not used. "
                    f"{columns_present(file)} If that is {roles[0]}, {cure}; "
                    f"if not, {f'map it to {roles[-1]}, or ' * (len(roles) > 1)}add it to ignore."
                )
                findings.issues.append(DataIssue("unused_column", message, column=roles[0]))
