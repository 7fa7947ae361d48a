"""What earlier years say of the coming weeks' change. Their heights are not used: seasons differ too much.

Arrays are rows by consecutive weeks, and each value uses only that week and earlier ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from indicators.windows import Floats, lagged, trailing_mean

YEAR_WEEKS = 365.25 / 7
_YEARS = 6
_LIKENESS = 0.4  # the assumed correlation of two seasons: it sets what each further one is worth
_SEASON_WIDTH_WEEKS, _HOLIDAY_WIDTH_WEEKS = 2.0, 0.6
_HOLIDAY_SD = 0.1  # how far the calendar alone moves a week's change, on the log scale
_RECORD_WEEKS = 156
_PRIOR_SQUARES = 0.003  # the disease profile's word is worth a record with this mean squared seasonal change


@dataclass(frozen=True, eq=False)
class Seasons:
    """The last axis is the last week, and then each week ahead."""

    growth: Floats  # the smooth course, times how far it has held so far
    holiday: Floats  # how far those very weeks departed from it


def seasons_of(change: Floats, variance: Floats, weeks_ahead: int, seasonal: bool) -> Seasons:
    """`variance` is that of `change` by chance; `seasonal` is what is believed until the record shows."""
    courses, holidays = [], []
    for weeks in range(weeks_ahead + 1):
        smooth, worth = _in_earlier_years(change, weeks, _SEASON_WIDTH_WEEKS)
        sharp, seen = _in_earlier_years(change, weeks, _HOLIDAY_WIDTH_WEEKS)
        chance, _ = _in_earlier_years(variance, weeks, _HOLIDAY_WIDTH_WEEKS)
        real = _HOLIDAY_SD**2 / (_HOLIDAY_SD**2 + chance)  # in a few small regions, an odd week was luck
        courses.append(smooth * worth)
        holidays.append((sharp - smooth) * np.minimum(worth, seen) * real)
    said = np.where(np.isnan(change), 0, np.nan_to_num(lagged(courses[1], 1)))
    agreed = trailing_mean(said * np.nan_to_num(change), _RECORD_WEEKS) + seasonal * _PRIOR_SQUARES
    held = np.clip(agreed / (trailing_mean(said**2, _RECORD_WEEKS) + _PRIOR_SQUARES), 0, 1)[..., None]
    return Seasons(np.stack(courses, axis=-1) * held, np.stack(holidays, axis=-1) * held)


def _in_earlier_years(values: Floats, ahead_weeks: int, width_weeks: float) -> tuple[Floats, Floats]:
    """The mean around the same time of earlier years, and its worth: 0 with no such year, 1 with one."""
    apart = np.arange(min(round((_YEARS + 0.5) * YEAR_WEEKS), values.shape[1])) + ahead_weeks
    off_season = (apart + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2
    kernel = np.exp(-0.5 * (off_season / width_weeks) ** 2) / (width_weeks * np.sqrt(2 * np.pi))
    kernel *= (apart > YEAR_WEEKS / 2) & (np.abs(off_season) < 4 * width_weeks)
    both = np.stack([np.isfinite(values) * 1.0, np.nan_to_num(values)])
    years, total = convolve1d(both, kernel, mode="constant", origin=-(len(kernel) // 2))
    worth = np.where(years < 1, years**2, years / (1 + np.maximum(years - 1, 0) * _LIKENESS))
    return total / np.maximum(years, 1e-9), worth
