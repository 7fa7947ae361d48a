"""What the reader has to say: mistakes that stop it, issues that travel with the data, and notes."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.grid import Column, Grid, Mask
from pipeline.reason import Fix, Problem

MOST_OF_A_KIND = 50
_MOST_IN_ALL = 200
_ALWAYS_LISTED = 20  # issues of one kind in one region; after that, one a fortnight
_FORTNIGHT = np.timedelta64(14, "D")


@dataclass(frozen=True)
class Reading:
    """How one file or sheet was read."""

    name: str
    format: str
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    rows: int = 0
    layout: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)  # our name -> the file's
    ignored: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def roles(self) -> dict[str, str]:
        """Our name for each heading in use, also where several make one column."""
        roles: dict[str, str] = {}
        for role, given in self.columns.items():
            given = given.removesuffix(" (week start)")
            parts = given.split(" and " if role in ("date", "region") else " + ")
            roles |= dict.fromkeys(parts, role)
        return roles


@dataclass
class Findings:
    """Collects while reading goes on, so that the user gets every mistake at once."""

    mistakes: list[tuple[str, int, Problem]] = field(default_factory=list)  # with its file and line
    issues: list[DataIssue] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)  # by file or sheet

    def note(self, name: str, text: str) -> None:
        self.notes.setdefault(name, []).append(text)

    def reject(
        self,
        grid: Grid,
        column: Column | None,
        wrong: Mask,
        why: str,
        *fixes: Fix,
        most: int = MOST_OF_A_KIND,
    ) -> None:
        """Record a mistake in each of the `wrong` rows. `why` follows the value."""
        rows = np.flatnonzero(wrong)
        for row in rows[:most]:
            value = f"{quoted(column.shown(row))} " if column else ""
            message = f"{place(grid, row, column)}: {value}{why}"
            if len(rows) > most and row == rows[most - 1]:
                message += f" The same holds for {len(rows) - most:,} more."
            self.mistakes.append((grid.name, int(grid.lines[row]), Problem(message, fixes)))

    def stop_if_wrong(self) -> None:
        problems = list(dict.fromkeys(each for _, _, each in sorted(self.mistakes, key=lambda m: m[:2])))
        if len(problems) > _MOST_IN_ALL:
            problems[_MOST_IN_ALL:] = [Problem(f"and {len(problems) - _MOST_IN_ALL:,} more.")]
        if problems:
            raise InputError.listing(*problems)

    def flag(self, kind: str, column: str, rows: pd.DataFrame, explain: Callable[[Any], str]) -> None:
        """An issue for each of `rows`: region, date, and perhaps raw and used.

        A long run is thinned out, by looking back only, so that later rows change no earlier issue.
        """
        if rows.empty:
            return
        rows = rows.sort_values(["region", "date"], kind="stable")
        fortnight = (rows["date"].to_numpy() - np.datetime64(0, "D")) // _FORTNIGHT
        early = rows.groupby("region", observed=True).cumcount() < _ALWAYS_LISTED
        opens_fortnight = ~rows.assign(fortnight=fortnight).duplicated(["region", "fortnight"])
        for row in rows[early | opens_fortnight].to_dict("records"):
            raw, used = (None if pd.isna(row.get(key)) else float(row[key]) for key in ("raw", "used"))
            day = row["date"].date()
            self.issues.append(DataIssue(kind, explain(row), str(row["region"]), day, column, raw, used))


def place(grid: Grid, row: int, column: Column | None = None) -> str:
    where = f"{grid.name}, {grid.line_word} {grid.lines[row]}"
    if column is None:
        return where
    return f"{where}, column {(column.headings.text(row) if column.headings else column.name) or 'unnamed'}"


def quoted(text: str) -> str:
    """As TOML writes it, so that it can be pasted into the config."""
    return json.dumps(text if len(text) <= 60 else f"{text[:57]}...", ensure_ascii=False)


def listed(texts: Iterable[object], most: int = 40) -> str:
    items = [str(text)[:80] for text in dict.fromkeys(texts)]
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
