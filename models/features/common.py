"""What a table's regions say together about each column. It is worked out once, before the batches."""

from dataclasses import dataclass

import numpy as np

from indicators import pooling
from indicators.seasons import seasons_of
from indicators.slowing import slowing_trends
from indicators.trend import Trend, by_period, by_week, filtered, noise_variance
from indicators.windows import Floats, lagged, ratio, trailing_mean
from models.cleaned import Cleaned
from models.features.weekly import Series, series_of
from models.forecast import WEEKS_AHEAD
from models.measures import SIGNALS, MeasureName
from models.panel import WEEK_DAYS
from models.parameters import assumed

USUAL_WEEKS = 104
RESTLESS_WEEKS = _STEADY_WEEKS = 26


@dataclass(frozen=True, eq=False)
class Shared:
    """One row by periods."""

    path: Floats  # the regions' mean weekly changes, added up
    change: Floats
    trend: Trend  # of `path`
    weight: Floats  # the sum of the regions' `say`
    size: Floats  # the sum of their sizes
    drift_apart: Floats  # variance
    height: Floats  # the regions' mean log height above their usual level
    swing: Floats  # the variance of their mean log over the past half year, over that of its noise
    rising: Floats  # the mean of their weekly changes' signs
    season: Floats  # by the last week and each week ahead
    holiday: Floats
    new_year_days: Floats  # from the turn of the year; negative before it
    restless: Floats  # the regions' mean `moves` over the past half year
    slowing: dict[str, Floats]  # the trend of each indicator, in the regions' total
    seasonal: bool  # as the disease profile says


def shared_by(cleaned: Cleaned, seasonal: bool) -> dict[MeasureName, Shared]:
    return {name: _shared(cleaned, name, seasonal) for name in SIGNALS if name in cleaned.columns}


def say(series: Series, week: int) -> Floats:
    """A region's weight among the others. Beyond a moderate count, a larger region tells no more."""
    before = lagged(series.size, week)
    size = np.where(np.isnan(before), series.size, (series.size + before) / 2)
    return size / (size + assumed.HALF_WEIGHT_COUNT) + 0.01


def moves(series: Series, week: int) -> Floats:
    """The size of each week's change in the log. A run of noughts says nothing of it."""
    some = series.size + lagged(series.size, week) >= 4
    return np.where(some, np.minimum(np.abs(series.logs - lagged(series.logs, week)), 2), np.nan)


def usual_level(series: Series, week: int) -> Floats:
    return np.log(trailing_mean(series.amount, USUAL_WEEKS * week) + series.floor)


def _shared(cleaned: Cleaned, name: MeasureName, seasonal: bool) -> Shared:
    step_days, series = cleaned.panel.step_days, series_of(cleaned, name)
    week = WEEK_DAYS // step_days
    weight, noise, changes = say(series, week), series.noise, pooling.weekly_change(series.logs, week)
    change = pooling.common_change(changes, weight, reach=0.25 + 1.5 / np.sqrt(series.size + 1))
    total = np.nansum(weight, axis=0, keepdims=True)
    path = np.where(total > 0, pooling.added_up(change, week), np.nan)
    expected = ratio(pooling.pooled(noise * weight, weight), total) + assumed.REPORTING_SD**2 / 4
    variance = noise_variance(path, expected, week)
    season, holiday = _calendar(change, 2 * expected, week, seasonal)
    height = np.log(series.amount + series.floor) - usual_level(series, week)
    return Shared(
        path,
        change,
        filtered(path, variance, np.array(assumed.SHARED_DRIFT_SD**2), assumed.SHARED_DRIFT, week),
        total,
        np.nansum(series.size, axis=0, keepdims=True),
        pooling.drift_apart(series.logs - path, noise, week, assumed.OWN_DRIFT_SD),
        pooling.pooled(height, weight),
        _swing(path, variance, week),
        pooling.pooled(np.tanh(changes / np.sqrt(2 * noise)), weight),
        season,
        holiday,
        (cleaned.panel.dates.day_of_year.to_numpy(float)[None] + 183) % 365 - 182,
        trailing_mean(pooling.pooled(moves(series, week), weight), RESTLESS_WEEKS * week, 0.25, 2 * week),
        slowing_trends(_total(cleaned, name), step_days),
        seasonal,
    )


def _swing(logs: Floats, noise: Floats, week: int) -> Floats:
    window = _STEADY_WEEKS * week
    seen = trailing_mean(logs**2, window) - trailing_mean(logs, window) ** 2
    return seen / trailing_mean(noise, window)


def _total(cleaned: Cleaned, name: MeasureName) -> Floats:
    """Of each period's own reports: a gap is filled only later, and a blank is not a zero."""
    column = cleaned.columns[name]
    return pooling.pooled(np.where(column.informed, column.values, np.nan), np.ones(1))


def _calendar(change: Floats, variance: Floats, week: int, seasonal: bool) -> tuple[Floats, Floats]:
    found = seasons_of(by_week(change, week)[:, 0].T, by_week(variance, week)[:, 0].T, WEEKS_AHEAD, seasonal)
    season, holiday = (
        by_period(each.transpose(1, 2, 0), change.shape[1]).T[None] for each in (found.growth, found.holiday)
    )
    return season, holiday
