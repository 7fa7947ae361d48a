"""Notice values that were carried forward, and so are not new reports."""

import numpy as np

from indicators.latest import at_periods, carried_forward, latest_period
from indicators.windows import Floats, Mask, lagged, trailing_count, trailing_max, trailing_mean
from models.measures import MeasureKind

_BEYOND_CHANCE = np.log(2000)
_WINDOW = {1: 28, 7: 8}  # periods that show how much a series moves, by step
_LEAST_CHANGES = 3
_RISE_SDS = 3.0
_HABIT_TIMES = 2.0  # the chance of a repeat is known only roughly, so a habit must beat this multiple of it
_FINEST = 1000  # steps in a unit


def repeated(raw: Floats, step_days: int, kind: MeasureKind) -> Mask:
    """Repeats of the value before, where this run of them, or the recent habit of them, is beyond chance.

    Changes are taken as Laplace with the recent mean size b, in steps of the series' own rounding. A repeat
    then has the chance 1 / (1 + 2b). One that would halt a clear weekly rise is doubted at once. A series
    that has never moved gives no evidence; nor do zeros, or an index at its floor, a detection limit.
    """
    before = lagged(carried_forward(raw), 1)
    change = np.where((raw > 0) & (before > 0), np.abs(raw - before), np.nan)
    same: Mask = change == 0
    if kind is MeasureKind.INDEX:
        same &= raw > np.fmin.accumulate(np.where(raw > 0, raw, np.nan), axis=1)
    if not same.any():
        return same
    window, moved = _WINDOW[step_days], change > 0
    rounding = _rounding(change, _FINEST if kind is MeasureKind.INDEX else 1)
    last_move, seen = latest_period(moved), trailing_count(same | moved, window)
    size = at_periods(trailing_mean(change, window), last_move)
    noise = _noise(np.abs(raw), step_days, kind)
    chance = 1 / (1 + 2 * np.minimum(size, noise) / rounding)
    repeats = np.cumsum(same, axis=1).astype(float)
    run = (at_periods(repeats, last_move) - repeats) * np.log(chance)
    habit = _surprise(trailing_count(same, window), seen, _HABIT_TIMES * chance)
    varies = np.cumsum(moved, axis=1) >= _LEAST_CHANGES
    stalled = (step_days > 1) & (at_periods(_rise_in_deviations(raw, rounding, kind), last_move) > _RISE_SDS)
    return np.asarray(same & varies & (stalled | (np.fmax(run, habit) > _BEYOND_CHANCE)))


def _rise_in_deviations(weekly: Floats, rounding: Floats, kind: MeasureKind) -> Floats:
    """From the lowest of three weeks before. A deviation is Poisson's, a tenth or two rounding steps."""
    level = np.where(weekly > 0, weekly, np.nan)
    deviation = np.maximum(
        level / 10, np.maximum(2 * rounding, 0 if kind is MeasureKind.INDEX else np.sqrt(level))
    )
    lowest = -trailing_max(-weekly, 4)
    return np.asarray((level - lowest) / deviation)


def _noise(level: Floats, step_days: int, kind: MeasureKind) -> Floats:
    """The most that a steady series must move at this level. A handful of patients may stay for weeks."""
    if kind is MeasureKind.INDEX:
        return level / 10
    if kind is MeasureKind.CENSUS and step_days == 1:
        return np.minimum(np.sqrt(level) / 2, level / 20)
    return np.minimum(np.sqrt(level), level / 10)


def _rounding(change: Floats, per_unit: int) -> Floats:
    """The greatest common divisor of the changes so far: 5 for counts rounded to fives."""
    units = np.ceil(np.minimum(np.nan_to_num(change), 1e12) * per_unit - 1e-6).astype(np.int64)
    return np.asarray(np.maximum(np.gcd.accumulate(units, axis=1), 1) / per_unit)


def _surprise(hits: np.ndarray, trials: np.ndarray, chance: Floats) -> Floats:
    """Minus the log of Chernoff's bound on so many hits or more."""
    share = np.clip(hits / np.maximum(trials, 1), 1e-9, 1 - 1e-9)
    chance = np.minimum(chance, share)
    return np.asarray(hits * np.log(share / chance) + (trials - hits) * np.log((1 - share) / (1 - chance)))
