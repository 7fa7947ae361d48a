"""The reproduction number: from a growth rate, and by the method of Cori et al. (2013)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincinv

from indicators.windows import Floats, trailing_sum

PRIOR_SHAPE, PRIOR_SCALE = 1.0, 5.0  # EpiEstim's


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


def cori(counts: Floats, weights: Floats, window: int = 7) -> tuple[Floats, Floats]:
    """The posterior mean of Rt over the window that ends on each day, and the cases expected at Rt = 1.

    `weights[0]` is the same day. The weights are applied to the window's totals, which is the same sum
    in another order, so that a weekday pattern cancels even where the history is short.
    """
    totals = trailing_sum(counts, window)
    expected = infectiousness(totals, weights)
    return (PRIOR_SHAPE + totals) / (1 / PRIOR_SCALE + expected), expected
