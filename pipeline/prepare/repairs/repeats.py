"""Notice values that were carried forward, and so are not new reports."""

import numpy as np

from indicators.latest import at_periods, carried_forward, latest_period
from indicators.windows import Floats, Mask, lagged, trailing_count, trailing_mean

_BEYOND_CHANCE = np.log(2000)
_WINDOW = {1: 28, 7: 8}  # periods that show how much a series moves, by step
_LEAST_CHANGES = 3
_HABIT_TIMES = 2.0  # the chance of a repeat is known only roughly, so a habit must beat this multiple of it
_FINEST = 1000  # steps in a unit


def repeated(raw: Floats, step_days: int, whole_numbers: bool) -> Mask:
    """Repeats of the value before, where this run of them, or the recent habit of them, is beyond chance.

    Changes are taken as Laplace with the recent mean size b, in steps of the series' own rounding. A repeat
    then has the chance 1 / (1 + 2b), and less where the last change was a steep one. A series that has never
    moved gives no such evidence, and neither do zeros.
    """
    change = np.abs(raw - lagged(carried_forward(raw), 1))
    same = (change == 0) & (raw > 0)
    if not same.any():
        return same
    window, moved = _WINDOW[step_days], change > 0
    steps = _in_rounding_steps(change, whole_numbers)
    last_move = latest_period(moved)
    size = at_periods(trailing_mean(steps, window), last_move)
    chance = 1 / (1 + 2 * size)
    repeats = np.cumsum(same, axis=1).astype(float)
    momentum = np.fmax(at_periods(steps, last_move) / size - 1, 0) if step_days > 1 else 0
    run = momentum - (repeats - at_periods(repeats, last_move)) * np.log(chance)
    seen = trailing_count(same | moved, window)
    habit = _surprise(trailing_count(same, window), seen, _HABIT_TIMES * chance)
    varies = np.cumsum(moved, axis=1) >= _LEAST_CHANGES
    return np.asarray(same & varies & (np.fmax(run, habit) > _BEYOND_CHANCE))


def _in_rounding_steps(change: Floats, whole_numbers: bool) -> Floats:
    """The step is the greatest common divisor of the changes so far: 5 for counts rounded to fives."""
    per_unit = 1 if whole_numbers else _FINEST
    units = np.ceil(np.minimum(change, 1e12) * per_unit - 1e-6)
    step = np.gcd.accumulate(np.nan_to_num(units).astype(np.int64), axis=1)
    return np.asarray(units / np.maximum(step, 1))


def _surprise(hits: np.ndarray, trials: np.ndarray, chance: Floats) -> Floats:
    """Minus the log of Chernoff's bound on so many hits or more."""
    share = np.clip(hits / np.maximum(trials, 1), 1e-9, 1 - 1e-9)
    chance = np.minimum(chance, share)
    return np.asarray(hits * np.log(share / chance) + (trials - hits) * np.log((1 - share) / (1 - chance)))
