"""One region's repairs, in words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from models.cleaned import Cleaned, Repair
from models.measures import COUNTS, DECLARED, INDICES, LABELS, MeasureName
from pipeline.dataset import DataIssue
from pipeline.prepare.repairs.coverage import HEAD_COUNTS, LEAST_COVERAGE

_GAPS = (Repair.NOT_REPORTED, Repair.MISSING)
_MOST_GAPS_LISTED = 6  # more are a habit of the feed, such as no reports at weekends
_RECENT_DAYS = 28
_WORDS = {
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
_COVERAGE_DAYS = 56
_FULL_COVERAGE, _COVERAGE_CHANGE = 0.9, 0.05


def repair_issues(cleaned: Cleaned, row: int) -> list[DataIssue]:
    issues = [issue for name in cleaned.columns for issue in _column_issues(cleaned, row, name)]
    return [*issues, *_coverage(cleaned, row)]


def _coverage(cleaned: Cleaned, row: int) -> Iterator[DataIssue]:
    """A doubt where it is low or has lately moved; else only a note that the figures are scaled."""
    panel = cleaned.panel
    counted = [name for name in HEAD_COUNTS if name in cleaned.columns]
    if cleaned.coverage is None or not counted:
        return
    periods = np.flatnonzero(np.logical_or.reduce([~np.isnan(panel[name][row]) for name in counted]))
    if not len(periods):
        return
    last = periods[-1]
    shares = cleaned.coverage[row, max(last - panel.periods(_COVERAGE_DAYS), 0) : last + 1]
    now, furthest = shares[-1], shares[np.abs(shares - shares[-1]).argmax()]
    moved = abs(now - furthest) >= _COVERAGE_CHANGE
    if moved or now < 1:
        kind = "coverage" if moved or now < _FULL_COVERAGE else "definition"
        change = f", {'up' if now > furthest else 'down'} from {furthest:.0%}" if moved else ""
        action = "Counts are scaled to all sites" if now >= LEAST_COVERAGE else "That is too few to use"
        message = f"{now:.0%} of sites reported{change}. {action}."
        yield DataIssue(kind, message, panel.regions[row], panel.date(last))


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
    if len(repeats := np.flatnonzero(repairs == Repair.REPEATED)):
        yield _repeats(cleaned, row, name, repeats)
    is_gap = np.isin(repairs, _GAPS)
    habitual = _habitual(np.flatnonzero(is_gap), len(repairs) - panel.periods(_RECENT_DAYS))
    if len(habitual):
        yield _habit(cleaned, row, name, habitual)
    listed = ~np.isin(repairs, (Repair.NONE, Repair.CUMULATIVE, Repair.REPEATED))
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
        "Short gaps are filled from the reports around them" if name in COUNTS else "The zeros are left out"
    )
    since = panel.date(periods[0])
    message = f"There was no figure for {LABELS[name]} on {len(periods):,} {unit} since {since}. {action}."
    return DataIssue("not_reported", message, panel.regions[row], panel.date(periods[-1]), name)


def _repeats(cleaned: Cleaned, row: int, name: MeasureName, periods: np.ndarray) -> DataIssue:
    """One line for them all, about the newest run."""
    panel, last = cleaned.panel, periods[-1]
    raw = panel.take([row]).as_reported(name)[0, : last + 1]
    changed = np.flatnonzero(~np.isnan(raw) & (raw != raw[last])).max(initial=-1)
    first = changed + 1 + (raw[changed + 1 :] == raw[last]).argmax()
    message = (
        f"{_quoted(raw[last], name)}, unchanged from {panel.date(first)} to {panel.date(last)}, looks "
        "carried forward. The repeats are not taken for new reports."
    )
    return DataIssue("repeated", message, panel.regions[row], panel.date(last), name, float(raw[last]))


def _quoted(value: float, name: MeasureName) -> str:
    """To open a sentence: "55 admissions", or "Test positivity at 4.2%"."""
    if name not in INDICES:
        return f"{value:,.0f} {LABELS[name].removesuffix('s' if value == 1 else '')}"
    unit, figure = DECLARED[name].unit, f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{LABELS[name].capitalize()} at {figure}{unit if unit == '%' else f' {unit}'.rstrip()}"


def _waiting(cleaned: Cleaned, row: int, name: MeasureName, period: int) -> str:
    """Both readings of a high report that nothing has settled yet."""
    after_gap = name in COUNTS and not cleaned.columns[name].informed[row, period - 1]
    other = (
        "make up for the gap before it" if after_gap else "be a backlog" if name in COUNTS else "be an error"
    )
    return f"may be a real rise, or {other}. The next report will tell"


def _issue(cleaned: Cleaned, row: int, name: MeasureName, period: int) -> DataIssue:
    column = cleaned.columns[name]
    repair = Repair(column.repairs[row, period])
    raw, used = float(cleaned.panel[name][row, period]), float(column.values[row, period])
    if repair in (Repair.BACKLOG, Repair.UNCONFIRMED) and not column.informed[row, period:].any():
        message = f"{_quoted(raw, name)} {_waiting(cleaned, row, name, period)}."
    elif repair is Repair.NOT_REPORTED and math.isnan(used):
        message = f"{_quoted(raw, name)} is more likely a missed report than a true zero; it is left out."
    else:
        what = _WORDS[repair].format(value=_quoted(raw, name), column=LABELS[name])
        message = f"{what}; {'it is left out' if math.isnan(used) else f'{used:,.0f} is used'}."
    return DataIssue(
        repair.name.lower(),
        message,
        cleaned.panel.regions[row],
        cleaned.panel.date(period),
        name,
        None if math.isnan(raw) else raw,
        None if math.isnan(used) else used,
    )
