"""A checkup on the terminal, and as JSON."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from pipeline.dataset import DataIssue
from pipeline.reading import Reading
from pipeline.reading.findings import listed
from pipeline.reading.formats.delimited import SEPARATORS
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import plural
from reports.terminal.checkup import Analysis, Checkup, Contents
from reports.terminal.printing import print_line, print_table

SCHEMA = 1
_EXAMPLES = 3  # of each kind of issue


def checkups_json(checkups: Sequence[Checkup], as_of: dt.date) -> str:
    watches = [
        {
            "watch": checkup.watch,
            "source": checkup.provenance and asdict(checkup.provenance),
            "files": [asdict(file) for file in checkup.files],
            "notes": checkup.notes,
            "data": checkup.contents and asdict(checkup.contents),
            "data_issues": [vars(issue) for issue in checkup.issues],
            "analyses": [asdict(analysis) for analysis in checkup.analyses],
            "error": checkup.error and str(checkup.error),
        }
        for checkup in checkups
    ]
    return json.dumps({"schema": SCHEMA, "as_of": as_of, "watches": watches}, default=str, allow_nan=False)


def print_checkup(checkup: Checkup, everything: bool, among_several: bool = False) -> None:
    if checkup.provenance is None or checkup.contents is None:
        return
    source = checkup.provenance
    print_line(f"How it was read: {source.title}" + f", for {checkup.watch}" * among_several, "bold")
    about = [source.credit, source.licence, source.capacity_note, "The data is simulated." * source.simulated]
    for line in filter(None, about):
        print_line(line, indent=2)
    for file in checkup.files:
        print_line(f"{file.name}: {_form(file)}", indent=2)
        for line in _account(file):
            print_line(line, indent=4)
    for note in checkup.notes:
        print_line(note, indent=2)
    _print_contents(checkup.contents)
    fault = [DataIssue("feed", f"{source.feed_fault} An earlier copy is used.")] if source.feed_fault else []
    _print_issues([*fault, *checkup.issues], everything)
    if checkup.analyses:
        _heading("What it allows")
        print_table(
            ["Analysis", "Possible", ""], ([a.name, _possible(a), a.detail] for a in checkup.analyses)
        )
    print_line()


def _heading(text: str) -> None:
    print_line()
    print_line(text, "bold")


def _form(file: Reading) -> str:
    if not file.columns:
        return file.layout
    separator = file.separator and f"{SEPARATORS.get(file.separator, repr(file.separator))}-separated"
    header = (
        f"header on {'line' if file.encoding else 'row'} {file.header_line}" if file.header_line else None
    )
    return ", ".join(filter(None, [separator or file.format, file.encoding, header, file.layout]))


def _account(file: Reading) -> Iterator[str]:
    if file.columns:
        pairs = (ours if ours == theirs else f"{ours} from {theirs}" for ours, theirs in file.columns.items())
        yield f"Columns used: {', '.join(pairs)}"
    if file.ignored:
        yield f"Columns ignored: {listed(file.ignored, 100)}"
    yield from file.notes


def _print_contents(contents: Contents) -> None:
    _heading("What it holds")
    rhythms = [
        rhythm if len(contents.rhythms) == 1 else f"{rhythm} in {plural(regions, 'region')}"
        for rhythm, regions in contents.rhythms.items()
    ]
    print_line(f"{plural(len(contents.regions), 'region')}: {listed(contents.regions, 25)}", indent=2)
    rows = plural(contents.rows, "row") + ", with earlier versions" * contents.versioned
    print_line(f"Dates: {contents.first_date} to {contents.last_date} ({rows})", indent=2)
    print_line(f"Rhythm: {'; '.join(rhythms)}", indent=2)
    print_line()
    print_table(
        ["Column", "Values", "Gaps", "Lowest", "Highest", "Last on"],
        (
            [name, *map(_figure, (v.given, v.missing, v.lowest, v.highest)), str(v.last_date or "-")]
            for name, v in contents.columns.items()
        ),
    )


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:,.3f}".rstrip("0").rstrip(".")


def _print_issues(issues: Sequence[DataIssue], everything: bool) -> None:
    _heading("What is wrong")
    if not issues:
        print_line("Nothing was found.", indent=2)
    by_kind = defaultdict(list)
    for issue in sorted(issues, key=lambda issue: issue.date or dt.date.max, reverse=True):
        by_kind[issue.kind].append(issue)
    for kind, found in by_kind.items():
        print_line(f"{kind.replace('_', ' ').capitalize()} ({len(found):,})", indent=2)
        for issue in found if everything else found[:_EXAMPLES]:
            where = ", ".join(str(part) for part in (issue.region, issue.date) if part)
            print_line(f"{where}: {worded(issue)}" if where else worded(issue), indent=4)
    if not everything and any(len(found) > _EXAMPLES for found in by_kind.values()):
        print_line("These are the newest of each kind: --all lists them all.", "dim", indent=2)


def _possible(analysis: Analysis) -> str:
    if analysis.regions == analysis.of:
        return "yes"
    return f"{analysis.regions:,} of {analysis.of:,} regions" if analysis.regions else "no"
