"""A backtest's scores, for the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from backtest.excess import ExcessBacktest
from backtest.run import Replayed
from pipeline.wording.plain import one_line
from reports.backtest import wording
from reports.backtest.excess import print_excess

WIDTH = 100


def print_scores(result: Replayed) -> None:
    if isinstance(result, ExcessBacktest):
        print_excess(result)
        return
    console, scores = Console(highlight=False, markup=False, emoji=False), result.scores
    console.width = min(console.width, WIDTH)
    console.print(Text(one_line(f"Backtest: {result.provenance.title}"), "bold"))
    console.print(one_line(wording.scope(scores)))
    if result.provenance.simulated:
        console.print("Simulated data: it describes no real place or patient.")
    console.print(wording.hindsight_note(scores))
    for section in [*wording.warning_sections(scores), *wording.forecast_sections(scores)]:
        console.print(Text.assemble("\n", (section.title, "bold"), "\n", section.summary))
        if section.rows:
            console.print(_table(section))


def _table(section: wording.ScoreSection) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column(section.headings[0], no_wrap=True)
    for heading in section.headings[1:]:
        table.add_column(heading, justify="right")
    for row in section.rows:
        table.add_row(*row)
    return table
