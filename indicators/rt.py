"""The real-time reproduction number (Cori et al. 2013), widened for overdispersed counts."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv

from indicators.windows import Floats, lagged, trailing_sum

PRIOR_SHAPE, PRIOR_SCALE = 1.0, 5.0  # EpiEstim's
_SPREADS = np.linspace(0, 2, 8193)  # 1 / sqrt(shape)


@dataclass(frozen=True)
class GenerationInterval:
    """A gamma-distributed generation interval."""

    mean_days: float
    sd_days: float

    @property
    def shape(self) -> float:
        return (self.mean_days / self.sd_days) ** 2

    @property
    def scale_days(self) -> float:
        return self.sd_days**2 / self.mean_days

    def weights(self) -> Floats:
        """The share at each whole day; index 0 is the same day, whose share goes to day 1."""
        longest = max(int(np.ceil(gammaincinv(self.shape, 0.995) * self.scale_days)), 1)
        reached = gammainc(self.shape, (np.arange(1, longest + 1) + 0.5) / self.scale_days)
        weights: Floats = np.diff(reached, prepend=[0, 0]) / reached[-1]
        return weights

    def rt(self, growth_per_day: Floats) -> Floats:
        """The Rt that sustains a growth rate (Wallinga and Lipsitch 2007)."""
        return np.maximum(1 + growth_per_day * self.scale_days, 0) ** self.shape

    def growth_per_day(self, rt: Floats) -> Floats:
        return (rt ** (1 / self.shape) - 1) / self.scale_days


@cache
def _quantiles_over_mean(level: float) -> Floats:
    shapes = _SPREADS[1:] ** -2
    return np.concatenate([[1.0], gammaincinv(shapes, level) / shapes])


@dataclass(frozen=True, eq=False)
class Posterior:
    """A gamma distribution of Rt for each region and day."""

    mean: Floats
    shape: Floats

    def quantile(self, level: float) -> Floats:
        """Read from a table, good to 1e-7: inverting the gamma for every day would take most of a run."""
        rt: Floats = self.mean * np.interp(self.shape**-0.5, _SPREADS, _quantiles_over_mean(level))
        return rt

    def p_above_1(self) -> Floats:
        chance: Floats = gammaincc(self.shape, self.shape / self.mean)
        return chance

    def widened(self, extra_variance: Floats) -> "Posterior":
        """The same mean, with this much more squared coefficient of variation than Poisson counts give."""
        return Posterior(self.mean, 1 / (1 / self.shape + extra_variance))


def infectiousness(counts: Floats, weights: Floats) -> Floats:
    """The cases that each day would see at Rt = 1; NaN where no earlier day is known.

    Unknown days count as the average of the known ones. Taking them for zero, as EpiEstim does before a
    series starts, would turn the start of reporting into an outbreak.
    """
    known, filled = ~np.isnan(counts), np.nan_to_num(counts)
    total, covered = np.zeros_like(counts), np.zeros_like(counts)
    for lag in range(1, min(len(weights), counts.shape[-1])):
        total[..., lag:] += weights[lag] * filled[..., :-lag]
        covered[..., lag:] += weights[lag] * known[..., :-lag]
    return total / np.where(covered > 0.5, covered, np.nan)


def cori(counts: Floats, weights: Floats, window: int = 7) -> tuple[Posterior, Floats]:
    """Rt over the window that ends on each day, for Poisson counts, and the cases expected at Rt = 1.

    `weights[0]` is the same day. The weights are applied to the window's totals, which is the same sum
    in another order, so that a weekday pattern cancels even where the history is short.
    """
    totals = trailing_sum(counts, window)
    expected = infectiousness(totals, weights)
    shape = PRIOR_SHAPE + totals
    return Posterior(shape / (1 / PRIOR_SCALE + expected), shape), expected


def weekly_growth(counts: Floats, extra_variance: Floats) -> tuple[Floats, Floats]:
    """Growth per day from one week's count to the next, and its standard error."""
    now, before = counts + 0.5, lagged(counts, 1) + 0.5
    return np.log(now / before) / 7, np.sqrt(1 / now + 1 / before + 2 * extra_variance) / 7
