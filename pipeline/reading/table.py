"""Files or a DataFrame in, one table out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import pandas as pd
import pyarrow as pa

from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.measures import NUMERIC_COLUMNS, REPORTED
from pipeline.reading.derived import with_new_counts, with_wards
from pipeline.reading.files import open_grids
from pipeline.reading.findings import Findings, Reading, listed
from pipeline.reading.frames import frame_grid
from pipeline.reading.grid import Grid
from pipeline.reading.joining import join
from pipeline.reading.names import TOTALS, disease_named
from pipeline.reading.parts import Part, read_part
from pipeline.reading.regions import similar_regions
from pipeline.reading.selection import described, flag_likely_measures, require_named_columns, tables_among
from pipeline.reading.span import check_dates, check_span


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # as `Dataset.frame` describes
    issues: tuple[DataIssue, ...] = ()
    description: tuple[Reading, ...] = ()  # for each file or sheet
    notes: tuple[str, ...] = ()  # on what was done to them together


def read_table(
    locations: Sequence[Path], options: ReadSettings, today: dt.date, names: Mapping[Path, str] | None = None
) -> Table:
    """Read the files and join them on region and date. `names` are what messages call downloaded ones."""
    findings = Findings()
    shown = _shown_names(list(dict.fromkeys(locations)), names or {})
    files = [open_grids(path, name, options, findings) for path, name in shown.items()]
    return _table(files, listed(shown.values()), options, today, findings)


def read_frame(frame: pd.DataFrame, options: ReadSettings, today: dt.date) -> Table:
    """Read a DataFrame by the same rules as a file. It is left unchanged."""
    name = "The DataFrame"
    return _table([[frame_grid(frame, name, "DataFrame")]], name, options, today, Findings())


def with_other_diseases_flagged(table: Table, disease: str) -> Table:
    """Columns such as "Flu admissions" under the default profile would get COVID-19's delays and stays."""
    ours = disease_named(PurePath(disease).stem)
    used = [
        file.columns.get(role, "") for file in table.description for role in (*REPORTED, *TOTALS.values())
    ]
    others = [name for name in used if disease_named(name) not in (None, ours)]
    if not ours or not others:
        return table
    message = (
        f"The data has {listed(others, 3)}, but is analysed as {PurePath(disease).stem}. "
        "Give --disease, or set disease under [[watch]] in the config."
    )
    return replace(table, issues=(DataIssue("other_disease", message), *table.issues))


def _shown_names(paths: Sequence[Path], names: Mapping[Path, str]) -> dict[Path, str]:
    """Without folders, which would travel into alerts, unless a file needs them to be told apart or found."""
    distinct = len({path.name for path in paths}) == len(paths)
    return {
        path: names.get(path) or (path.name if distinct and path.is_file() else str(path)) for path in paths
    }


def _table(
    files: list[list[Grid]], name: str, options: ReadSettings, today: dt.date, findings: Findings
) -> Table:
    parts, readings = _parts(files, options, today, findings)
    parts, readings = _with_lone_icu_as_released(parts, readings, options)
    files.clear()  # the cells are no longer needed, and take as much memory as the result
    pa.default_memory_pool().release_unused()
    frame = join(parts, findings)
    check_span(frame, name)
    for count in options.cumulative:
        if TOTALS[count] not in frame:
            raise InputError(f"{name} has no {count}, which cumulative names. Correct it under [watch.read].")
    frame = with_wards(with_new_counts(frame, name, options, findings), name, findings)
    check_dates(frame, name, today, findings)
    issues = (*findings.issues, *similar_regions(frame))
    description = tuple(
        replace(reading, notes=(*reading.notes, *dict.fromkeys(findings.notes.pop(reading.name, ()))))
        for reading in readings
    )
    notes = tuple(note for notes in findings.notes.values() for note in notes)
    return Table(_in_shape(frame), issues, description, notes)


def _parts(
    files: list[list[Grid]], options: ReadSettings, today: dt.date, findings: Findings
) -> tuple[list[Part], list[Reading]]:
    require_named_columns([grid for grids in files for grid in grids], options)
    parts, readings, tables = [], [], []
    for grids in files:
        try:
            found, skipped = tables_among(grids, options)
            parts += [read_part(layout, grid, options, today, findings) for grid, layout in found]
        except InputError as error:
            findings.mistakes.append((grids[0].name, 0, str(error)))
        else:
            readings += [*(described(grid, layout) for grid, layout in found), *skipped]
            tables += found
    findings.stop_if_wrong()
    flag_likely_measures(tables, options, findings)
    return [part for part in parts if part], readings


def _with_lone_icu_as_released(
    parts: list[Part], readings: list[Reading], options: ReadSettings
) -> tuple[list[Part], list[Reading]]:
    """Occupied ICU beds are of every cause only where the beds open, or a setting, say so."""
    held = {name for part in parts for name in part.frame} | options.columns.keys()
    if held & {"icu", "icu_beds_open"} or "icu_beds_occupied" in options.columns:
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
