"""How old a region's data is, and which of its columns have stopped."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indicators.latest import carried_forward
from indicators.windows import Mask, lagged
from models.cleaned import Cleaned, Repair
from models.measures import MeasureName
from models.panel import WEEK_DAYS, Periods
from pipeline.dataset import DataIssue
from pipeline.reason import Reason
from pipeline.results import RECENT_DAYS

MAX_AGE_DAYS = 4  # a long weekend
MAX_AGE_DAYS_WEEKLY = 14  # a week's figure is out within the next, and stands for a week


@dataclass(frozen=True)
class DataAge:
    through: dt.date
    stale: bool
    stopped: tuple[DataIssue, ...]


def data_ages(cleaned: Cleaned, as_of: dt.date, max_age_days: int | None) -> list[DataAge | None]:
    """By region; None where it has no value at all."""
    panel, nowhere = cleaned.panel, np.zeros(cleaned.panel.shape, bool)
    reported = np.logical_or.reduce([nowhere, *(~np.isnan(panel[name]) for name in cleaned.columns)])
    usable = {name: _usable(cleaned, name) for name in cleaned.columns}
    real = np.logical_or.reduce([nowhere, *usable.values()])
    newest, _ = _last_and_allowed(reported, panel.step_days)
    last, allowed = _last_and_allowed(real | (reported & ~real.any(axis=1, keepdims=True)), panel.step_days)
    stale = (as_of - panel.date(0)).days - last * panel.step_days > (
        allowed if max_age_days is None else max_age_days
    )
    stopped = defaultdict(list)
    for name, reports in usable.items():
        for row, reason in _stopped(cleaned, name, reports, newest, max_age_days or 0):
            stopped[row].append(
                DataIssue("stopped", reason, panel.regions[row], panel.date(newest[row]), name)
            )
    return [
        DataAge(panel.date(period), bool(stale[row]), tuple(stopped[row])) if period >= 0 else None
        for row, period in enumerate(np.where(stale, last, newest))
    ]


def _usable(cleaned: Cleaned, name: MeasureName) -> Mask:
    """The periods with a real report: not a blank or an odd zero. One that waits for the next is real.

    Where values have lately been carried forward, only a change is a report.
    """
    column = cleaned.columns[name]
    waits = (column.repairs == Repair.INCOMPLETE) | (column.repairs == Repair.CENSUS_JUMP)
    usable: Mask = column.informed | waits | ~np.isnan(column.held_back)
    rows = (column.repairs[:, -cleaned.panel.periods(RECENT_DAYS) :] == Repair.REPEATED).any(axis=1)
    raw = cleaned.panel.as_reported(name)[rows]
    usable[rows] &= raw != lagged(carried_forward(raw), 1)
    return usable


def _last_and_allowed(reports: Mask, step_days: int) -> tuple[Periods, Periods]:
    """By region: its last report (or -1), and how many days old that may be, going by its last three gaps."""
    periods = np.sort(np.where(reports, np.arange(reports.shape[1], dtype=np.int32), -1), axis=1)[:, -4:]
    gaps = np.where(periods[:, :-1] >= 0, np.diff(periods, axis=1) * step_days, np.nan)
    usual = pd.DataFrame(gaps).median(axis=1).fillna(step_days).to_numpy()
    return periods[:, -1].astype(np.intp), np.where(usual >= WEEK_DAYS, MAX_AGE_DAYS_WEEKLY, MAX_AGE_DAYS)


def _stopped(
    cleaned: Cleaned, name: MeasureName, reports: Mask, newest: Periods, max_age_days: int
) -> Iterator[tuple[int, Reason]]:
    """Where a column has fallen behind the region's newest row. A fresh row must not vouch for it."""
    panel = cleaned.panel
    last, allowed = _last_and_allowed(reports, panel.step_days)
    behind = (last >= 0) & (
        (newest - last) * panel.step_days > np.maximum(allowed, max(WEEK_DAYS, max_age_days))
    )
    for row in np.flatnonzero(behind).tolist():
        yield row, Reason.of("column_stopped", column=name, since=panel.date(last[row]))
    for row in np.flatnonzero((last < 0) & cleaned.columns[name].repairs.any(axis=1)).tolist():
        yield row, Reason.of("column_unusable", column=name)
