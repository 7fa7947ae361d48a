"""A replay of the list of observed against expected: its words, its page and its files."""

import datetime as dt
import json
from pathlib import Path

from backtest.excess import ExcessBacktest
from models.aberration.expectation import ALPHA
from pipeline.dataset import WHOLE
from pipeline.wording.excess import BASES
from pipeline.wording.plain import Table, capital
from pipeline.wording.rounding import about, count, day, plural
from reports.charts.chart import Bars, Chart
from reports.charts.look import ORANGE
from reports.exports.spreadsheet import write_csv
from reports.files import staged
from reports.page import render
from reports.terminal.printing import print_line, print_table

NOTE = (
    "No table says which weeks were outbreaks, so no alert is scored as true or false. Compare the list with "
    f"the outbreaks that you know of. Without any, about {ALPHA:.0%} of weeks pass a limit set from earlier "
    "years, and a few percent one set from recent weeks."
)
_MOST_PRINTED, _MOST_SHOWN = 10, 200


def write_excess(result: ExcessBacktest, folder: Path, page_name: str) -> None:
    chart = Chart([Bars(result.weekly.index, result.weekly, colour=ORANGE)], "Series with an alert, by week")
    page = render(
        "backtest_excess.html",
        "Backtest: more cases than expected",
        result.sources,
        scope=_scope(result),
        summary=_summary(result),
        note=NOTE,
        chart=chart,
        tables=[each for each in (_methods(result), _episodes(result, _MOST_SHOWN)) if each.rows],
    )
    folder.mkdir(parents=True, exist_ok=True)
    with staged(folder) as drafts:
        write_csv(result.warnings, drafts / "warnings.csv")
        scores = json.dumps(result.scores, indent=1, allow_nan=False)
        (drafts / "scores.json").write_text(f"{scores}\n", encoding="utf-8", newline="\n")
        (drafts / page_name).write_text(page, encoding="utf-8", newline="\n")


def print_excess(result: ExcessBacktest) -> None:
    print_line(f"Backtest: {'; '.join(each.title for each in result.sources)}", "bold")
    for line in (_scope(result), _summary(result), NOTE):
        print_line(line)
    for table in (each for each in (_methods(result), _episodes(result, _MOST_PRINTED)) if each.rows):
        print_line()
        print_line(table.title, "bold")
        print_table(table.columns, table.rows)


def _scope(result: ExcessBacktest) -> str:
    facts = result.scores["about"]
    first, last = (day(dt.date.fromisoformat(facts[key]), year=True) for key in ("first_date", "last_date"))
    what = facts["disease"] or plural(facts["diseases"], "disease")
    return f"{what} in {plural(facts['regions'], 'place')}, week by week from {first} to {last}."


def _summary(result: ExcessBacktest) -> str:
    scores = result.scores["excess"]
    if not scores["alerts"]:
        return f"There would have been no alert in {plural(scores['weeks'], 'week')}."
    return (
        f"There would have been {plural(scores['alerts'], 'alert')}, or {scores['alerts_per_year']:g} a year."
        f" One stood in {count(scores['weeks_with_an_alert'])} of {plural(scores['weeks'], 'week')}."
    )


def _methods(result: ExcessBacktest) -> Table:
    rows = tuple(
        (
            capital(BASES[method]),
            count(each["series_weeks"]),
            f"{each['share_above_limit']:.1%}",
            f"{each['share_with_alert']:.2%}",
            count(each["alerts"]),
        )
        for method, each in result.scores["excess"]["methods"].items()
    )
    columns = ("Basis", "Weeks judged", "Above the limit", "With an alert", "Alerts")
    return Table("How often", columns, rows)


def _episodes(result: ExcessBacktest, most: int) -> Table:
    rows = tuple(
        (
            each["disease"],
            "" if each["region"] == WHOLE else each["region"],
            day(each["first"], year=True),
            count(each["weeks"]),
            "warning" if each["warned"] else "watch",
            count(each["observed"]),
            f"{each['expected']:.1f}" if each["expected"] < 10 else about(each["expected"]),
        )
        for each in result.episodes.head(most).to_dict("records")
    )
    title = (
        "The alerts" if len(result.episodes) <= most else f"The {most} largest alerts (warnings.csv has all)"
    )
    columns = ("Disease", "Place", "From", "Weeks", "Level", "Observed", "Expected")
    return Table(title, columns, rows).without_blank_columns()
