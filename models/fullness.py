"""How full a hospital usually is, and what one forecast of its patients says of its beds.

Arrays are regions by periods, and a last axis is the periods ahead.
"""

import numpy as np
import pandas as pd

from indicators.windows import Floats, ratio, trailing_max, trailing_mean

USUAL_QUANTILE = 0.9
LEAST_LIMIT = 0.85  # below it a hospital has room for a bad day (Bagust et al. 1999)
HIGHEST_LIMIT = 0.99  # so that a unit with no bed free has always reached it
_PRIOR_DAYS = 28


def usual_limit(occupied: Floats, beds_open: Floats, step_days: int) -> Floats:
    """The share of its beds that the hospital passed on one day in ten of the past year's busiest quarter.

    Against the whole year, every winter would be unusual. Until there is a quarter, all days count.
    """
    shares = pd.DataFrame(ratio(occupied, beds_open).T)
    year, quarter = (
        shares.rolling(days // step_days, min_periods=fewest).quantile(USUAL_QUANTILE).to_numpy().T
        for days, fewest in ((364, 1), (91, 70 // step_days))
    )
    usual = np.fmax(year, trailing_max(quarter, 304 // step_days))
    return np.asarray(np.clip(np.round(usual, 3), LEAST_LIMIT, HIGHEST_LIMIT))


def share_of_days_full(occupied: Floats, beds_open: Floats, step_days: int, limit: float = 1) -> Floats:
    """In the past year. A short record is drawn towards nought, so a first crisis is not called usual."""
    full = np.where(np.isnan(occupied + beds_open), np.nan, occupied >= patients_at(limit, beds_open))
    return trailing_mean(full, 364 // step_days, 0.0, _PRIOR_DAYS / step_days)


def patients_at(limit: Floats | float, beds_open: Floats) -> Floats:
    """The fewest whole patients who reach the limit."""
    return np.asarray(np.ceil(limit * beds_open - 1e-9))


def beds_needed(most_patients: Floats, limit: float) -> Floats:
    """The fewest beds in which so many patients stay below the limit."""
    return np.asarray(np.floor(np.round(most_patients) / limit + 1e-9) + 1)
