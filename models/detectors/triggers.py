"""What a wave rule makes of each period."""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Mask
from models.features.evidence import Evidence
from models.parameters.assumed import MIN_WEEKLY_COUNT

MIN_WAVE_COUNT = 5.0  # in a week, in all the pooled regions
MIN_WEEKLY_PER_100K = 0.2  # cases; a hundredth of the lowest peak that the backtest calls a wave
_DOUBTED_TIMES = 1.2  # the week's value, if a report that is held back proves true


@dataclass(frozen=True, eq=False)
class Triggers:
    watch: Mask
    rising: Mask  # opens a warning, if it is also growing
    growing: Mask  # Rt is likely above 1. epyestim may be asked in its place.
    clears: Mask
    doubted: Mask  # a much higher report is held back: at least a watch


def doubted(evidence: Evidence) -> Mask:
    times = np.exp(evidence["held_back"])
    return (times >= _DOUBTED_TIMES) & ((evidence["size"] + 1) * times > MIN_WEEKLY_COUNT)


def too_few(evidence: Evidence, share: float = 1) -> Mask:
    """Below this share of the least count, or the least rate, at which a warning may open."""
    few = evidence["pooled_size"] < share * MIN_WAVE_COUNT
    return few | (evidence["weekly_per_100k"] < share * MIN_WEEKLY_PER_100K)
