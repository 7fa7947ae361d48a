"""Fit one stage of care to its recent census.

The last axis is weeks, newest first; NaN is unknown. A stage obeys H' = entry x upstream - leave x H,
where `upstream` is the number of people in the stage before it.
"""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value

WEEK_DAYS = 7
_STAY_PRIOR_SD = 0.25  # of the leaving rate, relative to the profile's
_STAY_MOST_TIMES = 2.5
_STAY_NOISE_TIMES = 8.0  # weekly misfits run in streaks, so they tell less than independent ones would
_LEAST_ENTRIES = 0.25  # as a share of those leaving: a census that falls fast still has some admissions
_PRIOR_ENTRIES_PER_DAY = 0.1  # an empty week in a small unit does not show that nobody will ever come


@dataclass(frozen=True, eq=False)
class WeeklyCensus:
    ends: Floats  # on each week's last day; one more than `means`
    means: Floats

    @property
    def change_per_day(self) -> Floats:
        return (self.ends[..., :-1] - self.ends[..., 1:]) / WEEK_DAYS


def leaving_rate(census: WeeklyCensus, upstream: Floats, profile_rate: Value) -> Floats:
    """Regress the census's trend on upstream / census, drawn to the profile where that says little."""
    size = census.means + 1
    trend, ratio = census.change_per_day / size, upstream / size
    known = ~np.isnan(trend + ratio)
    trend, ratio, share = (np.where(known, x, 0.0) for x in (trend, ratio, census.means / size))

    def unexplained(values: Floats) -> Floats:
        return values - ratio * (_dot(values, ratio) / (_dot(ratio, ratio) + 1e-12))[..., None]

    own_trend, own_share = unexplained(trend), unexplained(share)
    information = _dot(own_share, own_share) + 1e-12
    fitted = -_dot(own_trend, own_share) / information
    misfit = own_trend + fitted[..., None] * own_share
    weeks = known.sum(axis=-1)
    noise = _STAY_NOISE_TIMES * _dot(misfit, misfit) / np.maximum(weeks - 2, 1) + 1e-8
    trust = np.where(weeks > 5, information / (information + noise / (_STAY_PRIOR_SD * profile_rate) ** 2), 0)
    rate = profile_rate + trust * (fitted - profile_rate)
    return np.clip(rate, profile_rate / _STAY_MOST_TIMES, profile_rate * _STAY_MOST_TIMES)


def entry_rate(
    census: WeeklyCensus, upstream: Floats, leave_per_day: Floats, profile_rate: float, memory: float
) -> Floats:
    """Entries per upstream person and day that explain the census; each older week counts `memory` times."""
    leaving = census.means * leave_per_day[..., None]
    entries = census.change_per_day + leaving
    known = ~np.isnan(entries + upstream)
    weights = np.where(known, memory ** np.arange(upstream.shape[-1]), 0.0)
    entered, left, exposed = (_dot(weights, np.where(known, x, 0.0)) for x in (entries, leaving, upstream))
    entered = np.maximum(entered, _LEAST_ENTRIES * left)
    rate = (entered + _PRIOR_ENTRIES_PER_DAY) / (exposed + _PRIOR_ENTRIES_PER_DAY / profile_rate)
    return np.where(known[..., 0], rate, profile_rate)


def _dot(left: Floats, right: Floats) -> Floats:
    total: Floats = np.einsum("...i,...i->...", left, right)
    return total
