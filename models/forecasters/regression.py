"""A median regression of the coming weeks' change. docs/methods.md defines the terms."""

from collections.abc import Mapping, Sequence

import numpy as np

from indicators.windows import Floats
from models.forecast import WEEKS_AHEAD, Features

WeeklyWeights = Mapping[str, Sequence[float]]  # for each term, a weight for each of WEEKS_AHEAD

# These count once more for a disease that comes once a year.
SEASONAL = ("season_ahead", "holiday_now", "month_rise", "near_peak", "shared_growth")
TERMS = (
    "misfit",
    "own_growth",
    "shared_growth",
    "shared_rise",
    "ahead_of_others",
    "shared_height",
    "near_peak",
    "rise_near_peak",
    "bend_near_peak",
    "turn",
    "own_turn",
    "acceleration",
    "slow_acceleration",
    "month_rise",
    "above_recent",
    "own_excess",
    "smallness",
    "small_excess",
    "risen",
    "noisy_misfit",
    "noisy_own_growth",
    "noisy_shared_growth",
    "noisy_shared_rise",
    "new_year",
    "new_year_rise",
    "festive_growth",
    "season_ahead",
    "season_now",
    "holiday_ahead",
    "holiday_now",
    "upstream_growth",
    "upstream_gap",
    "upstream_turn",
    "hospital_growth",
    "hospital_gap",
    "clinical_growth",
    "clinical_gap",
    "clinical_turn",
    "wastewater_growth",
    *(f"seasonal_{name}" for name in SEASONAL),
)


def regression(weights: WeeklyWeights, features: Features) -> Floats:
    return weighted_sum(weights, features.terms, features.floor.shape)


def weighted_sum(weights: WeeklyWeights, terms: Mapping[str, Floats], shape: tuple[int, ...]) -> Floats:
    """By weeks. It is added up term by term, so that no result depends on what else is in the array."""
    total = np.zeros((WEEKS_AHEAD, *shape))
    for name, by_week in weights.items():
        if terms[name].any():
            values = terms[name] if terms[name].shape == shape else np.moveaxis(terms[name], -1, 0)
            total += np.reshape(by_week, (-1, *(1 for _ in shape))) * values
    return np.moveaxis(total, 0, -1)
