"""OpenDocument spreadsheets, streamed, because one cell may stand for billions of repeats."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from pipeline import limits
from pipeline.reading.grid import as_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def ods_sheets(data: bytes, name: str) -> Iterator[tuple[str, bool, list[list[str]]]]:
    """Each sheet's name, whether it is visible, and its rows."""
    hidden: set[str | None] = set()
    rows: list[list[str]] = []
    blank_rows = cells = row_cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        # No spreadsheet has one, and its entities could fill the memory.
        if b"<!DOCTYPE" in content.read(10_000):
            raise ValueError
        content.seek(0)
        for _, element in iterparse(content):
            if element.tag.endswith("table-cell"):  # they are held until their row ends
                limits.COLUMNS.check(row_cells := row_cells + 1, name)
            elif element.tag == f"{_TABLE}table-row":
                row_cells = 0
                row, times = _row(element, name), _repeats(element, "rows")
                if row:
                    cells += blank_rows + times * (len(row) + 1)
                    limits.WORKBOOK_CELLS.check(cells, name)
                    rows += [[]] * blank_rows + [row] * times
                blank_rows = 0 if row else blank_rows + times  # those that pad a sheet's end cost nothing
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name") not in hidden, rows
                rows, blank_rows = [], 0
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(
                e.get(f"{_TABLE}display") == "false" for e in element
            ):
                hidden.add(element.get(f"{_STYLE}name"))


def _row(row: Element, name: str) -> list[str]:
    texts: list[str] = []
    blanks = 0
    for cell in row:
        text, times = _text(cell), _repeats(cell, "columns")
        if text:
            limits.COLUMNS.check(len(texts) + blanks + times, name)
            texts += [""] * blanks + [text] * times
        blanks = 0 if text else blanks + times
    return texts


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _text(cell: Element) -> str:
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    for space in (*cell.iter(f"{_TEXT}s"), *cell.iter(f"{_TEXT}line-break")):
        space.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", shown).removesuffix("T00:00:00")
    if value is None or kind == "string" or (shown.startswith("0") and shown.isdecimal()):  # 08001
        return shown
    return f"{as_text(round(float(value) * 100, 9))}%" if kind == "percentage" else as_text(float(value))
