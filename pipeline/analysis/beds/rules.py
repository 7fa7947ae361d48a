"""A projection and a capacity into levels, for every region and origin at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask
from models.forecast import Projection
from pipeline.analysis.forecasts.demand import Load
from pipeline.analysis.levels import Level
from pipeline.measures import Resource

# Chances of a breach within 28 days. Beds take weeks to open, so a warning does not wait for even odds.
WATCH_CHANCE = 0.12
WARNING_CHANCE = 0.3
CONFIRMING_CHANCE = 0.2
CLEAR_CHANCE = 0.04
CRITICAL_CHANCE = 0.5  # within CRITICAL_DAYS
CRITICAL_DAYS = 7
HOLD_DAYS = 21  # how long a warning may outlast the chance that opened it
TINY_UNIT_BEDS = 10
_RISE_TIMES = 1.5
_LONGEST_PAUSE_DAYS = 3  # a weekend and a holiday
MEMORY_DAYS = HOLD_DAYS + _LONGEST_PAUSE_DAYS + 1  # no level depends on an older origin
# Italy's wards filled less often than their intervals implied, and its ICUs as often.
_BREACH_ODDS_TIMES = {"ward": 0.6, "icu": 1.0, "ventilator": 1.0}
_SURPRISE = 0.1  # breaches that look certain still fail to come, as when Omicron proved milder


@dataclass(frozen=True, eq=False)
class BedHistory:
    """Regions by consecutive origins, each as known then."""

    level: NDArray[np.int8]  # Level.rank
    probability: Floats
    unconfirmed: Mask  # likely enough for a warning, but not yet, or not surely
    held: Mask


def judge_beds(load: Load, resource: Resource, step_days: int) -> BedHistory:
    no_unit = (load.capacity.max(axis=-1) == 0) & ~(load.counted > 0)  # such as a hospital without an ICU
    probability = np.where(no_unit, 0.0, _breach_chance(load.projection, load.capacity, resource))
    soon = np.s_[..., : CRITICAL_DAYS + 1]
    imminent = _breach_chance(load.projection[soon], load.capacity[soon], resource) >= CRITICAL_CHANCE
    full = load.counted >= np.maximum(load.capacity[..., 0], 1)
    likely = probability >= WARNING_CHANCE
    # A patient or two fills a tiny unit, so only the patients who are in it can tell.
    guesswork = ~(load.counted > 0) & (load.capacity[..., 0] < TINY_UNIT_BEDS)
    doubt = only_doubt(load)
    confirmed = _confirmed(np.where(doubt, 0.0, probability), load.age_days, step_days)
    opens = (full | (likely & ~guesswork & ~doubt)) & confirmed
    opened = latest_period(opens)
    recent = np.arange(opens.shape[-1]) - opened <= HOLD_DAYS // step_days
    warned = recent & (opened > latest_period(~opens & ~(probability >= CLEAR_CHANCE)))
    level = np.select(
        [full | (warned & imminent), warned, probability >= WATCH_CHANCE, probability >= 0],
        [Level.CRITICAL.rank, Level.WARNING.rank, Level.WATCH.rank, Level.NONE.rank],
        Level.UNKNOWN.rank,
    )
    unconfirmed, held = likely & ~warned & ~full, warned & ~likely & ~full
    return BedHistory(level.astype(np.int8), np.where(full, 1.0, probability), unconfirmed, held)


def only_doubt(load: Load) -> Mask:
    """Uncounted patients who are thought to fit, and not to be rising: the chance is only ignorance."""
    patients = np.expm1(load.projection.middle)
    fits = (patients < load.capacity).all(axis=-1)
    doubt: Mask = np.isnan(load.counted) & fits & (patients.max(axis=-1) < _RISE_TIMES * patients[..., 0])
    return doubt


def _breach_chance(projection: Projection, capacity: Floats, resource: Resource) -> Floats:
    chance, times = projection.chance_of_reaching(capacity), _BREACH_ODDS_TIMES[resource]
    chance = times * chance / (times * chance + 1 - chance)
    return chance - _SURPRISE * chance**4


def _confirmed(probability: Floats, age_days: Floats, step_days: int) -> Mask:
    """One odd day opens nothing: the day before the newest report must come close. A week stands alone."""
    if step_days > 1:
        return np.ones(probability.shape, bool)
    pause = np.minimum(np.nan_to_num(age_days), _LONGEST_PAUSE_DAYS).astype(np.intp)
    return ~(at_periods(probability, np.arange(probability.shape[-1]) - pause - 1) < CONFIRMING_CHANCE)
