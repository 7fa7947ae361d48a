"""How fast weekly totals grow, and how much of that could be noise."""

import numpy as np

from indicators.windows import Floats, lagged, trailing_mean, trailing_sum

PSEUDOCOUNT = 5.0  # added to a week's total before taking logarithms, so that 1 to 3 is not a tripling
_NOISE_WEEKS = 8
_USUAL_EXTRA_VARIANCE = 0.05**2  # assumed until a series has shown its own, with the weight of a week


def periods_per_week(step_days: int) -> int:
    return 7 // step_days


def weekly_totals(counts: Floats, step_days: int) -> Floats:
    """The count in the seven days that end with each period. A weekday pattern cancels in it."""
    return trailing_sum(counts, periods_per_week(step_days))


def log_change(totals: Floats, periods: int, pseudocount: float = PSEUDOCOUNT) -> Floats:
    level = np.log(totals + pseudocount)
    change: Floats = level - lagged(level, periods)
    return change


def extra_variance(totals: Floats, step_days: int) -> Floats:
    """The variance of the log of a week's total beyond Poisson's, from the last eight weeks.

    It is read from how growth changes from week to week, which steady growth leaves at 0 and independent
    errors raise to six times their variance. A true change of pace counts too, which errs on the wide side.
    """
    week = periods_per_week(step_days)
    growth = log_change(totals, week)
    bend = np.minimum((growth - lagged(growth, week)) ** 2, 2.0)  # one wild week must not last for eight
    poisson = totals / (totals + PSEUDOCOUNT) ** 2
    excess = (bend - poisson - 4 * lagged(poisson, week) - lagged(poisson, 2 * week)) / 6
    return np.maximum(trailing_mean(excess, _NOISE_WEEKS * week, _USUAL_EXTRA_VARIANCE, week), 0)


def daily_extra_variance(counts: Floats) -> Floats:
    """The same, from how each day's change on the week before differs from the previous day's.

    A change of pace hardly enters it, but reports that merely slip by a day do.
    """
    change = log_change(counts, 7, pseudocount=1)
    poisson = counts / (counts + 1) ** 2
    poisson = poisson + lagged(poisson, 7)
    excess = (np.minimum((change - lagged(change, 1)) ** 2, 4.0) - poisson - lagged(poisson, 1)) / (4 * 7)
    return np.maximum(trailing_mean(excess, _NOISE_WEEKS * 7, _USUAL_EXTRA_VARIANCE, 3), 0)
