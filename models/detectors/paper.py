"""The rule of Kaddy (2021): variance or dispersion rises, and the region's own Rt is above 1."""

import numpy as np

from indicators.rt import cori
from indicators.windows import Floats, lagged, trailing_count
from models.detectors.triggers import Triggers, doubted, too_few
from models.features.choice import MIN_WEEKLY_COUNT
from models.features.evidence import MAX_RT, Evidence, per_period
from models.features.tracks import View
from models.measures import INDICES, SIGNALS
from models.panel import WEEK_DAYS
from models.parameters.assumed import INDEX_SIZE

RISING_TAU = 0.5


def paper_triggers(evidence: Evidence) -> Triggers:
    """A warning is held until Rt has been under 1 for a week."""
    rising = (evidence["variance_trend"] > RISING_TAU) | (evidence["dispersion_trend"] > RISING_TAU)
    rising &= ~too_few(evidence, count="size")
    rt = own_rt(evidence)
    above = (rt > 1) & (rt <= MAX_RT) & (evidence["size"] >= MIN_WEEKLY_COUNT) & (evidence["week_before"] > 0)
    ended = trailing_count(above, WEEK_DAYS // evidence.step_days) == 0
    return Triggers(
        rising, rising, above, ended | too_few(evidence, share=0.5, count="size"), doubted(evidence)
    )


def own_rt(evidence: Evidence) -> Floats:
    """The posterior median. A generation is shorter than a week, so weekly counts give it by their growth."""
    found = np.full(evidence.signal.shape, np.nan)
    for name, track in evidence.tracks.items():
        if (used := evidence.signal == SIGNALS.index(name)).any():
            counts = per_period(evidence.cleaned, name)
            if name in INDICES:  # as the count that is as noisy
                counts = counts * INDEX_SIZE / track.series.floor / track.week
            if evidence.step_days == 1:
                mean, expected = cori(counts, evidence.generation.weights())
                # A gamma's median is below its mean by a third of its squared coefficient of variation.
                rt: Floats = mean * (1 - (1 / (mean * expected + 1) + 1 / (expected + 1)) / 3)
            else:
                expected = lagged(counts, 1)
                rt = evidence.generation.rt(np.log((counts + 0.5) / (expected + 0.5)) / WEEK_DAYS)
            sound = np.where(expected >= MIN_WEEKLY_COUNT / 2, rt, np.nan)
            found[used] = View(track, slice(None))(sound)[used]
    return found
