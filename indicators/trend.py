"""The one estimate of growth: a damped local linear trend (Harvey 1989) of the log of a weekly value.

Daily data holds seven weekly series, one ending on each weekday. Each is filtered by itself, so that a
weekday pattern cancels and overlapping weeks are never taken for independent evidence.
"""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats, lagged, trailing_mean

_DIFFUSE = 1e4  # the variance of a level of which nothing is known
_SURPRISE_SDS = 3.5  # a larger error shows that growth has changed by more than it usually does
_NOISE_WEEKS, _NOISE_PRIOR_WEEKS = 52, 4
_NOISE_TIMES = (0.5, 100.0)


@dataclass(frozen=True)
class Drift:
    """How a log trend moves in a week."""

    persistence: float
    first_sd: float  # of growth, before anything is seen


@dataclass(frozen=True, eq=False)
class Trend:
    level: Floats
    growth: Floats  # over the last week, on the log scale
    variance: Floats  # of `growth`


def by_week(values: Floats, week: int) -> Floats:
    """Regions by periods, as weeks by regions by weekdays."""
    weeks = -(-values.shape[1] // week)
    padded = np.full((len(values), weeks * week), np.nan)
    padded[:, : values.shape[1]] = values
    return np.ascontiguousarray(padded.reshape(len(values), weeks, week).swapaxes(0, 1))


def by_period(values: Floats, periods: int) -> Floats:
    """The inverse of `by_week`."""
    return np.ascontiguousarray(values.swapaxes(0, 1).reshape(values.shape[1], -1)[:, :periods])


def bends(logs: Floats, week: int) -> Floats:
    """Second differences. With noise v and drift q their variance is 6v + q, and lag-1 covariance -4v."""
    change = logs - lagged(logs, week)
    return change - lagged(change, week)


def noise_variance(logs: Floats, expected: Floats, week: int) -> Floats:
    """`expected`, scaled by how much noise the past half year showed. A true change of pace adds none."""
    sizes = np.clip(bends(logs, week) / np.sqrt(lagged(expected, week)), -20, 20)
    shown = -sizes * lagged(sizes, week) / 4
    times = trailing_mean(shown, _NOISE_WEEKS * week, 1.0, _NOISE_PRIOR_WEEKS * week)
    return expected * np.clip(times, *_NOISE_TIMES)


def filtered(logs: Floats, noise: Floats, drift_variance: Floats, drift: Drift, week: int) -> Trend:
    """The Kalman filter. `noise` is the variance of each value, and `drift_variance` of growth's change."""
    seen, noises, drifts = (
        by_week(np.broadcast_to(x, logs.shape), week) for x in (logs, noise, drift_variance)
    )
    found = np.empty((3, *seen.shape))
    level, growth, covariance = np.zeros((3, *seen.shape[1:]))
    level_variance, variance = np.full_like(level, _DIFFUSE), np.full_like(level, drift.first_sd**2)
    started = np.zeros(level.shape, bool)
    for index, (value, own_noise, step) in enumerate(zip(seen, noises, drifts, strict=True)):
        known = ~np.isnan(value)
        fade = np.where(started, drift.persistence, 1)  # time stands still until the first value
        growth, covariance, variance = fade * growth, fade * covariance, fade**2 * variance
        level = level + growth
        level_variance, covariance = level_variance + 2 * covariance + variance, covariance + variance

        error = np.where(known, value - level, 0)
        spread = level_variance + np.where(known, own_noise, np.inf)
        step = np.where(started, np.fmax(np.nan_to_num(step), (error / _SURPRISE_SDS) ** 2 - spread), 0)
        level_variance, covariance, variance = level_variance + step, covariance + step, variance + step

        level_gain, growth_gain = level_variance / (spread + step), covariance / (spread + step)
        level, growth = level + level_gain * error, growth + growth_gain * error
        variance = variance - growth_gain * covariance
        level_variance, covariance = (1 - level_gain) * level_variance, (1 - level_gain) * covariance
        found[0, index], found[1, index], found[2, index] = level, growth, variance
        started |= known
    return Trend(*(by_period(each, logs.shape[1]) for each in found))
