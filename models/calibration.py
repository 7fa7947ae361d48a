"""Widen or narrow the forecasts by how large the past year's errors were, and keep their record.

Arrays are regions by weekly checks by CHECKED_WEEKS.
"""

from dataclasses import dataclass

import numpy as np

from indicators.pooling import pooled
from indicators.windows import Floats, trailing_mean
from models.forecast import LogForecast

CHECKED_WEEKS = 4  # later weeks are scaled as the last of these is
RECORD_WEEKS = 52
# The mean of min(|t|, _LARGEST_ERROR) is 0.92. A few far misses swell the mean of real errors, so
# matching it left the intervals too wide.
TYPICAL_ERROR = 1.04
_LARGEST_ERROR = 4.0
_PRIOR_WEEKS = 13  # the fitted spread counts as much as this many weeks of all regions' errors
_OWN_PRIOR_WEEKS = 30  # and their errors as this many weeks of a region's own
_FEWEST = 3  # floors: foreseeing nought after nought says nothing about the errors of an outbreak


@dataclass(frozen=True, eq=False)
class Coverage:
    """By region: how the past year's forecasts turned out, with the intervals they had at the time."""

    forecasts: Floats
    inside_95: Floats
    median_error_percent: Floats


def standard_errors(forecast: LogForecast, outcomes: Floats) -> Floats:
    centre, scale = (each[..., 1 : CHECKED_WEEKS + 1] for each in (forecast.centre, forecast.scale))
    floor = forecast.floor[..., None]
    errors = np.abs(np.log(outcomes + floor) - centre) / scale
    return np.where(
        centre > np.log(_FEWEST * floor), np.minimum(errors, _LARGEST_ERROR) / TYPICAL_ERROR, np.nan
    )


def scale_factors(errors: Floats) -> Floats:
    """The factor once each check's outcome is known. Errors that all regions make count as one week's."""
    errors = errors.swapaxes(1, 2)
    shared = trailing_mean(pooled(errors, np.ones(1)), RECORD_WEEKS, 1.0, _PRIOR_WEEKS)
    return trailing_mean(errors, RECORD_WEEKS, shared, _OWN_PRIOR_WEEKS).swapaxes(1, 2)


def rescaled(forecast: LogForecast, factors: Floats) -> LogForecast:
    weeks = np.clip(np.arange(forecast.scale.shape[-1]) - 1, 0, CHECKED_WEEKS - 1)
    return LogForecast(forecast.centre, forecast.scale * factors[..., weeks], forecast.floor)


def coverage_of(issued: LogForecast, outcomes: Floats) -> Coverage:
    """`issued` has one time on its last axis, and `outcomes` has no such axis."""
    lower, median, upper = np.moveaxis(issued.quantiles((0.025, 0.5, 0.975))[..., 0, :], -1, 0)
    errors = np.sort(np.abs(median - outcomes) / np.maximum(outcomes, 1), axis=1)  # NaN sorts last
    made = (~np.isnan(errors)).sum(axis=1)
    errors = np.pad(errors, ((0, 0), (0, 1)), constant_values=np.nan)
    middle = (
        errors[np.arange(len(made)), np.maximum(made - 1, 0) // 2] + errors[np.arange(len(made)), made // 2]
    ) / 2
    return Coverage(
        made, ((np.round(lower) <= outcomes) & (outcomes <= np.round(upper))).sum(axis=1), 100 * middle
    )
