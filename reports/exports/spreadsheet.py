"""Writing CSV that a spreadsheet can open without running any of it."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# A formula may start the cell, or what becomes a cell where the spreadsheet splits on semicolons or tabs.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")
_ROWS_AT_ONCE = 100_000


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 without the index. Text that could be a formula gets a leading apostrophe."""
    columns = [_cells(frame.iloc[:, position]) for position in range(frame.shape[1])]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_quoted(inert(str(name))) for name in frame.columns) + "\n")
        for first in range(0, len(frame), _ROWS_AT_ONCE):
            cells = (texts[codes[first : first + _ROWS_AT_ONCE]].tolist() for codes, texts in columns)
            file.write("\n".join(line or '""' for line in map(",".join, zip(*cells, strict=True))) + "\n")


def _cells(column: "pd.Series[Any]") -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Each row's place among the texts. A replay repeats a few values over millions of rows."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "O":
        texts = [_quoted(inert(each) if isinstance(each, str) else str(each)) for each in values]
    else:
        texts = values.astype(str).tolist()
    return codes, np.array([*texts, ""], object)  # a missing value has the code -1


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def inert(text: str) -> str:
    """The text, marked so that no spreadsheet takes it for a formula. Numbers stay numbers."""
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text.replace("\r", "\n"))
