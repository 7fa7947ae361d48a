"""Weekdays, public holidays and Christmas for a panel's dates."""

import datetime as dt

import numpy as np
import pandas as pd

from models.occupancy import CHRISTMAS_DAYS, DAYS_AHEAD, Calendar
from models.panel import Panel


def calendar_of(panel: Panel) -> Calendar:
    """Without a country there is Christmas alone, and a country that does not keep it has none."""
    step_days = panel.step_days
    dates = pd.date_range(
        panel.dates[0], periods=panel.shape[1] + DAYS_AHEAD // step_days, freq=f"{step_days}D"
    )
    place = np.where(dates.month == 12, dates.day - 18, np.where(dates.month == 1, dates.day + 13, -1))
    christmas, holiday = (
        np.where((place >= 0) & (place < CHRISTMAS_DAYS), place, -1),
        np.zeros(len(dates), bool),
    )
    if (kept := panel.public_holidays) is not None:
        holiday = np.array([day in kept for day in dates.date]) & (step_days == 1)
        if dt.date(dates[-1].year, 12, 25) not in kept:
            christmas[:] = -1
    return Calendar(step_days, dates.day_of_week.to_numpy(np.intp), holiday, christmas)
