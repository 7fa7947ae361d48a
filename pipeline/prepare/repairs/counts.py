"""Repair counts of new cases, admissions or deaths."""

import numpy as np

from indicators.windows import Floats, Mask
from models.cleaned import Repair, Repaired
from pipeline.prepare.repairs.cumulative import looks_cumulative
from pipeline.prepare.repairs.daily import repair_days
from pipeline.prepare.repairs.weekly import repair_weeks


def repair_counts(
    raw: Floats,
    step_days: int,
    witnessed: Floats | float = 0.0,
    made_up: Floats | float = np.nan,
    repeats: Mask | bool = False,
) -> Repaired:
    """Arrays are regions by periods.

    `witnessed` is the log growth per week that others bear out, and `made_up` is as in `Panel`.
    """
    witnessed, repeats = np.broadcast_to(witnessed, raw.shape), np.broadcast_to(repeats, raw.shape)
    if step_days == 1:  # a repeated day keeps its value, since it may be a week's count spread evenly
        found = repair_days(raw, witnessed, np.broadcast_to(made_up, raw.shape))
    else:
        found = repair_weeks(np.where(repeats, np.nan, raw), witnessed, np.where(repeats, 0.0, made_up))
    values, repairs, informed = found.values, found.repairs, found.informed & ~repeats
    pending = ~np.logical_or.accumulate(informed[:, ::-1], axis=1)[:, ::-1]
    cumulative = looks_cumulative(raw, step_days)
    repairs[pending & (raw == 0) & (repairs != Repair.INCOMPLETE)] = Repair.NOT_REPORTED
    repairs[repeats] = Repair.REPEATED
    repairs[raw < 0] = Repair.NEGATIVE
    repairs[cumulative] = Repair.CUMULATIVE
    values[pending | cumulative] = np.nan
    return Repaired(values, informed & ~cumulative, repairs, found.held_back)
