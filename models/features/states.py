"""Each column's filtered state in each region: a mixture of two Kalman filters.

In one the region follows the common trend, plus a slow deviation of its own. In the other it is alone. Each
counts as far as it has lately foreseen the region's values, so those can contradict the neighbours.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from indicators.latest import at_periods, latest_period
from indicators.trend import Trend, by_period, by_week, filtered, noise_variance
from indicators.windows import Floats, Mask, lagged, ratio, trailing_count
from models.cleaned import Cleaned
from models.features.common import CommonTrend
from models.features.weekly import WeeklySeries, late_variance, weekly_series
from models.measures import COUNTS, CountName, MeasureName
from models.panel import WEEK_DAYS, Periods
from models.parameters import assumed
from models.pathogen import Pathogen

HOLD_DAYS = 14  # how long a result stands without a new report

Lags = Mapping[CountName, Periods]  # by region: the newest periods, which are still being reported


@dataclass(frozen=True, eq=False)
class FilteredState:
    """Regions by periods, right for the periods that brought a report. Read it through `AsOf`."""

    series: WeeklySeries
    common: CommonTrend
    lag: Periods  # as a column
    last_observed: Periods  # the newest report that may be used in each period; -1 if none is recent
    residual: Floats  # the filtered level less the value
    growth: Floats  # over the last week, on the log scale
    growth_variance: Floats
    noise: Floats  # the observation variance of the log of the value
    others_share: Floats  # of the pooling weight
    alone: Trend  # from its own values only
    follows: Floats  # the probability that it follows the common trend
    held_back: Floats  # in each period: how much higher the log would be, were a report in doubt true
    late_variance: Floats  # of the log of the value, from the reports still to come

    @property
    def week(self) -> int:
        return self.series.week

    @cached_property
    def comparable(self) -> Mask:
        """There is an earlier week, at most three back, to compare with."""
        known = ~np.isnan(self.series.logs)
        earlier = lagged(trailing_count(known, 3 * self.week).astype(float), self.week)
        return known & (earlier > 0)

    def outcomes(self, origins: Periods, weeks: int) -> Floats:
        """Regions by origins by weeks: what was reported after the report that stood at each origin."""
        stood, periods = self.last_observed[:, origins, None], self.last_observed.shape[1]
        later = stood + self.week * np.arange(1, weeks + 1)
        later = np.where((stood >= 0) & (later < periods), later, -1)
        return at_periods(self.series.amount, later.reshape(len(later), -1)).reshape(later.shape)


@dataclass(frozen=True, eq=False)
class FilteredPanel:
    cleaned: Cleaned
    pathogen: Pathogen
    states: Mapping[MeasureName, FilteredState]  # the best signal first
    statistics: dict[tuple[object, ...], Floats] = field(default_factory=dict)  # see `terms.computed_once`


def filter_panel(
    cleaned: Cleaned,
    pathogen: Pathogen,
    common: Mapping[MeasureName, CommonTrend],
    lags: Lags,
    hold_days: int = HOLD_DAYS,
) -> FilteredPanel:
    states = {
        name: _filter_column(cleaned, name, each, lags.get(name), hold_days) for name, each in common.items()
    }
    return FilteredPanel(cleaned, pathogen, states)


def _filter_column(
    cleaned: Cleaned, name: MeasureName, common: CommonTrend, lag: Periods | None, hold_days: int
) -> FilteredState:
    series = weekly_series(cleaned, name)
    series, week = replace(series, logs=series.logs + common.holiday_shortfall), series.week
    others = np.nan_to_num(1 - ratio(series.pooling_weight, common.weight), nan=1).clip(1e-6, 1)
    deviation = series.logs - common.logs
    noise = noise_variance(deviation, series.noise * others, week)
    own = filtered(deviation, noise, common.deviation_variance * others, assumed.OWN_DRIFT, week)
    noise = noise + (1 - others) * series.noise + common.holiday_variance
    alone = filtered(series.logs, noise, np.array(assumed.SHARED_DRIFT_SD**2), assumed.SHARED_DRIFT, week)
    # A completed count is already drawn to its trend, so its doubt widens growth and does not move it.
    late = late_variance(cleaned, name)
    alone = replace(alone, variance=alone.variance + late)
    follows = _follows(np.where(others > 0.5, own.log_score - alone.log_score, 0), week)
    pooled_growth = own.growth + common.state.growth
    between = follows * (1 - follows) * (pooled_growth - alone.growth) ** 2
    lag = np.zeros((len(deviation), 1), np.intp) if lag is None else lag[:, None]
    usable = np.arange(deviation.shape[1]) - lag
    latest = _as_of(latest_period(series.informed & ~np.isnan(series.logs)), usable)
    return FilteredState(
        series=series,
        common=common,
        lag=lag,
        last_observed=np.where((usable - latest) * cleaned.panel.step_days <= hold_days, latest, -1),
        residual=mixed(follows, own.level + common.state.level, alone.level) - series.logs,
        growth=mixed(follows, pooled_growth, alone.growth),
        growth_variance=mixed(follows, own.variance + common.state.variance, alone.variance) + between,
        noise=noise,
        others_share=others,
        alone=alone,
        follows=follows,
        held_back=_held_back(cleaned, name, series, usable, latest),
        late_variance=late,
    )


def _follows(log_bayes_factors: Floats, week: int) -> Floats:
    """From how much better the pooled filter foresaw each value. Older weeks fade by FOLLOWS_MEMORY."""
    weekly = by_week(np.nan_to_num(log_bayes_factors), week)
    for index in range(1, len(weekly)):
        weekly[index] += assumed.FOLLOWS_MEMORY * weekly[index - 1]
    return np.asarray(expit(assumed.FOLLOWS_LOG_ODDS + by_period(weekly, log_bayes_factors.shape[1])))


def mixed(follows: Floats, pooled: Floats, alone: Floats) -> Floats:
    return alone + follows * (pooled - alone)


def _as_of(periods: Periods, usable: Periods) -> Periods:
    return np.where(usable >= 0, np.take_along_axis(periods, np.maximum(usable, 0), axis=1), -1)


def _held_back(
    cleaned: Cleaned, name: MeasureName, series: WeeklySeries, usable: Periods, latest: Periods
) -> Floats:
    """A report is in doubt until a later one is used."""
    readings, found = cleaned.columns[name].held_back, np.zeros(latest.shape)
    if np.isnan(readings).all():
        return found
    doubted = _as_of(latest_period(~np.isnan(readings)), usable)
    rows, periods = np.nonzero((doubted >= latest) & (latest >= 0))
    used = rows, latest[rows, periods]
    amount, floor, reading = series.amount[used], series.floor[used], readings[rows, doubted[rows, periods]]
    if name in COUNTS:  # it stands for one period of the week
        reading = reading + amount * (1 - cleaned.panel.step_days / WEEK_DAYS)
    found[rows, periods] = np.log((np.maximum(reading, amount) + floor) / (amount + floor))
    return found


@dataclass(frozen=True, eq=False)
class AsOf:
    """A state as it was known in some periods."""

    state: FilteredState
    periods: Periods

    @cached_property
    def last_observed(self) -> Periods:
        return self.state.last_observed[:, self.periods]

    @cached_property
    def _flat(self) -> Periods:
        regions, periods = self.state.last_observed.shape
        return np.asarray(self.last_observed + periods * np.arange(regions)[:, None])

    @cached_property
    def age_periods(self) -> Periods:
        return np.where(self.last_observed >= 0, self.periods - self.last_observed, 0)

    def weekly(self, values: Floats) -> Floats:
        """The same for a statistic that is worked out once a week, on `[:, ::week]`."""
        return at_periods(
            values, np.where(self.last_observed >= 0, self.last_observed // self.state.week, -1)
        )

    def __call__(self, values: Floats | Mask, weeks_before: float = 0) -> Floats:
        """Any array of the state's or the common trend's, at the report that stands. NaN where none does."""
        back = int(weeks_before * self.state.week)
        places = (self.last_observed if len(values) == 1 else self._flat) - back
        taken = values.reshape(-1, *values.shape[2:]).take(places, axis=0, mode="clip")
        found = taken.astype(float, copy=False)
        found[self.last_observed < back] = np.nan
        return found
