"""The chances of passing a hospital's limit into levels, for every region and origin at once."""

import numpy as np

from indicators.latest import at_periods
from indicators.windows import latch
from models.detectors.protocol import Signals, Situation, first_level
from models.levels import Level
from models.measures import BedKind

# The mean chance over the next seven days: 0.25 is nearly two days over the limit.
WARNING_CHANCE = 0.25
CLEAR_CHANCE = 0.15
HOLD_DAYS = 14  # how long a warning may outlast the chance that opened it
WATCH_CHANCE = 0.3  # on any one of the 14 days: three times what the usual limit makes usual


def detect_full_hospital(kind: BedKind, situation: Situation) -> Signals | None:
    """An origin without a count keeps the level of the last that had one."""
    if (hospital := situation.hospitals.get(kind)) is None:
        return None
    chances, step_days = hospital.p_over_limit, hospital.days_ahead[0]
    week = chances[..., hospital.days_ahead <= 7].mean(axis=-1)
    warned = latch(week >= WARNING_CHANCE, week < CLEAR_CHANCE, HOLD_DAYS // step_days)
    over = hospital.occupied > hospital.limit * hospital.beds_open + 1e-9
    conditions = {
        Level.UNKNOWN: np.isnan(week),
        Level.CRITICAL: warned & over & (hospital.occupied >= hospital.beds_open),
        Level.WARNING: warned,
        Level.WATCH: over | (chances.max(axis=-1) >= WATCH_CHANCE),
    }
    level = at_periods(first_level(conditions) * 1.0, hospital.last_counted)
    return Signals(np.nan_to_num(level, nan=Level.UNKNOWN.rank).astype(np.int8), np.full(level.shape, np.nan))
