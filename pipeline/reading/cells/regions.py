"""Region names stay text. Spellings that differ only in letter case or typography are one region."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.dataset import DataIssue
from pipeline.reading.meanings.names import key

_TYPOGRAPHY = str.maketrans("\u2018\u2019\xb4`\u201c\u201d\u2010\u2011\u2013\u2014", "''''\"\"----")


def spelling_key(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name.translate(_TYPOGRAPHY)).casefold()
    return plain.replace(".,", ",").removesuffix(".")


def usual_spellings(rows_by_name: Mapping[str, int]) -> dict[str, str]:
    """For each name, the commonest way of writing it; among equals, one that is not all in one case."""
    usual: dict[str, str] = {}
    for name in sorted(
        rows_by_name, key=lambda name: (-rows_by_name[name], name.islower(), name.isupper(), len(name))
    ):
        usual.setdefault(spelling_key(name), name)
    return {name: usual[spelling_key(name)] for name in rows_by_name}


def as_regions(
    names: Sequence[str], codes: np.ndarray, spelt: Mapping[str, str] | None = None
) -> pd.Categorical:
    """The region of each row, with categories in alphabetical order."""
    spelt = spelt or usual_spellings(rows_by_name(names, codes))
    categories = sorted(set(spelt.values()))
    position = {name: place for place, name in enumerate(categories)}
    by_code = np.array([position.get(spelt.get(name, ""), -1) for name in names], np.int32)
    return pd.Categorical.from_codes(by_code[codes], pd.Index(categories, dtype="str"))


def rows_by_name(names: Sequence[str], codes: np.ndarray) -> Counter[str]:
    rows: Counter[str] = Counter()
    for name, count in zip(names, np.bincount(codes, minlength=len(names)), strict=True):
        rows[name] += int(count)
    return +rows


def similar_regions(frame: pd.DataFrame) -> list[DataIssue]:
    """Such as 8001 beside 08001, or Zurich beside Zürich. They stay apart, and the later is flagged."""
    likeness = {name: key(name).lstrip("0") or name for name in frame["region"].cat.categories}
    alike = Counter(likeness.values())
    if not (names := [name for name, like in likeness.items() if alike[like] > 1]):
        return []
    starts = frame[frame["region"].isin(names)].groupby("region", observed=True)["date"].min()
    first: dict[str, str] = {}
    issues = []
    for region, start in starts.sort_values(kind="stable").items():
        name = str(region)
        if (older := first.setdefault(likeness[name], name)) != name:
            what = "leading zeros, which spreadsheets drop" if name.isdecimal() else "accents or punctuation"
            message = (
                f"The region {name} is new, and differs from {older} only in {what}. "
                "They are analysed apart; if they are one, correct the file."
            )
            issues.append(DataIssue("similar_region", message, name, start.date(), "region"))
    return issues
