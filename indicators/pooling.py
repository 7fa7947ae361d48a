"""What the regions of a table have in common. Regions are the first axis, and results have one row."""

import numpy as np

from indicators.latest import latest_period
from indicators.trend import bends, by_period, by_week
from indicators.windows import Floats, lagged, ratio, trailing_mean

_DRIFT_WEEKS, _DRIFT_PRIOR_WEEKS = 26, 3


def pooled(values: Floats, weight: Floats) -> Floats:
    """The weighted mean of those that are known."""
    known = ~np.isnan(values + weight)
    total = np.where(known, weight, 0).sum(axis=0, keepdims=True)
    return ratio(np.where(known, values * weight, 0).sum(axis=0, keepdims=True), total)


def weekly_change(logs: Floats, week: int) -> Floats:
    """Since the last week in which any region reported, so that a holiday without reports loses nothing."""
    reported = by_week(np.where(np.isnan(logs).all(axis=0, keepdims=True), np.nan, 0), week)[:, 0].T
    newest = latest_period(~np.isnan(reported)) * week + np.arange(week)[:, None]
    before = np.r_[np.full(week, -1), newest.T.ravel()][: logs.shape[1]]
    return np.where(before >= 0, logs - logs[:, np.maximum(before, 0)], np.nan)


def common_change(changes: Floats, weight: Floats, reach: Floats) -> Floats:
    """A Huber mean: no region counts as further than `reach` from the rest, so one fault moves it little."""
    middle = pooled(changes, weight)
    for _ in range(2):
        middle = pooled(np.clip(changes, middle - reach, middle + reach), weight)
    return middle


def added_up(change: Floats, week: int) -> Floats:
    """The path that weekly changes trace."""
    return by_period(np.nancumsum(by_week(change, week), axis=0), change.shape[1])


def deviation_variance(deviations: Floats, noise: Floats, prior_sd: float) -> Floats:
    """By weeks: the variance by which a region's growth parts from the common growth, beyond noise."""
    bend = np.clip(bends(deviations, 1), -1.5, 1.5)
    shown = bend * (bend + 1.5 * lagged(bend, 1))
    precision = (prior_sd**2 / (prior_sd**2 + lagged(noise, 1))) ** 2  # small counts show only noise
    worth = np.minimum(np.where(np.isnan(shown + precision), 0, precision).sum(axis=0, keepdims=True), 1)
    prior = _DRIFT_PRIOR_WEEKS / _DRIFT_WEEKS
    seen = trailing_mean(worth * np.nan_to_num(pooled(shown, precision)), _DRIFT_WEEKS)
    variance = (seen + prior * prior_sd**2) / (trailing_mean(worth, _DRIFT_WEEKS) + prior)
    return np.maximum(variance, prior_sd**2 / 4)
