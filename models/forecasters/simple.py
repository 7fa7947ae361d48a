"""The forecasters that have no fitted weights."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats
from models.forecast import WEEKS
from models.forecasters.protocol import Features, Unfitted
from models.parameters.assumed import DAMPING

_SLOWEST = 0.1  # a week: the least growth at which an outbreak is taken to have begun
_MOST_SUSCEPTIBLE = 0.9  # of the first growth rate: some of it has always been lost by now


class Flat(Unfitted):
    terms = ("residual",)

    def predict(self, features: Features) -> Floats:
        return np.broadcast_to(np.nan_to_num(features.terms["residual"])[..., None], features.shape)


class DampedTrend(Unfitted):
    """Gardner and McKenzie (1985)."""

    terms = ("residual", "growth")

    def predict(self, features: Features) -> Floats:
        growth = np.nan_to_num(features.terms["growth"])[..., None]
        return np.asarray(Flat().predict(features) + growth * np.cumsum(DAMPING**WEEKS))


class Depletion(Unfitted):
    """Growth fades as susceptibles run out, along the sech² curve of Kermack and McKendrick (1927)."""

    terms = ("residual", "growth", "fastest")

    def predict(self, features: Features) -> Floats:
        growth, fastest = (np.nan_to_num(features.terms[name])[..., None] for name in ("growth", "fastest"))
        first = np.maximum(np.maximum(fastest, np.abs(growth) / _MOST_SUSCEPTIBLE), _SLOWEST)
        phase = np.arctanh(growth / first)
        return np.asarray(
            Flat().predict(features) + 2 * np.log(np.cosh(phase) / np.cosh(phase - first * WEEKS / 2))
        )
