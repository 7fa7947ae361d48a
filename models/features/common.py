"""The common trend: what a panel's regions say together about one column. It comes before the batches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from indicators import pooling
from indicators.seasons import seasons_of
from indicators.slowing import slowing_trends
from indicators.trend import Trend, by_period, by_week, filtered, noise_variance
from indicators.windows import Floats, ratio, trailing_mean
from models.cleaned import Cleaned
from models.features.weekly import weekly_series
from models.forecast import WEEKS_AHEAD
from models.measures import MeasureName
from models.parameters import assumed

VOLATILITY_WEEKS = 26


@dataclass(frozen=True, eq=False)
class CommonTrend:
    """One row by periods."""

    logs: Floats  # `change`, added up
    change: Floats  # the Huber mean of the regions' weekly changes in the log
    state: Trend  # `logs`, filtered
    weight: Floats  # the sum of the regions' pooling weights
    size: Floats  # the sum of their sizes
    deviation_variance: Floats  # by which a region's growth parts from the common growth in a week
    log_height: Floats  # the regions' mean
    signal_to_noise: Floats  # the variance of `logs` over the past half year, over that of its noise
    rising: Floats  # the mean of the regions' weekly changes' signs, each softened by its noise
    season: Floats  # by the last week and each week ahead
    holiday: Floats
    volatility: Floats  # the regions' mean absolute change over the past half year
    slowing: dict[str, Floats]  # each indicator of critical slowing down and its trend, in the regions' mean


def common_trend(cleaned: Cleaned, seasonal: bool, name: MeasureName) -> CommonTrend:
    series = weekly_series(cleaned, name)
    week, noise, weight = series.week, series.noise, series.pooling_weight
    changes = pooling.weekly_change(series.logs, week)
    change = pooling.common_change(changes, weight, reach=0.25 + 1.5 / np.sqrt(series.size + 1))
    total = np.nansum(weight, axis=0, keepdims=True)
    logs = np.where(total > 0, pooling.added_up(change, week), np.nan)
    expected = ratio(pooling.pooled(noise * weight, weight), total) + assumed.REPORTING_SD**2 / 4
    variance = noise_variance(logs, expected, week)
    season, holiday = _earlier_years(change, 2 * expected, week, seasonal)
    mean_change = pooling.pooled(series.absolute_change, weight)
    return CommonTrend(
        logs=logs,
        change=change,
        state=filtered(logs, variance, np.array(assumed.SHARED_DRIFT_SD**2), assumed.SHARED_DRIFT, week),
        weight=total,
        size=np.nansum(series.size, axis=0, keepdims=True),
        deviation_variance=pooling.deviation_variance(series.logs - logs, noise, week, assumed.OWN_DRIFT_SD),
        log_height=pooling.pooled(series.log_height, weight),
        signal_to_noise=_signal_to_noise(logs, variance, week),
        rising=pooling.pooled(np.tanh(changes / np.sqrt(2 * noise)), weight),
        season=season,
        holiday=holiday,
        volatility=trailing_mean(mean_change, VOLATILITY_WEEKS * week, 0.25, 2 * week),
        slowing=slowing_trends(_mean_report(cleaned, name), cleaned.panel.step_days),
    )


def _signal_to_noise(logs: Floats, noise: Floats, week: int) -> Floats:
    window = VOLATILITY_WEEKS * week
    seen = trailing_mean(logs**2, window) - trailing_mean(logs, window) ** 2
    return seen / trailing_mean(noise, window)


def _mean_report(cleaned: Cleaned, name: MeasureName) -> Floats:
    """Of each period's own reports: a gap is filled only later, and a blank is not a zero."""
    column = cleaned.columns[name]
    return pooling.pooled(np.where(column.informed, column.values, np.nan), np.ones(1))


def _earlier_years(change: Floats, variance: Floats, week: int, seasonal: bool) -> tuple[Floats, Floats]:
    found = seasons_of(by_week(change, week)[:, 0].T, by_week(variance, week)[:, 0].T, WEEKS_AHEAD, seasonal)
    season, holiday = (
        by_period(each.transpose(1, 2, 0), change.shape[1]).T[None] for each in (found.growth, found.holiday)
    )
    return season, holiday
