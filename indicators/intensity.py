"""The Moving Epidemic Method (Vega et al. 2013, 2015), with the defaults of R's `mem`."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from indicators.seasons import YEAR_WEEKS
from indicators.windows import Floats

NAMES = ("low", "moderate", "high", "very_high")
FEWEST_SEASONS, MOST_SEASONS = 2, 10
_VALUES = 30  # in all, taken evenly from the seasons
_LEAST_GAIN = 0.028  # of the season's total: a week that adds less is not part of its epidemic
_EPIDEMIC_Z, _INTENSITY_Z = ndtri(0.95), ndtri([0.4, 0.9, 0.975])
_CORE_WEEKS, _LEAST_CORE = 13, 10  # a season counts if it has most of the weeks around the usual peak


def earlier_seasons(weekly: Floats) -> list[Floats]:
    """The finished seasons before the last week's, oldest first, without their missing weeks.

    A year is cut half a year from where the values are usually high, so it suits any hemisphere or disease.
    """
    weeks = np.arange(len(weekly))
    peak = np.angle(np.nansum(weekly * np.exp(2j * np.pi * weeks / YEAR_WEEKS))) / (2 * np.pi) * YEAR_WEEKS
    season, place = np.divmod(weeks - peak + YEAR_WEEKS / 2, YEAR_WEEKS)
    known = ~np.isnan(weekly)
    core = known & (np.abs(place - YEAR_WEEKS / 2) <= _CORE_WEEKS / 2)
    whole = [each for each in np.arange(season[0], season[-1]) if core[season == each].sum() >= _LEAST_CORE]
    seasons = [weekly[known & (season == each)] for each in whole]
    return [each for each in seasons if each.any()][-MOST_SEASONS:]


def epidemic_period(season: Floats) -> slice:
    """The run of weeks that holds the most, lengthened while a week adds at least _LEAST_GAIN."""
    total = np.r_[0, np.cumsum(season)]
    best, held = slice(0, 0), 0.0
    for length in range(1, len(season) + 1):
        sums = total[length:] - total[:-length]
        first = int(sums.argmax())
        if length > 1 and sums[first] - held < _LEAST_GAIN * total[-1]:
            break
        best, held = slice(first, first + length), sums[first]
    return best


def mem_thresholds(seasons: Sequence[Floats]) -> Floats:
    """By NAMES. The first is the epidemic threshold."""
    count, periods = max(round(_VALUES / len(seasons)), 1), [epidemic_period(each) for each in seasons]
    pairs = list(zip(seasons, periods, strict=True))
    before = np.concatenate([np.sort(each[: period.start])[-count:] for each, period in pairs])
    logs = np.log(np.concatenate([np.sort(each[period])[-count:] for each, period in pairs]).clip(1e-9))
    intensities = np.exp(logs.mean() + _INTENSITY_Z * logs.std(ddof=1))
    epidemic = before.mean() + _EPIDEMIC_Z * before.std(ddof=1) if len(before) > 1 else intensities[0] / 2
    # A season that began early can put it above the others, which would hide a high week among the low ones.
    return np.asarray(np.r_[min(epidemic, intensities[0]), intensities])
