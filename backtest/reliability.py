"""Whether things said to be 70% likely happened seven times in ten."""

from collections.abc import Mapping

import numpy as np

from backtest.labels import Labels
from backtest.scores import Score
from indicators.windows import Floats

BINS = 10


def reliability(labels: Mapping[str, Labels], probability: Mapping[str, Floats]) -> Score:
    """Pool the days that have both a stated probability and a known outcome. Empty if none has."""
    stated = np.concatenate([np.empty(0), *(probability[region] for region in labels)])
    outcome = np.concatenate([np.empty(0), *(known.outcome for known in labels.values())])
    return calibration(stated, outcome)


def calibration(stated: Floats, outcome: Floats) -> Score:
    judged = ~np.isnan(stated + outcome)
    stated, outcome = stated[judged], outcome[judged]
    if not len(stated):
        return {}
    tenth = np.minimum((stated * BINS).astype(int), BINS - 1)
    groups = [tenth == each for each in np.unique(tenth)]
    brier, blind = float(np.mean((stated - outcome) ** 2)), float(outcome.var())
    gap = sum(abs((stated - outcome)[group].sum()) for group in groups) / len(stated)
    return {
        "days": len(stated),
        "brier": round(brier, 4),
        # Against always stating how often it happened, which is undefined if it never or always did.
        "brier_skill": round(1 - brier / blind, 3) if blind else None,
        "mean_gap": round(float(gap), 3),
        "bins": [
            {
                "stated": round(float(stated[group].mean()), 3),
                "happened": round(float(outcome[group].mean()), 3),
                "days": int(group.sum()),
            }
            for group in groups
        ],
    }
