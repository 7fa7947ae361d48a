"""The reader's questions in plain words: where it gives a line for the config, a page gives a choice."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.measures import LABELS, REPORTED
from pipeline.config.section import as_list
from pipeline.reason import OPEN, Fix
from pipeline.wording.plain import capital
from surgewatch.web.trial import Blank

_ROLES = {"region": "region or hospital", "published": "date of publication", "group": "group or system"}
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
}
_WANTED = {
    "sheet": "its name (put ; between several)",
    "separator": "the character between the columns",
    "measure": "what the figures are",
    "encoding": "the language of the text",
    "timezone": "another time zone, such as America/Chicago",
}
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
    ("versions", "totals"): "each report gives the day's whole count so far",
    ("versions", "additions"): "each report adds to the earlier ones",
    ("ward_includes_icu", True): "the hospital's patients include those in ICU",
}


def role_name(role: str) -> str:
    return capital(role_words(role))


def answer_text(read: Mapping[str, Any]) -> str:
    """What some keys of `[watch.read]` mean."""
    return capital("; ".join(part for key, value in read.items() for part in _parts(key, value)))


def _parts(key: str, value: Any) -> Iterator[str]:
    if key == "columns":
        yield from (f"take {_named(names)} as {role_words(role)}" for role, names in value.items())
    elif key == "only":
        yield from (f"keep the rows whose {name} is {_named(kept, 'or')}" for name, kept in value.items())
    elif key == "ignore":
        yield f"leave out {_named(value)}"
    elif key == "missing":
        yield f"take {_named(value)} as no value"
    elif key == "sheet":
        yield f"read only the sheet {_named(value)}"
    elif key == "measure" and isinstance(value, Mapping):
        yield from (f"“{name}” holds {role_words(role)}" for name, role in value.items())
    elif key == "cumulative":
        yield f"{' and '.join(map(role_words, as_list(value)))} are running totals"
    elif key == "measure" and isinstance(value, str):
        yield f"the figures are all {role_words(value)}"
    elif isinstance(value, str | bool) and (key, value) in _MEANINGS:
        yield _MEANINGS[key, value]
    else:
        yield f"{key.replace('_', ' ')}: {_named(value)}"


def _named(names: Any, joint: str = "and") -> str:
    return f" {joint} ".join(f"“{name}”" for name in (names if isinstance(names, list) else [names]))


def role_words(role: str) -> str:
    return _ROLES.get(role) or LABELS.get(role) or role.replace("_", " ")


def is_open(value: object) -> bool:
    if isinstance(value, Mapping | list):
        return any(map(is_open, value.values() if isinstance(value, Mapping) else value))
    return value == OPEN


def blanks_in(fixes: Sequence[Fix], headings: Sequence[str]) -> Iterator[Blank]:
    """A box or a list for each choice that leaves a value open."""
    lists = {
        "columns": [(heading, heading) for heading in headings],
        "ignore": [(heading, heading) for heading in headings],
        "measure": [(name, role_name(name)) for name in REPORTED],
        "encoding": list(ENCODINGS.items()),
    }
    for fix in fixes:
        for choice in filter(is_open, fix.choices):
            key = next(key for key, value in choice.items() if is_open(value))
            label = f"{fix.when}: {_wanted(key, choice[key])}"
            yield Blank(label=label, setting=choice, options=tuple(lists.get(key, ())))


def _wanted(key: str, value: Any) -> str:
    if not isinstance(value, Mapping):
        return _WANTED.get(key, f"the {key.replace('_', ' ')}")
    inner = next(name for name, each in value.items() if is_open(each))
    if key == "only":
        return f"keep only the rows whose {inner} is (put ; between several)"
    return f"the column with {role_words(inner)}" if key == "columns" else f"what “{inner}” holds"
