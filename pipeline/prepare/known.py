"""A watch's data as it stood on a day: what the daily run and the replay both start from."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.measures import MEASURES, RESOURCES
from pipeline.prepare.corrections import overridden
from pipeline.prepare.nowcast import nowcast
from pipeline.prepare.panel import Panel, Periods, panels_of


@dataclass(frozen=True, eq=False)
class Known:
    panels: list[Panel]
    issues: tuple[DataIssue, ...]
    incomplete_days: int  # the newest counts that are too low to use

    def incomplete_periods(self, panel: Panel) -> int:
        return math.ceil(self.incomplete_days / panel.step_days)


def known_data(dataset: Dataset, watch: Watch, day: dt.date) -> Known:
    frame, revisions = nowcast(dataset.frame, day)
    frame, corrections = overridden(frame, watch)
    read = tuple(issue for issue in dataset.issues if issue.date is None or issue.date <= day)
    incomplete_days = watch.incomplete_days
    if incomplete_days is None:  # counts that were completed from their versions need not be left out too
        incomplete_days = 0 if revisions else dataset.provenance.incomplete_days
    return Known(panels_of(frame), (*read, *revisions, *corrections, *_blank(frame)), incomplete_days)


def _blank(frame: pd.DataFrame) -> Iterator[DataIssue]:
    """A census that the table has a column for, but no count in: it was withdrawn, or has not begun."""
    for name in RESOURCES:
        if name in frame and frame[name].isna().all():
            yield DataIssue("blank_column", f"The column {name} is blank in every row.", column=name)


def measured_periods(panel: Panel) -> Periods:
    """Those in which some region has a value. Rows that hold only a capacity start no projection."""
    measured = np.zeros(panel.shape[1], bool)
    for name in MEASURES:
        measured |= ~np.isnan(panel[name]).all(axis=0)
    return np.flatnonzero(measured)


def regions_of(dataset: Dataset) -> list[str]:
    return [str(name) for name in pd.unique(dataset.frame["region"])]


def in_batches(panel: Panel, size: int) -> list[Panel]:
    return [panel.take(slice(first, first + size)) for first in range(0, len(panel.regions), size)]
