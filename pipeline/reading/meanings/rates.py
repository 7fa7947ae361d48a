"""Rates and percentages are not counts, nor is every total a running one, whatever the heading says."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from models.measures import BED_POOLS, DECLARED, INDICES, LABELS, RESOURCES
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.numbers import Kind, parse_number, without_percent_signs
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column
from pipeline.reading.meanings import names
from pipeline.reading.meanings.behaviour import are_rates
from pipeline.reading.meanings.hints import only_rises, total_of_others
from pipeline.reading.meanings.vocabulary import DENOMINATORS, role_described
from pipeline.reading.shapes.layout import Layout, Shape
from pipeline.reason import Fix, Reason

_PERCENTAGES = tuple(name for name, measure in DECLARED.items() if measure.unit == "%")
_SHARES = {f"{pool}_occupied": pool for pool in BED_POOLS} | {
    "icu": "icu_beds",
    "ward": "beds",
    "hospital": "beds",
}


def in_own_units(layout: Layout, options: ReadSettings) -> Layout:
    if layout.shape is Shape.LINE_LIST:
        return layout
    layout = layout if options.cumulative else _with_own_totals(layout)
    for role, pool in _SHARES.items():
        beds = layout.roles.get(f"{pool}_open", (None,))[0]
        if role in layout.roles and beds and _holds_shares(layout.roles[role][0], beds):
            layout = _moved(layout, role, f"{pool}_percent")
    for role in ("cases", "admissions"):
        if role in layout.roles and (index := _index_named(role, layout)):
            note = f"{layout.roles[role][0].name} is no count of people, and is read as the {LABELS[index]}."
            layout = replace(_moved(layout, role, index), notes=(*layout.notes, note))
        elif role in layout.roles and role not in options.columns and _holds_rates(role, layout):
            layout = _as_rate(layout, role)
    roles, notes = dict(layout.roles), list(layout.notes)
    for role in roles.keys() & {*INDICES, *_PERCENTAGES}:
        roles[role] = tuple(_as_index(column, role, layout) for column in roles[role])
        heading = roles[role][0].name
        if role.endswith("per_100k") and (factor := _factor(heading)) != 1:
            roles[role] = tuple(_times(column, factor) for column in roles[role])
            notes.append(f"{heading} is multiplied by {factor:g}, to be per 100,000 people.")
        elif role.endswith("per_100k") and "100" not in f"{heading} {layout.grid.title}":
            notes.append(f"{heading} is taken to be per 100,000 people.")
    return replace(layout, roles=roles, notes=tuple(notes), used=[*layout.used, *_columns(layout)])


def _columns(layout: Layout) -> list[Column]:
    return [column for columns in layout.roles.values() for column in columns]


def _values(column: Column) -> np.ndarray:
    parsed = map(parse_number, without_percent_signs(column).sample())
    return np.array([value for kind, value, _ in parsed if kind == Kind.NUMBER and value])


def _index_named(role: str, layout: Layout) -> str | None:
    column = layout.roles[role][0]
    said = names.said_by(column.name)
    texts = column.sample()
    percent = "percent" in said or sum(text.endswith("%") for text in texts) > max(len(texts) // 2, 1)
    if (index := role_described(said - {"?"})) in INDICES:
        return None if index in _PERCENTAGES and _values(column).max(initial=0) > 100 else index
    if percent and _values(column).max(initial=0) <= 100:
        choices = ({name: column.name} for name in _PERCENTAGES if name in INDICES)
        text = f"In {layout.grid.name}, {column.name} holds percentages, which are not {role}."
        raise InputError.with_fixes(text, Fix.among("To say of what", "columns", *choices))
    return f"{role}_per_100k" if said & {"rate", "per100k"} else None


def _holds_rates(role: str, layout: Layout) -> bool:
    """Not beside counts of patients."""
    return are_rates(_values(layout.roles[role][0])) and not layout.roles.keys() & {*RESOURCES, "hospital"}


def _holds_shares(column: Column, beds: Column) -> bool:
    """An "occupancy" in per cent: by its signs, or by fractions or small numbers beside far more beds."""
    if any(text.endswith("%") for text in column.sample()):
        return True
    values = _values(column)
    if "occupancy" not in names.words(column.name) or not 0 < values.max(initial=0) <= 110:
        return False
    return are_rates(values, largest=110) or bool(np.median(_values(beds)) > 2 * np.median(values) > 120)


def _with_own_totals(layout: Layout) -> Layout:
    """ "Total cases" may be that of the columns beside it, and not of the days before it."""
    for count, total in names.TOTALS.items():
        column = layout.roles.get(total, (None,))[0]
        if column is None or not names.words(column.name).count("total"):
            continue
        parts = () if names.says_running(column.name) else total_of_others(column, layout.grid.columns)
        if not parts or any(names.says_running(part.name) for part in parts):
            continue
        if count in layout.roles:  # the total only checks it, and cannot if it is one of the parts
            if layout.roles[count][0] in parts:
                layout = _moved(layout, total, count)
        elif all(only_rises(part, layout.roles, 0) and not names.says_new(part.name) for part in parts):
            fixes = (Fix.of("If it is each period's own", columns={count: column.name}),)
            reason = Reason.of("total_or_running", heading=column.name)
            layout = replace(layout, doubts=(*layout.doubts, DataIssue("total", reason, fixes=fixes)))
        else:
            note = (
                f"{column.name} is the sum of {listed(part.name for part in parts)}, and so no running total."
            )
            layout = replace(
                _moved(layout, total, count), notes=(*layout.notes, note), used=[*layout.used, *parts]
            )
    return layout


def _as_rate(layout: Layout, role: str) -> Layout:
    column, rate = layout.roles[role][0], f"{role}_per_100k"
    fix = Fix.of("To say so", measure=rate)
    if layout.shape is Shape.LONG:
        fix = Fix.among("To say which it is", "columns", {rate: column.name}, {role: column.name})
    message = (
        f"In {layout.grid.name}, {column.name} holds small fractions, so it is read as a rate per 100,000, "
        "not as people."
    )
    return replace(
        _moved(layout, role, rate),
        doubts=(*layout.doubts, DataIssue("rate", message, column=rate, fixes=(fix,))),
    )


def _moved(layout: Layout, role: str, index: str) -> Layout:
    roles = dict(layout.roles)
    roles.setdefault(index, roles.pop(role))
    return replace(layout, roles=roles)


def _as_index(column: Column, role: str, layout: Layout) -> Column:
    """In an index 1.234 is a fraction, and a proportion that never exceeds 1 is not in per cent."""
    column = without_percent_signs(column)
    proportion = role in _PERCENTAGES and (role not in INDICES or "proportion" in column.name.lower())
    if not pa.types.is_string(column.values.type) and not proportion:
        return column
    mark = "[.,]" if role in _PERCENTAGES else "," if layout.grid.separator == ";" else r"\."
    texts = [re.sub(rf"^(\d{{1,3}}){mark}(\d{{3}})$", r"\1.\2e0", text) for text in column.texts]
    column = replace(column, values=pa.array(texts, pa.string()))
    return (
        _times(column, 100)
        if proportion and 0 < _values(column).max(initial=0) <= (1.5 if "beds" in role else 1)
        else column
    )


def _factor(heading: str) -> float:
    words = names.words(heading)
    return next((factor for size, factor in DENOMINATORS.items() if re.search(rf"\b{size}\b", words)), 1)


def _times(column: Column, factor: float) -> Column:
    """What is not a number stays as it is, to be rejected or flagged like any other cell."""
    cells = ((text, *parse_number(text)[:2]) for text in column.texts)
    texts = [f"{value * factor:.10e}" if kind == Kind.NUMBER else text for text, kind, value in cells]
    return replace(column, values=pa.array(texts, pa.string()))
