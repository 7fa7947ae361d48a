"""Files or a DataFrame in, one table out."""

import datetime as dt
import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from models.measures import COUNTS, NUMERIC_COLUMNS, RESOURCES, SIGNALS
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue, Dataset, Extras, Provenance
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import InputError
from pipeline.reading.cells.regions import similar_regions
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.extras import ages_in_shape, groups_in_shape, split_shown
from pipeline.reading.findings import Findings, Reading, listed
from pipeline.reading.formats.files import open_grids
from pipeline.reading.formats.frames import frame_grid
from pipeline.reading.grid import Grid
from pipeline.reading.meanings import notifications
from pipeline.reading.meanings.absences import with_zeros
from pipeline.reading.meanings.derived import with_all_beds, with_new_counts, with_wards
from pipeline.reading.meanings.diseases import diseases_named, focused, other_rows, unwatched
from pipeline.reading.meanings.names import TOTALS, key, role_of
from pipeline.reading.meanings.renames import population_steps
from pipeline.reading.meanings.vocabulary import DISEASES
from pipeline.reading.parts import Part, read_part
from pipeline.reading.shapes.crossed import uncrossed
from pipeline.reading.shapes.joining import join
from pipeline.reading.shapes.layout import Shape
from pipeline.reading.shapes.selection import (
    described,
    flag_likely_measures,
    not_shown,
    require_named_columns,
    tables_among,
    wanted_rows,
)
from pipeline.reading.span import check_dates, check_span
from pipeline.reason import Problem

_OF_BEDS = (*RESOURCES, "beds_occupied", "icu_beds_occupied")


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # as `Dataset.frame` describes
    issues: tuple[DataIssue, ...] = ()
    description: tuple[Reading, ...] = ()  # for each file or sheet
    notes: tuple[str, ...] = ()  # on what was done to them together
    extras: Extras = field(default_factory=Extras)  # with every version of their rows
    # Of a disease without a profile: the tables of the others that were read with it, by `disease_id`
    siblings: Mapping[str, "Table"] = field(default_factory=dict)

    def dataset(self, provenance: Provenance, as_of: dt.date | None = None) -> Dataset:
        ages, shown = (_as_known(rows, as_of) for rows in (self.extras.ages, self.extras.shown))
        return Dataset(self.frame, provenance, self.issues, replace(self.extras, ages=ages, shown=shown))


def _as_known(rows: pd.DataFrame | None, day: dt.date | None) -> pd.DataFrame | None:
    if rows is None or "published" not in rows:
        return rows
    known: pd.DataFrame = rows[~(rows["published"].dt.normalize() > pd.Timestamp(day or pd.Timestamp.max))]
    keys = known.columns.intersection(["region", "age_group", "date"])
    return known.drop_duplicates(keys, keep="last", ignore_index=True).drop(columns="published")


@dataclass(frozen=True, eq=False)
class _Opened:
    name: str
    files: list[list[Grid]]
    issues: list[DataIssue]

    @property
    def grids(self) -> list[Grid]:
        return [grid for grids in self.files for grid in grids]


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
        _table(opened, options, today, disease)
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
        _table(opened, options, today, disease)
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
    return found or ({"": _table(opened, options, today, unnamed)} if unnamed else {})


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


def _opened(locations: Sequence[Path], names: Mapping[Path, str], options: ReadSettings) -> _Opened:
    findings = Findings()
    shown = _shown_names(list(dict.fromkeys(locations)), names)
    files = [open_grids(path, name, options, findings) for path, name in shown.items()]
    return _Opened(listed(shown.values()), _wanted(files, options), findings.issues)


def _framed(frame: pd.DataFrame, options: ReadSettings) -> _Opened:
    name = "The DataFrame"
    return _Opened(name, _wanted([[frame_grid(frame, name, "DataFrame")]], options), [])


def _wanted(files: list[list[Grid]], options: ReadSettings) -> list[list[Grid]]:
    files = [[uncrossed(grid, options) for grid in grids] for grids in files]
    require_named_columns([grid for grids in files for grid in grids], options)
    return [[wanted_rows(grid, options) if len(grid) else grid for grid in grids] for grids in files]


def _by_disease(opened: _Opened, options: ReadSettings, today: dt.date) -> dict[str, Table | None]:
    tables: dict[str, Table | None] = {}
    for disease in diseases_named(opened.grids, options):
        try:
            tables[disease] = _table(replace(opened, files=[*opened.files]), options, today, disease)
        except InputError:
            tables[disease] = None
    measured = {
        disease: table
        for disease, table in tables.items()
        if table is None or table.frame.filter(SIGNALS).notna().any(axis=None)
    }
    return measured or tables


