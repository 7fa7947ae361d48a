"""The newest usable value as of each period."""

import numpy as np
from numpy.typing import NDArray


def latest_period(usable: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each period, the newest usable one up to and including it; -1 before the first."""
    return np.maximum.accumulate(np.where(usable, np.arange(usable.shape[-1]), -1), axis=-1)


def at_periods(values: NDArray[np.floating], periods: NDArray[np.intp]) -> NDArray[np.floating]:
    """Each region's values at its own periods; NaN where the period is negative."""
    starts = values.shape[-1] * np.arange(values[..., :1].size).reshape(*values.shape[:-1], 1)
    return np.where(periods >= 0, values.take(starts + periods, mode="clip"), np.nan)


def carried_forward(values: NDArray[np.floating], limit_periods: int | None = None) -> NDArray[np.floating]:
    """Fill each gap with the value before it, for at most `limit_periods`."""
    if (known := ~np.isnan(values)).all():
        return values.astype(float)
    latest = latest_period(known)
    if limit_periods is not None:
        latest = np.where(np.arange(values.shape[-1]) - latest > limit_periods, -1, latest)
    return at_periods(values, latest)
