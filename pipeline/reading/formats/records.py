"""JSON: a list of records, bare, inside a reply's envelope, or one to a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline import limits
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.findings import Findings
from pipeline.reading.grid import Grid, as_text, text_column, tidy

Record = dict[str, Any]

# Under a comment or a code fence it is still JSON, if damaged.
_START = re.compile(rb'(?:(?://|```)[^\n]*\n)*\s*(\{\s*"|\[\s*[{\[\]])')
_SPACE = re.compile(r"\s*")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_DEEPEST = 3


def is_json(utf8: bytes) -> bool:
    return _START.match(utf8[:2000]) is not None


def read_records(utf8: bytes, name: str, findings: Findings) -> Grid:
    """Records are counted from 1. A key that a record lacks is a blank cell."""
    limits.JSON_BYTES.check(len(utf8), name)
    limits.JSON_VALUES.check(sum(map(utf8.count, (b",", b"[", b"{"))), name)
    try:
        documents = list(_documents(utf8.decode()))
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{name} is JSON that is damaged or cut short{where}. Download it again.") from None
    lists = [_records_in(document) for document in documents]
    records = [record for found in lists for record in found] if all(lists) or len(lists) == 1 else documents
    rows = [dict(_cells(record)) for record in records if isinstance(record, dict)]
    if not rows:
        raise InputError(
            f'{name} is JSON without a list of records, such as [{{"date": ..., "cases": ...}}].'
        )
    if isinstance(documents[-1], dict) and lists[-1] and documents[-1].get("next"):
        message = (
            f"{name} is one page of a longer reply, so rows are missing. Save all its pages in one file."
        )
        findings.issues.append(DataIssue("one_page", message))
    keys = dict.fromkeys(key for row in rows for key in row)
    limits.COLUMNS.check(len(keys), name)
    limits.JSON_VALUES.check(len(keys) * len(rows), name)
    columns = tuple(text_column(tidy(_text(key)), (_text(row.get(key)) for row in rows)) for key in keys)
    return Grid(name, columns, np.arange(1, len(rows) + 1, dtype=np.int32), "JSON")


def _documents(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(), len(text) - len(text.lstrip())
    while place < len(text):
        document, place = decoder.raw_decode(text, place)
        yield document
        place += len(gap[0]) if (gap := _SPACE.match(text, place)) else 0


def _records_in(value: Any, depth: int = 0) -> list[Record]:
    """The longest list of records, however it is wrapped."""
    if isinstance(value, list):
        return value if all(isinstance(row, dict) for row in value) else []
    if not isinstance(value, dict) or depth == _DEEPEST:
        return []
    return max((_records_in(inner, depth + 1) for inner in value.values()), key=len, default=[])


def _cells(record: Record, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """A map service wraps each record's fields in `attributes` or `properties`."""
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            prefix = "" if key in ("attributes", "properties", "fields") else f"{key} "
            yield from ((prefix + inner, cell) for inner, cell in _cells(value, depth + 1))
        elif not isinstance(value, dict | list):
            yield key, value


def _text(value: Any) -> str:
    if isinstance(value, str) and _LIKE_THOUSANDS.fullmatch(value):  # a number in quotes has a decimal point
        value = float(value)
    return as_text(value).encode(errors="replace").decode()
