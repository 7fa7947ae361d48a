"""From a projection's middle and spread to quantiles and chances, widened by how past ones turned out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from indicators.windows import Floats
from models.compartmental.model import Value
from models.parameters.tuning import Tuning
from models.partial_pooling import total_over_regions
from models.quantiles import QUANTILE_LEVELS

TAIL_DEGREES = 5.0  # of Student's t: a wave's turn makes large errors far commoner than a normal law has them
_MEAN_ABSOLUTE_T = 0.949
_LARGEST_MISS = 6.0  # in spreads: one recount must not widen half a year of intervals
_LEAST_SPREAD = 1e-6


@dataclass(frozen=True, eq=False)
class Projection:
    """Patients on the scale log(1 + patients), with days from 0 on the last axis. NaN is not projected."""

    middle: Floats
    spread: Floats  # the scale of Student's t

    def __getitem__(self, index: object) -> "Projection":
        return Projection(self.middle[index], self.spread[index])  # type: ignore[call-overload]

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """Patients, with the levels on a new last axis."""
        offsets = stdtrit(TAIL_DEGREES, np.asarray(levels))
        return np.expm1(np.maximum(self.middle[..., None] + self.spread[..., None] * offsets, 0))

    def chance_of_reaching(self, capacity: Value) -> Floats:
        """On any of its days. Paths seldom cross, so that is close to the chance on the worst day."""
        chance: Floats = stdtr(TAIL_DEGREES, self._excess(capacity).max(axis=-1))
        return chance

    def likely_day_of_reaching(self, capacity: Value) -> Floats:
        """The day by which half of the paths that reach capacity have reached it."""
        half = stdtrit(TAIL_DEGREES, self.chance_of_reaching(capacity) / 2)
        return np.where(np.isnan(half), np.nan, (self._excess(capacity) >= half[..., None]).argmax(axis=-1))

    def _excess(self, capacity: Value) -> Floats:
        full = np.log1p(np.maximum(capacity, 1) - 0.5)  # patients are whole, so the last half fills it
        return (self.middle - full) / np.maximum(self.spread, _LEAST_SPREAD)


def added(parts: Sequence[Projection], correlation: float = 0.5) -> Projection:
    """Several diseases together. Their errors are partly shared, through season and contacts."""
    total = np.sum([np.expm1(part.middle) for part in parts], axis=0)
    shares = np.array([np.exp(part.middle) * part.spread for part in parts]) / (total + len(parts))
    variance = correlation * shares.sum(axis=0) ** 2 + (1 - correlation) * (shares**2).sum(axis=0)
    return Projection(np.log1p(total), np.sqrt(variance))


def within(inner: Projection, outer: Projection) -> Projection:
    """Patients who are among `outer`'s: no quantile that is given of them may exceed that of `outer`."""
    room = np.maximum(outer.middle - inner.middle, 0) / stdtrit(TAIL_DEGREES, QUANTILE_LEVELS[-1])
    spread = np.clip(inner.spread, outer.spread - room, outer.spread + room)
    return Projection(np.minimum(inner.middle, outer.middle), spread)


def widening(misses: Floats, weights: Floats, tuning: Tuning) -> Floats:
    """How many times its spread each projection needs, given the weekly errors known by then.

    All are regions by weeks by horizons; `misses` are errors in spreads, placed in the week of their
    origin. A region's own are drawn towards those of all regions, and those towards 1, so that one region
    with a short history gets the spread that was fitted elsewhere.
    """
    weights = np.where(np.isnan(misses), 0.0, weights)
    sizes = weights * np.minimum(np.abs(np.nan_to_num(misses)), _LARGEST_MISS) / _MEAN_ABSOLUTE_T
    # Regions err together, so a week of many regions tells only a little more than a week of one.
    worth = 1 / (1 + total_over_regions(weights) / tuning.most_regions_worth)
    all_sizes, all_weights = (_recent(total_over_regions(x) * worth, tuning) for x in (sizes, weights))
    common = (all_sizes + tuning.prior_weeks) / (all_weights + tuning.prior_weeks)
    return (_recent(sizes, tuning) + tuning.common_weeks * common) / (
        _recent(weights, tuning) + tuning.common_weeks
    )


def _recent(weekly: Floats, tuning: Tuning) -> Floats:
    """The faded sum up to each week. In one order, so that it depends on nothing outside its window."""
    total = weekly.copy()
    for lag in range(1, min(tuning.error_weeks, weekly.shape[-2])):
        total[..., lag:, :] += tuning.error_memory**lag * weekly[..., :-lag, :]
    return total
