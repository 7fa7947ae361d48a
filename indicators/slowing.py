"""The three indicators of critical slowing down (Kaddy 2021, equations 25 to 28), and their trends."""

import numpy as np

from indicators.windows import Floats, lagged, ratio, trailing_sum

NAMES = ("variance", "autocorrelation", "dispersion")
INDICATOR_PERIODS = {1: 21, 7: 6}  # by step: the paper's three weeks are too few values of weekly data
TREND_PERIODS = {1: 14, 7: 4}


def _moments(counts: Floats, window: int) -> tuple[Floats, Floats]:
    """Mean and variance. What rounding leaves of a flat window's variance is set to 0."""
    mean = trailing_sum(counts, window) / window
    variance = trailing_sum(counts**2, window) / window - mean**2
    return mean, np.where(variance < 1e-12 * mean**2, 0.0, variance)


def autocorrelation(counts: Floats, window: int) -> Floats:
    """The correlation of each count in the window with the one before; NaN where the window is flat."""
    pairs = window - 1
    mean, variance = _moments(counts, pairs)
    covariance = trailing_sum(counts * lagged(counts, 1), pairs) / pairs - mean * lagged(mean, 1)
    return np.clip(ratio(covariance, np.sqrt(variance * lagged(variance, 1))), -1, 1)


def slowing_indicators(counts: Floats, window: int) -> dict[str, Floats]:
    """Each of NAMES over a trailing window. The variance divides by n, as the paper's does."""
    mean, variance = _moments(counts, window)
    return dict(zip(NAMES, (variance, autocorrelation(counts, window), ratio(variance, mean)), strict=True))


def kendall_trend(values: Floats, window: int) -> Floats:
    """Kendall's tau-a against time over a trailing window: 1 always rising, -1 always falling."""
    rounded = values.astype(np.float32)  # values that differ only by rounding are ties
    score = np.zeros(values.shape, np.int16)
    behind = np.zeros(values.shape, np.int16)  # each value's score against the `lag` values before it
    for lag in range(1, min(window, values.shape[-1])):
        later, earlier = rounded[..., lag:], rounded[..., :-lag]
        behind[..., lag:] += (later > earlier).view(np.int8) - (later < earlier).view(np.int8)
        age = window - 1 - lag  # a value this old has exactly `lag` others before it in the window
        score[..., age:] += behind[..., : max(values.shape[-1] - age, 0)]
    return np.where(np.isnan(trailing_sum(rounded, window)), np.nan, score / (window * (window - 1) / 2))


def slowing_trends(counts: Floats, step_days: int) -> dict[str, Floats]:
    """Each of NAMES, and its trend as NAME_trend."""
    indicators = slowing_indicators(counts, INDICATOR_PERIODS[step_days])
    trends = {f"{name}_trend": kendall_trend(x, TREND_PERIODS[step_days]) for name, x in indicators.items()}
    return indicators | trends
