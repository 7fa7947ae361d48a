"""A table of many diseases, such as a register of notifications.

It is read once, with each disease in each place as a series, and then parted by disease. A rare disease's few
rows would say too little about the table's dates, its shape or the days on which there was no case.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.measures import COUNTS
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import WHOLE, DataIssue
from pipeline.diseases.unprofiled import disease_id, is_any_case, is_notifiable
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.cells.regions import rows_by_name, spelling_key, usual_spellings
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, combined, constant
from pipeline.reading.meanings import names
from pipeline.reading.meanings.roles import candidates, named, region_columns
from pipeline.reading.shapes.asides import says_total

_PLAIN_HEADINGS = {"disease", "pathogen", "organism"}  # a "condition" or "virus" may be something else
_MOST_DISEASES, _MOST_COLUMNS = 5000, 30
_LEAST_NOTIFIABLE = 0.2  # of the rows
_SERIES = "disease and place"
QUIET_NOTE = 'A period without a row is read as zero. If it is unknown instead, set absent_rows = "missing".'


@dataclass(frozen=True, eq=False)
class Keyed:
    """Grids whose region column names a disease and a place."""

    files: list[list[Grid]]
    options: ReadSettings
    series: Mapping[str, tuple[str, str]]  # by the `spelling_key` of that name: the disease and the place
    issues: list[DataIssue]


def profiled_disease(text: str) -> str | None:
    """The built-in profile that a row's label names. Avian influenza is not the seasonal kind."""
    return None if is_any_case(text) else names.disease_named(text)


def disease_column(grid: Grid, options: ReadSettings) -> Column | None:
    """The column that names each row's disease, whether or not it has a profile."""
    if given := options.columns.get("disease"):
        return named(grid, given[0])
    declined = {names.key(name) for name in (*options.ignore, *options.columns.get("region", ()))}
    offered = [column for column in grid.columns if names.key(column.name) not in declined]
    for column in (column for column in offered if names.role_of(column.name) == "disease"):
        plain = names.core(column.name) in _PLAIN_HEADINGS and not is_numeric(column)
        if plain or any(
            is_notifiable(text) or names.disease_named(text) for text in column.sample(_MOST_DISEASES)
        ):
            return column
    return next(filter(_lists_diseases, offered[:_MOST_COLUMNS]), None)


def _lists_diseases(column: Column) -> bool:
    """Whatever its heading. A few rows of tuberculosis among other illnesses of patients are not enough."""
    has_words = len(column.values) <= _MOST_DISEASES and any(text[0].isalpha() for text in column.sample(5))
    if not has_words or sum(map(is_notifiable, column.sample())) < 2:
        return False
    return bool(column.where(is_notifiable).mean() >= _LEAST_NOTIFIABLE)


def unprofiled_named(grids: Sequence[Grid], options: ReadSettings) -> dict[str, str]:
    """By `disease_id`, as the table first spells each."""
    found: dict[str, str] = {}
    for column in filter(None, (disease_column(grid, options) for grid in grids)):
        for text in filter(_is_unprofiled, column.texts):
            # A label is never the path of a profile.
            found.setdefault(disease_id(text), f"{text[:-5]} toml" if text.endswith(".toml") else text)
    return found


def _is_unprofiled(text: str) -> bool:
    return bool(disease_id(text)) and not profiled_disease(text) and not says_total(text)


def keyed(files: Sequence[Sequence[Grid]], options: ReadSettings) -> Keyed:
    """The rows of the diseases without a profile."""
    diseases = unprofiled_named([grid for grids in files for grid in grids], options)
    series: dict[str, tuple[str, str]] = {}
    grids = [[own for grid in file if (own := _keyed(grid, options, diseases, series))] for file in files]
    columns = {role: given for role, given in options.columns.items() if role not in ("disease", "group")}
    changes: dict[str, object] = {
        "columns": columns | {"region": (_SERIES,)},
        "absent_rows": "missing",
        "only": {},
    }
    if not options.measure and any(_has_bare_counts(grid, options) for file in grids for grid in file):
        changes["measure"] = "cases"
    issues = [issue for file in files for grid in file for issue in _unnamed_rows(grid, options)]
    return Keyed([file for file in grids if file], options.model_copy(update=changes), series, issues)


def _has_bare_counts(grid: Grid, options: ReadSettings) -> bool:
    """Whole numbers under "count" or under dates: beside a disease's name, those are its cases."""
    dated = [column for column in grid.columns if looks_like_date(column.name)]
    columns = dated[-2:] or candidates(grid, options).get("value", ())
    return bool(columns) and all(text.isdecimal() for column in columns for text in column.sample())


