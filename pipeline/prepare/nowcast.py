"""Correct the newest counts for the reports that have yet to arrive, where versions show how many do."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats
from models.nowcast import chain_ladder
from pipeline.dataset import DataIssue
from pipeline.measures import COUNTS
from pipeline.prepare.panel import WEEK_DAYS, Panel, panels_of
from pipeline.prepare.versions import is_versioned, known_at, known_on

SETTLING_DAYS = 35  # a count older than this is left as it is
LEARNING_DAYS = 126
HALF_LIFE_DAYS = 42  # reporting habits change
OTHER_WEEKDAY_WEIGHT = 0.25  # a Sunday's count is completed more like earlier Sundays'
LEAST_CHANGE = 0.02  # a smaller correction is not worth a line in the report
# Scaling a handful up several times over would pass noise off as a count, so it is left out instead.
FEW, STEEP_FACTOR = 10, 4.0


def nowcast(frame: pd.DataFrame, day: dt.date) -> tuple[pd.DataFrame, tuple[DataIssue, ...]]:
    """The values known on `day`, as `known_at` gives them, with recent counts scaled to what they will be."""
    known = known_at(frame, day)
    if known.empty or not is_versioned(frame):
        return known, ()
    first = known["date"].max() - pd.Timedelta(days=LEARNING_DAYS)
    versions = frame[frame["date"] >= first]
    versions = versions.assign(known_on=known_on(versions))
    versions = versions[versions["known_on"] <= pd.Timestamp(day)]
    recent = known[known["date"] >= first]
    if len(versions) == len(recent) or versions["published"].nunique() < 2:  # nothing to learn from
        return known, ()
    versions = versions.sort_values("published", na_position="first", kind="stable")
    issues = tuple(
        issue
        for panel in panels_of(recent)
        for column, factors in _factors(panel, versions)
        for issue in _corrections(panel, column, factors)
    )
    return _applied(known, issues), issues


def _factors(panel: Panel, versions: pd.DataFrame) -> Iterator[tuple[str, Floats]]:
    """For each count, what completes it: regions by periods."""
    dates = _days(panel.dates)
    releases = np.unique(_days(versions.loc[versions["published"].notna(), "known_on"]))
    # Values are as old as the last release, however long ago that was.
    ages = np.maximum(releases[-1] - dates, 0) // panel.step_days
    apart = dates[:, None] - dates
    weights = 0.5 ** (np.abs(apart) / HALF_LIFE_DAYS) * np.where(apart % WEEK_DAYS, OTHER_WEEKDAY_WEIGHT, 1)
    standing = _standing_rows(panel, versions, releases)
    for column in COUNTS:
        if column in panel.columns:
            values = np.append(versions[column].to_numpy(float), np.nan)  # for row -1
            triangle = np.where(values >= 0, values, np.nan)[standing]
            yield column, np.exp(chain_ladder(triangle, ages, weights))


def _standing_rows(panel: Panel, versions: pd.DataFrame, releases: NDArray[np.int64]) -> NDArray[np.int32]:
    """Regions by periods by ages: the row of `versions` that stood; -1 if none did, or nothing was released.

    A version stands until the next one, since many feeds publish only the rows that changed.
    """
    depth = panel.periods(SETTLING_DAYS) + 1
    region = pd.Index(panel.regions).get_indexer(pd.Index(versions["region"]))
    date = panel.dates.get_indexer(pd.Index(versions["date"]))
    age = (_days(versions["known_on"]) - _days(versions["date"])) // panel.step_days
    rows = np.flatnonzero((region >= 0) & (date >= 0) & (age < depth)).astype(np.int32)
    newest = np.full((*panel.shape, depth), -1, dtype=np.int32)
    np.maximum.at(newest, (region[rows], date[rows], age[rows]), rows)
    np.maximum.accumulate(newest, axis=2, out=newest)
    starts = _days(panel.dates)[:, None] + panel.step_days * np.arange(depth + 1)
    newest[:, np.diff(np.searchsorted(releases, starts), axis=1) == 0] = -1
    return newest


def _corrections(panel: Panel, column: str, factors: Floats) -> Iterator[DataIssue]:
    raw = panel[column]
    unusable = (factors > STEEP_FACTOR) & (raw >= 0) & (raw < FEW)
    scaled = np.round(raw * factors)
    changed = (raw > 0) & (np.abs(factors - 1) >= LEAST_CHANGE) & (scaled != raw)
    dates = panel.dates.date
    for region, period in np.argwhere(changed | unusable):
        value, factor, date = float(raw[region, period]), factors[region, period], dates[period]
        used = None if unusable[region, period] else float(scaled[region, period])
        when = f"the week to {date}" if panel.step_days == WEEK_DAYS else str(date)
        habit = f"{1 / factor:.0%} complete" if factor > 1 else f"revised down by {1 - factor:.0%}"
        action = "it is left out" if used is None else f"{used:,.0f} is used"
        message = (
            f"{value:,.0f} {column} so far for {when}. A count this new is usually {habit}, so {action}."
        )
        yield DataIssue("revision", message, panel.regions[region], date, column, value, used)


def _applied(known: pd.DataFrame, issues: tuple[DataIssue, ...]) -> pd.DataFrame:
    if not issues:
        return known
    changes = pd.DataFrame(
        [(issue.region, pd.Timestamp(issue.date or 0), issue.column, issue.used) for issue in issues],
        columns=["region", "date", "column", "used"],
    )
    places = known[["region", "date"]].assign(row=np.arange(len(known)))
    changes = changes.merge(places[places["date"] >= changes["date"].min()])
    columns = {}
    for column, rows in changes.groupby("column"):
        values = known[str(column)].to_numpy(float, copy=True)
        values[rows["row"].to_numpy()] = rows["used"].to_numpy(float)
        columns[str(column)] = values
    return known.assign(**columns)


def _days(dates: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> NDArray[np.int64]:
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64)
