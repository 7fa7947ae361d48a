"""EARS C2 on weekly counts, for series without years of history.

The Early Aberration Reporting System compares a count with the mean and standard deviation of seven earlier
ones, after a gap of two. Two things are added. The bound is never below that of counts which vary by chance
alone, since seven small counts often have no spread. And a week in clear excess stays out of the baseline
for a quarter of a year, or every outbreak would become normal within three weeks.

Arrays are series by weeks, and NaN is missing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from indicators.windows import Floats, Mask
from models.aberration.expectation import (
    ALPHA,
    PRIOR_CASES,
    Expectation,
    count_quantile,
    count_tail,
    with_peers,
)

FEWEST_WEEKS = 3  # of baseline

_BASELINE_WEEKS, _GAP_WEEKS = 7, 2
_QUARANTINE_WEEKS = 13
_REACH_WEEKS = 52
_CLEAR_EXCESS = 0.002  # a p-value
_DRIFT = 0.2  # assumed: the standard deviation of a season's ordinary change since the baseline, as a share


@dataclass(frozen=True, eq=False)
class _Baseline:
    weeks: Floats
    mean: Floats
    variance: Floats
    dispersion: Floats  # over the past year, since seven weeks seldom show how cases cluster
    freedom: Floats  # degrees, of the larger of those two spreads


def ears(counts: Floats, alpha: float = ALPHA) -> Expectation:
    """Judge the last week."""
    counts = np.pad(counts, ((0, 0), (_QUARANTINE_WEEKS + 1, 0)), constant_values=np.nan)
    ordinary, last = np.isfinite(counts), counts.shape[1] - 1
    for week in range(last - _QUARANTINE_WEEKS, last + 1):
        earlier = slice(max(week - _REACH_WEEKS, 0), week)
        baseline = _baseline(counts[:, earlier], ordinary[:, earlier])
        p_value = _tail(counts[:, week], baseline)
        ordinary[:, week] &= ~(p_value < _CLEAR_EXCESS)
    mean = baseline.mean
    by_chance = count_quantile(1 - alpha, np.maximum(mean, PRIOR_CASES / baseline.weeks), np.ones_like(mean))
    by_spread = np.floor(mean + special.ndtri(1 - alpha) * np.sqrt(baseline.variance))
    return Expectation(mean, np.maximum(by_spread, by_chance), p_value)


def _baseline(earlier: Floats, ordinary: Mask) -> _Baseline:
    """A series that has only just begun does without the gap."""
    counts, usable = earlier[:, ::-1], ordinary[:, ::-1]  # the newest first
    before_gap = usable & (np.arange(counts.shape[1]) >= _GAP_WEEKS)
    usable = np.where(before_gap.sum(axis=1, keepdims=True) >= FEWEST_WEEKS, before_gap, usable)
    chosen = usable & (usable.cumsum(axis=1) <= _BASELINE_WEEKS)
    weeks = np.where(chosen.sum(axis=1) >= FEWEST_WEEKS, chosen.sum(axis=1), np.nan)
    mean = np.where(chosen, counts, 0).sum(axis=1) / weeks
    variance = np.where(chosen, (counts - mean[:, None]) ** 2, 0).sum(axis=1) / (weeks - 1)
    dispersion = with_peers(_dispersion(np.where(usable, counts, np.nan)), mean)
    return _Baseline(weeks, mean, variance, dispersion, np.maximum(weeks - 1, usable.sum(axis=1) / 2))


def _dispersion(counts: Floats) -> Floats:
    """Variance over mean, from the steps between weeks, which a slow season hardly moves."""
    steps, sizes = np.diff(counts, axis=1) ** 2, counts[:, 1:] + counts[:, :-1]
    dispersion: Floats = np.maximum(np.nansum(steps, axis=1) / np.maximum(np.nansum(sizes, axis=1), 1), 1)
    return dispersion


def _tail(observed: Floats, baseline: _Baseline) -> Floats:
    """The larger of two p-values: Student's, as the spread is estimated, and a count's, as it is skewed."""
    weeks, mean = baseline.weeks, baseline.mean
    centre, inflation = mean + PRIOR_CASES / weeks, 1 + 1 / weeks
    variance = (
        np.maximum(baseline.variance, baseline.dispersion * centre) * inflation + (_DRIFT * centre) ** 2
    )
    student = special.stdtr(baseline.freedom, (mean - observed) / np.sqrt(variance))
    larger: Floats = np.maximum(student, count_tail(observed, centre, variance / centre))
    return larger
