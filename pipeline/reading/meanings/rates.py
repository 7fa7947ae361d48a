"""Rates and percentages are not counts, whatever their column is called or mapped to."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from models.measures import DECLARED, INDICES, LABELS, RESOURCES
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.numbers import Kind, parse_number, without_percent_signs
from pipeline.reading.grid import Column
from pipeline.reading.meanings import names
from pipeline.reading.meanings.vocabulary import DENOMINATORS, role_described
from pipeline.reading.shapes.layout import Layout, Shape
from pipeline.reason import Fix

_PERCENTAGES = tuple(name for name, measure in DECLARED.items() if measure.unit == "%")
_LEAST_VALUES = 8
_LARGEST_RATE = 20  # larger fractions are more often estimates of counts, and lose little as such


def in_own_units(layout: Layout, options: ReadSettings) -> Layout:
    if layout.shape is Shape.LINE_LIST:
        return layout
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
    """Small fractions, unless they are sevenths, as a week's mean is, or stand beside counts of patients."""
    values = _values(layout.roles[role][0])
    if len(values) < _LEAST_VALUES or layout.roles.keys() & {*RESOURCES, "hospital"}:
        return False
    fractions = values[values % 1 > 0]
    sevenths = np.abs(fractions * 7 - np.round(fractions * 7)) < 0.04
    return bool(
        len(fractions) >= 0.7 * len(values) and sevenths.mean() < 0.9 and np.median(values) < _LARGEST_RATE
    )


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
    proportion = role == "reporting_percent" or (role in _PERCENTAGES and "proportion" in column.name.lower())
    if not pa.types.is_string(column.values.type) and not proportion:
        return column
    mark = "[.,]" if role in _PERCENTAGES else "," if layout.grid.separator == ";" else r"\."
    texts = [re.sub(rf"^(\d{{1,3}}){mark}(\d{{3}})$", r"\1.\2e0", text) for text in column.texts]
    column = replace(column, values=pa.array(texts, pa.string()))
    return _times(column, 100) if proportion and 0 < _values(column).max(initial=0) <= 1 else column


def _factor(heading: str) -> float:
    words = names.words(heading)
    return next((factor for size, factor in DENOMINATORS.items() if re.search(rf"\b{size}\b", words)), 1)


def _times(column: Column, factor: float) -> Column:
    """What is not a number stays as it is, to be rejected or flagged like any other cell."""
    cells = ((text, *parse_number(text)[:2]) for text in column.texts)
    texts = [f"{value * factor:.10e}" if kind == Kind.NUMBER else text for text, kind, value in cells]
    return replace(column, values=pa.array(texts, pa.string()))
