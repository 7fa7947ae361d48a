"""Lines and tables. Others' text is printed as it is: never as markup, nor as control codes."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from models.levels import Level
from pipeline.wording.plain import one_line

Cell = str | Level | Text

MAX_ROWS = 30
_PIPE_WIDTH = 120
STYLES = {
    Level.NONE: "green",
    Level.UNKNOWN: "bold magenta",
    Level.WATCH: "yellow",
    Level.WARNING: "bold dark_orange",
    Level.CRITICAL: "bold red",
}


def say(text: str) -> None:
    """One line on standard error."""
    Console(stderr=True).print(Text(one_line(text)), soft_wrap=True)


def print_table(columns: Sequence[Cell], rows: Iterable[Sequence[Cell]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        table.add_column(as_text(column), overflow="fold")
    for row in rows:
        table.add_row(*map(as_text, row))
    console().print(table)


def print_line(text: Cell = "", style: str = "", indent: int = 0) -> None:
    """Wrapped on a screen, and left whole in a pipe, where a program may search it."""
    screen, whole = console(), as_text(text, style)
    for line in whole.wrap(screen, screen.width - indent) if screen.is_terminal else [whole]:
        line.rstrip()
        screen.print(Text(" " * indent) + line, soft_wrap=True)


def leveled(level: Level, text: str) -> Text:
    return Text.assemble(as_text(level), " " * (10 - len(level)), one_line(text))


def as_text(cell: Cell, style: str = "") -> Text:
    if isinstance(cell, Level):
        return Text(cell.value, STYLES[cell])
    return cell if isinstance(cell, Text) else Text(one_line(cell), style)


def console() -> Console:
    # A Windows pipe cannot encode every name, and a lost letter is better than a lost result.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    return Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
