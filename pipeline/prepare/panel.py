"""From a table with a row for each region and date to panels."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats
from models.measures import BEDS_OPEN, CAPACITIES, MEASURES
from models.panel import WEEK_DAYS, Panel, SeriesIndex

_DAILY = -1  # a region's rhythm is this, or the weekday on which its weeks end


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

    columns = {name: grid(name) for name in (*MEASURES, *CAPACITIES, *BEDS_OPEN) if name in frame}
    population = np.full(len(regions), np.nan)
    if "population" in frame:
        given = grid("population")
        given[~(given > 0)] = np.nan
        population = given[np.arange(len(regions)), (given > 0).argmax(axis=1)]
        if (np.abs(given - population[:, None]) > 0).any():
            columns["population"] = given
    return Panel(SeriesIndex.of(regions), dates, step_days, population, columns)
