"""Each column's filtered state in each region: the common trend, plus the region's deviation from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from indicators.latest import at_periods, latest_period
from indicators.trend import filtered, noise_variance
from indicators.windows import Floats, Mask, lagged, ratio, trailing_count
from models.cleaned import Cleaned
from models.features.common import CommonTrend
from models.features.weekly import WeeklySeries, weekly_series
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
    held_back: Floats  # in each period: how much higher the log would be, were a report in doubt true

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
    cleaned: Cleaned, pathogen: Pathogen, common: Mapping[MeasureName, CommonTrend], lags: Lags
) -> FilteredPanel:
    states = {name: _filter_column(cleaned, name, each, lags.get(name)) for name, each in common.items()}
    return FilteredPanel(cleaned, pathogen, states)


def _filter_column(
    cleaned: Cleaned, name: MeasureName, common: CommonTrend, lag: Periods | None
) -> FilteredState:
    series = weekly_series(cleaned, name)
    others = np.nan_to_num(1 - ratio(series.pooling_weight, common.weight), nan=1).clip(1e-6, 1)
    deviation = series.logs - common.logs
    noise = noise_variance(deviation, series.noise * others, series.week)
    own = filtered(deviation, noise, common.deviation_variance * others, assumed.OWN_DRIFT, series.week)
    lag = np.zeros((len(deviation), 1), np.intp) if lag is None else lag[:, None]
    usable = np.arange(deviation.shape[1]) - lag
    latest = _as_of(latest_period(series.informed & ~np.isnan(series.logs)), usable)
    return FilteredState(
        series=series,
        common=common,
        lag=lag,
        last_observed=np.where((usable - latest) * cleaned.panel.step_days <= HOLD_DAYS, latest, -1),
        residual=own.level + common.state.level - series.logs,
        growth=own.growth + common.state.growth,
        growth_variance=own.variance + common.state.variance,
        noise=noise + (1 - others) * series.noise,
        others_share=others,
        held_back=_held_back(cleaned, name, series, usable, latest),
    )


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

    def __call__(self, values: Floats | Mask, weeks_before: float = 0) -> Floats:
        """Any array of the state's or the common trend's, at the report that stands. NaN where none does."""
        back = int(weeks_before * self.state.week)
        places = (self.last_observed if len(values) == 1 else self._flat) - back
        taken = values.reshape(-1, *values.shape[2:]).take(places, axis=0, mode="clip")
        found = taken.astype(float, copy=False)
        found[self.last_observed < back] = np.nan
        return found
