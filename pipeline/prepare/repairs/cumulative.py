"""Notice running totals that were passed as new counts."""

import numpy as np
from numpy.typing import NDArray

from indicators.latest import at_periods, carried_forward
from indicators.windows import Floats

_SLOW_GROWTH_PER_DAY = 0.015
_SLOW_RISES = 14  # a smooth wave slows for a few days at its peak, and then stops rising


def looks_cumulative(raw: Floats, step_days: int) -> NDArray[np.bool_]:
    """True once a series has long done almost nothing but rise, and has been seen to rise slowly.

    Real counts fall on about half of all days. An outbreak may rise without a break too, but at a
    steady rate, whereas a total's growth rate sinks as the total builds up.
    """
    level = carried_forward(raw)
    change = np.diff(level, axis=1, prepend=np.nan)
    rises, falls = np.cumsum(change > 0, axis=1), np.cumsum(change < 0, axis=1)
    only_rises = (rises >= (21 if step_days == 1 else 26)) & (falls <= 0.04 * rises)
    if not only_rises.any():
        return only_rises
    periods = np.broadcast_to(np.arange(raw.shape[1]), raw.shape)
    log_level = np.log1p(np.maximum(level, 0))
    first = (level > 0).argmax(axis=1, keepdims=True)
    recent = (log_level - at_periods(log_level, periods - 7)) / (7 * step_days)
    overall = (log_level - at_periods(log_level, first)) / (np.maximum(periods - first, 1) * step_days)
    slowed = (recent < 0.6 * overall) | (recent < _SLOW_GROWTH_PER_DAY / step_days)
    return only_rises & (np.cumsum(slowed & (change > 0), axis=1) >= _SLOW_RISES)
