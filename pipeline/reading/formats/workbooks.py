"""Workbooks of Excel and OpenDocument: a grid for each sheet."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading.findings import listed, quoted
from pipeline.reading.formats.header import header_index, names_at, title_of
from pipeline.reading.formats.ods import ods_sheets
from pipeline.reading.grid import Grid, as_text, columns_of
from pipeline.reading.meanings.names import key

_Sheet = tuple[str, bool, Iterable[list[str]]]  # name, visible, rows


def read_workbook(data: bytes, name: str, kind: str, options: ReadSettings) -> list[Grid]:
    """The sheets named in the settings, or else all that are visible and not empty."""
    return list(
        _grids(data, name, kind, options.model_dump_json(include={"sheet", "header_line", "columns"}))
    )


@lru_cache(maxsize=1)  # each disease's watch asks for the same workbook, which is slow to open
def _grids(data: bytes, name: str, kind: str, settings: str) -> list[Grid]:
    options = ReadSettings.model_validate_json(settings)
    wanted = {key(sheet) for sheet in options.sheet}
    grids, titles = [], []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            opened = ods_sheets(data, name) if kind == "ods" else None
            for title, visible, rows in opened or (_xlsx_sheets if kind == "xlsx" else _xls_sheets)(data):
                titles.append(title)
                if key(title) in wanted if wanted else visible:
                    grids.append(_grid(rows, name, title, kind, options))
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries raise whatever their parsers meet
        raise InputError(
            f"{name} cannot be opened: it is damaged, or has a password. Save it again as xlsx or CSV."
        ) from None
    for sheet in options.sheet:
        if key(sheet) not in map(key, titles):
            raise InputError(f"{name} has no sheet {quoted(sheet)}. Its sheets are {listed(titles)}.")
    if filled := [grid for grid in grids if grid is not None]:
        return filled
    raise InputError(f"{name} is empty. Export it again.")


def _grid(cells: Iterable[list[str]], file: str, sheet: str, kind: str, options: ReadSettings) -> Grid | None:
    rows: list[list[str]] = []
    lines: list[int] = []
    width = scanned = 0
    for line, row in enumerate(cells, 1):
        scanned += len(row) + 1
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(list(row))
            lines.append(line)
            width = max(width, len(row))
        limits.WORKBOOK_CELLS.check(max(scanned, width * len(rows)), file)
    if not rows:
        return None
    if options.header_line is None:
        header = header_index(rows, options)
    else:
        header = min(int(np.searchsorted(lines, options.header_line)), len(rows) - 1)
    rows[header] += [""] * (width - len(rows[header]))
    columns = columns_of(names_at(rows, header), rows[header + 1 :])
    body_lines = np.array(lines[header + 1 :], np.int32)
    return Grid(
        file, columns, body_lines, kind, sheet, header_line=lines[header], title=title_of(rows, header)
    )


def _xlsx_sheets(data: bytes) -> Iterator[_Sheet]:
    import openpyxl  # noqa: PLC0415  (a fifth of a second that readers of CSV need not pay)

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheet: Any
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many programs state them wrongly
        rows = ([_xlsx_text(cell) for cell in row] for row in sheet.iter_rows())
        yield sheet.title, sheet.sheet_state == "visible", rows


def _xlsx_text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):  # 8001 shown as 08001
        return str(value).zfill(len(cell.number_format))
    if type(value) in (int, float) and (cell.number_format or "").endswith("%"):
        return f"{as_text(round(value * 100.0, 9))}%"
    return "" if value is None else as_text(value).replace("_x000D_", "")


def _xls_sheets(data: bytes) -> Iterator[_Sheet]:
    import xlrd  # noqa: PLC0415

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, ([text(cell) for cell in row] for row in sheet.get_rows())
