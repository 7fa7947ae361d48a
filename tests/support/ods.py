"""OpenDocument spreadsheets, written as LibreOffice writes them."""

import datetime as dt
import zipfile
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)
PADDING = (
    '<table:table-row table:number-rows-repeated="1048000">'
    '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
)


def _cell(value, times):
    kind = 'office:value-type="string"' if value else ""
    if isinstance(value, dt.date):
        kind, value = f'office:value-type="date" office:date-value="{value}"', f"{value:%d.%m.%y}"
    elif isinstance(value, int | float):
        kind, value = f'office:value-type="float" office:value="{value}"', f"{value:,.0f}"
    text = f"<text:p>{escape(value)}</text:p>" if value else ""
    return f'<table:table-cell {kind} table:number-columns-repeated="{times}">{text}</table:table-cell>'


def spreadsheet(rows, name="book.ods", times=1):
    """`times` repeats the last row."""
    cells = ["".join(_cell(value, len(list(run))) for value, run in groupby(row)) for row in rows]
    counts = [1] * (len(rows) - 1) + [times]
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{row}</table:table-row>'
        for row, count in zip(cells, counts, strict=True)
    )
    sheet = f'<table:table table:name="Data">{body}{PADDING}</table:table>'
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f"<office:document-content {SPACES}>{sheet}</office:document-content>"
        )
    return Path(name)
