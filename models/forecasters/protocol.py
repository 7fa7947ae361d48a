"""What a forecaster is given, and what it must do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from indicators.windows import Floats
from models.features.states import FilteredPanel
from models.features.terms import terms_at
from models.forecast import WEEKS_AHEAD
from models.linear import HorizonWeights
from models.measures import RESOURCES, MeasureName
from models.panel import Periods


@dataclass(frozen=True)
class Stage:
    """A stage of the clinical pathway."""

    ratio: float  # to the stage before, in a steady state
    stay_days: float
    fed_by_total: bool = False  # upstream is a week's total, and so already a mean over the week


@dataclass(frozen=True, eq=False)
class Features:
    """One column at any array of origins. Weeks count from its newest usable report."""

    past: Floats  # by PAST_WEEKS and then that report, oldest first. NaN there means no forecast.
    terms: Mapping[str, Floats]  # those of `models.features.terms`
    # Its stage and the course of the one before, from PAST_WEEKS before the origin, once that is forecast
    feed: tuple[Stage, Floats] | None = None

    @property
    def now(self) -> Floats:
        return np.log(self.past[..., -1] + self.terms["floor"])

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a forecast."""
        return *self.past.shape[:-1], WEEKS_AHEAD

    def take(self, origins: Any, names: tuple[str, ...]) -> Features:
        return Features(self.past[origins], {name: self.terms[name][origins] for name in names})


@dataclass(frozen=True, eq=False)
class Training:
    """Origins of many tables along one axis, with what followed."""

    features: Features
    changes: Floats  # in the log, by weeks ahead
    weight: Floats  # what each origin counts for
    typical_change: Floats  # in its table and column, by weeks ahead: errors are judged against it


class Forecaster(Protocol):
    """A median forecast. The ensemble adds the spread, its recalibration and the paths."""

    @property
    def terms(self) -> tuple[str, ...]:
        """Those that it reads."""

    def fit(self, training: Training) -> Self: ...

    def predict(self, features: Features) -> Floats:
        """The change in the log by each of WEEKS_AHEAD; NaN where it has nothing to go on."""

    def save(self) -> HorizonWeights:
        """Its table in the weights file."""

    def load(self, weights: HorizonWeights) -> Self: ...


class Unfitted:
    """The base of a forecaster that has no weights."""

    terms: tuple[str, ...] = ()

    def fit(self, training: Training) -> Self:
        return self

    def save(self) -> HorizonWeights:
        return {}

    def load(self, weights: HorizonWeights) -> Self:
        return self


def features_at(filtered: FilteredPanel, origins: Periods) -> dict[MeasureName, Features]:
    columns = terms_at(filtered, origins)
    comparable = {name: terms["comparable"] == 1 for name, terms in columns.items()}
    # One census is enough to start from where another column shows the trend.
    trending = np.logical_or.reduce(list(comparable.values()))
    found = {}
    for name, terms in columns.items():
        now = np.where(trending if name in RESOURCES else comparable[name], terms["weekly"], np.nan)
        found[name] = Features(np.concatenate([terms["past"], now[..., None]], axis=-1), terms)
    return found
