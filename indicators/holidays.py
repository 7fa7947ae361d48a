"""Holidays as a disturbance of reporting: log(reported) = log(true) - effect x exposure."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

import numpy as np
import pandas as pd

from indicators.trend import bends
from indicators.windows import Floats, known_sum, lagged, trailing_sum

# How much of a working day is lost, by month and day, wherever Christmas is kept or the country is unknown.
_FESTIVE = {(12, 23): 0.3, **{(12, day): 0.7 for day in range(24, 32)}, (1, 2): 0.4, (1, 3): 0.2}
_FESTIVE |= dict.fromkeys([(12, 25), (12, 26), (1, 1)], 1.0)
_RECORD_WEEKS = 6 * 52
_SETTLING_WEEKS = 4  # a holiday teaches only once the weeks after it are known
_BEND_SD = 0.25  # of a true second difference of the log, in the season of holidays
_YEAR_TO_YEAR = 0.4  # of the effect's size, and of its prior deviation: no two holidays are alike


def exposure(first: dt.date, periods: int, step_days: int, holidays: Collection[dt.date] | None) -> Floats:
    """For each period from `first`: the share of working days that were lost in the week to its end."""
    days = pd.date_range(first - dt.timedelta(days=6), periods=(periods - 1) * step_days + 7)
    lost = np.zeros(len(days))
    if holidays is None or any((day.month, day.day) == (12, 25) for day in holidays):
        month, day = days.month.to_numpy(), days.day.to_numpy()
        for (its_month, its_day), share in _FESTIVE.items():
            lost[(month == its_month) & (day == its_day)] = share
    lost[days.isin(pd.DatetimeIndex(sorted(holidays or ())))] = 1
    return np.asarray(trailing_sum(lost * (days.day_of_week < 5), 7)[6::step_days] / 5)


def reporting_effect(
    logs: Floats, exposed: Floats, week: int, prior_mean: float, prior_sd: float
) -> tuple[Floats, Floats]:
    """The effect of a whole week of holidays as known in each period, and its variance for the next one.

    It is a Bayesian regression of the second differences of `logs` on those of `exposed`, so that a smooth
    wave teaches nothing.
    """
    seen, due = np.clip(bends(logs, week), -2, 2), -bends(exposed[None, : logs.shape[1]], week)
    due = np.where(np.isnan(seen), np.nan, due)
    together, alone = (
        np.nan_to_num(lagged(known_sum(due * each, _RECORD_WEEKS * week), _SETTLING_WEEKS * week)) / week
        for each in (seen, due)
    )
    variance = 1 / (1 / prior_sd**2 + alone / _BEND_SD**2)
    effect = variance * (prior_mean / prior_sd**2 + together / _BEND_SD**2)
    return effect, variance + _YEAR_TO_YEAR**2 * (effect**2 + prior_sd**2)
