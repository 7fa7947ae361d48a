"""A median regression of the coming weeks' change. `models.features.terms` has each term's formula."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from indicators.windows import Floats
from models.features.terms.calendar import SEASONAL
from models.forecasters.protocol import Features, Training
from models.linear import HorizonWeights, fit_by_horizon, weighted_sum
from models.solvers import median_regression

_RIDGE = 2e-3  # for one column of one table: more data is held back less

TERMS = (
    "residual",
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
    "noisy_residual",
    "noisy_own_growth",
    "noisy_shared_growth",
    "noisy_shared_rise",
    "new_year",
    "new_year_rise",
    "festive_growth",
    "holiday_rebound",
    "last_year_gap",
    "seasonal_last_year_gap",
    "lone_growth",
    "lone_acceleration",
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


@dataclass(frozen=True)
class Regression:
    weights: HorizonWeights = field(default_factory=dict)
    terms: tuple[str, ...] = TERMS

    def fit(self, training: Training) -> Self:
        solve = partial(median_regression, ridge=_RIDGE / max(training.weight.sum(), 1))
        weight = training.weight[:, None] / training.typical_change
        return self.load(fit_by_horizon(training.features.terms, self.terms, training.changes, weight, solve))

    def predict(self, features: Features) -> Floats:
        return weighted_sum(self.weights, features.terms, features.shape)

    def save(self) -> HorizonWeights:
        return self.weights

    def load(self, weights: HorizonWeights) -> Self:
        return replace(self, weights=weights)
