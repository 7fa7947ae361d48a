"""The chances of passing a hospital's limit into levels, for every region and origin at once."""

import numpy as np
from numpy.typing import NDArray

from indicators.latest import latest_period
from models.levels import Level
from pipeline.analysis.hospital_forecast import HospitalForecast

# The mean chance over the next seven days: 0.25 is nearly two days over the limit.
WARNING_CHANCE = 0.25
CLEAR_CHANCE = 0.15
HOLD_DAYS = 14  # how long a warning may outlast the chance that opened it
WATCH_CHANCE = 0.3  # on any one of the 14 days: three times what the usual limit makes usual


def judge_occupancy(hospital: HospitalForecast) -> NDArray[np.int8]:
    """Level.rank; unknown where the origin brought no count."""
    chances, step_days = hospital.p_over_limit, hospital.days_ahead[0]
    week = chances[..., hospital.days_ahead <= 7].mean(axis=-1)
    opened = latest_period(week >= WARNING_CHANCE)
    recent = np.arange(week.shape[-1]) - opened <= HOLD_DAYS // step_days
    warned = recent & (opened > latest_period(week < CLEAR_CHANCE))
    over = hospital.occupied > hospital.limit * hospital.beds_open + 1e-9
    level = np.select(
        [
            np.isnan(week),
            warned & over & (hospital.occupied >= hospital.beds_open),
            warned,
            over | (chances.max(axis=-1) >= WATCH_CHANCE),
        ],
        [Level.UNKNOWN.rank, Level.CRITICAL.rank, Level.WARNING.rank, Level.WATCH.rank],
        Level.NONE.rank,
    )
    return level.astype(np.int8)
