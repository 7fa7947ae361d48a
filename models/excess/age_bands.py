"""Five-year age bands of hospital patients, interpolated from coarse counts (Martin et al. 2021).

Published counts come in bins of unequal width. `Bins` maps each bin's first age to its value; a bin runs to
the next one, and the last is open.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats

Bins = Mapping[int, float]

OLDEST_AGE = 85  # stands for everyone of that age and over
_AGES = np.arange(OLDEST_AGE + 1)
_BAND_STARTS = range(0, 81, 5)
_ADULT_AGE = 18


@dataclass(frozen=True)
class AgeBand:
    ages: str
    admission_share: float  # of all admissions
    icu_share: float  # of this band's admissions
    icu_mortality: float
    ward_mortality: float


@dataclass(frozen=True)
class Curve:
    """A risk of scale x exp(slope x age), with a value of its own for the open band of 80 and over."""

    scale: float
    slope_per_year: float
    oldest: float | None = None

    def in_band(self, first_age: int) -> float:
        if first_age == _BAND_STARTS[-1] and self.oldest is not None:
            return self.oldest
        return min(1.0, self.scale * float(np.exp(self.slope_per_year * (first_age + 2))))


def fit_curve(risk_at_age: Mapping[int, float], oldest: float | None = None) -> Curve:
    """The least-squares line through the logarithm of the risks."""
    slope, intercept = np.polyfit(list(risk_at_age), np.log(list(risk_at_age.values())), 1)
    return Curve(float(np.exp(intercept)), float(slope), oldest)


def spread(totals: Bins, weights: Floats | None = None) -> Floats:
    """Share each bin's total among its single years of age: evenly, or in proportion to `weights`."""
    weights = np.ones(len(_AGES)) if weights is None else weights
    years = np.zeros(len(_AGES))
    for first, ages in _slices(totals).items():
        years[ages] = totals[first] * weights[ages] / weights[ages].sum()
    return years


def admissions_by_age(population: Bins, admissions: Bins, slope_per_year: float) -> Floats:
    """Admissions by single year: within a bin the rate is flat in childhood and then rises exponentially."""
    rate = np.exp(slope_per_year * np.maximum(_AGES, _ADULT_AGE))
    return spread(admissions, spread(population) * rate)


def interpolate(
    admissions: Floats,
    icu_admissions: Bins,
    all_admissions: float,
    icu_mortality: Curve,
    ward_mortality: Curve,
) -> tuple[AgeBand, ...]:
    """The bands, given admissions by single year.

    `icu_admissions` were counted among `all_admissions`, which are taken to be of the ages that the ICU
    bins cover. Nobody younger needs intensive care.
    """
    counted = all_admissions * admissions / admissions[min(icu_admissions) :].sum()
    icu_share = np.zeros(len(_AGES))
    for first, ages in _slices(icu_admissions).items():
        icu_share[ages] = icu_admissions[first] / counted[ages].sum()
    return tuple(
        AgeBand(
            ages=f"{first}-{first + 4}" if first < _BAND_STARTS[-1] else f"{first}+",
            admission_share=float(admissions[ages].sum() / admissions.sum()),
            icu_share=float(icu_share[first + 2]),
            icu_mortality=icu_mortality.in_band(first),
            ward_mortality=ward_mortality.in_band(first),
        )
        for first, ages in _slices(dict.fromkeys(_BAND_STARTS, 0.0)).items()
    )


def overall_icu_share(bands: Sequence[AgeBand]) -> float:
    return sum(band.admission_share * band.icu_share for band in bands)


def _slices(bins: Bins) -> dict[int, slice]:
    firsts = sorted(bins)
    return {first: slice(first, end) for first, end in zip(firsts, [*firsts[1:], None], strict=True)}
