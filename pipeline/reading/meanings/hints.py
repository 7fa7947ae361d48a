"""Settings to suggest for columns that are not understood, each checked against the column's values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from models.measures import DECLARED, DISEASE_COUNTS, INDICES, STANDING
from pipeline.reading.cells.numbers import head_values, is_numeric, without_percent_signs
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column
from pipeline.reading.meanings import names
from pipeline.reading.meanings.behaviour import has_form, objections
from pipeline.reading.shapes.layout import Roles
from pipeline.reason import OPEN, Fix

_FEWEST_RISES = 20  # without a fall, for counts to be offered as a running total
_UNFOLDED = "the cells"  # the heading of a wide table's numbers
# Parts that cannot hold one another, though one may always be the larger.
_APART = re.compile(
    r"\b(local|imported|domestic|travel|medical|medicine|surgical|surgery|emergency|elective)\b"
)


@dataclass(frozen=True, eq=False)
class Spare:
    """One table's unused columns, and those in use on the same rows."""

    columns: Sequence[Column]
    beside: Roles = field(default_factory=dict)


@dataclass(frozen=True)
class Hint:
    role: str
    columns: tuple[str, ...]
    settings: Mapping[str, Any] | None  # None where the values do not tell which of the columns it is
    others: tuple[str, ...] = ()  # further measures that the first column could be

    @property
    def fix(self) -> Fix:
        if self.settings is None:
            return Fix.of(f"If one of {listed(self.columns, 4)} is {self.role}", columns={self.role: OPEN})
        subject = f"{self.columns[0]} is" if len(self.columns) == 1 else "these add up to"
        return Fix.of(f"If {subject} {self.role}", **self.settings)


def setting_for(role: str, heading: str) -> dict[str, Any]:
    """That which makes a column that measure."""
    return {"measure": role} if heading == _UNFOLDED else {"columns": {role: heading}}


def hints_for(tables: Iterable[Spare], have: Iterable[str] = ()) -> list[Hint]:
    """For each measure that is lacking, the likeliest of the tables' unused columns."""
    best: dict[str, tuple[int, dict[Column, list[str]], Roles]] = {}
    for table in tables:
        by_role: dict[str, dict[Column, list[str]]] = {}
        for column in table.columns:
            roles = [role for role in names.hinted_roles(column.name) if role not in have]
            if roles := possible_roles(column, roles, table.beside):
                by_role.setdefault(roles[0], {})[column] = roles[1:]
        for role, found in by_role.items():
            if (clarity := max(map(_clarity, found))) > best.get(role, (-1,))[0]:
                best[role] = clarity, found, table.beside
    return [_hint(role, found, beside) for role, (_, found, beside) in best.items()]


def possible_roles(column: Column, roles: Sequence[str], beside: Roles) -> list[str]:
    """Those whose behaviour the values have. What seldom changes is beds, not the patients in them."""
    fitting = [role for role in roles if could_be(column, role, beside)]
    return sorted(fitting, key=lambda role: role not in STANDING) if _seldom_changes(column) else fitting


def could_be(column: Column, role: str, beside: Roles) -> bool:
    if not is_numeric(column := without_percent_signs(column) if DECLARED[role].unit == "%" else column):
        return False
    frame = _sample(column, role, beside)
    codes = {objection.reason.code for objection in objections(frame, role)}
    is_total = role in DISEASE_COUNTS and only_rises(column, beside, _FEWEST_RISES)  # it is offered as one
    return has_form(frame[role].to_numpy(), role) and (is_total or not codes)


def total_of_others(total: Column, others: Sequence[Column]) -> Sequence[Column]:
    """The neighbouring columns that add up to it on nearly every row, if any do."""
    whole = head_values(total)
    given = whole > 0
    parts = [column for column in others if column is not total and is_numeric(column)][:60]
    sums = np.cumsum([0 * whole, *(np.nan_to_num(head_values(part)) for part in parts)], axis=0)[:, given]
    for first in range(len(parts) if given.sum() > 2 else 0):
        fits = (np.abs(sums[first + 1 :] - sums[first] - whole[given]) <= 0.01 * whole[given]).mean(
            axis=1
        ) >= 0.9
        if fits.any() and not fits[0] and (sums[first + 1] > sums[first]).any():
            return parts[first : first + 1 + int(fits.argmax())]
    return ()


def only_rises(column: Column, beside: Roles, fewest_rises: int) -> bool:
    frame = _sample(column, "cases", beside).dropna(subset="cases")
    changes = frame.groupby("region")["cases"].diff().dropna()
    return bool((changes != 0).sum() >= fewest_rises and ((changes >= 0).all() or (changes <= 0).all()))


def _sample(column: Column, role: str, beside: Roles) -> pd.DataFrame:
    """The table's first rows, by region, as if the column were read as that measure."""
    aligned = {name: given[0] for name, given in beside.items() if len(given[0].codes) == len(column.codes)}
    values = {name: head_values(each) for name, each in aligned.items() if name == DECLARED[role].holds}
    frame = pd.DataFrame(values | {role: head_values(column)})
    frame["region"] = aligned["region"].codes[: len(frame)] if "region" in aligned else 0
    return frame.sort_values("region", kind="stable")


def _clarity(column: Column) -> int:
    return len(names.said_by(column.name) & {"inpatient", "patients", "occupied", "new", "confirmed"})


def _hint(role: str, found: Mapping[Column, Sequence[str]], beside: Roles) -> Hint:
    columns = list(found)
    if len(columns) > 2:
        totals = [c for c in columns if len(total_of_others(c, columns)) == len(columns) - 1]
        columns = totals if len(totals) == 1 else columns
    headings = tuple(column.name for column in columns)
    if len(columns) > 1 and (role in INDICES or not _are_parts(columns)):
        return Hint(role, headings, None)
    settings: dict[str, Any] = {"columns": {role: list(headings) if len(columns) > 1 else headings[0]}}
    if role in DISEASE_COUNTS and all(
        names.says_running(c.name) or only_rises(c, beside, _FEWEST_RISES) for c in columns
    ):
        settings["cumulative"] = [role]
    return Hint(role, headings, settings, tuple(found[columns[0]]) if len(columns) == 1 else ())


def _seldom_changes(column: Column) -> bool:
    values = head_values(column)
    return len(values) > 5 and 4 * len(np.unique(values)) < min(len(values), 20)


def _are_parts(columns: Sequence[Column]) -> bool:
    """Names alike but for one word, none of which says that it is the whole or always holds the rest."""
    texts = [names.words(column.name) for column in columns]
    if all(map(_APART.search, texts)) and len({_APART.sub("", text).strip() for text in texts}) == 1:
        return True
    words, values = [text.split() for text in texts], np.nan_to_num([head_values(c) for c in columns])
    alike = (
        len(set(map(len, words))) == 1 and sum(len(set(each)) > 1 for each in zip(*words, strict=True)) == 1
    )
    whole = any(re.search(r"\b(all|total|any)\b", text) for text in texts)
    return alike and not whole and not any((own >= values).all() for own in values)
