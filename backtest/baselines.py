"""The simple methods that the product has to beat. Each uses only what was known on the day."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from indicators.windows import Floats
from models.quantiles import MAIN_LEVELS

YEAR_DAYS = 365


def flat_forecast(values: Floats, origins: NDArray[np.intp], horizon_days: int, start: Floats) -> Floats:
    """`start` at each origin, spread by the past year's changes over this horizon, taken with both signs.

    `values` has one value a day. The result is origins by MAIN_LEVELS, NaN where no change was yet seen.
    """
    year = sliding_window_view(np.r_[np.full(YEAR_DAYS - 1, np.nan), np.log1p(values)], YEAR_DAYS)[origins]
    change = year[:, horizon_days:] - year[:, :-horizon_days]
    ordered = np.sort(np.hstack([change, -change]), axis=1)  # NaN sorts last
    # np.nanquantile would loop over the rows.
    rank = np.maximum((~np.isnan(ordered)).sum(axis=1, keepdims=True) - 1, 0) * np.array(MAIN_LEVELS)
    below, above = (np.take_along_axis(ordered, f(rank).astype(int), axis=1) for f in (np.floor, np.ceil))
    return np.asarray(np.expm1(np.log1p(start)[:, None] + below + (above - below) * (rank % 1)))
