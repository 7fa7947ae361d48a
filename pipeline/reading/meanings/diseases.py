"""Which diseases a table is about, by its rows, columns or sheets, and the part that concerns one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from models.measures import OF_EVERY_CAUSE, SIGNALS
from pipeline.config.reading import ReadSettings
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.meanings.notifications import disease_column, profiled_disease
from pipeline.reading.meanings.vocabulary import DISEASES

_OF_A_DISEASE = (*SIGNALS, "hospital", *names.TOTALS.values())
_MOST_LABELS = 100


def diseases_named(grids: Sequence[Grid], options: ReadSettings) -> tuple[str, ...]:
    """A name is believed in this order: of a row or column, of a sheet or one file among several, a title.

    The last resort is the file's own name.
    """
    found: set[str | None] = {*understood(grids, options)}
    if not any(_has_plain_signal(grid, options) for grid in grids):  # which would be the named disease's
        found |= unread_of(grids, options).keys()
    for label in (lambda grid: grid.title, lambda grid: PurePath(grid.file).stem):
        found = found or {names.disease_named(label(grid)) for grid in grids} - {None}
    return tuple(disease for disease in DISEASES if disease in found)


def understood(grids: Sequence[Grid], options: ReadSettings) -> set[str]:
    """The diseases that have a sheet, rows, or a column whose meaning is known."""
    return {each for grid in grids for each in _inside(grid, options) or {_label(grid, grids)} if each}


def focused(grid: Grid, grids: Sequence[Grid], disease: str, options: ReadSettings) -> Grid | None:
    """One of several diseases' share of a grid, with what is of every cause. None if it has no share."""
    if column := _disease_column(grid, options):
        own = column.where(
            lambda text: profiled_disease(text) == disease or names.key(text) == names.key(disease)
        )
        return replace(grid.keep(own), disease=disease) if own.any() else None
    label = None if _inside(grid, options) else _label(grid, grids)
    if label not in (None, disease):
        return None
    return own_columns(replace(grid, disease=disease, mixed=label is None))


def own_columns(grid: Grid) -> Grid:
    """Without the columns of other diseases than the one that is being read."""
    if grid.disease is None:
        return grid
    own = tuple(c for c in grid.columns if names.disease_named(c.name) in (None, grid.disease))
    return replace(grid, columns=own)


def other_rows(grid: Grid, options: ReadSettings) -> list[str]:
    """What the rows name besides the diseases that have a profile."""
    column = _disease_column(grid, options)
    return [text for text in column.texts if text and not profiled_disease(text)] if column else []


def unread_of(grids: Sequence[Grid], options: ReadSettings) -> dict[str, list[Column]]:
    """By disease, the columns of numbers that name it, and might be a measure of it."""
    declined = {names.key(name) for name in (*options.ignore, *options.show)}
    found: dict[str, list[Column]] = {}
    for column in (column for grid in grids for column in grid.columns):
        disease = names.disease_named(column.name)
        if not disease or names.key(column.name) in declined or not is_numeric(column):
            continue
        if not names.is_no_measure(column.name, of_some=True) and "percent" not in names.said_by(column.name):
            found.setdefault(disease, []).append(column)
    return found


def _inside(grid: Grid, options: ReadSettings) -> set[str | None]:
    if column := _disease_column(grid, options):
        return set(map(profiled_disease, column.texts)) - {None}
    mapped = {
        names.key(name): len(set(map(names.disease_named, given))) == 1  # a sum of diseases is of none
        for role, given in options.columns.items()
        if role in _OF_A_DISEASE
        for name in given
    }
    mapped |= dict.fromkeys(
        map(names.key, options.measure if isinstance(options.measure, dict) else ()), True
    )
    mapped |= dict.fromkeys(map(names.key, options.ignore), False)
    headings = [column.name for column in grid.columns]
    headings += [
        text for column in grid.columns if len(column.values) <= _MOST_LABELS for text in column.texts
    ]
    return {
        names.disease_named(heading)
        for heading in filter(names.disease_named, headings)
        if mapped.get(names.key(heading), _is_measured(heading))
    } - {None}


def _has_plain_signal(grid: Grid, options: ReadSettings) -> bool:
    """A measure of a disease whose heading names none. In a sheet of beds, such patients are everyone."""
    roles = {names.role_of(c.name) for c in grid.columns if not names.disease_named(c.name)}
    roles |= {
        role
        for role, given in options.columns.items()
        if len(set(map(names.disease_named, given)) - {None}) != 1
    }
    return not roles.isdisjoint((*_OF_A_DISEASE, "value")) and roles.isdisjoint(OF_EVERY_CAUSE)


def _is_measured(heading: str) -> bool:
    role = names.role_of(heading)
    return role in _OF_A_DISEASE or names.is_disease(heading) or names.is_only_a_disease(heading)


def _label(grid: Grid, grids: Sequence[Grid]) -> str | None:
    def of_file(each: Grid) -> str | None:
        return names.disease_named(PurePath(each.file).name)

    files_differ = len(set(map(of_file, grids)) - {None}) > 1
    return names.disease_named(grid.sheet or "") or (of_file(grid) if files_differ else None)


def _disease_column(grid: Grid, options: ReadSettings) -> Column | None:
    declined = {names.key(name) for name in (*options.ignore, *options.columns.get("region", ()))}
    if (column := disease_column(grid, options)) and any(map(profiled_disease, column.texts)):
        return column
    for column in grid.columns:
        if len(column.values) > _MOST_LABELS or names.key(column.name) in declined:
            continue
        if 2 * sum(map(names.is_disease, column.texts)) > len(column.sample()) > 0:
            return column
    return None
