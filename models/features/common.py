"""The common trend: what a panel's regions say together about one column. It comes before the batches."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from indicators import holidays, pooling
from indicators.seasons import seasons_of
from indicators.slowing import slowing_trends
from indicators.trend import Trend, by_period, by_week, filtered, held_all_week, noise_variance
from indicators.windows import Floats, lagged, ratio, trailing_mean
from models.cleaned import Cleaned
from models.features.weekly import WeeklySeries, late_variance, weekly_series
from models.forecast import WEEKS_AHEAD
from models.measures import MeasureName
from models.panel import WEEK_DAYS, Panel
from models.parameters import assumed

VOLATILITY_WEEKS = 26


@dataclass(frozen=True, eq=False)
class CommonTrend:
    """One row by periods."""

    logs: Floats  # `change`, added up: as if there were no holidays
    change: Floats  # the Huber mean of the regions' weekly changes in the log
    state: Trend  # `logs`, filtered
    weight: Floats  # the sum of the regions' pooling weights
    size: Floats  # the sum of their sizes
    deviation_variance: Floats  # by which a region's growth parts from the common growth in a week
    log_height: Floats  # the regions' mean
    signal_to_noise: Floats  # the variance of `logs` over the past half year, over that of its noise
    rising: Floats  # the mean of the regions' weekly changes' signs, each softened by its noise
    season: Floats  # by the last week and each week ahead
    holiday: Floats  # the same: how far those very weeks of earlier years departed from `season`
    exposure: Floats  # to holidays, by this week and each week ahead
    holiday_effect: Floats  # the fall in the log of a week that is all holidays
    holiday_variance: Floats  # what this week's holidays add to the observation variance
    volatility: Floats  # by weeks: the regions' mean absolute change over the past half year
    slowing: dict[str, Floats]  # each indicator of critical slowing down and its trend, in the regions' mean

    @property
    def holiday_shortfall(self) -> Floats:
        """What to add to the log of a report, to have it as if there were no holidays."""
        return self.holiday_effect * self.exposure[..., 0]


def common_trend(cleaned: Cleaned, context: Cleaned | None, seasonal: bool, name: MeasureName) -> CommonTrend:
    series, weight = _with_context(weekly_series(cleaned, name), cleaned.panel, context, name)
    week, noise, periods = series.week, series.noise, cleaned.panel.shape[1]
    changes = pooling.weekly_change(series.logs, week)
    change = pooling.common_change(changes, weight, reach=0.25 + 1.5 / np.sqrt(series.size + 1))
    total = np.nansum(weight, axis=0, keepdims=True)
    reported = np.where(total > 0, pooling.added_up(change, week), np.nan)
    exposure = _exposure(cleaned.panel)
    prior = assumed.HOLIDAY_EFFECT.get(name, assumed.OTHER_HOLIDAY_EFFECT)
    effect, effect_variance = holidays.reporting_effect(reported, exposure[0, :, 0], week, *prior)
    shortfall, holiday_variance = effect * exposure[..., 0], effect_variance * exposure[..., 0] ** 2
    logs, recovered = reported + shortfall, np.nan_to_num(shortfall - lagged(shortfall, week))
    expected = ratio(pooling.pooled(noise * weight, weight), total) + assumed.REPORTING_SD**2 / 4
    variance = noise_variance(logs, expected, week) + holiday_variance
    # Regions are late together, so pooling does not make up for it.
    late = pooling.pooled(late_variance(cleaned, name), weight[: len(cleaned.panel.regions)])
    state = filtered(logs, variance, np.array(assumed.SHARED_DRIFT_SD**2), assumed.SHARED_DRIFT, week)
    season, holiday = _earlier_years(change + recovered, 2 * expected, week, seasonal)
    deviations = series.logs[:, ::week] - reported[:, ::week]
    apart = pooling.deviation_variance(deviations, noise[:, ::week], assumed.OWN_DRIFT_SD)
    height = np.log(series.amount + series.floor) - held_all_week(series.usual_log, week, periods)
    signs = np.tanh((changes + recovered) / np.sqrt(2 * noise + holiday_variance))
    return CommonTrend(
        logs=logs,
        change=change + recovered,
        state=replace(state, variance=state.variance + np.nan_to_num(late)),
        weight=total,
        size=np.nansum(series.size, axis=0, keepdims=True),
        deviation_variance=held_all_week(apart, week, periods),
        log_height=pooling.pooled(height, weight) + shortfall,
        signal_to_noise=_signal_to_noise(logs, variance, week),
        rising=pooling.pooled(signs, weight),
        season=season,
        holiday=holiday,
        exposure=exposure,
        holiday_effect=effect,
        holiday_variance=holiday_variance,
        volatility=trailing_mean(
            pooling.pooled(series.absolute_change, weight[:, ::week]), VOLATILITY_WEEKS, 0.25, 2
        ),
        slowing=slowing_trends(_mean_report(cleaned, name), cleaned.panel.step_days),
    )


def _with_context(
    own: WeeklySeries, panel: Panel, context: Cleaned | None, name: MeasureName
) -> tuple[WeeklySeries, Floats]:
    """The series to pool, and their weights. A context without this column lends its best signal."""
    if context is None or not context.signals:
        return own, own.pooling_weight
    newest = context.panel.dates.searchsorted(panel.dates, side="right") - 1
    fresh = (panel.dates - context.panel.dates[newest]).days < WEEK_DAYS
    theirs = weekly_series(context, name if name in context.columns else context.signals[0])
    theirs = theirs.at_periods(np.where(fresh, newest, -1), own.week)
    worth = assumed.LONE_NEIGHBOUR_WORTH if len(theirs.logs) == 1 else 1
    amount, floor, logs, size = (
        np.concatenate([getattr(own, field), getattr(theirs, field)])
        for field in ("amount", "floor", "logs", "size")
    )
    both = replace(own, amount=amount, floor=floor, logs=logs, size=size)
    return both, np.concatenate([own.pooling_weight, worth * theirs.pooling_weight])


def _exposure(panel: Panel) -> Floats:
    week, periods = panel.periods(WEEK_DAYS), panel.shape[1]
    each = holidays.exposure(
        panel.date(0), periods + WEEKS_AHEAD * week, panel.step_days, panel.public_holidays
    )
    return np.asarray(each[np.arange(periods)[:, None] + week * np.arange(WEEKS_AHEAD + 1)][None])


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
