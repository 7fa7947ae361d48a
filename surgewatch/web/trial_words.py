"""The reader's questions in plain words: where it gives a line for the config, a page gives a choice."""

from collections.abc import Iterator, Mapping
from typing import Any

from models.measures import LABELS
from pipeline.config.section import as_list
from pipeline.reason import Problem
from pipeline.wording.plain import capital

_ROLES = {"region": "region or hospital", "published": "date of publication"}
_MEANINGS: dict[tuple[str, object], str] = {
    ("date_order", "dmy"): "the day comes first: 01/03 is 1 March",
    ("date_order", "mdy"): "the month comes first: 01/03 is 3 January",
    ("week_dated_by", "first_day"): "each date is the first day of its week",
    ("week_dated_by", "last_day"): "each date is the last day of its week",
    ("weeks", "iso"): "weeks run from Monday to Sunday (ISO)",
    ("weeks", "mmwr"): "weeks run from Sunday to Saturday (MMWR)",
    ("decimal", "."): "a point marks decimals: 1,234 is over a thousand",
    ("decimal", ","): "a comma marks decimals: 1.234 is over a thousand",
    ("absent_rows", "zero"): "a missing row means zero",
    ("absent_rows", "missing"): "a missing row means that nothing was reported",
    ("rolling_sums", True): "each figure is the sum of the last seven days",
    ("rolling_sums", False): "each figure is that day's own count",
    ("add_up", True): "add the rows up: they are parts of a whole, such as age groups",
    ("line_list", True): "each row is one case",
    ("line_list", False): "the rows hold counts",
    ("region_from", "sheet"): "each sheet is a region",
    ("region_from", "file"): "each file is a region",
    ("ward_includes_icu", True): "the hospital's patients include those in ICU",
}


def role_name(role: str) -> str:
    return capital(_role(role))


def answer_text(read: Mapping[str, Any]) -> str:
    """What some keys of `[watch.read]` mean."""
    return capital("; ".join(part for key, value in read.items() for part in _parts(key, value)))


def _parts(key: str, value: Any) -> Iterator[str]:
    if key == "columns":
        yield from (f"take {_named(names)} as {_role(role)}" for role, names in value.items())
    elif key == "only":
        yield from (f"keep the rows whose {name} is {_named(kept, 'or')}" for name, kept in value.items())
    elif key == "ignore":
        yield f"leave out {_named(value)}"
    elif key == "cumulative":
        yield f"{' and '.join(map(_role, as_list(value)))} are running totals"
    elif key == "measure" and isinstance(value, str):
        yield f"the figures are all {_role(value)}"
    elif isinstance(value, str | bool) and (key, value) in _MEANINGS:
        yield _MEANINGS[key, value]
    else:
        yield f"{key.replace('_', ' ')}: {_named(value)}"


def _named(names: Any, joint: str = "and") -> str:
    return f" {joint} ".join(f"“{name}”" for name in (names if isinstance(names, list) else [names]))


def _role(role: str) -> str:
    return _ROLES.get(role) or LABELS.get(role) or role.replace("_", " ")


def problem_text(problem: Problem) -> str:
    """A column's role is chosen in the list of columns. Any other cure stays as the terminal gives it."""
    cures = (
        f"{fix.when}, choose it under Columns." if "columns" in fix.choices[0] else str(fix)
        for fix in problem.fixes
    )
    return " ".join([problem.text, *cures])
