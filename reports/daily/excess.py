"""The report's list of observed against expected, and a chart for each series at its head."""

from dataclasses import dataclass

from models.levels import Level
from pipeline.results import RegionResult
from pipeline.wording import excess, explanation, sentences
from pipeline.wording.plain import Table, sentence
from reports.charts.chart import Chart
from reports.charts.excess import excess_chart

MOST_CHARTED = 60
FEW_SERIES = 20  # a list no longer than this is shown whole
CLOSEST = 10  # of a longer one, so many without an alert follow the alerts


@dataclass(frozen=True)
class Entry:
    result: RegionResult
    anchor: str
    title: str
    level: Level
    status: str
    caveats: list[str]
    chart: Chart | None


@dataclass(frozen=True)
class ExcessSection:
    title: str
    tally: str
    table: Table
    entries: list[Entry]  # along the table's rows
    left_out: int
    unjudged: dict[str, list[str]]  # titles, by reason
    notes: list[str]


def excess_section(found: excess.ExcessList | None) -> ExcessSection | None:
    if found is None:
        return None
    shown, is_long = list(found.results), len(found.results) > FEW_SERIES
    if is_long:
        calm = [each for each in shown if excess.level(each) is Level.NONE and _is_above_expected(each)]
        shown = [*found.alerts, *calm[:CLOSEST]]
    unjudged = excess.unjudged_by_reason(found.unjudged if is_long else ())
    return ExcessSection(
        title=excess.TITLE,
        tally=found.tally,
        table=excess.table(shown),
        entries=[_entry(result, rank) for rank, result in enumerate(shown, start=1)],
        left_out=len(found.results) - len(shown),
        unjudged={reason: list(map(excess.title, results)) for reason, results in unjudged.items()},
        notes=excess.list_notes(found),
    )


def _is_above_expected(result: RegionResult) -> bool:
    return result.excess is not None and result.excess.observed > (result.excess.expected or 0)


def _entry(result: RegionResult, rank: int) -> Entry:
    return Entry(
        result=result,
        anchor=f"excess-{rank}",
        title=excess.title(result),
        level=excess.level(result),
        status=sentence(sentences.dated_status(result, "excess")),
        caveats=explanation.caveats(result, "excess"),
        chart=excess_chart(result) if rank <= MOST_CHARTED else None,
    )
