"""From weekly counts to levels, for a whole list of series. Arrays are series by weeks; NaN is missing."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask
from models.aberration.ears import ears
from models.aberration.farrington import farrington
from models.levels import Level
from models.panel import WEEK_DAYS, Periods

Method = Literal["farrington", "ears", "any_case"]

MONTH_WEEKS = 4
WARNING_DISCOVERY_RATE, WATCH_DISCOVERY_RATE = 0.05, 0.1  # of a list's alerts, the share that chance may make
FEWEST_CASES_TO_WARN = 5  # in four weeks: Farrington's rule
FEWEST_CASES_TO_WATCH = 2  # in the week: one case is no cluster


@dataclass(frozen=True, eq=False)
class Weeks:
    """Series whose last week ends on the same day."""

    date: dt.date
    counts: Floats
    excluded: Mask  # weeks that are no guide to what is normal for the time of year
    any_case: Mask  # by series, as is the next
    open_weeks: Periods  # how many weeks before the last are still being reported, and so judged again

    def take(self, rows: Periods | Mask) -> Weeks:
        return Weeks(self.date, *(getattr(self, each.name)[rows] for each in fields(self)[1:]))

    def earlier(self, weeks: int) -> Weeks:
        kept = slice(self.counts.shape[1] - weeks)
        date = self.date - dt.timedelta(weeks * WEEK_DAYS)
        return replace(self, date=date, counts=self.counts[:, kept], excluded=self.excluded[:, kept])


@dataclass(frozen=True, eq=False)
class Comparison:
    """One week of each series, observed against expected."""

    weeks_ago: Periods
    method: NDArray[np.str_]
    observed: Floats
    month: Floats  # the cases of the four weeks up to it
    expected: Floats  # NaN where the history is too short, as are the rest
    upper: Floats
    p_value: Floats


def weekly_sums(values: Floats, step_days: int) -> Floats:
    """Whole weeks that end with the last period. A day without a report adds nothing; a net fall is 0."""
    periods = WEEK_DAYS // step_days
    padded = np.pad(values, ((0, 0), (-values.shape[1] % periods, 0)), constant_values=np.nan)
    by_week = padded.reshape(len(values), -1, periods)
    sums = np.maximum(np.nansum(by_week, axis=2), 0)
    has_begun = np.logical_or.accumulate(np.isfinite(padded), axis=1)[:, ::periods]
    has_begun[:, -1] = True  # a part of a first week is no baseline, but its cases count today
    return np.where(np.isfinite(by_week).any(axis=2) & has_begun, sums, np.nan)


def compare_last_week(weeks: Weeks) -> Comparison:
    """By Farrington's method where a series has the years for it, and otherwise by EARS."""
    counts, observed = weeks.counts, weeks.counts[:, -1]
    found = farrington(np.where(weeks.excluded, np.nan, counts), observed, weeks.date)
    expected, upper, p_value = found.expected, found.upper, found.p_value
    if (short := np.isnan(expected)).any():
        recent = ears(counts[short])
        expected[short], upper[short], p_value[short] = recent.expected, recent.upper, recent.p_value
    return Comparison(
        weeks_ago=np.zeros(len(counts), np.intp),
        method=np.where(weeks.any_case, "any_case", np.where(short, "ears", "farrington")),
        observed=observed,
        month=np.nansum(counts[:, -MONTH_WEEKS:], axis=1),
        expected=expected,
        upper=np.where(weeks.any_case, 0, upper),
        p_value=p_value,
    )


def compare(weeks: Weeks) -> Comparison:
    """Each series' most telling week: the last, unless one that is still being reported is further in excess.

    Where any case is an alert, it is the newest of the last four weeks to have one.
    """
    best = compare_last_week(weeks)
    reach = np.where(weeks.any_case, MONTH_WEEKS - 1, weeks.open_weeks)
    for ago in range(1, min(int(reach.max(initial=0)) + 1, weeks.counts.shape[1])):
        rows = np.flatnonzero((reach >= ago) & (weeks.counts[:, -1 - ago] > 0))
        other = compare_last_week(weeks.take(rows).earlier(ago))
        further = (other.observed > other.upper) & (other.p_value < best.p_value[rows])
        better = np.where(weeks.any_case[rows], ~(best.observed[rows] > 0), further)
        for each in fields(best):
            getattr(best, each.name)[rows[better]] = getattr(other, each.name)[better]
        best.weeks_ago[rows[better]] = ago
    return replace(best, p_value=np.minimum(best.p_value * (1 + weeks.open_weeks), 1))  # Bonferroni


def classify(comparisons: Sequence[Comparison]) -> list[Periods]:
    """`Level.rank` for each series, with false alarms controlled over all (Benjamini and Hochberg 1995)."""
    if not comparisons:
        return []
    whole = Comparison(
        *(np.concatenate([getattr(c, f.name) for c in comparisons]) for f in fields(Comparison))
    )
    any_case, exceeds = whole.method == "any_case", whole.observed > whole.upper
    tested, q_value = np.isfinite(whole.p_value) & ~any_case, np.ones(len(exceeds))
    q_value[tested] = q_values(whole.p_value[tested])
    warned = any_case | ((q_value <= WARNING_DISCOVERY_RATE) & (whole.month >= FEWEST_CASES_TO_WARN))
    watched = q_value <= WATCH_DISCOVERY_RATE
    clustered = any_case | (whole.observed >= FEWEST_CASES_TO_WATCH)
    ranks = np.select(
        [exceeds & clustered & warned, exceeds & clustered & watched, np.isnan(whole.observed + whole.upper)],
        [Level.WARNING.rank, Level.WATCH.rank, Level.UNKNOWN.rank],
        Level.NONE.rank,
    )
    return np.split(ranks, np.cumsum([len(each.observed) for each in comparisons])[:-1])


def q_values(p_values: Floats) -> Floats:
    """The least false discovery rate at which each is a discovery. (scipy.stats is slow to import.)"""
    order, found = np.argsort(-p_values), np.empty(len(p_values))
    found[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return found
