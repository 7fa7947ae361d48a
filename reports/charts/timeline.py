"""The one time axis that a region's charts share."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indicators.windows import Floats
from pipeline.results import RegionResult
from pipeline.wording.rounding import day
from reports.charts.chart import Mark, Moment, Span
from reports.charts.look import PURPLE
from reports.charts.scales import numbers

DAYS_SHOWN = {1: 105, 7: 182}  # by step: enough to see a wave start, with room left for the forecast
LONGEST_GAP_DAYS = 56  # of missing data shown after the newest row


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The stretch of history that is drawn, and how far beyond it the axis runs."""

    history: pd.DataFrame
    step_days: int
    end: dt.date
    missing_until: dt.date | None = None  # for stale data

    @property
    def x(self) -> Floats:
        return numbers(self.history.index)

    @property
    def newest(self) -> dt.date:
        newest: dt.date = pd.Timestamp(self.history.index[-1]).date()
        return newest

    @property
    def x_range(self) -> tuple[dt.date, dt.date]:
        return pd.Timestamp(self.history.index[0]).date() - dt.timedelta(self.step_days), self.end

    def column(self, name: str) -> Floats:
        return numbers(self.history[name]) if name in self.history else np.full(len(self.history), np.nan)

    def backdrop(self, labelled: bool = False) -> list[Mark]:
        """Where the data ends."""
        if self.missing_until:
            return [Span(self.newest, self.missing_until, "No data" if labelled else "", PURPLE, 0.12)]
        if (self.end - self.newest).days <= self.step_days:
            return []
        return [Moment(self.newest, f"Data to {day(self.newest)}" if labelled else "", dashed=False)]


def timeline(
    result: RegionResult, as_of: dt.date | None = None, days_shown: Mapping[int, int] = DAYS_SHOWN
) -> TimeAxis | None:
    history = result.history
    if history is None or history.empty:
        return None
    last = pd.Timestamp(result.data_through or history.index[-1])
    first = last - pd.Timedelta(days=days_shown[result.step_days])
    history = history[(history.index > first) & (history.index <= last)]
    if history.empty:
        return None
    ends = [last.date() + dt.timedelta(result.step_days)]
    forecasts = [result.forecast, result.admissions, *(beds.forecast for beds in result.capacity.values())]
    ends += [forecast.dates[-1] for forecast in forecasts if forecast]
    gap_end = min(as_of, last.date() + dt.timedelta(LONGEST_GAP_DAYS)) if as_of and result.stale else None
    return TimeAxis(history, result.step_days, max(*ends, gap_end or dt.date.min), gap_end)
