"""One answer of `plan`, and its forms: terminal text, JSON, a page, an image and CSV."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from rich.text import Text

from pipeline.dataset import Provenance
from pipeline.wording.explanation import credit
from pipeline.wording.sentences import SIMULATED
from reports.charts.chart import Chart
from reports.charts.images import to_png
from reports.exports.spreadsheet import write_csv
from reports.files import staged
from reports.page import render
from reports.terminal.printing import print_line, print_table

Row = Mapping[str, Any]
_SCHEMA = 1
_CHARTS_IN_IMAGE = 4


@dataclass(frozen=True)
class SheetColumn:
    key: str
    title: str
    form: str | Callable[[Any], str] = ",.0f"  # a format, or a function
    number: bool = True
    whole_row: bool = False  # the function takes the row, not the value

    def cell(self, row: Row) -> str:
        if (value := row[self.key]) is None:
            return "-"
        if isinstance(self.form, str):
            return format(value, self.form)
        return self.form(row if self.whole_row else value)


def words(key: str, title: str) -> SheetColumn:
    return SheetColumn(key, title, str, number=False)


@dataclass(frozen=True, eq=False)
class SheetTable:
    title: str
    columns: Sequence[SheetColumn]
    rows: Sequence[Row]
    page_only: bool = False  # too long or too minor for the terminal

    @property
    def shown(self) -> list[SheetColumn]:
        """The columns with something in them."""
        return [column for column in self.columns if any(row[column.key] is not None for row in self.rows)]


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str  # the stem of its files
    title: str
    subtitle: str
    findings: Sequence[str]  # the answer, in sentences
    tables: Sequence[SheetTable]
    charts: Sequence[Chart]
    notes: Sequence[str]  # what the answer rests on
    document: Mapping[str, Any]  # for JSON
    frames: Mapping[str, pd.DataFrame]  # CSV files, by what follows the stem
    sources: Sequence[Provenance] = ()
    texts: Mapping[str, str] = field(default_factory=dict)  # other files, by name

    @property
    def simulated(self) -> bool:
        return any(source.simulated for source in self.sources)

    @property
    def credits(self) -> list[str]:
        return [*[SIMULATED] * self.simulated, *map(credit, self.sources)]


def flat(rows: Sequence[Row]) -> pd.DataFrame:
    """Rows for CSV, without the lists that some hold."""
    return pd.DataFrame(
        [{key: cell for key, cell in row.items() if not isinstance(cell, list)} for row in rows]
    )


def json_text(sheet: Sheet) -> str:
    about = {"findings": sheet.findings, "notes": [*sheet.notes, *sheet.credits]}
    data = {"simulated": sheet.simulated} if sheet.sources else {}
    document = {"schema": _SCHEMA, **sheet.document, **data, **about}
    return json.dumps(document, indent=2, allow_nan=False, default=str)


def show(sheet: Sheet) -> None:
    print_line(sheet.title, "bold")
    print_line(sheet.subtitle, "dim")
    for line in ["", *[SIMULATED] * sheet.simulated, *sheet.findings]:
        print_line(line)
    for table in sheet.tables:
        if table.rows and not table.page_only:
            print_line()
            print_line(table.title, "bold")
            _print_table(table)
    for note in ["", *sheet.notes, *map(credit, sheet.sources)]:
        print_line(note, "dim")


def write(sheet: Sheet, folder: Path) -> list[Path]:
    """The paths written, the page first."""
    page = render("plan.html", sheet.title, sheet.sources, sheet=sheet)
    texts = {f"{sheet.name}.html": page, f"{sheet.name}.json": json_text(sheet) + "\n", **sheet.texts}
    contents = {name: text.encode() for name, text in texts.items()}
    if sheet.charts:
        note = " ".join([f"{sheet.title}. {sheet.subtitle}", *sheet.credits])
        contents[f"{sheet.name}.png"] = to_png(sheet.charts[:_CHARTS_IN_IMAGE], 720, note)
    frames = {f"{sheet.name}{suffix}.csv": frame for suffix, frame in sheet.frames.items()}
    with staged(folder) as drafts:
        for name, content in contents.items():
            (drafts / name).write_bytes(content)
        for name, frame in frames.items():
            write_csv(frame.round(dict.fromkeys(frame.select_dtypes("float"), 6)), drafts / name)
    return [folder / name for name in (*contents, *frames)]


def _print_table(table: SheetTable) -> None:
    cells = [[column.cell(row) for row in table.rows] for column in table.shown]
    aligned = [
        [Text(cell, justify="right") if column.number else cell for cell in own]
        for column, own in zip(table.shown, cells, strict=True)
    ]
    titles = [Text(column.title, justify="right" if column.number else "left") for column in table.shown]
    print_table(titles, zip(*aligned, strict=True))
