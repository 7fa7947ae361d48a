"""Trailing windows along the last axis, which is time.

Each window is added up in one order, without running totals. So a value depends on nothing outside
its window, to the last bit: not on later days, other regions or padding.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from indicators.latest import latest_period

Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]


def lagged(values: Floats, periods: int) -> Floats:
    """The value `periods` earlier; NaN where that is before the start."""
    result = np.empty_like(values)
    result[..., :periods] = np.nan
    result[..., periods:] = values[..., : max(values.shape[-1] - periods, 0)]
    return result


def _short_sum(values: Floats, window: int) -> Floats:
    """Windows at the start are short. Built from blocks that double, so half a year takes a dozen passes."""
    total, block, size, covered = np.zeros_like(values), values, 1, 0
    while covered < min(window, values.shape[-1]):
        if window & size:
            total[..., covered:] += block[..., : values.shape[-1] - covered]
            covered += size
        if covered < window:
            doubled = np.empty_like(block)
            doubled[..., :size] = block[..., :size]
            np.add(block[..., size:], block[..., :-size], out=doubled[..., size:])
            block, size = doubled, 2 * size
    return total


def trailing_sum(values: Floats, window: int) -> Floats:
    """NaN unless the whole window is known."""
    result = _short_sum(values, window)
    result[..., : window - 1] = np.nan
    return result


def known_sum(values: Floats, window: int) -> Floats:
    """The sum of what is known in the window."""
    return _short_sum(np.where(np.isnan(values), 0.0, values), window)


def trailing_count(mask: Mask, window: int) -> NDArray[np.int32]:
    """How many periods of the window are True."""
    total = np.cumsum(mask, axis=-1, dtype=np.int32)
    total[..., window:] -= total[..., :-window].copy()
    return total


def trailing_mean(
    values: Floats, window: int, prior: Floats | float = 0.0, prior_weight: float = 0.0
) -> Floats:
    """The mean of what is known in the window, as if `prior` had also been seen `prior_weight` times."""
    known = trailing_count(~np.isnan(values), window)
    return ratio(known_sum(values, window) + prior * prior_weight, known + prior_weight)


def trailing_max(values: Floats, window: int) -> Floats:
    """The greatest of what is known in the window."""
    result, covered = values, 1
    while covered < window:  # overlap does no harm, so the window doubles at each step
        lag = min(covered, window - covered)
        result, covered = np.fmax(result, lagged(result, lag)), covered + lag
    return result


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where the divisor is not positive."""
    return above / np.where(below > 0, below, np.nan)


def latch(opens: Mask, closes: Mask, hold_periods: int | None = None) -> Mask:
    """Hysteresis: on from each opening until the next closing, or for `hold_periods`. Closing wins a tie."""
    opened = latest_period(opens)
    on = opened > latest_period(closes)
    return on if hold_periods is None else on & (np.arange(opens.shape[-1]) - opened <= hold_periods)
