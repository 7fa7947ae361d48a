"""The rule of Kaddy (2021): variance or dispersion rises, and the region's own Rt is above 1."""

from indicators.windows import trailing_count
from models.detectors.triggers import Triggers, doubted, too_few
from models.features.evidence import Evidence
from models.panel import WEEK_DAYS
from models.parameters.assumed import MAX_RT, MIN_WEEKLY_COUNT

RISING_TAU = 0.5


def paper_triggers(evidence: Evidence) -> Triggers:
    """A warning is held until Rt has been under 1 for a week."""
    rising = (evidence["variance_trend"] > RISING_TAU) | (evidence["dispersion_trend"] > RISING_TAU)
    rising &= ~too_few(evidence) & (evidence["size"] >= MIN_WEEKLY_COUNT)
    rt = evidence["own_rt"]
    above = (rt > 1) & (rt <= MAX_RT) & (evidence["size"] >= MIN_WEEKLY_COUNT) & (evidence["week_before"] > 0)
    ended = trailing_count(above, WEEK_DAYS // evidence.step_days) == 0
    return Triggers(
        rising,
        rising,
        above,
        ended | too_few(evidence, share=0.5) | (evidence["size"] < MIN_WEEKLY_COUNT / 2),
        doubted(evidence),
    )
