"""One region's repairs, in words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.dataset import DataIssue
from pipeline.measures import LABELS, RESOURCES, MeasureName
from pipeline.prepare.repairs import Cleaned
from pipeline.prepare.repairs.repaired import Repair

_GAPS = (Repair.NOT_REPORTED, Repair.MISSING)
_MOST_GAPS_LISTED = 6  # more are a habit of the feed, such as no reports at weekends
_RECENT_DAYS = 28
_WORDS = {
    Repair.BACKLOG: "{raw} {column} is far above the reports before it, so it is taken for a backlog",
    Repair.NEGATIVE: "{raw} {column} is a recount of earlier reports, not a count",
    Repair.NOT_REPORTED: "No {column} were reported, so they are taken to come with the next report",
    Repair.MISSING: "The count of {column} is missing",
    Repair.CENSUS_JUMP: "{raw} {column} is a sudden jump that one report cannot establish",
    Repair.CENSUS_STEP: "{raw} {column} is an overnight step, taken for a change in who is counted",
    Repair.IMPOSSIBLE: "{raw} {column} is impossible: below zero, above the population, or above the ICU's",
    Repair.INCOMPLETE: "{raw} {column} is under half the usual, as on a holiday or when reports are late",
    Repair.TYPING_SLIP: "{raw} {column} only makes up for the negative count before it",
}


def repair_issues(cleaned: Cleaned, row: int) -> list[DataIssue]:
    return [issue for name in cleaned.columns for issue in _column_issues(cleaned, row, name)]


def _column_issues(cleaned: Cleaned, row: int, name: MeasureName) -> Iterator[DataIssue]:
    repairs, panel = cleaned.columns[name].repairs[row], cleaned.panel
    if not repairs.any():
        return
    if len(cumulative := np.flatnonzero(repairs == Repair.CUMULATIVE)):
        message = (
            f"The {name} have hardly ever fallen, so they look like running totals, and are not used from "
            f'{panel.date(cumulative[0])}. If they are, set cumulative = ["{name}"] under [watch.read].'
        )
        yield DataIssue("cumulative", message, panel.regions[row], panel.date(cumulative[-1]), name)
    is_gap = np.isin(repairs, _GAPS)
    habitual = _habitual(np.flatnonzero(is_gap), len(repairs) - panel.periods(_RECENT_DAYS))
    if len(habitual):
        yield _habit(cleaned, row, name, habitual)
    listed = (repairs != Repair.NONE) & (repairs != Repair.CUMULATIVE)
    listed[habitual] = False
    yield from (_issue(cleaned, row, name, period) for period in np.flatnonzero(listed).tolist())


def _habitual(gaps: np.ndarray, first_recent: int) -> np.ndarray:
    """Those to sum up in one line. A recent holiday still gets its own, since it bears on today."""
    if len(gaps) <= _MOST_GAPS_LISTED:
        return gaps[:0]
    older = gaps[gaps < first_recent]
    return older if len(gaps) - len(older) <= _MOST_GAPS_LISTED // 2 else gaps


def _habit(cleaned: Cleaned, row: int, name: MeasureName, periods: Sequence[int] | np.ndarray) -> DataIssue:
    panel = cleaned.panel
    unit = "days" if panel.step_days == 1 else "weeks"
    action = (
        "Their zeros are left out" if name in RESOURCES else "Each gap is filled from the report after it"
    )
    since = panel.date(periods[0])
    message = f"No {LABELS[name]} were reported on {len(periods):,} {unit} since {since}. {action}."
    return DataIssue("not_reported", message, panel.regions[row], panel.date(periods[-1]), name)


def _issue(cleaned: Cleaned, row: int, name: MeasureName, period: int) -> DataIssue:
    column = cleaned.columns[name]
    repair = Repair(column.repairs[row, period])
    raw, used = float(cleaned.panel[name][row, period]), float(column.values[row, period])
    noun = LABELS[name].removesuffix("s" if raw == 1 else "")
    what = _WORDS[repair].format(raw=f"{raw:,.0f}", column=noun)
    action = "it is left out" if math.isnan(used) else f"{used:,.0f} is used"
    return DataIssue(
        repair.name.lower(),
        f"{what}; {action}.",
        cleaned.panel.regions[row],
        cleaned.panel.date(period),
        name,
        None if math.isnan(raw) else raw,
        None if math.isnan(used) else used,
    )
