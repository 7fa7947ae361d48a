"""Notice counts so low that they are more likely late than true."""

import numpy as np

from indicators.windows import Floats, Mask, lagged, ratio, trailing_count, trailing_sum

_LOW_SHARE = 0.5
_CHANCE_SDS = 4.0  # Poisson deviations
_DOUBT_DAYS = 4  # a longer run of low counts is believed


def is_far_below(counts: Floats, expected: Floats) -> Mask:
    return np.asarray(
        (counts < _LOW_SHARE * expected) & (counts < expected - _CHANCE_SDS * np.sqrt(expected))
    )


def looks_incomplete(daily: Floats) -> Mask:
    """Under half of what the same weekday brought in both weeks before, allowing for a fall under way."""
    totals = lagged(trailing_sum(daily, 7), _DOUBT_DAYS)
    fall = np.minimum(ratio(totals, lagged(totals, 7)), 1)
    low = is_far_below(daily, np.minimum(lagged(daily, 7), lagged(daily, 14)) * fall)
    doubted: Mask = low & (trailing_count(low, 14) <= _DOUBT_DAYS)
    return doubted
