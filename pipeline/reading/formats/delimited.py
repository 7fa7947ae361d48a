"""Text with separators. Arrow parses the regular rows, and the `csv` module the few others."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.findings import Findings, quoted
from pipeline.reading.formats.encodings import decode
from pipeline.reading.formats.header import HEAD_ROWS, header_index, header_score, names_at, title_of
from pipeline.reading.formats.records import is_json, read_records
from pipeline.reading.grid import Column, Grid, columns_of, encoded
from pipeline.reason import OPEN, Fix

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 24
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d{1,3},\d{3}(,|$)")
_UNCLOSED = "a quotation mark is opened and not closed. Close it or remove it."


@dataclass(frozen=True)
class _Head:
    separator: str
    rows: list[list[str]]
    last_lines: list[int]  # the line on which each row ends
    header: int

    @cached_property
    def width(self) -> int:
        """The usual number of cells, which a separator at the end of each row makes exceed the header's."""
        named = len(self.rows[self.header])
        widths = Counter(len(row) for row in self.rows[self.header + 1 :] if len(row) >= named)
        return widths.most_common(1)[0][0] if widths else named


def read_text(data: bytes, name: str, options: ReadSettings, findings: Findings) -> Grid:
    decoded = decode(data, name, options.encoding)
    data = decoded.utf8
    if is_json(data):
        return read_records(data, name, findings)
    line_count = data.count(b"\n") + (data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0)
    limits.ROWS.check(line_count, name)
    text = data[:_HEAD_BYTES].decode(errors="ignore")
    _require_table(text, name)
    lines = [line for line, _ in zip(io.StringIO(text, newline=""), range(3 * HEAD_ROWS), strict=False)]
    head = _best_head(lines, name, options)
    limits.CELLS.check(head.width * line_count, name)
    if decoded.guessed_word:
        fixes = (Fix.of("If you cannot", encoding=OPEN),)
        message = (
            f"{name} does not say how it is encoded and was read as {decoded.encoding}. If "
            f"{quoted(decoded.guessed_word)} is misspelt, save it as UTF-8."
        )
        findings.issues.append(DataIssue("encoding", message, column="region", fixes=fixes))
    header_line = head.last_lines[head.header]
    body = pa.py_buffer(data)[len("".join(lines[:header_line]).encode()) :]
    frame = Grid(
        name,
        (),
        np.empty(0, np.int32),
        "text",
        encoding=decoded.encoding,
        separator=head.separator,
        header_line=header_line,
        title=title_of(head.rows, head.header),
        ends_mid_line=not data.endswith((b"\n", b"\r")),
    )
    return _with_body(frame, body, head)


def _require_table(text: str, name: str) -> None:
    start = text.lstrip()[:2000].lower()
    if not start:
        raise InputError(f"{name} is empty. Export it again.")
    if re.match(r"<(!doctype|html|\?xml|head|body|table|meta)", start):
        raise InputError(f"{name} is a web page or XML, not a table. Save the table itself as CSV or xlsx.")
    if start.startswith("%pdf") or len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(f"{name} is not a table. Give a CSV, TSV, Excel, ODS, JSON or Parquet file.")


def _best_head(lines: list[str], name: str, options: ReadSettings) -> _Head:
    """The separator under which the header makes most sense, and then the rows are most alike."""
    declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE | re.ASCII)
    chosen = options.separator or (declared[1] if declared and declared[1].isascii() else None)
    present = [mark for mark in SEPARATORS if mark != " " and any(mark in line for line in lines)]
    heads = [_head(lines, mark, name, options) for mark in ([chosen] if chosen else present or [","])]

    def merit(head: _Head) -> tuple[int, int, int]:
        alike = sum(len(row) == head.width for row in head.rows) if head.width > 1 else 0
        return header_score(head.rows[head.header], options)[0], alike, head.width

    best = max(heads, key=merit)
    if best.width == 1 and not chosen and not merit(best)[0]:  # spaces part the words of any title too
        spaced = _head(lines, " ", name, options)
        return spaced if merit(spaced)[0] > 1 and merit(spaced)[1] > 1 else best
    return best


def _head(lines: list[str], separator: str, name: str, options: ReadSettings) -> _Head:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, last_lines = [], []
    try:
        for row in reader:
            limits.COLUMNS.check(len(row), name)
            rows.append(row or [""])
            last_lines.append(reader.line_num)
    except csv.Error:  # one endless cell: the wrong separator, or a quote that the body's parser will report
        rows.append([""])
        last_lines.append(reader.line_num)
    if options.header_line is None:
        return _Head(separator, rows, last_lines, header_index(rows, options))
    header = min(int(np.searchsorted(last_lines, options.header_line)), len(rows) - 1)
    return _Head(separator, rows, last_lines, header)


