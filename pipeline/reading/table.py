"""Files or a DataFrame in, one table out."""

import datetime as dt
import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from models.measures import COUNTS, RESOURCES, SIGNALS
from pipeline.config.reading import ReadSettings
from pipeline.dataset import Extras
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import InputError
from pipeline.reading.assembly import Opened, Table, assembled
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import Findings, listed
from pipeline.reading.formats.files import open_grids
from pipeline.reading.formats.frames import frame_grid
from pipeline.reading.grid import Grid
from pipeline.reading.meanings import notifications
from pipeline.reading.meanings.diseases import diseases_named
from pipeline.reading.meanings.standards import standard_of
from pipeline.reading.shapes.crossed import uncrossed
from pipeline.reading.shapes.layout import Shape
from pipeline.reading.shapes.selection import (
    require_named_columns,
    wanted_rows,
)

_OF_BEDS = (*RESOURCES, "beds_occupied", "icu_beds_occupied")


def read_table(
    locations: Sequence[Path],
    options: ReadSettings,
    today: dt.date,
    names: Mapping[Path, str] | None = None,
    disease: str | None = None,
    *,
    profiled: bool = True,
) -> Table:
    """Read the files and join them on region and date. `names` are what messages call downloaded ones.

    Of a table with several diseases, this is `disease`'s part with the columns of every cause.
    """
    opened = _opened(locations, names or {}, options)
    return (
        assembled(opened, options, today, disease)
        if profiled
        else _unprofiled(opened, options, today, disease or "")
    )


def read_frame(
    frame: pd.DataFrame,
    options: ReadSettings,
    today: dt.date,
    disease: str | None = None,
    *,
    profiled: bool = True,
) -> Table:
    """Read a DataFrame by the same rules as a file. It is left unchanged."""
    opened = _framed(frame, options)
    return (
        assembled(opened, options, today, disease)
        if profiled
        else _unprofiled(opened, options, today, disease or "")
    )


def read_diseases(
    locations: Sequence[Path],
    options: ReadSettings,
    today: dt.date,
    names: Mapping[Path, str] | None = None,
    unnamed: str | None = None,
) -> dict[str, Table | None]:
    """The table of each disease that the files name and give values of; None for one that has mistakes.

    Files that name none are read as the disease `unnamed`, if that is given, and kept under the key "".
    """
    opened = _opened(locations, names or {}, options)
    found = _by_disease(opened, options, today)
    return found or ({"": assembled(opened, options, today, unnamed)} if unnamed else {})


def frame_diseases(frame: pd.DataFrame, options: ReadSettings, today: dt.date) -> dict[str, Table | None]:
    return _by_disease(_framed(frame, options), options, today)


def examples_in(
    locations: Sequence[Path], options: ReadSettings, names: Mapping[Path, str]
) -> dict[tuple[str, str], tuple[str, ...]]:
    """A few values of each column, by its sheet or file and its heading."""
    return {
        (grid.name, column.name): tuple(column.shown(row) for row in range(min(len(grid), 3)))
        for grid in _opened(locations, names, options).grids
        for column in grid.columns
        if column.name and not looks_like_date(column.name)
    }


def _opened(locations: Sequence[Path], names: Mapping[Path, str], options: ReadSettings) -> Opened:
    findings = Findings()
    shown = _shown_names(list(dict.fromkeys(locations)), names)
    files = [open_grids(path, name, options, findings) for path, name in shown.items()]
    return Opened(listed(shown.values()), _wanted(files, options), findings.issues)


def _framed(frame: pd.DataFrame, options: ReadSettings) -> Opened:
    name = "The DataFrame"
    return Opened(name, _wanted([[frame_grid(frame, name, "DataFrame")]], options), [])


def _wanted(files: list[list[Grid]], options: ReadSettings) -> list[list[Grid]]:
    files = [[_titled(uncrossed(grid, options)) for grid in grids] for grids in files]
    require_named_columns([grid for grids in files for grid in grids], options)
    return [[wanted_rows(grid, options) if len(grid) else grid for grid in grids] for grids in files]


