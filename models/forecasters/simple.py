"""The forecasters that have no fitted weights."""

import numpy as np

from indicators.windows import Floats
from models.forecast import WEEKS, Features
from models.parameters.assumed import DAMPING

_SLOWEST = 0.1  # a week: the least growth at which an outbreak is taken to have begun
_MOST_SUSCEPTIBLE = 0.9  # of the first growth rate: some of it has always been lost by now


def flat(features: Features) -> Floats:
    """The level stays where it is, which is hard to beat in a winter that stays level."""
    return features.terms["misfit"][..., None] + 0 * WEEKS


def damped_trend(features: Features) -> Floats:
    """Gardner and McKenzie (1985)."""
    return np.asarray(flat(features) + features.terms["growth"][..., None] * np.cumsum(DAMPING**WEEKS))


def depletion(features: Features) -> Floats:
    """Growth fades as susceptibles run out, along the sech² curve of Kermack and McKendrick (1927).

    On it growth is r tanh(r (peak - t) / 2). So the outbreak's fastest growth r and today's date the
    peak, without knowing how many people are susceptible.
    """
    growth = features.terms["growth"]
    first = np.maximum(np.maximum(features.terms["fastest"], np.abs(growth) / _MOST_SUSCEPTIBLE), _SLOWEST)
    phase = np.arctanh(growth / first)[..., None]
    return np.asarray(
        flat(features) + 2 * np.log(np.cosh(phase) / np.cosh(phase - first[..., None] * WEEKS / 2))
    )
