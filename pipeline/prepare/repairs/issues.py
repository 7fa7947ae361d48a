"""One region's repairs, as issues."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from models.cleaned import Cleaned, Repair
from models.measures import MeasureName
from pipeline.dataset import DataIssue
from pipeline.prepare.repairs.coverage import HEAD_COUNTS, LEAST_COVERAGE
from pipeline.reason import Fix, Reason

_GAPS = (Repair.NOT_REPORTED, Repair.MISSING)
_MOST_GAPS_LISTED = 6  # more are a habit of the feed, such as no reports at weekends
_RECENT_DAYS = 28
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
        facts = {"now": float(now), "before": float(furthest) if moved else None}
        message = Reason.of("coverage", usable=bool(now >= LEAST_COVERAGE), **facts)
        yield DataIssue(kind, message, panel.regions[row], panel.date(last))


def _column_issues(cleaned: Cleaned, row: int, name: MeasureName) -> Iterator[DataIssue]:
    repairs, panel = cleaned.columns[name].repairs[row], cleaned.panel
    if not repairs.any():
        return
    if len(cumulative := np.flatnonzero(repairs == Repair.CUMULATIVE)):
        message = Reason.of("running_totals", column=name, since=panel.date(cumulative[0]))
        fixes = (Fix.of("If they are", cumulative=[name]),)
        yield DataIssue(
            "cumulative", message, panel.regions[row], panel.date(cumulative[-1]), name, fixes=fixes
        )
    if len(repeats := np.flatnonzero(repairs == Repair.REPEATED)):
        yield _repeats(cleaned, row, name, repeats)
    if len(zeros := np.flatnonzero(repairs == Repair.IMPLAUSIBLE_ZERO)):
        last = panel.date(zeros[-1])
        message = Reason.of("implausible_zero", column=name, periods=len(zeros), last=last)
        yield DataIssue("implausible_zero", message, panel.regions[row], last, name, 0.0)
    is_gap = np.isin(repairs, _GAPS)
    habitual = _habitual(np.flatnonzero(is_gap), len(repairs) - panel.periods(_RECENT_DAYS))
    if len(habitual):
        yield _habit(cleaned, row, name, habitual)
    listed = ~np.isin(repairs, (Repair.NONE, Repair.CUMULATIVE, Repair.REPEATED, Repair.IMPLAUSIBLE_ZERO))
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
    facts = {"periods": len(periods), "step_days": panel.step_days, "since": panel.date(periods[0])}
    message = Reason.of("habitual_gaps", column=name, **facts)
    return DataIssue("not_reported", message, panel.regions[row], panel.date(periods[-1]), name)


def _repeats(cleaned: Cleaned, row: int, name: MeasureName, periods: np.ndarray) -> DataIssue:
    """One line for them all, about the newest run."""
    panel, last = cleaned.panel, periods[-1]
    raw = panel.take([row]).as_reported(name)[0, : last + 1]
    changed = np.flatnonzero(~np.isnan(raw) & (raw != raw[last])).max(initial=-1)
    first = changed + 1 + (raw[changed + 1 :] == raw[last]).argmax()
    message = Reason.of(
        "repeated", raw=raw[last], column=name, first=panel.date(first), last=panel.date(last)
    )
    return DataIssue("repeated", message, panel.regions[row], panel.date(last), name, float(raw[last]))


def _issue(cleaned: Cleaned, row: int, name: MeasureName, period: int) -> DataIssue:
    column = cleaned.columns[name]
    repair = Repair(column.repairs[row, period])
    raw, used = float(cleaned.panel[name][row, period]), float(column.values[row, period])
    if repair in (Repair.BACKLOG, Repair.UNCONFIRMED) and not column.informed[row, period:].any():
        code = "awaits_next_report"
    elif repair is Repair.NOT_REPORTED and math.isnan(used):
        code = "missed_report"
    else:
        code = "repaired"
    after_gap = not column.informed[row, period - 1]
    message = Reason.of(code, repair=repair, raw=raw, used=used, column=name, after_gap=after_gap)
    return DataIssue(
        repair.name.lower(),
        message,
        cleaned.panel.regions[row],
        cleaned.panel.date(period),
        name,
        None if math.isnan(raw) else raw,
        None if math.isnan(used) else used,
    )
