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
    log_score: (
        Floats  # of each value under the week-old prediction, with Student's t; NaN where there is none
    )


def by_week(values: Floats, week: int) -> Floats:
    """Regions by periods, as weeks by regions by weekdays."""
    weeks = -(-values.shape[1] // week)
    padded = np.full((len(values), weeks * week), np.nan)
    padded[:, : values.shape[1]] = values
    return np.ascontiguousarray(padded.reshape(len(values), weeks, week).swapaxes(0, 1))


def by_period(values: Floats, periods: int) -> Floats:
    """The inverse of `by_week`."""
    return np.ascontiguousarray(values.swapaxes(0, 1).reshape(values.shape[1], -1)[:, :periods])


def held_all_week(weekly: Floats, week: int, periods: int) -> Floats:
    """The inverse of `values[:, ::week]`, for a slow statistic that is worked out once a week."""
    return np.repeat(weekly, week, axis=1)[:, :periods]


def bends(logs: Floats, week: int) -> Floats:
    """Second differences. With noise v and drift q their variance is 6v + q, and lag-1 covariance -4v."""
    change = logs - lagged(logs, week)
    return change - lagged(change, week)


def noise_variance(logs: Floats, expected: Floats, week: int) -> Floats:
    """`expected`, scaled by how much noise the past year showed. A true change of pace adds none."""
    sizes = np.clip(bends(logs[:, ::week], 1) / np.sqrt(lagged(expected[:, ::week], 1)), -20, 20)
    times = trailing_mean(-sizes * lagged(sizes, 1) / 4, _NOISE_WEEKS, 1.0, _NOISE_PRIOR_WEEKS)
    return expected * held_all_week(np.clip(times, *_NOISE_TIMES), week, logs.shape[1])


def filtered(logs: Floats, noise: Floats, drift_variance: Floats, drift: Drift, week: int) -> Trend:
    """The Kalman filter. `noise` is the variance of each value, and `drift_variance` of growth's change."""
    seen, noises, drifts = (
        by_week(np.broadcast_to(x, logs.shape), week) for x in (logs, noise, drift_variance)
    )
    found = np.empty((5, *seen.shape))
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
        found[3, index], found[4, index] = np.where(started, value - level, np.nan), spread + step
        step = np.where(started, np.fmax(np.nan_to_num(step), (error / _SURPRISE_SDS) ** 2 - spread), 0)
        level_variance, covariance, variance = level_variance + step, covariance + step, variance + step

        level_gain, growth_gain = level_variance / (spread + step), covariance / (spread + step)
        level, growth = level + level_gain * error, growth + growth_gain * error
        variance = variance - growth_gain * covariance
        level_variance, covariance = (1 - level_gain) * level_variance, (1 - level_gain) * covariance
        found[0, index], found[1, index], found[2, index] = level, growth, variance
        started |= known
    found[3] = -0.5 * np.log(found[4]) - 3 * np.log1p(found[3] ** 2 / (5 * found[4]))
    return Trend(*(by_period(each, logs.shape[1]) for each in found[:4]))
