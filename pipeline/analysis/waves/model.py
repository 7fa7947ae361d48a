"""The default rule's probability of a rise: a logistic model small enough to read out in an alert."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.special import expit

from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from models import parameters
from pipeline.analysis.features.evidence import Evidence
from pipeline.config.load import read_toml, validated
from pipeline.config.section import Section

SHIPPED_WEIGHTS = Path(parameters.__file__).with_name("wave.toml")
_LOW_AND_HIGH_CASES = 100, 40_000  # in a week
_LOW_AND_HIGH_PER_100K = 1, 1000


class Weights(Section):
    """Log-odds per unit of each feature. Features lie between -1 and 1, and are 0 where unknown."""

    baseline: float
    growth: float = 0
    fortnight_growth: float = 0
    latest_growth: float = 0
    level: float = 0
    steady: float = 0
    hospital_turn: float = 0
    variance: float = 0
    autocorrelation: float = 0
    dispersion: float = 0


class WaveModel(Section):
    daily: Weights
    weekly: Weights

    def weights(self, step_days: int) -> Weights:
        return self.daily if step_days == 1 else self.weekly


def load_model(path: Path | None = None) -> WaveModel:
    """By default the shipped one."""
    model: WaveModel = validated(WaveModel, read_toml(path or SHIPPED_WEIGHTS), str(path or SHIPPED_WEIGHTS))
    return model


def features(evidence: Evidence) -> dict[str, Floats]:
    """Each saturates, so that no wild figure outvotes the rest."""
    found = {
        "growth": np.tanh(evidence["growth_z"] / 4),
        "fortnight_growth": np.tanh(evidence["fortnight_growth"] / 0.6),
        "latest_growth": np.tanh(evidence["latest_z"] / 4),
        "level": _level(evidence),
        "steady": evidence["steady"],
        "hospital_turn": np.tanh(evidence["hospital_turn"] / 0.2),
        **{name: evidence[f"{name}_trend"] for name in INDICATORS},
    }
    return {name: np.where(np.isnan(values), 0.0, values) for name, values in found.items()}


def _level(evidence: Evidence) -> Floats:
    """From -1, low, to 1, high. Waves start from low levels, whereas a bump on a high one is usually no more.

    It is the mean of three views, as each misleads somewhere: the count in large places, the rate where few
    cases are found, and the region's own past in a first wave.
    """
    count = _between(evidence["weekly_cases"], *_LOW_AND_HIGH_CASES)
    rate = _between(evidence["weekly_per_100k"], *_LOW_AND_HIGH_PER_100K)
    return (count + np.where(np.isnan(rate), count, rate) + np.tanh(evidence["height"] / 2)) / 3


def _between(values: Floats, low: float, high: float) -> Floats:
    position: Floats = 2 * np.log(np.clip(values, low, high) / low) / np.log(high / low) - 1
    return position


def log_odds(found: Mapping[str, Floats], weights: Weights) -> dict[str, Floats]:
    """What each feature adds."""
    return {name: values * getattr(weights, name) for name, values in found.items()}


def probability(terms: Mapping[str, Floats], weights: Weights) -> Floats:
    return np.asarray(expit(sum(terms.values(), weights.baseline)))
