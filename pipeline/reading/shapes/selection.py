"""Which sheets, rows and columns are used, and an account of those that are not."""

from collections.abc import Mapping, Sequence

from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.findings import Reading, listed, quoted
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.meanings.rates import in_own_units
from pipeline.reading.meanings.roles import candidates, named
from pipeline.reading.shapes.layout import Layout, NoTable, Shape, columns_present
from pipeline.reading.shapes.recognition import lay_out
from pipeline.reading.shapes.wide import measure_described
from pipeline.reason import OPEN, Fix, Reason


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


def not_shown(grids: Sequence[Grid], options: ReadSettings) -> list[DataIssue]:
    """No level rests on such a column, so the run goes on without it."""
    labels = {names.key(grid.sheet or "") for grid in grids} | {
        names.key(text)
        for grid in grids
        for column in grid.columns
        if options.show and names.role_of(column.name) == "variable"
        for text in column.sample()
    }
    return [
        DataIssue("not_shown", Reason.of("not_shown", heading=name), column=name)
        for name in options.show
        if names.key(name) not in labels and not any(named(grid, name) for grid in grids)
    ]


def wanted_rows(grid: Grid, options: ReadSettings) -> Grid:
    for name, values in options.only.items():
        if column := named(grid, name):
            wanted = {value.casefold() for value in values}
            kept = column.spread([text.casefold() in wanted for text in column.texts], bool)
            if not kept.any():
                raise InputError.with_fixes(
                    f"No row of {grid.name} has {' or '.join(map(quoted, values))} in {column.name}, only "
                    f"{listed(column.sample(), 20)}.",
                    Fix.of("To keep other rows", only={name: [OPEN]}),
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
                raise NoTable(grid, "has a header but no rows of data.", "Export it again")
            tables.append((grid, in_own_units(lay_out(grid, options), options)))
        except NoTable as fault:
            if grid.sheet and options.sheet:
                raise
            faults[grid] = fault
    if not tables:
        raise faults[max(faults, key=lambda grid: len(grid) * len(grid.columns))]
    # Without the cures, which would apply to the sheets that are read too.
    reasons = {grid: f"It {fault.lack}" for grid, fault in faults.items()}
    if (
        any(layout.shape is not Shape.LINE_LIST and "date" in layout.roles for _, layout in tables)
        and not options.sheet
    ):
        for grid, layout in tables:  # a log of changes has dates too
            if layout.shape is Shape.LINE_LIST and "case_id" not in layout.roles and not options.line_list:
                reasons[grid] = 'It has dates but no counts. To read it, name it in sheet = ["..."].'
    reasons |= dict.fromkeys(_second_childrens_pool(tables), "Another sheet has the children's general beds.")
    reasons |= dict.fromkeys(
        _narrower(tables, options), "Another sheet's name says that it has the whole of this."
    )
    skipped = [
        Reading(grid.name, grid.format, layout="not read", notes=(why,)) for grid, why in reasons.items()
    ]
    return [(grid, layout) for grid, layout in tables if grid not in reasons], skipped


def _second_childrens_pool(tables: Sequence[tuple[Grid, Layout]]) -> list[Grid]:
    """Children's intensive care is their pool only where no sheet has their wards."""
    intensive = {
        grid: "icu" in names.said_by(f"{grid.sheet} {columns[0].name}")
        for grid, layout in tables
        if (columns := layout.roles.get("paediatric_beds_occupied")) and "beds_occupied" not in layout.roles
    }
    return [] if all(intensive.values()) else [grid for grid, is_icu in intensive.items() if is_icu]


def _narrower(tables: Sequence[tuple[Grid, Layout]], options: ReadSettings) -> list[Grid]:
    """Such as "Admissions from care homes" beside "Admissions", for the same days."""
    if options.sheet or options.measure or options.region_from:
        return []
    held = {
        grid: (frozenset(layout.roles), *layout.roles["date"][0].sample(1))
        for grid, layout in tables
        if layout.shape is Shape.BY_DATE
    }
    whole = {what for grid, what in held.items() if measure_described(grid)}
    return [grid for grid, what in held.items() if what in whole and not measure_described(grid)]


def ignored_columns(file: Grid, layout: Layout) -> list[Column]:
    used = {column for columns in (layout.used, *layout.roles.values()) for column in columns}
    columns = dict.fromkeys([*file.columns, *layout.grid.columns])
    return [c for c in columns if c not in used and (c.name or c.sample(5))]


def described(file: Grid, layout: Layout, further: Mapping[str, str]) -> Reading:
    """`further` are the headings that gave groups and ages."""
    columns = {role: " + ".join(c.name or "unnamed" for c in given) for role, given in layout.roles.items()}
    if columns.get("published") == columns.get("date"):  # cases that are counted by the day of their report
        columns.pop("published", None)
    ignored = [column.name or "unnamed" for column in ignored_columns(file, layout)]
    return Reading(
        file.name,
        file.format,
        file.encoding,
        file.separator,
        file.header_line,
        len(file),
        str(layout.shape),
        {**columns, **further},
        tuple(name for name in ignored if name not in further.values()),
    )
