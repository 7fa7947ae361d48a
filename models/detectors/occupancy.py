"""The chances of reaching a hospital's limit into levels, for every region and origin at once."""

import numpy as np

from indicators.latest import at_periods
from indicators.windows import Floats, latch
from models.detectors.protocol import Signals, Situation, first_level
from models.fullness import USUAL_QUANTILE, patients_at
from models.levels import Level
from models.measures import BedKind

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
    week = chances[..., hospital.days_ahead <= 7].mean(axis=-1)
    # A small unit that is full every other day is warned only when it is far likelier than that to stay so.
    usual = np.clip(hospital.habit_share, _USUAL_CHANCE, 1 - _USUAL_CHANCE)

    def at_odds(times: float) -> Floats:
        return np.asarray(times * usual / (1 - usual + times * usual))

    warned = latch(week >= at_odds(WARNING_TIMES), week < at_odds(CLEAR_TIMES), HOLD_DAYS // step_days)
    reached = hospital.occupied >= patients_at(hospital.limit, hospital.beds_open)
    full = hospital.occupied >= hospital.beds_open
    likely = chances.max(axis=-1) >= LIKELY
    conditions = {
        Level.CRITICAL: warned & reached & full,
        Level.WARNING: warned & ~np.isnan(week),
        Level.WATCH: full | reached | likely,
        Level.UNKNOWN: np.isnan(week),
    }
    level = at_periods(first_level(conditions) * 1.0, hospital.last_counted)
    return Signals(np.nan_to_num(level, nan=Level.UNKNOWN.rank).astype(np.int8), np.full(level.shape, np.nan))
