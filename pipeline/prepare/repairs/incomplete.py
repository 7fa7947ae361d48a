"""Notice counts so low that they are more likely late than true."""

import numpy as np

from indicators.windows import Floats, Mask, lagged, ratio, trailing_count, trailing_sum

_LOW_SHARE = 0.5
_CHANCE_SDS = 4.0  # Poisson deviations
_DOUBT_DAYS = 4  # a longer run of low counts is believed


def looks_incomplete(counts: Floats, step_days: int) -> Mask:
    """Under half of what the same weekday brought in both weeks before, allowing for a fall under way."""
    week, doubt = 7 // step_days, max(_DOUBT_DAYS // step_days, 1)
    totals = lagged(trailing_sum(counts, week), doubt)
    fall = np.minimum(ratio(totals, lagged(totals, week)), 1)
    expected = np.minimum(lagged(counts, week), lagged(counts, 2 * week)) * fall
    low = (counts < _LOW_SHARE * expected) & (counts < expected - _CHANCE_SDS * np.sqrt(expected))
    doubted: Mask = low & (trailing_count(low, 2 * week) <= doubt)
    return doubted