def _titled(grid: Grid) -> Grid:
    standard = standard_of(grid)
    return replace(grid, title=f"{standard.title} {grid.title}") if standard else grid


def _by_disease(opened: Opened, options: ReadSettings, today: dt.date) -> dict[str, Table | None]:
    tables: dict[str, Table | None] = {}
    for disease in diseases_named(opened.grids, options):
        try:
            tables[disease] = assembled(replace(opened, files=[*opened.files]), options, today, disease)
        except InputError:
            tables[disease] = None
    measured = {
        disease: table
        for disease, table in tables.items()
        if table is None or table.is_unread or table.frame.filter(SIGNALS).notna().any(axis=None)
    }
    return (measured or tables) | _without_profiles(opened, options, today, alone=not tables)


def _without_profiles(
    opened: Opened, options: ReadSettings, today: dt.date, alone: bool
) -> dict[str, Table | None]:
    """Those that have counts. A sheet of beds that names no profile is left whole, to keep its beds."""
    if not (labels := notifications.unprofiled_named(opened.grids, options)):
        return {}
    try:
        tables = _notified(opened, options, today)
    except InputError:
        return dict.fromkeys(labels.values())
    if alone and any(table.frame.filter(_OF_BEDS).notna().any(axis=None) for table in tables.values()):
        return {}
    return {
        name: table for name, table in tables.items() if table.frame.filter(COUNTS).notna().any(axis=None)
    }


def _notified(opened: Opened, options: ReadSettings, today: dt.date) -> dict[str, Table]:
    keyed = notifications.keyed(opened.files, options)
    whole = _with_quiet_periods(
        assembled(
            replace(opened, files=keyed.files, issues=[*opened.issues, *keyed.issues]),
            keyed.options,
            today,
            None,
        ),
        options,
    )
    extras = Extras(by_onset=whole.extras.by_onset)
    return {
        disease: replace(whole, frame=frame, issues=issues, extras=extras)
        for disease, (frame, issues) in notifications.parted(whole.frame, whole.issues, keyed.series).items()
    }


def _unprofiled(opened: Opened, options: ReadSettings, today: dt.date, disease: str) -> Table:
    """A table that names no disease is taken to be about this one."""
    labels = notifications.unprofiled_named(opened.grids, options)
    if not (present := [*diseases_named(opened.grids, options), *labels.values()]):
        asked = notifications.as_one_disease(opened.grids, options, disease)
        return _with_quiet_periods(assembled(opened, asked, today, disease), options)
    found = _notified(opened, options, today) if disease_id(disease) in labels else {}
    tables = {disease_id(name): table for name, table in found.items()}
    if (own := tables.pop(disease_id(disease), None)) is None:
        close = difflib.get_close_matches(disease.title(), present, n=1)
        cure = f"Did you mean {close[0]}?" if close else "Choose one with --disease."
        raise InputError(f"{opened.name} has {listed(present, 10)}, but not {disease}. {cure}")
    return replace(own, siblings=tables)


def _with_quiet_periods(table: Table, options: ReadSettings) -> Table:
    """Where rows stand only for cases, the weeks without any are the baseline."""
    of_cases = any(reading.layout == Shape.LINE_LIST for reading in table.description)
    if not (of_cases or notifications.lists_only_cases(table.frame, options)):
        return table
    notes = () if of_cases else (notifications.QUIET_NOTE,)
    frame = notifications.with_quiet_periods(table.frame, table.description[0].name)
    return replace(table, frame=frame, notes=(*table.notes, *notes))


def _shown_names(paths: Sequence[Path], names: Mapping[Path, str]) -> dict[Path, str]:
    """Without folders, which would travel into alerts, unless a file needs them to be told apart or found."""
    distinct = len({path.name for path in paths}) == len(paths)
    return {
        path: names.get(path) or (path.name if distinct and path.is_file() else str(path)) for path in paths
    }
