"""How old a region's data is, and which of its columns have stopped."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from indicators.windows import Mask
from pipeline.dataset import DataIssue
from pipeline.measures import LABELS
from pipeline.prepare.panel import WEEK_DAYS
from pipeline.prepare.repairs import Cleaned
from pipeline.prepare.repairs.repaired import Repair, Repaired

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
    usable = {name: _usable(column, row) for name, column in cleaned.columns.items()}
    real = np.flatnonzero(np.logical_or.reduce(list(usable.values())))
    real = real if len(real) else reported
    allowed = (
        _allowed_age_days(real * panel.step_days, panel.step_days) if max_age_days is None else max_age_days
    )
    stale = (as_of - panel.date(real[-1])).days > allowed
    stopped = tuple(_stopped(cleaned, row, reported[-1], max_age_days or 0))
    return DataAge(panel.date(real[-1] if stale else reported[-1]), stale, stopped)


def _usable(column: Repaired, row: int) -> Mask:
    """The periods with a real report: not a blank, an odd zero or a repeat. One that waits is real."""
    waits = np.isin(column.repairs[row], (Repair.INCOMPLETE, Repair.CENSUS_JUMP))
    return np.asarray(column.informed[row] | waits | ~np.isnan(column.held_back[row]))


def _allowed_age_days(report_days: np.ndarray, step_days: int) -> int:
    gaps = np.diff(report_days[-4:])
    weekly = (np.median(gaps) if len(gaps) else step_days) >= WEEK_DAYS
    return MAX_AGE_DAYS_WEEKLY if weekly else MAX_AGE_DAYS


def _stopped(cleaned: Cleaned, row: int, newest: int, max_age_days: int) -> Iterator[DataIssue]:
    """Columns that have fallen behind the region's newest row. A fresh row must not vouch for them."""
    panel = cleaned.panel
    for name, column in cleaned.columns.items():
        usable = np.flatnonzero(_usable(column, row))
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