def _with_body(grid: Grid, body: pa.Buffer, head: _Head) -> Grid:
    named = names_at(head.rows, head.header)
    names = [*named, *[""] * (head.width - len(named))]
    columns, odd = _parsed(body, names, head.separator, grid.name)
    regular = len(columns[0].codes)
    widths = np.zeros(regular + len(odd), np.int32)
    if odd:
        split = [_split(text, head.separator) for text in odd.values()]
        is_odd = np.zeros(len(widths), bool)
        is_odd[list(odd)] = True
        widths[is_odd] = [_odd_width(row, len(named), len(names), head.separator) for row in split]
        others = columns_of(names, [row[: len(names)] for row in split])
        columns = [_interleaved(ours, theirs, is_odd) for ours, theirs in zip(columns, others, strict=True)]
    for unnamed in columns[len(named) :]:
        widths[~unnamed.blank()] = len(names)
    if (
        head.separator == ","
        and not named[-1]
        and all(re.fullmatch(r"\d{3}", t) for t in columns[len(named) - 1].sample())
    ):
        widths[~columns[len(named) - 1].blank()] = len(named) + 1  # 1,204 has spilt into a spare last column
    first_line = (grid.header_line or 0) + 1
    lines = _lines(columns, first_line, head.separator, grid.name)
    return replace(grid, columns=tuple(columns[: len(named)]), lines=lines, widths=widths)


def _parsed(
    body: pa.Buffer, names: list[str], separator: str, file: str
) -> tuple[list[Column], dict[int, str]]:
    """The rows with the usual number of cells, and the text of the others by their place among all."""
    odd: dict[int, str] = {}
    if not body.size:
        return list(columns_of(names, [])), odd

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= limits.RAGGED_ROWS.most else "error"

    places = [str(place) for place in range(len(names))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=places, use_threads=False, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(places, pa.dictionary(pa.int32(), pa.string())), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        limits.RAGGED_ROWS.check(len(odd), file)
        raise InputError(f"{file} has a row of several megabytes. Perhaps {_UNCLOSED}") from None
    return [encoded(name, cells) for name, cells in zip(names, table.columns, strict=True)], odd


def _split(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [text]


def _odd_width(row: list[str], named: int, usual: int, separator: str) -> int:
    """0 for a row that only has spare separators at its end, unless a number may have been split."""
    if len(row) < named or any(cell.strip() for cell in row[named:]):
        return len(row)
    split_number = len(row) > usual and separator == "," and _SPLIT_NUMBER.search(",".join(row))
    return len(row) if split_number else 0


def _interleaved(regular: Column, odd: Column, is_odd: NDArray[np.bool_]) -> Column:
    both = encoded(regular.name, pa.concat_arrays([regular.values, odd.values]))
    codes = np.empty(len(is_odd), np.int32)
    codes[~is_odd], codes[is_odd] = regular.codes, odd.codes + len(regular.values)
    return replace(both, codes=both.codes[codes])


def _lines(columns: list[Column], first: int, separator: str, file: str) -> NDArray[np.int32]:
    """The line on which each row starts. A cell that holds whole rows has swallowed them."""
    heights = np.ones(len(columns[0].codes), np.int32)
    swallowed = np.zeros(len(heights), bool)
    for column in columns:
        breaks = pc.count_substring_regex(column.values, r"\r\n?|\n").to_numpy()
        if breaks.any():
            heights += column.spread(breaks)
            mark = re.escape(separator)
            whole_row = rf"[\r\n](?:[^\r\n{mark}]*{mark}){{{min(len(columns) - 1, 50)}}}"
            dated = pc.match_substring_regex(column.values, r"(?s)[\r\n].*\d[-/.]\d+[-/.]\d|\d{4}-?W\d")
            holds_row = pc.and_(pc.match_substring_regex(column.values, whole_row), dated)
            swallowed |= column.spread(holds_row.to_numpy(zero_copy_only=False))
    lines = np.cumsum(heights, dtype=np.int32) - heights + np.int32(first)
    if swallowed.any():
        raise InputError(f"{file}, line {lines[swallowed.argmax()]}: {_UNCLOSED}")
    return lines
