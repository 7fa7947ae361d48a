"""`rt.method = "epyestim"`: it confirms warnings, and is asked afresh on each day that one could open."""

import numpy as np
import pandas as pd

from indicators.windows import Mask
from models.detectors.triggers import Triggers
from models.features.evidence import Evidence
from models.features.states import HOLD_DAYS
from models.measures import COUNTS, SIGNALS
from models.smoothed_rt import NotEstimatedError, smoothed_rt


def confirmed_by_epyestim(evidence: Evidence, triggers: Triggers, seed: int, latest_only: bool) -> Mask:
    """The periods that open a warning. Where epyestim has no estimate the real-time one stands in."""
    rising, clears = triggers.rising, triggers.clears
    opens = rising & triggers.growing
    if evidence.step_days > 1:
        return opens
    for row in range(len(rising)):
        episode = np.cumsum(clears[row])
        candidates = np.flatnonzero(rising[row] & ~clears[row])
        if latest_only:  # the day described may lie back by the days that are still being reported
            candidates = candidates[episode[candidates] >= episode[max(len(episode) - 1 - HOLD_DAYS, 0)]]
        confirmed = -1
        for period in candidates.tolist():
            if episode[period] > confirmed:
                rt = _latest_rt(evidence, row, period, seed)
                opens[row, period] = opens[row, period] if rt is None else rt > 1
                confirmed = episode[period] if opens[row, period] else confirmed
    return opens


def _latest_rt(evidence: Evidence, row: int, place: int, seed: int) -> float | None:
    column, filtered = SIGNALS[evidence.signal[row, place]], evidence.filtered
    if column not in COUNTS:
        return None
    known = slice(filtered.states[column].last_observed[row, evidence.periods[place]] + 1)
    counts = pd.Series(filtered.cleaned.columns[column].values[row, known], evidence.panel.dates[known])
    try:
        return float(smoothed_rt(counts, filtered.pathogen, seed)["median"].iloc[-1])
    except NotEstimatedError:
        return None
