"""Each column as a weekly value, as it was known in every period."""

from dataclasses import dataclass

import numpy as np

from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask, trailing_count, trailing_mean, trailing_sum
from models.cleaned import Cleaned, log_steps
from models.measures import COUNTS, INDICES, RESOURCES, MeasureName
from models.panel import WEEK_DAYS
from models.parameters import assumed


@dataclass(frozen=True, eq=False)
class Series:
    """Regions by periods; NaN where the week brought no usable report."""

    amount: Floats  # a count's total over seven days, an index's mean, or the newest census
    floor: Floats  # added to it before the logarithm
    logs: Floats  # without the steps that a census takes when a hospital joins or leaves
    size: Floats  # the count whose chance variation it has
    informed: Mask
    settled: Floats  # `amount` with hindsight: a report that was in doubt, as the later ones have it

    @property
    def noise(self) -> Floats:
        """The variance of `logs` that is expected of such a count."""
        return count_variance(self.size) + assumed.REPORTING_SD**2


def count_variance(counts: Floats) -> Floats:
    """Of log(1 + count), from chance alone."""
    return assumed.OVERDISPERSION / (counts + assumed.OVERDISPERSION)


def series_of(cleaned: Cleaned, name: MeasureName) -> Series:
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
        floor = assumed.INDEX_FLOOR * trailing_mean(amount, 104 * week) + 1e-12
        size = assumed.INDEX_SIZE * amount / floor * (trailing_count(column.informed, week) > 0)
    else:
        size = amount if cleaned.coverage is None else amount * np.nan_to_num(cleaned.coverage, nan=1)
    logs = np.log(amount + floor) - (log_steps(column) if name in RESOURCES else 0)
    return Series(amount, floor, logs, size, column.informed, settled)
