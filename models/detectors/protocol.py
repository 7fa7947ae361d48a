"""What a detector is given, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask
from models.choices import Sensitivity, WaveRule
from models.demand import Demand
from models.features.evidence import Evidence
from models.hospital import HospitalForecast
from models.levels import LEVELS, Level
from models.measures import BedKind
from models.weights import Weights


@dataclass(frozen=True)
class Rules:
    weights: Weights
    wave_rule: WaveRule = "evidence"
    sensitivity: Sensitivity = "balanced"
    epyestim_seed: int | None = None  # given where epyestim confirms warnings
    latest_only: bool = False  # only the last period's level is wanted


@dataclass(frozen=True, eq=False)
class Situation:
    """Some regions at consecutive origins.

    Evidence is too large to keep for all regions, and beds need all their forecasts. So detectors are asked
    twice: with the evidence of each batch, and then with the beds of all.
    """

    rules: Rules
    evidence: Evidence | None = None
    demand: Demand | None = None
    hospitals: Mapping[BedKind, HospitalForecast] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Signals:
    """Regions by origins, each as known then."""

    level: NDArray[np.int8]  # Level.rank
    probability: Floats  # of what the level is about; NaN where there is none
    reasons: Mapping[str, Mask] = field(
        default_factory=dict
    )  # by code: the first that holds explains the level
    parameters: Mapping[str, Floats] = field(default_factory=dict)  # further figures, with regions first

    def level_at(self, row: int, origin: int = -1) -> Level:
        return LEVELS[int(self.level[row, origin])]

    def reason_at(self, row: int, origin: int = -1) -> str | None:
        return next((code for code, holds in self.reasons.items() if holds[row, origin]), None)


class Detector(Protocol):
    def __call__(self, situation: Situation, /) -> Signals | None:
        """None where the situation lacks what it reads."""


def first_level(conditions: Mapping[Level, Mask], otherwise: Level = Level.NONE) -> NDArray[np.int8]:
    """The rank of the first level whose condition holds."""
    ranks = [level.rank for level in conditions]
    return np.select(list(conditions.values()), ranks, otherwise.rank).astype(np.int8)
