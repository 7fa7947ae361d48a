"""Cells as they stand in a file. A column keeps each distinct value once, so each is parsed once."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_WRAPPED = re.compile(r'=?"([^"]*)"')  # quoted after a space, or ="08001" to keep Excel's hands off


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: pa.Array  # text, unless the file is typed
    codes: NDArray[np.int32]  # each row's place in `values`
    headings: "Column | None" = None  # where a wide table was unfolded: the column each cell stood in

    @cached_property
    def texts(self) -> list[str]:
        return [tidy(as_text(value)) for value in self.values.to_pylist()]

    def text(self, row: int) -> str:
        return tidy(as_text(self.values[int(self.codes[row])].as_py()))

    def shown(self, row: int) -> str:
        """As the user sees it, without the mark that `as_text` gives a typed fraction."""
        return re.sub(r"^(-?\d+\.\d+)e0$", r"\1", self.text(row))

    def sample(self, most: int = 200) -> list[str]:
        """Some of the values that are not blank: enough to tell what kind of column this is."""
        texts = (tidy(as_text(value)) for value in self.values[:most].to_pylist())
        return [text for text in texts if text]

    def spread(self, by_value: Sequence[Any] | NDArray[Any], dtype: Any = None) -> NDArray[Any]:
        """From a result for each distinct value to one for each row."""
        return np.asarray(by_value, dtype)[self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose text passes the test."""
        return self.spread([bool(test(text)) for text in self.texts], bool)

    def blank(self) -> Mask:
        return self.where(lambda text: not text)

    def take(self, rows: Rows) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        renumbered = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        headings = self.headings.take(rows) if self.headings else None
        return Column(self.name, self.values.filter(pa.array(used)), renumbered, headings)


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows under the header of one file or sheet."""

    file: str
    columns: tuple[Column, ...]
    lines: NDArray[np.int32]  # where the user finds each row
    format: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    title: str = ""  # what stands above the header
    widths: NDArray[np.int32] | None = None  # in text: the cells of each row, or 0 where it is regular
    ends_mid_line: bool = False
    disease: str | None = None  # the one that is being read, where the table has several
    mixed: bool = False  # there, whether the columns that name none are of every cause

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    @property
    def line_word(self) -> str:
        return "line" if self.encoding else "row"

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Rows) -> "Grid":
        columns = tuple(column.take(rows) for column in self.columns)
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, columns=columns, lines=self.lines[rows], widths=widths)

    def rows_on(self, lines: NDArray[Any]) -> Rows:
        """The first row that stands on each of the lines."""
        by_line = np.argsort(self.lines, kind="stable")
        return by_line[np.searchsorted(self.lines[by_line], lines)]

    def keep(self, wanted: Mask) -> "Grid":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))


def encoded(name: str, cells: pa.Array | pa.ChunkedArray) -> Column:
    if not pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_encode()
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.unify_dictionaries().combine_chunks()
    values, indices = cells.dictionary, cells.indices.cast(pa.int32())
    if indices.null_count:
        indices = indices.fill_null(len(values))
        values = pa.concat_arrays([values, pa.nulls(1, values.type)])
    return Column(name, values, indices.to_numpy())


def text_column(name: str, cells: Iterable[str]) -> Column:
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(cell, len(places)) for cell in cells], np.int32)
    return Column(name, pa.array(list(places), pa.string()), codes)


def columns_of(names: Sequence[str], rows: Sequence[Sequence[str]]) -> tuple[Column, ...]:
    cells = zip_longest(names, *rows, fillvalue="")
    return tuple(text_column(column[0], column[1:]) for column in cells)


def constant(name: str, text: str, rows: int) -> Column:
    return Column(name, pa.array([text], pa.string()), np.zeros(rows, np.int32))


def combined(columns: Sequence[Column], join: Callable[[list[str]], str]) -> Column:
    """One column from the texts of several."""
    if len(columns) == 1:
        return columns[0]
    codes = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.values) + column.codes)[0]
    firsts = np.unique(codes, return_index=True)[1]
    texts = [join([column.texts[column.codes[row]] for column in columns]) for row in firsts]
    distinct = text_column(" and ".join(column.name for column in columns), texts)
    return replace(distinct, codes=distinct.codes[codes])


def as_text(value: object) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        text = str(value)
        return text if "e" in text or "inf" in text else f"{text}e0"  # 1.234 alone could be a thousand
    if isinstance(value, dt.datetime) and value.tzinfo is None and value.time() == dt.time():
        return value.date().isoformat()
    if isinstance(value, dt.date):
        return value.isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def tidy(text: str) -> str:
    """Without stray spaces, quotes and invisible characters, and with accents stored one way."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", _COLOUR_CODE.sub("", text)))
    text = " ".join(text.split())
    if text.startswith("'") and text[1:].isdecimal():  # '08001 is how a code is typed into a spreadsheet
        return text[1:]
    wrapped = text.endswith('"') and _WRAPPED.fullmatch(text)
    return wrapped[1].strip() if wrapped else text
