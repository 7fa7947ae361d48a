"""Repair percentages, rates and concentrations, which have no Poisson noise and no least size."""

import numpy as np

from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask
from models.cleaned import Repair, Repaired
from pipeline.prepare.repairs.jumps import SPIKE_TIMES_PEAK, is_borne_out

_RECENT_REPORTS = {1: 7, 7: 3}  # by step
_MARGIN = 0.1  # of the highest level so far, so that noise near zero is no jump
_NEVER_VANISHES = 0.25  # of that level: from higher up, a zero is a missed report


def repair_index(raw: Floats, step_days: int, most: float, witnessed: Floats, repeats: Mask) -> Repaired:
    """Leave out what cannot be true or is no new report, and have a jump wait for the next report."""
    impossible = (raw < 0) | (raw > most)
    values = np.where(impossible | repeats, np.nan, raw)
    recent = _reports_before(values, _RECENT_REPORTS[step_days])
    peak, least = np.fmax.reduce(recent), np.minimum.reduce(recent)
    highest = np.fmax.accumulate(np.minimum(recent[0], recent[1]), axis=1)  # that two reports have reached
    begun = latest_period((values == 0) & (least > _NEVER_VANISHES * highest))
    blanked = (values == 0) & (begun > latest_period(values > 0))
    values[blanked] = np.nan
    jump = (values > SPIKE_TIMES_PEAK * peak * np.exp(witnessed) + _MARGIN * highest) & (peak > 0)
    after = _reports_before(values[:, ::-1], 1)[0][:, ::-1]
    informed = ~np.isnan(values) & ~jump
    settled = np.logical_or.accumulate(informed[:, ::-1], axis=1)[:, ::-1]
    left_out = jump & ~(settled & is_borne_out(values, peak, after))
    repairs = np.select(
        [impossible, repeats, blanked, left_out & settled, left_out],
        [Repair.IMPOSSIBLE, Repair.REPEATED, Repair.MISSING, Repair.OUTLIER, Repair.UNCONFIRMED],
    )
    values[left_out] = np.nan
    return Repaired(values, informed, repairs.astype(np.int8), np.where(jump, raw, np.nan))


def _reports_before(values: Floats, reports: int) -> list[Floats]:
    """The last so many before each period, newest first."""
    latest = latest_period(~np.isnan(values))
    previous = np.concatenate([np.full_like(latest[:, :1], -1), latest[:, :-1]], axis=1)
    found = [values]
    for _ in range(reports):
        found.append(at_periods(found[-1], previous))
    return found[1:]
