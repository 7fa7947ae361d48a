"""Each column as a weekly value, as it was known in every period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask, known_sum, lagged, trailing_count, trailing_mean, trailing_sum
from models.cleaned import Cleaned, log_steps
from models.measures import COUNTS, INDICES, RESOURCES, MeasureName
from models.panel import WEEK_DAYS, Periods, late_sd_column
from models.parameters import assumed

USUAL_WEEKS = 104


@dataclass(frozen=True, eq=False)
class WeeklySeries:
    """Regions by periods; NaN where the week brought no usable report."""

    amount: Floats  # a count's total over seven days, an index's mean, or the newest census
    floor: Floats  # added to it before the logarithm
    logs: Floats  # without the steps that a census takes when a hospital joins or leaves
    size: Floats  # the count whose chance variation it has
    informed: Mask
    settled: Floats  # `amount` with hindsight: a report that was in doubt, as the later ones have it
    week: int  # periods

    @cached_property
    def noise(self) -> Floats:
        """The variance of `logs` that is expected of such a count."""
        return count_variance(self.size) + assumed.REPORTING_SD**2

    @property
    def pooling_weight(self) -> Floats:
        """n / (n + HALF_WEIGHT_COUNT) + 0.01, where n is the mean size over two weeks."""
        before = lagged(self.size, self.week)
        size = np.where(np.isnan(before), self.size, (self.size + before) / 2)
        return size / (size + assumed.HALF_WEIGHT_COUNT) + 0.01

    @property
    def absolute_change(self) -> Floats:
        """By weeks: |change in the log|, at most 2. A run of noughts says nothing of it, and is NaN."""
        size, logs = self.size[:, :: self.week], self.logs[:, :: self.week]
        return np.where(size + lagged(size, 1) >= 4, np.minimum(np.abs(logs - lagged(logs, 1)), 2), np.nan)

    @property
    def usual_log(self) -> Floats:
        """By weeks: the log of the mean value in the past USUAL_WEEKS."""
        usual = trailing_mean(self.amount[:, :: self.week], USUAL_WEEKS)
        return np.log(usual + self.floor[:, :: self.week])

    def at_periods(self, periods: Periods, week: int) -> WeeklySeries:
        """On another calendar, whose periods each have one of these; -1 for none."""
        known = periods >= 0
        amount, floor, logs, size = (
            np.where(known, each[:, periods], np.nan)
            for each in (self.amount, self.floor, self.logs, self.size)
        )
        return WeeklySeries(amount, floor, logs, size, self.informed[:, periods] & known, amount, week)


def count_variance(counts: Floats) -> Floats:
    """Of log(1 + count), from chance alone."""
    return assumed.OVERDISPERSION / (counts + assumed.OVERDISPERSION)


def late_variance(cleaned: Cleaned, name: MeasureName) -> Floats:
    """Of the log of a week's count, from the reports still to come. Its days err together."""
    panel, week = cleaned.panel, WEEK_DAYS // cleaned.panel.step_days
    if late_sd_column(name) not in panel.columns:
        return np.broadcast_to(0.0, panel.shape)
    sd, count = (known_sum(panel[each], week) for each in (late_sd_column(name), name))
    return np.asarray(np.minimum(np.log1p(np.nan_to_num(sd / (np.abs(count) + 1)) ** 2), 0.5))


def weekly_series(cleaned: Cleaned, name: MeasureName) -> WeeklySeries:
    column, week = cleaned.columns[name], WEEK_DAYS // cleaned.panel.step_days
    latest = latest_period(column.informed)
    latest[np.arange(latest.shape[1]) - latest >= week] = -1
    amount, floor = column.values, np.broadcast_to(1.0, latest.shape)
    if name in COUNTS:
        amount = trailing_sum(amount, week)
    elif name in INDICES:
        amount = trailing_mean(np.where(column.informed, amount, np.nan), week)
    settled, amount = amount, at_periods(amount, latest)
    if name in INDICES:
        floor = assumed.INDEX_FLOOR * trailing_mean(amount, USUAL_WEEKS * week) + 1e-12
        size = assumed.INDEX_SIZE * amount / floor * (trailing_count(column.informed, week) > 0)
    else:
        size = amount if cleaned.coverage is None else amount * np.nan_to_num(cleaned.coverage, nan=1)
    logs = np.log(amount + floor) - (log_steps(column) if name in RESOURCES else 0)
    return WeeklySeries(amount, floor, logs, size, column.informed, settled, week)
