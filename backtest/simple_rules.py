"""The simple warning rules that the product has to beat. Each sees every value as first published."""

import numpy as np
import pandas as pd

from backtest.labels import Bools
from backtest.releases import FirstReports
from indicators.windows import Floats, trailing_count
from models.panel import WEEK_DAYS

GROWTH_FACTOR = 1.2
OCCUPANCY_SHARE = 0.7
EARS_BASELINE, EARS_GAP, EARS_DEVIATIONS = 7, 2, 3.0  # the first two in periods
HOLD_DAYS = 7  # a rule clears after this long without its condition


def week_on_week(counts: FirstReports, step_days: int) -> Bools:
    """The last week's total is a fifth above that of the week before."""
    week = WEEK_DAYS // step_days
    total = _by_period(counts, step_days).rolling(week).sum()
    return _standing(total > GROWTH_FACTOR * total.shift(week), counts, step_days)


def ears_c2(counts: FirstReports, step_days: int) -> Bools:
    """The CDC's EARS C2: a count three standard deviations above the mean of seven earlier ones."""
    values = _by_period(counts, step_days)
    baseline = values.shift(EARS_GAP + 1).rolling(EARS_BASELINE)
    deviation = baseline.std().clip(lower=1)  # or one case after a week of none would be infinitely odd
    return _standing(values > baseline.mean() + EARS_DEVIATIONS * deviation, counts, step_days)


def rt_alone(rt_median: Floats) -> Bools:
    return _held(rt_median > 1)


def occupancy(census: FirstReports, capacity: Floats, step_days: int) -> Bools:
    """The census is above a fixed share of capacity."""
    full = pd.Series(census.values) > OCCUPANCY_SHARE * pd.Series(capacity).ffill()
    return _standing(full[::step_days], census, step_days)


def _by_period(counts: FirstReports, step_days: int) -> "pd.Series[float]":
    return pd.Series(np.fmax(counts.values[::step_days], 0))


def _standing(by_period: "pd.Series[bool]", reports: FirstReports, step_days: int) -> Bools:
    """From the day on which each period's value arrived."""
    newest = reports.newest
    arrived = np.diff(newest, prepend=-1) > 0
    return _held(arrived & by_period.to_numpy()[newest // step_days])


def _held(condition: Bools) -> Bools:
    return trailing_count(condition, HOLD_DAYS) > 0
