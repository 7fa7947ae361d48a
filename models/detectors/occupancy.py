"""The chances of reaching a hospital's limit into levels, for every region and origin at once."""

import numpy as np

from indicators.latest import at_periods
from indicators.windows import Floats, Mask, latch
from models.detectors.protocol import Signals, Situation, first_level
from models.fullness import USUAL_QUANTILE, patients_at
from models.levels import Level
from models.measures import BedKind
from models.panel import Periods

_USUAL_CHANCE = 1 - USUAL_QUANTILE
# The odds of reaching the limit, on average over the next seven days, as a multiple of the usual odds.
WARNING_TIMES, CLEAR_TIMES = 6.0, 3.0
LIKELY = 0.5  # a watch, on any one of the 14 days
HOLD_DAYS = 14  # how long a warning may outlast the chance that opened it


def detect_full_hospital(kind: BedKind, situation: Situation) -> Signals | None:
    """An origin without a count keeps the level of the last that had one."""
    if (hospital := situation.hospitals.get(kind)) is None:
        return None
    chances, step_days = hospital.p_over_limit, hospital.days_ahead[0]
    times = times_the_usual_odds(chances, hospital.days_ahead, hospital.habit_share)
    warned = latch(times >= WARNING_TIMES, times < CLEAR_TIMES, HOLD_DAYS // step_days)
    level = level_of(warned, chances, hospital.occupied, hospital.beds_open, hospital.limit)
    level = at_periods(level, hospital.last_counted)
    return Signals(np.nan_to_num(level, nan=Level.UNKNOWN.rank).astype(np.int8), np.full(level.shape, np.nan))


def times_the_usual_odds(chances: Floats, days_ahead: Periods, habit_share: Floats | float) -> Floats:
    """So a small unit that is full every other day is warned only when it is far likelier to stay so."""
    week = np.minimum(chances[..., days_ahead <= 7].mean(axis=-1), 1 - 1e-9)
    usual = np.clip(habit_share, _USUAL_CHANCE, 1 - _USUAL_CHANCE)
    return np.asarray(week / (1 - week) / (usual / (1 - usual)))


def level_of(warned: Mask, chances: Floats, occupied: Floats, beds_open: Floats, limit: Floats) -> Floats:
    """Ranks. No bed free is at least a watch, whatever the limit, and with or without a forecast."""
    reached, full = occupied >= patients_at(limit, beds_open), occupied >= beds_open
    unknown = np.isnan(chances[..., 0])
    conditions = {
        Level.CRITICAL: warned & reached & full,
        Level.WARNING: warned & ~unknown,
        Level.WATCH: full | reached | (chances.max(axis=-1) >= LIKELY),
        Level.UNKNOWN: unknown,
    }
    return first_level(conditions).astype(float)
