"""Repair counts of patients in beds, each with only what came before it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.latest import at_periods, carried_forward, latest_period
from indicators.windows import Floats, Mask, lagged, ratio
from models.cleaned import Repair, Repaired
from pipeline.prepare.repairs.jumps import is_borne_out

_JUMP_LOG_PER_ROOT_DAY = 0.22  # patients stay for days, so a census seldom moves by a quarter overnight
_JUMP_CHANCE_SDS = 2.5  # in Poisson deviations of the whole census: far more than a day's turnover gives
_STEP_SDS, _DAILY_DRIFT, _DAILY_TURNOVER = 4.0, 0.04, 0.5
_FEW = 10.0
_RECENT_DAYS = 7
_NEVER_EMPTIES = 15.0  # so many patients do not all leave between two counts


def repair_census(
    raw: Floats,
    step_days: int,
    most: Floats,
    witnessed: Floats,
    repeats: Mask,
    expected: Floats | float = 0.0,
) -> Repaired:
    """Leave out counts that cannot be true, and sudden jumps until the next count bears them out.

    `most` is what the count cannot exceed: the population, or for ventilators the ICU census. `expected` is
    what the region would have at the others' rate.
    """
    impossible = (raw < 0) | (raw > most)
    implausible = (raw == 0) & (expected >= _FEW)
    possible = np.where(impossible | repeats | implausible, np.nan, raw)
    blanked = _blanked(possible, step_days)
    possible[blanked] = np.nan
    jump = _jumps(possible, step_days, witnessed)
    values = np.where(jump != 0, np.nan, possible)
    informed, steps = ~np.isnan(values), _steps(values, step_days)
    if step_days > 1:  # a week is time enough for a real rise, whereas overnight it is a step
        before, after = lagged(possible, 1), lagged(values[:, ::-1], 1)[:, ::-1]
        values = np.where((jump > 0) & is_borne_out(possible, before, after), possible, values)
    repairs = np.select(
        [implausible, impossible, repeats, blanked, (jump != 0) & np.isnan(values), steps],
        [
            Repair.IMPLAUSIBLE_ZERO,
            Repair.IMPOSSIBLE,
            Repair.REPEATED,
            Repair.MISSING,
            Repair.CENSUS_JUMP,
            Repair.CENSUS_STEP,
        ],
    )
    return Repaired(values, informed, repairs.astype(np.int8), np.where(jump > 0, raw, np.nan))


def at_common_rate(patients: Floats, beds_occupied: Floats) -> Floats:
    """Each hospital's patients if it had the median hospital's share, which one outbreak does not move."""
    shares = pd.DataFrame(ratio(patients, beds_occupied)).median().to_numpy()
    return np.asarray(np.nan_to_num(shares * beds_occupied))


def _steps(census: Floats, step_days: int) -> NDArray[np.bool_]:
    """Overnight changes that no turnover explains and no trend led up to, as when a hospital joins."""
    if step_days > 1:
        return np.zeros(census.shape, bool)
    held = carried_forward(census, 1)  # over the day on which a jump waited
    before = lagged(held, 1)
    change, earlier = (
        np.log((new + 1) / (old + 1)) for new, old in ((census, before), (before, lagged(held, 3)))
    )
    large = np.abs(change) > _STEP_SDS * np.hypot(_DAILY_DRIFT, _DAILY_TURNOVER / np.sqrt(before + 1))
    steps = large & (earlier * np.sign(change) < np.abs(change) / 3) & (np.minimum(census, before) >= _FEW)
    # An odd day is two steps or none: with only one of them, it would leave a trend behind.
    returns = np.abs(np.log((census + 1) / (lagged(held, 2) + 1))) < np.abs(change) / 2
    return np.where(returns, lagged(steps.astype(float), 1) == 1, steps)


def _blanked(census: Floats, step_days: int) -> NDArray[np.bool_]:
    """Zeros that begin straight after two well-filled counts: a feed's way of writing "not reported"."""
    if not (census == 0).any():
        return np.zeros(census.shape, bool)
    held = carried_forward(census, _RECENT_DAYS // step_days)
    before = lagged(np.minimum(held, lagged(held, 1)), 1)
    begun = latest_period((census == 0) & (before >= _NEVER_EMPTIES))
    return np.asarray((census == 0) & (begun > latest_period(census > 0)))


def _jumps(census: Floats, step_days: int, witnessed: Floats) -> Floats:
    """1 or -1 where far above or below the last two counts, and no steep trend or witness explains it."""
    periods = np.arange(census.shape[1])
    latest = latest_period(~np.isnan(census))
    previous = np.concatenate([np.full_like(latest[:, :1], -1), latest[:, :-1]], axis=1)
    root_days = np.sqrt((periods - previous) * step_days)
    before = at_periods(census, previous)
    earlier = at_periods(before, previous)
    step = _in_jumps(census, before, root_days)
    side = np.sign(step)
    trend = at_periods(step, previous) * side
    continues_trend = (trend > 0.5) & (np.abs(step) < 1 + 2 * trend)
    returns = ~(_in_jumps(census, earlier, root_days) * side > 1)
    expected = before * np.exp(witnessed * np.minimum(root_days**2 / 7, 1))
    far = (step < -1) | (_in_jumps(census, expected, root_days) > 1)
    return np.where(far & (np.abs(census - before) >= _FEW) & ~continues_trend & ~returns, side, 0)


def _in_jumps(census: Floats, before: Floats, root_days: Floats) -> Floats:
    """The change in units of the largest ordinary one."""
    ordinary = np.hypot(_JUMP_LOG_PER_ROOT_DAY * root_days, _JUMP_CHANCE_SDS / np.sqrt(before + 1))
    return np.asarray((np.log(census + 2) - np.log(before + 2)) / ordinary)
