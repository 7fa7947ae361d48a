"""What a method expects of one week, and the distribution of a count that both methods use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from indicators.windows import Floats

ALPHA = 0.01  # the chance that an ordinary week exceeds its upper bound
PRIOR_CASES = 0.5  # Jeffreys' prior: a baseline without a case does not make the first one impossible
_POISSON = 1 + 1e-7  # a negative binomial with this dispersion stands in for the Poisson distribution


@dataclass(frozen=True, eq=False)
class Expectation:
    """A value for each series; NaN where its history is too short."""

    expected: Floats
    upper: Floats  # the highest count that is not an excess
    p_value: Floats  # of a count as high as the observed one, allowing for the error in `expected`


def count_tail(count: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """P(Y >= count), for a negative binomial Y whose variance is `dispersion` times its mean."""
    dispersion = np.maximum(dispersion, _POISSON)
    size = np.maximum(mean, 1e-12) / (dispersion - 1)
    return np.where(
        (count <= 0) & ~np.isnan(size),
        1.0,
        special.betainc(np.maximum(count, 1e-12), size, 1 - 1 / dispersion),
    )


def count_quantile(level: float, mean: Floats, dispersion: Floats) -> Floats:
    """The least whole count that the same Y stays within with probability `level`, by bisection."""
    low = np.full(np.shape(mean), -1.0)
    high = np.ceil(mean + np.sqrt(mean * np.maximum(dispersion, 1) * level / (1 - level)))  # Cantelli's bound
    while (open_ := high - low > np.maximum(1, high * 1e-12)).any():
        middle = np.floor((low + high) / 2)
        enough = count_tail(middle + 1, mean, dispersion) <= 1 - level
        low, high = np.where(open_ & ~enough, middle, low), np.where(open_ & enough, middle, high)
    return high


def with_peers(dispersion: Floats, level: Floats) -> Floats:
    """At least the median dispersion of the series whose `level`, in cases a week, is of the same magnitude.

    A few cases say little about how they cluster. In a long list, the series that look tamest by chance would
    otherwise raise most of the false alarms.
    """
    magnitude = np.floor(np.log10(np.maximum(level, 0.1)))
    pooled = dispersion.copy()
    for each in np.unique(magnitude[np.isfinite(magnitude)]):
        peers = magnitude == each
        pooled[peers] = np.maximum(dispersion[peers], np.median(dispersion[peers]))
    return pooled
