"""A table as arrays of regions by periods, on which every analysis works."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats
from pipeline.measures import BEDS_OPEN, CAPACITIES, MEASURES

Periods = NDArray[np.intp]  # positions in a panel's dates

WEEK_DAYS = 7
_DAILY = -1  # a region's rhythm is this, or the weekday on which its weeks end


@dataclass(frozen=True, eq=False)
class Panel:
    """Regions that share a calendar. Column 0 is the oldest period; NaN is missing.

    `columns` holds the measures and beds that the table has; `panel[name]` gives any of them.
    """

    regions: tuple[str, ...]
    dates: pd.DatetimeIndex  # each period's last day, without gaps
    step_days: int  # 1, or 7 for weekly data
    population: Floats  # by region
    columns: Mapping[str, Floats]
    # By count: 1 where a missing period is known to come with the next report, 0 where known not to, else NaN
    made_up: Mapping[str, Floats] = field(default_factory=dict)
    # By column: the value as reported where it has been scaled for late reports or coverage, else NaN
    unscaled: Mapping[str, Floats] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        if name in self.columns:
            return self.columns[name]
        return np.broadcast_to(np.nan, self.shape)

    def as_reported(self, name: str) -> Floats:
        """The column before any scaling."""
        if name not in self.unscaled:
            return self[name]
        return np.where(np.isnan(self.unscaled[name]), self[name], self.unscaled[name])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.regions), len(self.dates)

    def date(self, period: int) -> dt.date:
        return self.dates[0].date() + dt.timedelta(days=int(period) * self.step_days)

    def periods(self, days: float) -> int:
        """How many periods come nearest to so many days; at least one."""
        return max(1, round(days / self.step_days))

    def take(self, rows: Sequence[int] | slice) -> "Panel":
        """A slice shares the arrays."""
        index = rows if isinstance(rows, slice) else list(rows)
        return replace(
            self,
            regions=tuple(np.array(self.regions, object)[index]),
            population=self.population[index],
            columns={name: values[index] for name, values in self.columns.items()},
            made_up={name: values[index] for name, values in self.made_up.items()},
            unscaled={name: values[index] for name, values in self.unscaled.items()},
        )

    def until(self, period: int) -> "Panel":
        columns, made_up, unscaled = (
            {name: values[:, : period + 1] for name, values in each.items()}
            for each in (self.columns, self.made_up, self.unscaled)
        )
        dates = self.dates[: period + 1]
        return replace(self, dates=dates, columns=columns, made_up=made_up, unscaled=unscaled)


def panels_of(frame: pd.DataFrame) -> list[Panel]:
    """Lay out a table with one row per region and date: one panel, unless its regions differ in rhythm."""
    if frame.empty:
        return []
    codes, names = pd.factorize(frame["region"], sort=True)
    days = frame["date"].to_numpy().astype("datetime64[D]").astype(np.int64)
    rhythms = _rhythms(codes, days, _is_measured(frame), len(names))
    panels = []
    for rhythm in np.unique(rhythms):
        members = np.flatnonzero(rhythms == rhythm)
        step_days = 1 if rhythm == _DAILY else WEEK_DAYS
        rows = (rhythms[codes] == rhythm) & ((rhythm == _DAILY) | (days % WEEK_DAYS == rhythm))
        regions = tuple(str(name) for name in names[members])
        table = frame if rows.all() else frame[rows]
        panels.append(_laid_out(table, regions, np.searchsorted(members, codes[rows]), days[rows], step_days))
    return panels


def _is_measured(frame: pd.DataFrame) -> NDArray[np.bool_]:
    measured = np.zeros(len(frame), bool)
    for name in MEASURES:
        if name in frame:
            measured |= frame[name].notna().to_numpy()
    return measured


def _rhythms(
    codes: NDArray[np.intp], days: NDArray[np.int64], measured: NDArray[np.bool_], regions: int
) -> NDArray[np.int64]:
    """A region is weekly when its values, two or more, all fall on one weekday."""
    slots = codes[measured] * WEEK_DAYS + days[measured] % WEEK_DAYS
    by_weekday = np.bincount(slots, minlength=regions * WEEK_DAYS).reshape(regions, WEEK_DAYS)
    weekly = ((by_weekday > 0).sum(axis=1) == 1) & (by_weekday.sum(axis=1) > 1)
    return np.where(weekly, by_weekday.argmax(axis=1), _DAILY)


def _laid_out(
    frame: pd.DataFrame,
    regions: tuple[str, ...],
    rows: NDArray[np.intp],
    days: NDArray[np.int64],
    step_days: int,
) -> Panel:
    periods = (days - days.min()) // step_days
    start = pd.Timestamp(np.datetime64(int(days.min()), "D"))
    dates = pd.date_range(start, periods=int(periods.max()) + 1, freq=f"{step_days}D")

    def grid(name: str) -> Floats:
        values = np.full((len(regions), len(dates)), np.nan)
        values[rows, periods] = frame[name].to_numpy(float)
        return values

    population = np.full(len(regions), np.nan)
    if "population" in frame:  # the first one given, so that later rows change no earlier result
        given = grid("population")
        population = given[np.arange(len(regions)), (given > 0).argmax(axis=1)]
        population[~(population > 0)] = np.nan
    columns = {name: grid(name) for name in (*MEASURES, *CAPACITIES, *BEDS_OPEN) if name in frame}
    return Panel(regions, dates, step_days, population, columns)
