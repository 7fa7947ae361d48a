"""The forecasters, combined: every column in turn, each stage of care after the one that feeds it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import PAST_WEEKS, WEEKS, WEEKS_AHEAD, LogForecast, shifted
from models.forecasters import pathway
from models.forecasters.protocol import Features, Forecaster
from models.linear import HorizonWeights, weighted_sum
from models.measures import RESOURCES, MeasureName
from models.parameters import assumed

STAND_IN = "regression"  # for a member that has nothing to go on
# What the ensemble itself reads, beside its members' terms.
TERMS = (
    *(
        "floor",
        "age_weeks",
        "held_back",
        "late_sd",
        "size",
        "growth",
        "growth_sd",
        "residual",
        "others_share",
    ),
    *("shared_height", "volatility", "innovation", "festive"),
)
SPREAD_TERMS = (
    *("time", "chance", "growth_sd", "speed", "change", "residual", "disagreement", "alone", "height"),
    *("volatility", "innovation", "festive"),
)


@dataclass(frozen=True)
class Ensemble:
    """A weighted mean of medians, with errors of Student's t."""

    members: Mapping[str, Forecaster]
    shares: HorizonWeights  # they add up to 1 in each week
    spread: HorizonWeights  # of the log of the scale

    def member_changes(self, features: Features) -> dict[str, Floats]:
        return {name: member.predict(features) for name, member in self.members.items()}

    def forecast(self, features: Features) -> LogForecast:
        change = weighted_sum(self.shares, standing_in(self.member_changes(features)), features.shape)
        scale = np.exp(weighted_sum(self.spread, spread_terms(features, change), features.shape))
        now, floor = features.now[..., None], features.terms["floor"]
        centre = np.maximum(now + change, np.log(floor)[..., None])
        # A report in doubt does not move the median, but the 95% interval spans both readings.
        scale = np.hypot(scale, features.terms["held_back"][..., None] / 2.5)
        scale = np.hypot(scale, features.terms["late_sd"][..., None])
        exact = np.where(np.isnan(now), np.nan, 0)
        return LogForecast(
            np.concatenate([now, centre], axis=-1), np.concatenate([exact, scale], axis=-1), floor
        )


Ensembles = Mapping[str, Ensemble]  # by `kind_of` column


def kind_of(column: MeasureName) -> str:
    return "censuses" if column in RESOURCES else "counts"


def standing_in(members: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: np.where(np.isnan(each), members[STAND_IN], each) for name, each in members.items()}


def spread_terms(features: Features, change: Floats) -> dict[str, Floats]:
    """What makes a forecast unsure: those of SPREAD_TERMS. Each is a logarithm or bounded."""
    terms = {name: np.nan_to_num(features.terms[name]) for name in TERMS}
    expected = (terms["size"][..., None] + 1) * np.exp(np.clip(change, -5, 5))
    damped_trend = terms["residual"][..., None] + terms["growth"][..., None] * np.cumsum(
        assumed.DAMPING**WEEKS
    )
    return {
        "time": np.ones(features.shape[:-1]),
        "chance": np.log(0.02 + 1 / (expected + 1)) / 2,
        "growth_sd": np.log(terms["growth_sd"] + 0.03),
        "speed": np.tanh(np.abs(terms["growth"]) * 2),
        "change": np.tanh(change),
        "residual": np.tanh(np.abs(terms["residual"]) * 2),
        "disagreement": np.tanh(np.abs(damped_trend - change)),
        "alone": 1 - terms["others_share"],
        "height": terms["shared_height"],
        "volatility": np.log(terms["volatility"] + 0.02),
        "innovation": np.log(terms["innovation"] + 0.02),
        "festive": terms["festive"],
    }


@dataclass(frozen=True, eq=False)
class Cascade:
    features: Mapping[MeasureName, Features]  # each with its feed
    forecasts: Mapping[MeasureName, LogForecast]  # with weeks counted from the column's newest report
    courses: Mapping[str, Floats]  # by stage, counted or not, from PAST_WEEKS before the origin
    implied: Mapping[str, Floats]  # each stage at the origin, as the profile has it from the stage before


def cascade(
    features: Mapping[MeasureName, Features],
    shape: tuple[int, ...],
    course: ClinicalPathway,
    ensembles: Ensembles,
) -> Cascade:
    """`shape` is that of the origins."""
    stages, fed, courses, implied = pathway.stages_of(course), dict(features), {}, {}
    forecasts = {name: ensembles[kind_of(name)].forecast(fed[name]) for name in fed if name not in stages}
    upstream = np.full((*shape, PAST_WEEKS + 1 + WEEKS_AHEAD), np.nan)
    if "cases" in features:
        upstream = _course(features["cases"], forecasts["cases"])
    for name, stage in stages.items():
        own = pathway.uncounted(upstream, stage)
        implied[name] = own[..., PAST_WEEKS]
        if name in features:
            if not np.isnan(upstream).all():
                fed[name] = replace(features[name], feed=(stage, upstream))
            forecasts[name] = ensembles[kind_of(name)].forecast(fed[name])
            counted = _course(fed[name], forecasts[name])
            own = np.where(np.isnan(counted[..., -1:]), own, counted)
        courses[name] = upstream = own
    return Cascade(fed, forecasts, courses, implied)


def _course(features: Features, forecast: LogForecast) -> Floats:
    ahead = np.maximum(np.exp(forecast.centre[..., 1:]) - forecast.floor[..., None], 0)
    return shifted(np.concatenate([features.past, ahead], axis=-1), features.terms["age_weeks"])
