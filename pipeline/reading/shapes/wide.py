"""Unfolding tables with a column per region or per date, and those with a row per measure."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from models.measures import OF_EVERY_CAUSE, REPORTED, STANDING
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.reading.cells.numbers import is_numeric
from pipeline.reading.cells.weeks import week_label
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, encoded, text_column
from pipeline.reading.meanings import names
from pipeline.reading.meanings.diseases import own_columns
from pipeline.reading.meanings.roles import as_declared, candidates, number_columns
from pipeline.reading.meanings.vocabulary import DISEASES
from pipeline.reading.shapes.layout import SHOWN, Layout, NoTable, Roles, Shape
from pipeline.reason import OPEN, Fix

_JHU_COLUMNS = {"provincestate", "countryregion", "lat"}  # Johns Hopkins' layout always holds running totals
_MOST_MEASURES = 100


def measure_of(grid: Grid, options: ReadSettings) -> str | None:
    """What unnamed cells count: by the setting, or else by the name of the sheet or file, or the title."""
    labels = (grid.sheet or "", PurePath(grid.file).name.partition(".")[0], grid.title)
    if shown := [name for name in options.show if grid.sheet and names.key(name) == names.key(grid.sheet)]:
        return SHOWN + shown[0]
    measure: str | None
    if isinstance(options.measure, dict):
        fits = [
            role
            for label in (grid.sheet or "", grid.file)
            for part, role in options.measure.items()
            if names.key(part) in names.key(label)
        ]
        measure = fits[0] if fits else _measure_named(labels)
    else:
        measure = options.measure or _measure_named(labels)
    measure = measure or measure_described(grid) or _rate_named(labels)
    is_jhu = {names.key(column.name) for column in grid.columns[:20]} >= _JHU_COLUMNS
    if measure and (is_jhu or any(map(names.says_running, labels))):
        return names.TOTALS.get(measure, measure)
    return measure


def measure_described(grid: Grid) -> str | None:
    """What the sheet's or file's name means as a whole. A title may add that its beds are those occupied."""
    for label in filter(None, (grid.sheet, PurePath(grid.file).stem)):
        role = names.role_of(label)
        if role is None and "occupied" in names.said_by(grid.title) and names.disease_named(label):
            role = names.role_of(f"{label} occupied")
        if role in (*REPORTED, *OF_EVERY_CAUSE) and names.said_by(label) - {*DISEASES} != {"hospital"}:
            return role
    return None


def by_region(
    grid: Grid,
    wide: Sequence[Column],
    measure: str,
    keys: Roles,
    used: Sequence[Column],
    options: ReadSettings,
) -> Layout:
    rows, keys, headings, cells = _unfolded(grid, wide, keys)
    roles = keys | {"region": (headings,)} | as_declared({measure: (cells,)}, options)
    return Layout(Shape.BY_REGION, rows, roles, [*used, *wide])


def by_date(
    grid: Grid, dated: list[Column], found: Roles, keys: Roles, places: list[Column], options: ReadSettings
) -> Layout:
    first, certain = grid.columns.index(dated[0]), set(dated)
    # A mistyped date among the others is to be reported, not ignored.
    wide = [
        c for c in grid.columns if c in certain or re.match(r"\d+[-/.]|\d{6}", c.name) or week_label(c.name)
    ]
    labels = [column for column in grid.columns[:first] if column.sample() and not is_numeric(column)]
    variable = found.get("variable") or tuple(filter(_names_measures, labels))
    labels = [column for column in labels if column not in variable]
    if "region" not in keys and len(labels) == 1:
        keys, places = {"region": (labels[0],)}, labels
    standing = {role: found[role][:1] for role in STANDING if role in found}
    used = [*places, *wide, *variable[:1], *(columns[0] for columns in standing.values())]
    rows, keys, headings, cells = _unfolded(grid, wide, keys | standing | {"variable": variable[:1]})
    keys["date"], variable = (headings,), keys.pop("variable")
    if variable:
        return replace(by_measure(rows, keys, variable[0], cells, used, options), shape=Shape.BY_DATE)
    if measure := measure_of(grid, options):
        return Layout(Shape.BY_DATE, rows, keys | as_declared({measure: (cells,)}, options), used)
    fixes = (
        Fix.among("To say so", "measure", "cases", OPEN),
        Fix.of("For running totals", measure="cases", cumulative=["cases"]),
    )
    raise NoTable(grid, "has a column per date, but does not say what it counts.", *fixes)


def by_measure(
    grid: Grid, keys: Roles, variable: Column, values: Column, used: Sequence[Column], options: ReadSettings
) -> Layout:
    """One column names the measure and another holds it: each measure becomes a column, blank elsewhere."""
    spelt = {names.key(text): text for text in reversed(variable.texts) if text}
    if len(spelt) > _MOST_MEASURES:
        fix = Fix.of("To choose some", only={variable.name: [OPEN]})
        raise NoTable(grid, f"has {len(spelt):,} measures in {variable.name}.", fix)
    limits.CELLS.check(len(spelt) * len(grid), f"{grid.name}, with a column for each {variable.name},")
    with_blank = pa.concat_arrays([values.values, pa.nulls(1, values.values.type)])
    measures = []
    for key, label in reversed(spelt.items()):
        own = variable.spread([names.key(text) == key for text in variable.texts], bool)
        codes = np.where(own, values.codes, np.int32(len(values.values)))
        measures.append(Column(label, with_blank, codes, values.headings).take(np.arange(len(codes))))
    wide = own_columns(replace(grid, columns=tuple(measures)))
    numbers = number_columns(wide, candidates(wide, options), options)
    if numbers.keys() - STANDING:
        return Layout(Shape.BY_MEASURE, wide, keys | as_declared(numbers, options), [*used, variable, values])
    lack = f"has no measure that is known in its column {variable.name}, only {listed(spelt.values())}."
    raise NoTable(grid, lack, Fix.of("To say what one is", columns={"cases": OPEN}))


def _measure_named(labels: Sequence[str]) -> str | None:
    """The one measure that the first label to name any names. "ICU admissions" names two, so none."""
    if any(names.is_derived(label) or re.search("capacity|beds", label.lower()) for label in labels):
        return None
    for label in labels:
        roles = {names.role_of(word) for word in names.words(label).split()} - {"hospital"}
        if names.said_by(label) >= {"new", "hospital", "cases"}:  # neither all cases nor all admissions
            return None
        if measures := [role for role in REPORTED if role in roles]:
            return measures[0] if len(measures) == 1 else None
    return None


def _rate_named(labels: Sequence[str]) -> str | None:
    for said in map(names.said_by, labels):
        admitted = bool(said & {"admissions", "hospitalisations"})
        if "per100k" in said and admitted != ("cases" in said) and not said & {"icu", "deaths", "running"}:
            return "admissions_per_100k" if admitted else "cases_per_100k"
    return None


def _names_measures(column: Column) -> bool:
    texts = column.sample()
    return 2 * sum(names.role_of(text) in names.NUMERIC for text in texts) >= len(texts)


def stacked(wide: Sequence[Column]) -> Column:
    """The cells of one column after another, each knowing the heading that it stood under."""
    if all(c.values.type == pa.string() for c in wide):
        parts = [column.values for column in wide]
    elif all(pa.types.is_integer(c.values.type) or pa.types.is_floating(c.values.type) for c in wide):
        parts = [column.values.cast(pa.float64(), safe=False) for column in wide]
    else:
        parts = [pa.array(column.texts, pa.string()) for column in wide]
    starts = np.cumsum([0, *map(len, parts[:-1])])
    distinct = encoded("", pa.concat_arrays(parts))
    codes = np.concatenate([distinct.codes[start + c.codes] for start, c in zip(starts, wide, strict=True)])
    return Column("the cells", distinct.values, codes, _headings(wide))


def _headings(wide: Sequence[Column]) -> Column:
    headings = text_column("the column names", [column.name for column in wide])
    return replace(headings, codes=np.repeat(headings.codes, len(wide[0].codes)))


def _unfolded(grid: Grid, wide: Sequence[Column], keys: Roles) -> tuple[Grid, Roles, Column, Column]:
    """The lines and keys repeated for each wide column; its name; and the cells, one column after another."""
    times = len(wide)
    limits.ROWS.check(len(grid) * times, f"{grid.name}, with a row for each cell,")
    repeated = {
        role: tuple(replace(column, codes=np.tile(column.codes, times)) for column in columns)
        for role, columns in keys.items()
    }
    widths = None if grid.widths is None else np.tile(grid.widths, times)
    rows = replace(grid, columns=(), lines=np.tile(grid.lines, times), widths=widths)
    cells = stacked(wide)
    return rows, repeated, cells.headings or cells, cells
