"""The list of observed against expected, on the terminal."""

from collections.abc import Sequence

from models.levels import Level
from pipeline.results import RegionResult
from pipeline.wording import excess, explanation, sentences
from pipeline.wording.rounding import count, plural
from reports.terminal.printing import MAX_ROWS, STYLES, leveled, print_line, print_table

_MOST_IN_SENTENCES = 3
_MOST_NAMED = 6


def print_excess(found: excess.ExcessList, everything: bool, said: Sequence[str]) -> None:
    """The alerts, or with `everything` the whole list. The doubts in `said` are not repeated."""
    if len(found.results) <= _MOST_IN_SENTENCES:
        for result in found.results:
            _explain(result, said)
        return
    if rows := list(found.results) if everything else found.alerts[:MAX_ROWS]:
        table = excess.table(rows)
        print_line()
        print_table(
            ("Level", *table.columns),
            ((excess.level(r), *row) for r, row in zip(rows, table.rows, strict=True)),
        )
    if (left := len(found.alerts) - len(rows)) > 0:
        print_line(f"{count(left)} more need attention: `surgewatch assess --all` lists them.")
    if found.unjudged:
        print_line()
        print_line(
            f"Not judged on current data ({count(len(found.unjudged))}). This is no all clear.",
            STYLES[Level.UNKNOWN],
        )
        for reason, results in list(excess.unjudged_by_reason(found.unjudged).items())[:MAX_ROWS]:
            print_line(f"{_named(results)}. {reason}", indent=2)


def _explain(result: RegionResult, said: Sequence[str]) -> None:
    print_line()
    print_line(
        leveled(excess.level(result), f"{excess.title(result)}: {sentences.dated_status(result, 'excess')}"),
        "bold",
    )
    if grounds := excess.grounds(result):
        print_line(grounds, indent=10)
    if caveats := [each for each in explanation.caveats(result, "excess") if each not in said]:
        print_line(f"Bear in mind: {' '.join(caveats)}", indent=10)


def _named(results: Sequence[RegionResult]) -> str:
    more = f" and {plural(len(results) - _MOST_NAMED, 'other')}" if len(results) > _MOST_NAMED else ""
    return ", ".join(map(excess.title, results[:_MOST_NAMED])) + more
