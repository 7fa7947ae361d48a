"""A projection and a capacity into levels, for every region and origin at once."""

import numpy as np

from indicators.latest import at_periods
from indicators.windows import Floats, Mask, latch
from models.demand import DAYS, Demand
from models.detectors.protocol import Signals, Situation, first_level
from models.levels import Level
from models.measures import Resource
from models.paths import PATHS

# Chances of a breach within 28 days. Beds take weeks to open, so a warning does not wait for even odds.
WATCH_CHANCE = 0.12
WARNING_CHANCE = 0.24
CLEAR_CHANCE = 0.03
CRITICAL_CHANCE = 0.5  # within CRITICAL_DAYS
CRITICAL_DAYS = 7
HOLD_DAYS = 28  # how long a warning may outlast the chance that opened it
TINY_UNIT_BEDS = 10
SETTLED_DAYS = 28
_RISE_TIMES = 1.5
_LONGEST_PAUSE_DAYS = 3  # a weekend and a holiday
MEMORY_DAYS = HOLD_DAYS + _LONGEST_PAUSE_DAYS + 1  # no level depends on an older origin


def detect_breach(name: Resource, situation: Situation) -> Signals | None:
    """The probability is of a breach within 28 days. `by_day` has it for each day, at the last origin."""
    if (demand := situation.demand) is None:
        return None
    load, step_days = demand.loads[name], demand.step_days
    no_unit = (load.capacity.max(axis=-1) == 0) & ~(load.counted > 0)  # such as a hospital without an ICU
    median, chances = _chances(demand, name)
    chances[no_unit] = 0
    probability, imminent = chances[..., -1], chances[..., CRITICAL_DAYS] >= CRITICAL_CHANCE
    full = load.counted >= np.maximum(load.capacity[..., 0], 1)
    likely = probability >= WARNING_CHANCE
    # A patient or two fills a tiny unit, so only the patients who are in it can tell.
    guesswork = ~(load.counted > 0) & (load.capacity[..., 0] < TINY_UNIT_BEDS)
    calm = (median < load.capacity[..., ::7]).all(axis=-1) & (
        median.max(axis=-1) < _RISE_TIMES * median[..., 0]
    )
    doubt = np.isnan(load.counted) & calm
    confirmed = _confirmed(np.where(doubt, 0.0, probability), load.age_days, step_days)
    # After so few days anything is possible: that is a watch, unless patients are set to rise.
    ignorance = (load.history_days < SETTLED_DAYS) & (median.max(axis=-1) <= median[..., 0])
    opens = (full | (likely & ~ignorance & ~guesswork & ~doubt & ~load.doubted)) & confirmed
    warned = latch(opens, ~opens & ~(probability >= CLEAR_CHANCE), HOLD_DAYS // step_days)
    conditions = {
        Level.CRITICAL: full | (warned & imminent),
        Level.WARNING: warned,
        Level.WATCH: probability >= WATCH_CHANCE,
        Level.NONE: probability >= 0,
    }
    level, unconfirmed = first_level(conditions, Level.UNKNOWN), likely & ~warned & ~full
    reasons = {
        "no_capacity": np.isnan(load.capacity[..., 0]),
        "no_projection": np.isnan(median).any(axis=-1),
        "tiny_unit": unconfirmed & guesswork,
        "patients_not_counted": doubt & (level == Level.WATCH.rank),
        "breach_unconfirmed": unconfirmed,
        "breach_held": warned & ~likely & ~full,
    }
    return Signals(level, np.where(full, 1.0, probability), reasons, {"by_day": chances[:, -1].copy()})


def _chances(demand: Demand, name: Resource) -> tuple[Floats, Floats]:
    """The weekly medians, and the chance of a breach by each day. Paths are drawn only where one could."""
    capacity, levels = demand.loads[name].capacity, (0.5, 1 - 0.4 / PATHS)
    bounds = sum(
        part.censuses[name].after(DAYS[::7] / 7).quantiles(levels) for part in demand.parts
    ) + np.zeros(2)
    chances = np.where(np.isnan(capacity + bounds[..., :1, 0]), np.nan, 0)
    cells = np.nonzero(bounds[..., 1].max(axis=-1) >= capacity.min(axis=-1) - 0.5)
    if len(cells[0]):
        chances[cells] = demand.chances(name, cells)
    return bounds[..., 0], chances


def _confirmed(probability: Floats, age_days: Floats, step_days: int) -> Mask:
    """One odd day opens nothing: the day before the newest report must agree. A week stands alone."""
    if step_days > 1:
        return np.ones(probability.shape, bool)
    pause = np.minimum(np.nan_to_num(age_days), _LONGEST_PAUSE_DAYS).astype(np.intp)
    return ~(at_periods(probability, np.arange(probability.shape[-1]) - pause - 1) < WARNING_CHANCE)
