"""Quantile forecasts of admissions, one to four weeks ahead.

The median is the last count moved by a weighted sum of `admission_trends.TERMS`. The spread around it is
Student's t on the log scale, widened or narrowed by how large the past year's errors were.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from indicators.windows import Floats
from models.forecasters.regression_terms import (
    HORIZONS_WEEKS,
    TERMS,
    count_variance,
    earlier,
    terms,
    window_sum,
)
from models.quantiles import QUANTILE_LEVELS

# Both tables have a row for each horizon, and are printed by studies/fit_admissions.py.
WEIGHTS = np.array(  # by TERMS
    [
        [0.79, 1.18, 1.04, -0.09, -0.08, -0.15, 0.12, 0.51, -0.78],
        [0.87, 1.80, 1.93, -0.15, -0.16, -0.79, 0.20, 0.26, -1.50],
        [0.95, 2.18, 2.57, -0.21, -0.27, -1.31, 0.24, 0.21, -1.97],
        [1.08, 2.61, 3.18, -0.28, -0.43, -1.43, 0.20, 0.54, -2.07],
    ]
)
SPREADS = np.array(  # the weights of `spread`
    [
        [0.14, 0.85, 0.42, 0.59],
        [0.26, 0.81, 0.61, 0.65],
        [0.37, 0.73, 0.89, 0.68],
        [0.46, 0.64, 1.16, 0.65],
    ]
)

MIN_WEEKS = 3
DEGREES_OF_FREEDOM = 4
TYPICAL_ERROR = 0.97  # the mean of min(|t|, LARGEST_ERROR) with those degrees of freedom
LARGEST_ERROR = 4.0
RECORD_WEEKS = 52
PRIOR_WEEKS = 26  # the fitted spread counts as much as this many weeks of all regions' errors
OWN_PRIOR_WEEKS = 40  # and their errors as this many weeks of a region's own
WEEKDAY_WEEKS = 8


@dataclass(frozen=True, eq=False)
class RegressionForecast:
    """Of log(1 + count): regions by weeks by HORIZONS_WEEKS."""

    centre: Floats
    scale: Floats

    def quantiles(self, weeks: NDArray[np.intp]) -> Floats:
        """Whole admissions for the forecasts made in `weeks`, with QUANTILE_LEVELS as a last axis."""
        steps = stdtrit(DEGREES_OF_FREEDOM, np.array(QUANTILE_LEVELS))
        logs = self.centre[:, weeks, :, None] + self.scale[:, weeks, :, None] * steps
        return np.asarray(np.round(np.expm1(np.maximum(logs, 0))))


def weekly_outlook(counts: Floats, seasonal: bool) -> RegressionForecast:
    """From regions by consecutive weeks. NaN for a week with no count, or with too few before it."""
    evidence = terms(counts, seasonal)
    change = sum(evidence[name] * weights for name, weights in zip(TERMS, WEIGHTS.T, strict=True))
    centre = np.maximum(np.log1p(counts)[..., None] + change, 0)
    centre[np.isfinite(counts).cumsum(axis=1) < MIN_WEEKS] = np.nan
    scale = spread(evidence, centre, SPREADS.T)
    return RegressionForecast(centre, scale * _recalibration(counts, centre, scale))


def spread(evidence: Mapping[str, Floats], centre: Floats, weights: Floats) -> Floats:
    """What makes a forecast unsure: time itself, small counts, fast change, and an odd last count."""
    time, chance, change, oddness = weights**2
    growth = evidence["shared_growth"] + evidence["own_growth"]
    variance = time + chance * count_variance(np.expm1(centre)) + change * growth**2
    return np.asarray(np.sqrt(variance + oddness * evidence["noise"] ** 2))


def _recalibration(counts: Floats, centre: Floats, scale: Floats) -> Floats:
    """How large the errors known by each week were, relative to what `scale` led one to expect."""
    factors = []
    for index, weeks in enumerate(HORIZONS_WEEKS):
        expected = earlier(centre[..., index], weeks)
        error = np.abs(np.log1p(counts) - expected) / earlier(scale[..., index], weeks)
        # Foreseeing nought after nought says nothing about the errors of an outbreak.
        error = np.where(expected > 1, np.minimum(error, LARGEST_ERROR) / TYPICAL_ERROR, np.nan)
        known = np.isfinite(error).astype(float)
        regions = known.sum(axis=0, keepdims=True)
        mean = np.nansum(error, axis=0, keepdims=True) / np.maximum(regions, 1)
        weeks_known = window_sum(np.minimum(regions, 1), RECORD_WEEKS)
        shared = (window_sum(mean, RECORD_WEEKS) + PRIOR_WEEKS) / (weeks_known + PRIOR_WEEKS)
        own = window_sum(error, RECORD_WEEKS) + OWN_PRIOR_WEEKS * shared
        factors.append(own / (window_sum(known, RECORD_WEEKS) + OWN_PRIOR_WEEKS))
    return np.stack(factors, axis=-1)


def daily_outlook(counts: Floats, last_day: Floats, seasonal: bool) -> RegressionForecast:
    """For each week's last day, from the weeks' totals and their last days, both as regions by weeks.

    The week's total is forecast, and that day given its usual share of it, with its own noise.
    """
    weekly = weekly_outlook(counts, seasonal)
    logs = np.log1p(counts)

    even = _last_day(logs, np.nan_to_num(logs - earlier(logs, 1)))
    seen, due = (
        window_sum(np.where(np.isnan(last_day + even), 0, x), WEEKDAY_WEEKS) for x in (last_day, even)
    )
    weekday = (np.maximum(seen, 0) + 10) / (np.maximum(due, 0) + 10)  # small counts show no weekday
    excess = (np.log1p(last_day) - np.log1p(even * weekday)) ** 2 - 1 / (even * weekday + 1)
    weeks_known = np.maximum(window_sum(np.isfinite(excess).astype(float), 2 * WEEKDAY_WEEKS), 1)
    unevenness = np.maximum(window_sum(excess, 2 * WEEKDAY_WEEKS) / weeks_known, 0)

    growth = np.diff(weekly.centre, axis=-1, prepend=logs[..., None])
    expected = _last_day(weekly.centre, growth) * weekday[..., None]
    chance = np.maximum(1 / (expected + 1) - 1 / np.exp(weekly.centre), 0)  # beyond that of the week
    # The tails of t are heavy, so a variance counts for less in its scale.
    return RegressionForecast(
        np.log1p(expected), np.sqrt(weekly.scale**2 + 0.6 * (chance + unevenness[..., None]))
    )


def _last_day(week_logs: Floats, growth_per_week: Floats) -> Floats:
    """The count on a week's last day, which is three days past its middle."""
    return np.asarray(np.expm1(week_logs) / 7 * np.exp(np.clip(growth_per_week, -1, 1) * 3 / 7))
