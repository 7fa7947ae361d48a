"""Rows that break a region's day down by age, sex and the like: finding their total, or what to ask."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from models.measures import INDICES, REPORTED
from pipeline.errors import InputError
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import listed, quoted
from pipeline.reading.grid import Column, Grid, Mask, Rows
from pipeline.reading.meanings import names
from pipeline.reading.shapes.asides import says_total
from pipeline.reading.shapes.layout import Layout
from pipeline.reading.shapes.repeats import Merged
from pipeline.reason import OPEN, Fix, Problem

_ATTRIBUTE = re.compile(r"\b(sex|sexe|sexo|sesso|gender|geschlecht|race|ethnic\w*|stratum)\b")
_EVERYONE = re.compile(r"overall|both( sexes)?|all \w+( groups)?|persons|tous|alle|todos")
_PART = re.compile(
    r"(fe)?males?|(wo)?men|[mfw]|other|divers|unk(nown)?( age)?|unbekannt|onbekend|not (known|stated)"
    r"|missing|n ?a||child(ren)?|pa?ediatric|adults?"
)
_ADDABLE = tuple(
    name for name in (*REPORTED, *names.TOTALS.values()) if name not in (*INDICES, "reporting_percent")
)
_SUBTYPES = {"a": r"\ba? ?h\d|pdm|unsubtyped|not subtyped", "b": r"\b(vic|yam)|lineage"}
_LEAST_DAYS = 5  # on which a code must equal the sum of the others, to be taken for their total


def strata_of(layout: Layout, file: Grid, lines: Rows, merged: Merged) -> list[Column]:
    """The unused columns that tell a key's rows apart, the coarsest first, aligned with `lines`.

    A label recurs from key to key, which a column of measurements does not.
    """
    rows = file.rows_on(lines)
    strata = []
    for column in layout.unused(file):
        codes = column.codes[rows]
        varies = np.minimum.reduceat(codes, merged.starts) < np.maximum.reduceat(codes, merged.starts)
        if varies.any() and len((aligned := column.take(rows)).values) <= 2 * merged.sizes.max():
            strata.append(aligned)
    return sorted(strata, key=lambda column: len(column.values))


def whole_rows(
    frame: pd.DataFrame, merged: Merged, strata: Sequence[Column], add_up: bool
) -> tuple[Mask, list[str]]:
    """The rows that are totals of the others, and what was chosen.

    Unasked, only people's attributes are passed over: another column may hold regions beside their country.
    """
    kept, chosen = np.ones(len(frame), bool), []
    keys = np.repeat(np.arange(len(merged.starts)), merged.sizes)
    for column in strata:
        if (add_up or _is_attribute(column)) and (total := _total_of(column, frame, keys, kept)) is not None:
            kept &= column.where(lambda text, total=total: text.casefold() == total.casefold())  # type: ignore[misc]
            chosen.append(f"{column.name} {quoted(total)}")
        elif nested := _nested(column, keys) or _subtypes(column, frame, keys):
            kept &= ~column.where(nested.__contains__)
            chosen.append(f"{column.name} other than {listed(map(quoted, nested), 5)}")
    return kept, chosen


def says_everyone(label: str) -> bool:
    return says_total(label) or bool(re.fullmatch(r"00?\+", label) or _EVERYONE.fullmatch(names.words(label)))


def _nested(column: Column, keys: Rows) -> list[str]:
    """Age groups that lie within a wider one, where that is given on every date, and so are counted in it."""
    spans = {text: span for text in column.sample() if names.says_age(column.name) and (span := _ages(text))}
    wider = {
        inner: outer
        for inner, (low, high) in spans.items()
        for outer, span in spans.items()
        if span != (low, high) and span[0] <= low and high <= span[1]
    }
    whole = (len(np.unique(keys[column.where(outer.__eq__)])) > keys[-1] for outer in set(wider.values()))
    return sorted(wider) if all(whole) else []


def _subtypes(column: Column, frame: pd.DataFrame, keys: Rows) -> list[str]:
    """Influenza's subtypes and lineages, where their type's own rows are enough to hold them."""
    measures, nested = [name for name in _ADDABLE if name in frame], []
    for letter, pattern in _SUBTYPES.items() if measures else ():
        inner = [text for text in column.sample() if re.search(pattern, names.words(text))]
        outer = [text for text in column.sample() if _type_of(text) == letter]
        if inner and outer:
            signs = column.where(outer.__contains__) * 1.0 - column.where(inner.__contains__)
            spare = np.bincount(keys, signs * frame[measures[0]].fillna(0).to_numpy())
            nested += inner if (spare >= 0).mean() >= 0.9 else []
    return nested


def _type_of(label: str) -> str | None:
    found = re.fullmatch(
        r"(?:(?:influenza|flu|inf|type|total|all) )*([ab])(?: total| all)?", names.words(label)
    )
    return found[1] if found else None


def are_plain_parts(merged: Merged, strata: Sequence[Column]) -> bool:
    """Whether a key's rows differ only in ages that do not overlap, in sex, or in influenza's type."""
    of_people = [column for column in strata if not _are_types(column)]
    if not strata or not all(_is_attribute(column) and not _overlap(column) for column in of_people):
        return False
    if not all(_ages(text) or _PART.fullmatch(names.words(text)) for c in of_people for text in c.texts):
        return False
    keys = np.repeat(np.arange(len(merged.starts)), merged.sizes)
    return not pd.MultiIndex.from_arrays([keys, *(column.codes for column in strata)]).duplicated().any()


def _are_types(column: Column) -> bool:
    of_virus = re.search(
        r"type|virus|strain|pathogen|disease|flu", " ".join([column.name, *column.sample(2)]).lower()
    )
    return bool(of_virus) and sorted(_type_of(text) or "" for text in column.texts) == ["a", "b"]


def refuse_overlaps(strata: Sequence[Column], name: str) -> None:
    for column in strata:
        if pair := _overlap(column):
            text = f"In {name}, {column.name} {quoted(pair[0])} overlaps {quoted(pair[1])}"
            fix = Fix.of("To choose groups that do not overlap", only={column.name: [OPEN]})
            raise InputError.with_fixes(f"{text}, so add_up would count people twice.", fix)


def cures_for_repeats(strata: Sequence[Column], frame: pd.DataFrame, has_region: bool) -> Problem:
    """Only those that the values bear out."""
    text, fixes = "If they are revisions, add a column published.", []
    if strata:
        column = next((column for column in strata if not _is_attribute(column)), strata[0])
        text = f"They differ in {column.name} ({listed(column.sample(), 12)})."
        if all(map(looks_like_date, column.sample())):
            fixes.append(Fix.of("If that is when each was published", columns={"published": column.name}))
        elif not _is_attribute(column):
            fixes.append(Fix.of("If that is the region", columns={"region": column.name}))
        fixes.append(Fix.of("To keep some rows", only={column.name: OPEN}))
    elif not has_region:
        text = f"If they are of different regions, add a column region. {text}"
    if any(name in frame for name in _ADDABLE) and not any(map(_overlap, strata)):
        fixes.append(Fix.of("If they are parts of a whole, such as age groups", add_up=True))
    return Problem(text, tuple(fixes))


def _is_attribute(column: Column) -> bool:
    return names.says_age(column.name) or _ATTRIBUTE.search(names.words(column.name)) is not None


def _total_of(column: Column, frame: pd.DataFrame, keys: Rows, kept: Mask) -> str | None:
    """The label that is called the total, or whose values are those of the others added up."""
    words = {
        text.casefold(): text for text in column.texts if says_total(text) or re.fullmatch(r"00?\+", text)
    }
    if _is_attribute(column):
        words |= {text.casefold(): text for text in column.texts if _EVERYONE.fullmatch(names.words(text))}
    if len(words) == 1:
        return next(iter(words.values()))
    measures = [name for name in _ADDABLE if name in frame]
    if not measures or len(column.values) < 3:
        return None
    values = frame[measures].sum(axis="columns")[kept]
    by_label = values.groupby([keys[kept], column.codes[kept]]).sum()
    rest = by_label.groupby(level=0).transform("sum") - by_label
    telling = (rest > 0) | (by_label > 0)
    # Rounding, and people of unknown age or sex, keep a total from being exact on every day.
    equal = (by_label == rest)[telling].groupby(level=1).agg(["mean", "size"])
    near = ((by_label - rest).abs() <= 0.03 * rest + 1)[telling].groupby(level=1).mean()
    covers = (by_label >= rest)[telling].groupby(level=1).mean()
    fits = ((equal["mean"] >= 0.3) & (covers >= 0.95)) | ((near >= 0.95) & (rest[telling].mean() > 30))
    codes = equal.index[fits & (equal["size"] >= _LEAST_DAYS)]
    return column.texts[codes[0]] if len(codes) == 1 else None


def _overlap(column: Column) -> tuple[str, str] | None:
    """Two age groups that share more than a boundary."""
    spans = sorted(
        (span, text) for text in column.sample() if _is_attribute(column) and (span := _ages(text))
    )
    return next(((one, other) for (a, one), (b, other) in pairwise(spans) if b[0] < a[1]), None)


def _ages(text: str) -> tuple[float, float] | None:
    """In years. A number has the unit that next follows it: "6-23 months", "6 months to 4 years"."""
    numbers = [
        int(found[0]) / (12 if re.match(r"[^a-z]*(to[^a-z]*)?m", text[found.end() :].lower()) else 1)
        for found in re.finditer(r"\d{1,3}", text)
    ]
    if not numbers or re.search("week|day", text.lower()):
        return None
    if len(numbers) > 1:
        return numbers[0], numbers[1]
    if re.search(r"<|under", text.lower()):
        return 0, numbers[0]
    return (numbers[0], 200) if re.search(r"[+>≥]|over|older|plus|above", text.lower()) else None
