"""A table brought to a row per region and date, with the role of each column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.findings import listed
from pipeline.reading.grid import Column, Grid, Rows
from pipeline.reason import Fix, Problem

Roles = dict[str, tuple[Column, ...]]
SHOWN = "shown "  # and a heading: the role of a column that is charted, and not modelled


class Shape(StrEnum):
    """As the file has it."""

    LONG = "a row per region and date"
    BY_MEASURE = "a row per region, date and measure"
    BY_REGION = "a column per region"
    BY_DATE = "a column per date"
    LINE_LIST = "a row per case"
    UNDATED = "a row per region, without dates"


class NoTable(InputError):
    """Nothing to analyse here: fatal for a file, but ordinary for one sheet among several."""

    def __init__(self, grid: Grid, lack: str, *cures: Fix | str) -> None:
        text = " ".join([grid.name, lack, *(f"{each}." for each in cures if isinstance(each, str))])
        self.problems = (Problem(text, tuple(each for each in cures if isinstance(each, Fix))),)
        super().__init__(str(self.problems[0]))
        self.lack = lack


@dataclass(frozen=True, eq=False)
class Layout:
    shape: Shape
    grid: Grid  # says on which line of the file each row of the `roles` stands
    roles: Roles
    used: Sequence[Column] = ()  # further columns of the file that the roles were made from
    notes: tuple[str, ...] = ()
    doubts: tuple[DataIssue, ...] = ()

    def take(self, rows: Rows) -> "Layout":
        roles = {role: tuple(c.take(rows) for c in columns) for role, columns in self.roles.items()}
        return replace(self, grid=replace(self.grid, columns=()).take(rows), roles=roles)

    def unused(self, file: Grid) -> list[Column]:
        used = {column.name for columns in (self.used, *self.roles.values()) for column in columns}
        return [column for column in file.columns if column.name not in used]


def columns_present(grid: Grid) -> str:
    where = f" ({grid.line_word} {grid.header_line})" if grid.header_line else ""
    return f"Its columns{where} are {listed(c.name for c in grid.columns if c.name) or 'unnamed'}."
