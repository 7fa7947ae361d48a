"""Opened files, joined and checked, as one disease's table."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd
import pyarrow as pa

from models.measures import NUMERIC_COLUMNS, SIGNALS
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue, Dataset, Extras, Provenance
from pipeline.errors import InputError
from pipeline.reading.cells.regions import similar_regions
from pipeline.reading.extras import ages_in_shape, groups_in_shape, split_shown
from pipeline.reading.findings import Findings, Reading, listed
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings.absences import with_zeros
from pipeline.reading.meanings.checked import Recast, checked
from pipeline.reading.meanings.derived import with_all_beds, with_new_counts, with_wards
from pipeline.reading.meanings.diseases import diseases_named, focused, other_rows, understood, unread_of
from pipeline.reading.meanings.names import TOTALS, key, role_of
from pipeline.reading.meanings.renames import population_steps
from pipeline.reading.meanings.scales import on_one_scale
from pipeline.reading.meanings.standards import with_standard_settings
from pipeline.reading.meanings.vocabulary import DISEASES
from pipeline.reading.parts import Part, read_part
from pipeline.reading.shapes.joining import join
from pipeline.reading.shapes.selection import (
    described,
    not_shown,
    tables_among,
)
from pipeline.reading.span import check_dates, check_span
from pipeline.reading.unread import unread_columns, unread_diseases
from pipeline.reason import Problem


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # as `Dataset.frame` describes
    issues: tuple[DataIssue, ...] = ()
    description: tuple[Reading, ...] = ()  # for each file or sheet
    notes: tuple[str, ...] = ()  # on what was done to them together
    extras: Extras = field(default_factory=Extras)  # with every version of their rows
    # Of a disease without a profile: the tables of the others that were read with it, by `disease_id`
    siblings: Mapping[str, "Table"] = field(default_factory=dict)

    @property
    def is_unread(self) -> bool:
        """Columns name its disease, and none of them is understood."""
        return any(issue.kind == "unread_disease" for issue in self.issues)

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
class Opened:
    name: str
    files: list[list[Grid]]
    issues: list[DataIssue]

    @property
    def grids(self) -> list[Grid]:
        return [grid for grids in self.files for grid in grids]


def assembled(opened: Opened, options: ReadSettings, today: dt.date, disease: str | None) -> Table:
    name, findings = opened.name, Findings(issues=[*opened.issues, *not_shown(opened.grids, options)])
    options = given = with_standard_settings(opened.grids, options)
    if unread := _only_unread(opened.grids, disease, options):  # to give it dates, and the level `unknown`
        options = options.showing((*options.show, unread[0].name))
    parts, readings = _parts(_share_of(opened, disease, given, findings), options, today, findings)
    findings.issues += _nothing_read(opened.grids, parts, disease, given)
    opened.files.clear()  # the cells are no longer needed, and take as much memory as the result
    pa.default_memory_pool().release_unused()
    frame, shown = split_shown(join(parts, findings))
    check_span(frame, name)
    for count in options.cumulative:
        if TOTALS.get(count) not in frame:
            raise InputError(f"{name} has no {count}, which cumulative names. Correct it under [watch.read].")
    headings = {role: heading for reading in readings for role, heading in reading.columns.items()}
    frame, recast = checked(frame, headings, options, findings)
    readings = _with_roles(readings, recast)
    frame = _derived(on_one_scale(frame, headings, options, findings), name, options, findings)
    if not unread:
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


def _only_unread(grids: Sequence[Grid], disease: str | None, options: ReadSettings) -> list[Column]:
    """The disease's columns, where none is understood though another disease's are."""
    known = understood(grids, options)
    is_named = known and disease not in known and disease in diseases_named(grids, options)
    return unread_of(grids, options).get(disease or "", []) if is_named else []


def _nothing_read(
    grids: Sequence[Grid], parts: Sequence[Part], disease: str | None, options: ReadSettings
) -> Iterator[DataIssue]:
    has_signal = any(
        name in part.frame for part in parts for name in (*SIGNALS, "hospital", *TOTALS.values())
    )
    others = [each for each in understood(grids, options) if each != disease]
    if has_signal and not others and disease not in understood(grids, options):
        return iter(())  # plain headings are the watch's own disease, and `unread_columns` names the rest
    return unread_diseases(grids, [*others, *[disease or ""] * has_signal], disease, options)


def _with_roles(readings: Sequence[Reading], recast: Recast) -> list[Reading]:
    def changed(reading: Reading) -> Reading:
        roles = [(recast.get(role, role), heading) for role, heading in reading.columns.items()]
        ignored = (*reading.ignored, *(heading for role, heading in roles if role is None))
        return replace(reading, columns={role: each for role, each in roles if role}, ignored=ignored)

    return list(map(changed, readings))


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
    findings.issues += unread_columns(tables, [grid for grids in files for grid in grids], options)
    lone = [(grid, c) for grid, layout in tables for c in layout.roles.get("icu_beds_occupied", ())]
    of_every_cause = any(grid.mixed or role_of(column.name) == "icu" for grid, column in lone)
    return _with_lone_icu_as_released([part for part in parts if part], readings, options, of_every_cause)


def _with_lone_icu_as_released(
    parts: list[Part], readings: list[Reading], options: ReadSettings, of_every_cause: bool
) -> tuple[list[Part], list[Reading]]:
    """Occupied ICU beds are of every cause only where the beds open, or a setting, say so."""
    held = {name for part in parts for name in part.frame} | options.columns.keys()
    if (
        held & {"icu", "icu_beds_open", "icu_beds_free", "icu_beds_percent"}
        or "icu_beds_occupied" in options.columns
        or of_every_cause
    ):
        return parts, readings
    as_icu = {"icu_beds_occupied": "icu"}
    return (
        [replace(part, frame=part.frame.rename(columns=as_icu)) for part in parts],
        _with_roles(readings, dict(as_icu)),
    )


def _in_shape(frame: pd.DataFrame) -> pd.DataFrame:
    regions = frame["region"].cat
    columns = ["date", "region", *(name for name in (*NUMERIC_COLUMNS, "published") if name in frame)]
    return frame[columns].assign(region=regions.categories.take(regions.codes.to_numpy()))


def _share_of(
    opened: Opened, disease: str | None, options: ReadSettings, findings: Findings
) -> list[list[Grid]]:
    """The sheets, rows and columns that concern a disease."""
    grids = opened.grids
    named = diseases_named(grids, options)
    others = [text for grid in grids for text in other_rows(grid, options)]
    if len(named) < 2 and not others:
        if disease in DISEASES and named not in ((), (disease,)):  # it would get the wrong delays and stays
            message = f"The data is about {named[0]}, but is analysed as {disease}. Correct the disease."
            findings.issues.append(DataIssue("other_disease", message))
        return opened.files
    readable = understood(grids, options) or named
    disease = disease or (next(iter(readable)) if len(readable) == 1 else None)
    if disease is None or (disease not in named and key(disease) not in map(key, others)):
        raise InputError(
            f"{opened.name} has several diseases: {listed([*named, *others], 10)}"
            f"{f', but not {disease}' if disease else ''}. Choose one with --disease."
        )
    shares = [[focused(grid, grids, disease, options) for grid in file] for file in opened.files]
    return [kept for share in shares if (kept := [grid for grid in share if grid is not None])]
