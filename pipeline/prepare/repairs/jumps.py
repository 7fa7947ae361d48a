"""What counts as a jump, and what bears one out."""

import numpy as np

from indicators.windows import Floats, Mask

SPIKE_TIMES_PEAK = 2.5  # of the highest recent report, after the growth that witnesses show
SPIKE_MARGIN = 15.0  # so that a household's worth of cases is no spike


def is_borne_out(jump: Floats, before: Floats, after: Floats) -> Mask:
    """The report after is nearer to the jump than to what came before it, on a log scale."""
    return np.asarray((after >= np.sqrt(jump * before)) & (after >= jump / SPIKE_TIMES_PEAK))
