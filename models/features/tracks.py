"""Each column's growth in each region: that of all regions, plus what its own counts show beyond it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indicators.latest import latest_period
from indicators.trend import filtered, noise_variance
from indicators.windows import Floats, Mask, lagged, ratio, trailing_count, trailing_max
from models.cleaned import Cleaned
from models.features.common import USUAL_WEEKS, Shared, say, usual_level
from models.features.weekly import Series, series_of
from models.measures import COUNTS, CountName, MeasureName
from models.panel import WEEK_DAYS, Periods
from models.parameters import assumed

HOLD_DAYS = 14  # how long a result stands without a new report
_OUTBREAK_WEEKS = 20  # a peak nearer than this belongs to the present outbreak

Lags = Mapping[CountName, Periods]  # by region: the newest periods, which are still being reported


@dataclass(frozen=True, eq=False)
class Track:
    """Regions by periods, right for the periods that brought a report. `source` says which one stands."""

    series: Series
    shared: Shared
    week: int  # periods
    lag: Periods  # as a column
    source: Periods  # the newest report that may be used in each period; -1 if none is recent
    misfit: Floats  # the filtered level less the value
    growth: Floats  # over the last week, on the log scale
    variance: Floats  # of `growth`
    noise: Floats  # the variance of the log of the value
    others: Floats  # the other regions' share of the say
    held_back: Floats  # in each period: how much higher the log would be, were a report in doubt true

    @cached_property
    def comparable(self) -> Mask:
        """There is an earlier week, at most three back, to compare with."""
        known = ~np.isnan(self.series.logs)
        earlier = lagged(trailing_count(known, 3 * self.week).astype(float), self.week)
        return known & (earlier > 0)

    @cached_property
    def height(self) -> Floats:
        """The log of the filtered level over the usual one."""
        series = self.series
        return np.log(series.amount + series.floor) + self.misfit - usual_level(series, self.week)

    @cached_property
    def earlier_peak(self) -> Floats:
        return lagged(trailing_max(self.series.amount, USUAL_WEEKS * self.week), _OUTBREAK_WEEKS * self.week)


def tracks_of(cleaned: Cleaned, shared: Mapping[MeasureName, Shared], lags: Lags) -> dict[MeasureName, Track]:
    """The columns that have values, the best signal first."""
    return {name: _track(cleaned, name, each, lags.get(name)) for name, each in shared.items()}


def _track(cleaned: Cleaned, name: MeasureName, shared: Shared, lag: Periods | None) -> Track:
    step_days, series = cleaned.panel.step_days, series_of(cleaned, name)
    week = WEEK_DAYS // step_days
    others = np.nan_to_num(1 - ratio(say(series, week), shared.weight), nan=1).clip(1e-6, 1)
    apart = series.logs - shared.path
    noise = noise_variance(apart, series.noise * others, week)
    own = filtered(apart, noise, shared.drift_apart * others, assumed.OWN_DRIFT, week)
    lag = np.zeros((len(apart), 1), np.intp) if lag is None else lag[:, None]
    usable = np.arange(apart.shape[1]) - lag
    latest = _as_of(latest_period(series.informed & ~np.isnan(series.logs)), usable)
    return Track(
        series,
        shared,
        week,
        lag,
        np.where((usable - latest) * step_days <= HOLD_DAYS, latest, -1),
        own.level + shared.trend.level - series.logs,
        own.growth + shared.trend.growth,
        own.variance + shared.trend.variance,
        noise + (1 - others) * series.noise,
        others,
        _held_back(cleaned, name, series, usable, latest),
    )


def _as_of(periods: Periods, usable: Periods) -> Periods:
    return np.where(usable >= 0, np.take_along_axis(periods, np.maximum(usable, 0), axis=1), -1)


def _held_back(
    cleaned: Cleaned, name: MeasureName, series: Series, usable: Periods, latest: Periods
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
class View:
    """A track as it was known in some periods."""

    track: Track
    periods: Periods | slice

    @cached_property
    def source(self) -> Periods:
        return self.track.source[:, self.periods]

    @cached_property
    def _flat(self) -> Periods:
        return np.asarray(self.source + self.track.source.shape[1] * np.arange(len(self.source))[:, None])

    @cached_property
    def age_periods(self) -> Periods:
        return np.where(
            self.source >= 0, np.arange(self.track.source.shape[1])[self.periods] - self.source, 0
        )

    def __call__(self, values: Floats | Mask, weeks_before: float = 0) -> Floats:
        """Any array of the track's or of `shared`, at the report that stands. NaN where none does."""
        back = int(weeks_before * self.track.week)
        places = (self.source if len(values) == 1 else self._flat) - back
        found = (
            values.reshape(-1, *values.shape[2:]).take(places, axis=0, mode="clip").astype(float, copy=False)
        )
        found[self.source < back] = np.nan
        return found
