"""Reasons about the data: its age, its repairs and its revisions."""

from __future__ import annotations

import math
from collections.abc import Callable
from types import SimpleNamespace as Facts

from models.cleaned import Repair
from models.measures import COUNTS, DECLARED, INDICES, LABELS, MeasureName

_REPAIRS = {
    Repair.BACKLOG: "{value} is far above the reports around it, so it is taken for a backlog",
    Repair.OUTLIER: "{value} is far above the reports around it",
    Repair.NEGATIVE: "{value} is a recount of earlier reports, not a count",
    Repair.NOT_REPORTED: "No {column} were reported, so they are taken to come with the next report",
    Repair.MISSING: "There is no usable figure for {column}",
    Repair.CENSUS_JUMP: "{value} is a sudden jump that one report cannot establish",
    Repair.CENSUS_STEP: "{value} is an overnight step, taken for a change in who is counted",
    Repair.IMPOSSIBLE: "{value} is impossible: below zero, or more than there can be",
    Repair.INCOMPLETE: "{value} is under half the usual, as on a holiday or when reports are late",
    Repair.TYPING_SLIP: "{value} only makes up for the negative count before it",
}


def _quoted(value: float, name: MeasureName) -> str:
    """To open a sentence: "55 admissions", or "Test positivity at 4.2%"."""
    if name not in INDICES:
        return f"{value:,.0f} {LABELS[name].removesuffix('s' if value == 1 else '')}"
    unit, figure = DECLARED[name].unit, f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{LABELS[name].capitalize()} at {figure}{unit if unit == '%' else f' {unit}'.rstrip()}"


def _repaired(x: Facts) -> str:
    what = _REPAIRS[x.repair].format(value=_quoted(x.raw, x.column), column=x.label)
    return f"{what}; {'it is left out' if math.isnan(x.used) else f'{x.used:,.0f} is used'}."


def _awaits_next_report(x: Facts) -> str:
    other = "be an error"
    if x.column in COUNTS:
        other = "make up for the gap before it" if x.after_gap else "be a backlog"
    return f"{_quoted(x.raw, x.column)} may be a real rise, or {other}. The next report will tell."


def _missed_report(x: Facts) -> str:
    return f"{_quoted(x.raw, x.column)} is more likely a missed report than a true zero; it is left out."


def _repeated(x: Facts) -> str:
    what = f"{_quoted(x.raw, x.column)}, unchanged from {x.first} to {x.last},"
    return f"{what} looks carried forward. The repeats are not taken for new reports."


def _implausible_zero(x: Facts) -> str:
    when = f"on {x.last}" if x.periods == 1 else f"{x.periods:,} times up to {x.last}"
    return (
        f"0 {x.label} were reported {when}, though hospitals of this size had 10 or more. "
        "The zeros are left out: check that these patients are being counted."
    )


def _habitual_gaps(x: Facts) -> str:
    action = (
        "Short gaps are filled from the reports around them"
        if x.column in COUNTS
        else "The zeros are left out"
    )
    unit = "days" if x.step_days == 1 else "weeks"
    return f"There was no figure for {x.label} on {x.periods:,} {unit} since {x.since}. {action}."


def _coverage(x: Facts) -> str:
    change = "" if x.before is None else f", {'up' if x.now > x.before else 'down'} from {x.before:.0%}"
    action = "Counts are scaled to all sites" if x.usable else "That is too few to use"
    return f"{x.now:.0%} of sites reported{change}. {action}."


def _correction(x: Facts) -> str:
    action = f"spread over {x.spread_days} days" if x.spread_days else "left out" if x.exclude else "replaced"
    was, result = (
        "A blank" if x.raw is None else f"{x.raw:,.0f}",
        "" if x.used is None else f", so {x.used:,.0f} is used",
    )
    return f"{was} in {x.column} is {action} by the config{result}. {x.note}".strip()


def _revision(x: Facts) -> str:
    when = x.date if x.step_days == 1 else f"the week to {x.date}"
    why = "More are still to be reported" if x.used > x.raw else "Counts this new are usually revised down"
    return f"{_quoted(x.raw, x.column)} so far for {when}. {why}, so {x.used:,.0f} is used."


def _parts_missing(x: Facts) -> str:
    names = ", ".join(x.names[:3]) + (", ..." if len(x.names) > 3 else "")
    return (
        f"{len(x.names):,} of its {x.parts:,} parts did not report ({names}). "
        f"Each counts at its last figure for up to {x.days} days, and is then left out."
    )


def _history_rewritten(x: Facts) -> str:
    changed = f"have changed, typically by {x.change:+.0%} (a new definition?)"
    how = {"blanked": "are now blank", "filled": "have been filled in", "changed": changed}[x.how]
    return f"{x.moved:,} of {x.total:,} past {x.column} values {how}."


def _rows_withdrawn(x: Facts) -> str:
    rows = f"The row of {x.first} is" if x.count == 1 else f"{x.count:,} rows from {x.first} to {x.last} are"
    return f"{rows} no longer in the data, and no longer used."


SENTENCES: dict[str, str | Callable[[Facts], str]] = {
    "quoted": "{text}",
    "no_rows": "There are no rows up to {as_of}.",
    "no_values": "There are no counts or patients up to {as_of}.",
    "out_of_date": "This is the newest usable data, and it is out of date.",
    "too_old_for_all_clear": "The data ends on {through}, too long ago to say that all is well.",
    "delay_unknown": (
        "The counts are by onset, so the newest are too low and a fall in them means nothing. "
        "Add each case's report date, so that the delay can be learnt."
    ),
    "delay_unclear": "The newest counts are still being reported, and it is too early to tell the delay.",
    "still_being_reported": "Counts from {first} on are still being reported, so they are not used yet.",
    "column_stopped": "There has been no usable figure for {label} since {since}.",
    "column_unusable": "None of the figures for {label} is usable.",
    "blank_column": "The column {column} is blank in every row.",
    "running_totals": "The {column} have hardly ever fallen, so they look like running totals, "
    "and are not used from {since}.",
    "repaired": _repaired,
    "awaits_next_report": _awaits_next_report,
    "missed_report": _missed_report,
    "repeated": _repeated,
    "implausible_zero": _implausible_zero,
    "habitual_gaps": _habitual_gaps,
    "coverage": _coverage,
    "correction": _correction,
    "correction_unused": "The config corrects {column} on this date, but the data has no row for it.",
    "revision": _revision,
    "parts_missing": _parts_missing,
    "context_failed": "The context {name} could not be used, so there are no neighbours from it. {fault}",
    "context_stale": "The context {name} ends on {through}, so it says nothing of the newest weeks.",
    "history_rewritten": _history_rewritten,
    "region_withdrawn": "{region} is no longer in the data.",
    "rows_withdrawn": _rows_withdrawn,
}
CURES = {
    "out_of_date": "Check the feed or the file.",
    "history_rewritten": "The history was rewritten, and only the new version is used.",
}
