"""Writing CSV that a spreadsheet can open without running any of it."""

import re
from pathlib import Path

import pandas as pd

# A formula may start the cell, or what becomes a cell where the spreadsheet splits on semicolons or tabs.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 without the index. Text that could be a formula gets a leading apostrophe."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            column = frame.iloc[:, position]
            changes = {cell: inert(cell) for cell in column.unique() if isinstance(cell, str)}
            if any(cell != text for cell, text in changes.items()):
                safe.isetitem(position, [changes.get(cell, cell) for cell in column])
    header = [inert(str(name)) for name in frame.columns]
    safe.to_csv(path, index=False, header=header, encoding="utf-8", lineterminator="\n")


def inert(text: str) -> str:
    """The text, marked so that no spreadsheet takes it for a formula. Numbers stay numbers."""
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text.replace("\r", "\n"))