def _without_profiles(
    opened: _Opened, options: ReadSettings, today: dt.date, alone: bool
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


def _notified(opened: _Opened, options: ReadSettings, today: dt.date) -> dict[str, Table]:
    keyed = notifications.keyed(opened.files, options)
    whole = _with_quiet_periods(
        _table(replace(opened, files=keyed.files), keyed.options, today, None), options
    )
    extras = Extras(by_onset=whole.extras.by_onset)
    return {
        disease: replace(whole, frame=frame, issues=issues, extras=extras)
        for disease, (frame, issues) in notifications.parted(whole.frame, whole.issues, keyed.series).items()
    }


def _unprofiled(opened: _Opened, options: ReadSettings, today: dt.date, disease: str) -> Table:
    """A table that names no disease is taken to be about this one."""
    labels = notifications.unprofiled_named(opened.grids, options)
    if not (present := [*diseases_named(opened.grids, options), *labels.values()]):
        asked = options.model_copy(update={"absent_rows": "missing"})
        return _with_quiet_periods(_table(opened, asked, today, disease), options)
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


def _share_of(
    opened: _Opened, disease: str | None, options: ReadSettings, findings: Findings
) -> list[list[Grid]]:
    """The sheets, rows and columns that concern a disease."""
    grids = opened.grids
    named = diseases_named(grids, options)
    others = [text for grid in grids for text in other_rows(grid, options)]
    findings.issues += unwatched(grids, named, options)
    if len(named) < 2 and not others:
        if disease in DISEASES and named not in ((), (disease,)):  # it would get the wrong delays and stays
            message = (
                f"The data is about {named[0]}, but is analysed as {disease}. "
                "Correct --disease, or disease under [[watch]] in the config."
            )
            findings.issues.append(DataIssue("other_disease", message))
        return opened.files
    disease = disease or (named[0] if len(named) == 1 else None)
    if disease is None or (disease not in named and key(disease) not in map(key, others)):
        raise InputError(
            f"{opened.name} has several diseases: {listed([*named, *others], 10)}"
            f"{f', but not {disease}' if disease else ''}. Choose one with --disease."
        )
    shares = [[focused(grid, grids, disease, options) for grid in file] for file in opened.files]
    return [kept for share in shares if (kept := [grid for grid in share if grid is not None])]


def _shown_names(paths: Sequence[Path], names: Mapping[Path, str]) -> dict[Path, str]:
    """Without folders, which would travel into alerts, unless a file needs them to be told apart or found."""
    distinct = len({path.name for path in paths}) == len(paths)
    return {
        path: names.get(path) or (path.name if distinct and path.is_file() else str(path)) for path in paths
    }


def _table(opened: _Opened, options: ReadSettings, today: dt.date, disease: str | None) -> Table:
    name, findings = opened.name, Findings(issues=[*opened.issues, *not_shown(opened.grids, options)])
    parts, readings = _parts(_share_of(opened, disease, options, findings), options, today, findings)
    opened.files.clear()  # the cells are no longer needed, and take as much memory as the result
    pa.default_memory_pool().release_unused()
    frame, shown = split_shown(join(parts, findings))
    check_span(frame, name)
    for count in options.cumulative:
        if TOTALS.get(count) not in frame:
            raise InputError(f"{name} has no {count}, which cumulative names. Correct it under [watch.read].")
    frame = _derived(frame, name, options, findings)
    check_dates(frame, name, today, findings)
    issues = (*findings.issues, *similar_regions(frame), *population_steps(frame))
    description = tuple(
        replace(reading, notes=(*reading.notes, *dict.fromkeys(findings.notes.pop(reading.name, ()))))
        for reading in readings
    )
    notes = tuple(note for notes in findings.notes.values() for note in notes)
    groups = groups_in_shape({name: group for part in parts for name, group in part.groups.items()}, frame)
    extras = Extras(groups, _ages(parts, frame, options), shown, any(part.by_onset for part in parts))
    return Table(_in_shape(frame), issues, description, notes, extras)


def _derived(frame: pd.DataFrame, name: str, options: ReadSettings, findings: Findings) -> pd.DataFrame:
    frame = with_wards(with_new_counts(frame, name, options, findings), name, findings)
    return with_zeros(with_all_beds(frame, name, findings), name, options, findings)


def _ages(parts: Sequence[Part], whole: pd.DataFrame, options: ReadSettings) -> pd.DataFrame | None:
    """Read as the whole is. They raise no alerts, so a fault in them alone stops nothing."""
    by_age = [Part(part.name, part.by_age, True) for part in parts if part.by_age is not None]
    try:
        return ages_in_shape(_derived(join(by_age, Findings()), "", options, Findings()), whole)
    except InputError:
        return None


def _parts(
    files: list[list[Grid]], options: ReadSettings, today: dt.date, findings: Findings
) -> tuple[list[Part], list[Reading]]:
    parts, readings, tables = [], [], []
    for grids in files:
        try:
            found, skipped = tables_among(grids, options)
            read = [read_part(layout, grid, options, today, findings) for grid, layout in found]
        except InputError as error:
            findings.mistakes += [
                (grids[0].name, 0, each) for each in error.problems or [Problem(str(error))]
            ]
        else:
            readings += [
                described(*table, part.used) for table, part in zip(found, read, strict=True) if part
            ]
            readings += skipped
            parts += read
            tables += found
    findings.stop_if_wrong()
    flag_likely_measures(tables, [grid for grids in files for grid in grids], options, findings)
    lone = [(grid, c) for grid, layout in tables for c in layout.roles.get("icu_beds_occupied", ())]
    of_every_cause = any(grid.mixed or role_of(column.name) == "icu" for grid, column in lone)
    return _with_lone_icu_as_released([part for part in parts if part], readings, options, of_every_cause)


def _with_lone_icu_as_released(
    parts: list[Part], readings: list[Reading], options: ReadSettings, of_every_cause: bool
) -> tuple[list[Part], list[Reading]]:
    """Occupied ICU beds are of every cause only where the beds open, or a setting, say so."""
    held = {name for part in parts for name in part.frame} | options.columns.keys()
    if held & {"icu", "icu_beds_open"} or "icu_beds_occupied" in options.columns or of_every_cause:
        return parts, readings
    as_icu = {"icu_beds_occupied": "icu"}
    return (
        [replace(part, frame=part.frame.rename(columns=as_icu)) for part in parts],
        [replace(r, columns={as_icu.get(k, k): v for k, v in r.columns.items()}) for r in readings],
    )


def _in_shape(frame: pd.DataFrame) -> pd.DataFrame:
    regions = frame["region"].cat
    columns = ["date", "region", *(name for name in (*NUMERIC_COLUMNS, "published") if name in frame)]
    return frame[columns].assign(region=regions.categories.take(regions.codes.to_numpy()))
