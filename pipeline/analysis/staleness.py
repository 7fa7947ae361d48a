"""How old a region's data is, and which of its columns have stopped."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from indicators.latest import carried_forward
from indicators.windows import Mask, lagged
from models.cleaned import Cleaned, Repair
from models.measures import LABELS, MeasureName
from models.panel import WEEK_DAYS
from pipeline.dataset import DataIssue
from pipeline.results import RECENT_DAYS

MAX_AGE_DAYS = 4  # a long weekend
MAX_AGE_DAYS_WEEKLY = 14  # a week's figure is out within the next, and stands for a week


@dataclass(frozen=True)
class DataAge:
    through: dt.date
    stale: bool
    stopped: tuple[DataIssue, ...]


def data_age(cleaned: Cleaned, row: int, as_of: dt.date, max_age_days: int | None) -> DataAge | None:
    """None where the region has no value at all."""
    panel = cleaned.panel
    measured = [~np.isnan(panel[name][row]) for name in cleaned.columns]
    reported = np.flatnonzero(np.logical_or.reduce(measured)) if measured else np.empty(0, int)
    if not len(reported):
        return None
    usable = {name: _usable(cleaned, name, row) for name in cleaned.columns}
    real = np.flatnonzero(np.logical_or.reduce(list(usable.values())))
    real = real if len(real) else reported
    allowed = (
        _allowed_age_days(real * panel.step_days, panel.step_days) if max_age_days is None else max_age_days
    )
    stale = (as_of - panel.date(real[-1])).days > allowed
    stopped = tuple(_stopped(cleaned, row, usable, reported[-1], max_age_days or 0))
    return DataAge(panel.date(real[-1] if stale else reported[-1]), stale, stopped)


def _usable(cleaned: Cleaned, name: MeasureName, row: int) -> Mask:
    """The periods with a real report: not a blank or an odd zero. One that waits for the next is real.

    Where values have lately been carried forward, only a change is a report.
    """
    column = cleaned.columns[name]
    repairs = column.repairs[row]
    waits = (
        (repairs == Repair.INCOMPLETE) | (repairs == Repair.CENSUS_JUMP) | ~np.isnan(column.held_back[row])
    )
    usable: Mask = column.informed[row] | waits
    if (repairs[-cleaned.panel.periods(RECENT_DAYS) :] == Repair.REPEATED).any():
        raw = cleaned.panel.take([row]).as_reported(name)[0]
        usable &= raw != lagged(carried_forward(raw), 1)
    return usable


def _allowed_age_days(report_days: np.ndarray, step_days: int) -> int:
    gaps = np.diff(report_days[-4:])
    weekly = (np.median(gaps) if len(gaps) else step_days) >= WEEK_DAYS
    return MAX_AGE_DAYS_WEEKLY if weekly else MAX_AGE_DAYS


def _stopped(
    cleaned: Cleaned, row: int, reports: Mapping[MeasureName, Mask], newest: int, max_age_days: int
) -> Iterator[DataIssue]:
    """Columns that have fallen behind the region's newest row. A fresh row must not vouch for them."""
    panel = cleaned.panel
    for name, column in cleaned.columns.items():
        usable = np.flatnonzero(reports[name])
        allowed = max(_allowed_age_days(usable * panel.step_days, panel.step_days), WEEK_DAYS, max_age_days)
        if len(usable):
            if (newest - usable[-1]) * panel.step_days <= allowed:
                continue
            message = f"There has been no usable figure for {LABELS[name]} since {panel.date(usable[-1])}."
        elif column.repairs[row].any():
            message = f"None of the figures for {LABELS[name]} is usable."
        else:
            continue
        yield DataIssue("stopped", message, panel.regions[row], panel.date(newest), name)
