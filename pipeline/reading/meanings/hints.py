"""Settings to suggest for columns that are not understood, each checked against the column's values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.measures import COUNTS, DECLARED, INDICES
from pipeline.reading.cells.numbers import head_values, is_numeric, without_percent_signs
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column
from pipeline.reading.meanings import names
from pipeline.reason import OPEN, Fix


@dataclass(frozen=True)
class Hint:
    role: str
    columns: tuple[str, ...]
    settings: Mapping[str, Any] | None  # None where the values do not tell which of the columns it is

    @property
    def fix(self) -> Fix:
        if self.settings is None:
            return Fix.of(f"If one of {listed(self.columns, 4)} is {self.role}", columns={self.role: OPEN})
        subject = f"{self.columns[0]} is" if len(self.columns) == 1 else "these add up to"
        return Fix.of(f"If {subject} {self.role}", **self.settings)


def hints_for(tables: Iterable[Sequence[Column]], have: Iterable[str] = ()) -> list[Hint]:
    """For each measure that is lacking, the likeliest of the tables' unused columns."""
    best: dict[str, tuple[int, list[Column]]] = {}
    for columns in tables:
        by_role: dict[str, list[Column]] = {}
        for column in columns:
            roles = [role for role in names.hinted_roles(column.name) if role not in have]
            if len(roles) > 1 and _seldom_changes(column):  # beds, not the patients in them
                roles = roles[1:]
            if roles and could_be(column, roles[0]):
                by_role.setdefault(roles[0], []).append(column)
        for role, found in by_role.items():
            if (clarity := max(map(_clarity, found))) > best.get(role, (-1,))[0]:
                best[role] = clarity, found
    return [_hint(role, found) for role, (_, found) in best.items()]


def could_be(column: Column, role: str) -> bool:
    """Whether the values are of that measure's kind: whole for a count, at most 100 for a percentage."""
    if not is_numeric(column := without_percent_signs(column) if role in INDICES else column):
        return False
    values = head_values(column)
    values = values[~np.isnan(values)]
    if DECLARED[role].unit == "%":
        return bool((values <= 100).all())
    return role not in COUNTS or 2 * int(np.count_nonzero(values % 1)) <= len(values)


def _clarity(column: Column) -> int:
    return len(names.said_by(column.name) & {"inpatient", "patients", "occupied", "new", "confirmed"})


def _hint(role: str, columns: Sequence[Column]) -> Hint:
    values = np.nan_to_num([head_values(column) for column in columns])
    if len(columns) > 2:
        totals = [
            c for c, own in zip(columns, values, strict=True) if np.allclose(2 * own, values.sum(axis=0))
        ]
        columns = totals if len(totals) == 1 else columns
    headings = tuple(column.name for column in columns)
    if len(columns) == 1:
        running = role in COUNTS and (names.says_running(headings[0]) or _only_rises(head_values(columns[0])))
        return Hint(
            role, headings, {"columns": {role: headings[0]}} | ({"cumulative": [role]} if running else {})
        )
    if role in INDICES or not _are_parts(headings, values):
        return Hint(role, headings, None)
    return Hint(role, headings, {"columns": {role: list(headings)}})


def _seldom_changes(column: Column) -> bool:
    values = head_values(column)
    return len(values) > 5 and 4 * len(np.unique(values)) < min(len(values), 20)


def _only_rises(values: np.ndarray) -> bool:
    changes = np.diff(values[~np.isnan(values)])
    return bool(np.count_nonzero(changes) >= 20 and (changes >= 0).all())


def _are_parts(headings: Sequence[str], values: np.ndarray) -> bool:
    """Names alike but for one word, none of which says that it is the whole or always holds the rest."""
    words = [names.words(heading).split() for heading in headings]
    alike = (
        len(set(map(len, words))) == 1 and sum(len(set(each)) > 1 for each in zip(*words, strict=True)) == 1
    )
    whole = any(re.search(r"\b(all|total|any)\b", " ".join(each)) for each in words)
    return alike and not whole and not any((own >= values).all() for own in values)