def _unnamed_rows(grid: Grid, options: ReadSettings) -> list[DataIssue]:
    """A note under the table fills one cell, and is no such row."""
    if (labels := disease_column(grid, options)) is None or not labels.blank().any():
        return []
    rows = grid.keep(labels.blank())
    lines = rows.lines[np.sum([~column.blank() for column in rows.columns], axis=0) > 1]
    message = (
        f"{len(lines):,} of the rows in {grid.name} have no {labels.name} and are not counted "
        f"({grid.line_word} {listed(lines, 5)})."
    )
    return [DataIssue("no_disease", message)] if len(lines) else []


def as_one_disease(grids: Sequence[Grid], options: ReadSettings, disease: str) -> ReadSettings:
    """For a table with no column of diseases. A column that bears this one's name has its cases."""
    wanted = {disease_id(disease), disease_id(f"{disease} cases")}
    own = [c.name for grid in grids for c in grid.columns if disease_id(c.name) in wanted and is_numeric(c)]
    columns = ({"cases": (own[0],)} if own else {}) | options.columns
    return options.model_copy(update={"absent_rows": "missing", "columns": columns})


def _keyed(
    grid: Grid, options: ReadSettings, diseases: Mapping[str, str], series: dict[str, tuple[str, str]]
) -> Grid | None:
    """Adds to `series`."""
    if (labels := disease_column(grid, options)) is None:
        return None
    at, grid = grid.columns.index(labels), grid.keep(labels.where(_is_unprofiled))
    if not len(grid):
        return None
    labels = grid.columns[at]
    parts = region_columns(grid, candidates(grid, options), None, options)
    places = combined(parts or [constant("", WHOLE, len(grid))], lambda texts: ", ".join(filter(None, texts)))
    spelt = usual_spellings(rows_by_name(places.texts, places.codes))

    def name(texts: list[str]) -> str:
        disease, place = diseases[disease_id(texts[0])], spelt.get(texts[1]) or "unknown"
        text = disease if place == WHOLE else f"{disease} \xb7 {place}"
        series.setdefault(spelling_key(text), (disease, place))
        return text

    key = replace(combined([labels, places], name), name=_SERIES)
    blank = constant("", "", len(grid))  # keeps the row's width, by which ragged lines are found
    return replace(
        grid, columns=tuple(key if c is labels else blank if c in parts else c for c in grid.columns)
    )


def parted(
    frame: pd.DataFrame, issues: Sequence[DataIssue], series: Mapping[str, tuple[str, str]]
) -> dict[str, tuple[pd.DataFrame, tuple[DataIssue, ...]]]:
    """By disease: its rows and issues, with places as regions."""
    codes, found = pd.factorize(frame["region"])
    keys = pd.DataFrame([series[spelling_key(name)] for name in found], columns=["disease", "place"])
    diseases, disease_names = pd.factorize(keys["disease"])
    places, place_names = pd.factorize(keys["place"], sort=True)
    order = np.lexsort((places[codes], diseases[codes]))  # stable, so dates and versions keep their order
    shares = np.split(order, np.cumsum(np.bincount(diseases[codes]))[:-1])
    whose = [(series.get(spelling_key(issue.region or ""), (None, None)), issue) for issue in issues]
    return {
        str(disease): (
            frame.iloc[rows].assign(region=place_names.take(places[codes[rows]])).reset_index(drop=True),
            tuple(replace(issue, region=place) for (of, place), issue in whose if of in (None, disease)),
        )
        for disease, rows in zip(disease_names, shares, strict=True)
    }


def lists_only_cases(frame: pd.DataFrame, options: ReadSettings) -> bool:
    """Whether a period without a row had no case: by the setting, or as ones occur and zeros never do."""
    if options.absent_rows:
        return options.absent_rows == "zero"
    return bool(frame.filter(COUNTS).sum(axis="columns", min_count=1).min() == 1)


def with_quiet_periods(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Every series over the table's whole span. Until its first case was reported, it had none."""
    step_days = 7 if frame["date"].dt.day_of_week.nunique() == 1 < frame["date"].nunique() else 1
    dates = pd.date_range(frame["date"].min(), frame["date"].max(), freq=f"{step_days}D", unit="us")
    codes, regions = pd.factorize(frame["region"], sort=True)
    limits.ROWS.check(len(regions) * len(dates), f"{name}, with a row per disease, place and day,")
    cells = codes * len(dates) + dates.searchsorted(frame["date"])
    held = np.ones(len(frame), bool)
    if "published" in frame:
        held = (frame["published"] != frame["published"].groupby(codes).transform("min")).to_numpy()
    quiet = np.flatnonzero(np.bincount(cells[held], minlength=len(regions) * len(dates)) == 0)
    zeros = pd.DataFrame({"date": dates[quiet % len(dates)], "region": regions.take(quiet // len(dates))})
    whole = pd.concat(
        [zeros.assign(**{count: 0.0 for count in COUNTS if count in frame}), frame], ignore_index=True
    )
    return whole.iloc[np.argsort(np.concatenate([quiet, cells]), kind="stable")][frame.columns].reset_index(
        drop=True
    )
