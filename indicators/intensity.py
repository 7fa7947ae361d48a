"""The Moving Epidemic Method (Vega et al. 2013, 2015), with the defaults of R's `mem`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtri

from indicators.seasons import YEAR_WEEKS
from indicators.windows import Floats, Mask

NAMES = ("low", "moderate", "high", "very_high")
FEWEST_SEASONS, MOST_SEASONS = 2, 10
SEASON_WEEKS = 33  # as weeks 40 to 20, which users of `mem` give it for a winter virus
_VALUES = 30  # in all, taken evenly from the seasons
_LEAST_GAIN = 0.028  # of the season's total: a week that adds less is not part of its epidemic
_EPIDEMIC_Z, _INTENSITY_Z = ndtri(0.95), ndtri([0.4, 0.9, 0.975])
_CORE_WEEKS, _LEAST_CORE = 13, 10  # a season counts if it has most of the weeks around the usual peak
_NEAR_EMPTY = 0.1  # of the median peak


def earlier_seasons(weekly: Floats, length_weeks: float) -> dict[int, Floats]:
    """The finished seasons before the last week's, oldest first, by the place of each one's middle week.

    A year is cut half a year from where the values are usually high, so it suits any hemisphere or disease.
    Missing weeks are interpolated.
    """
    weeks, known = np.arange(len(weekly)), ~np.isnan(weekly)
    filled = np.interp(weeks, weeks[known], weekly[known], left=np.nan)
    peak = np.angle(np.nansum(weekly * np.exp(2j * np.pi * weeks / YEAR_WEEKS))) / (2 * np.pi) * YEAR_WEEKS
    found = {}
    for middle in np.arange(peak, len(weekly) - 1 - YEAR_WEEKS / 2, YEAR_WEEKS):
        apart = np.abs(weeks - middle)
        if known[apart <= _CORE_WEEKS / 2].sum() >= _LEAST_CORE:
            found[round(middle)] = filled[(apart < length_weeks / 2) & ~np.isnan(filled)]
    return found


def near_empty(peaks: Floats) -> Mask:
    """Seasons that hardly happened, as influenza's of 2020/21. They would widen the thresholds absurdly."""
    return np.asarray(peaks <= _NEAR_EMPTY * np.median(peaks))


def earlier_era(peaks: Floats, times: float) -> Mask:
    """The seasons up to the last whose peak was `times` that of all since. `peaks` end with this season's."""
    since = np.maximum.accumulate(peaks[::-1])[::-1]
    towers = peaks[:-2] > times * since[1:-1]  # it takes one finished season to show that an era has ended
    return np.asarray(np.arange(len(peaks) - 1) <= np.flatnonzero(towers).max(initial=-1))


@cache
def _smoother(points: int) -> Floats:
    """The matrix of a local linear regression with a Gaussian kernel, whose bandwidth is one week."""
    apart = np.arange(points) - np.arange(points)[:, None]
    kernel = np.exp(-0.5 * apart**2)
    first, second = ((kernel * apart**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - apart * first)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def epidemic_period(season: Floats) -> slice:
    """The run of weeks that holds the most, lengthened while a week adds _LEAST_GAIN, once smoothed."""
    total = np.concatenate([[0], np.cumsum(season)])
    starts = np.arange(len(total))
    sums = total[np.minimum(starts + starts[:, None], len(season))] - total  # by length and start
    gains = np.diff(_smoother(len(total)) @ sums.max(axis=1))
    length = max(int(np.argmax(np.append(gains, 0) < _LEAST_GAIN * total[-1])), 1)
    first = int(sums[length].argmax())
    return slice(first, first + length)


def mem_thresholds(seasons: Sequence[Floats]) -> Floats:
    """By NAMES. The first is the epidemic threshold."""
    count = max(round(_VALUES / len(seasons)), 1)
    pairs = [(each, epidemic_period(each)) for each in seasons]
    before = np.concatenate([np.sort(each[: period.start])[-count:] for each, period in pairs])
    highest = np.concatenate([np.sort(each[period])[-count:] for each, period in pairs])
    shift = 1 if (highest == 0).any() else 0
    logs = np.log(highest + shift)
    intensities = np.exp(logs.mean() + _INTENSITY_Z * logs.std(ddof=1)) - shift
    epidemic = before.mean() + _EPIDEMIC_Z * before.std(ddof=1) if len(before) > 1 else intensities[0] / 2
    return np.concatenate([[epidemic], intensities])
