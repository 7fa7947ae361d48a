"""How old a region's data is, and which of its columns have stopped."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.dataset import DataIssue
from pipeline.measures import LABELS, MEASURES
from pipeline.prepare.panel import WEEK_DAYS
from pipeline.prepare.repairs import Cleaned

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
    measured = [~np.isnan(panel[name][row]) for name in MEASURES if name in panel.columns]
    reported = np.flatnonzero(np.logical_or.reduce(measured))
    if not len(reported):
        return None
    through = panel.date(reported[-1])
    allowed = _allowed_age_days(reported * panel.step_days) if max_age_days is None else max_age_days
    stopped = tuple(_stopped(cleaned, row, reported[-1], max_age_days or 0))
    return DataAge(through, (as_of - through).days > allowed, stopped)


def _allowed_age_days(report_days: np.ndarray) -> int:
    gaps = np.diff(report_days[-4:])
    return MAX_AGE_DAYS_WEEKLY if len(gaps) and np.median(gaps) >= WEEK_DAYS else MAX_AGE_DAYS


def _stopped(cleaned: Cleaned, row: int, newest: int, max_age_days: int) -> Iterator[DataIssue]:
    """Columns that have fallen behind the region's newest row. A fresh row must not vouch for them."""
    panel = cleaned.panel
    for name, column in cleaned.columns.items():
        usable = np.flatnonzero(column.informed[row])
        allowed = max(_allowed_age_days(usable * panel.step_days), WEEK_DAYS, max_age_days)
        if len(usable):
            if (newest - usable[-1]) * panel.step_days <= allowed:
                continue
            message = f"There has been no usable count of {LABELS[name]} since {panel.date(usable[-1])}."
        elif column.repairs[row].any():
            message = f"None of the counts of {LABELS[name]} is usable."
        else:
            continue
        yield DataIssue("stopped", message, panel.regions[row], panel.date(newest), name)
