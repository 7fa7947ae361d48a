"""The forecasters, combined: every column in turn, each stage of care after the one that feeds it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import PAST_WEEKS, WEEKS_AHEAD, Features, Forecaster, LogForecast, shifted
from models.forecasters import pathway, simple
from models.forecasters.regression import WeeklyWeights, regression, weighted_sum
from models.parameters import assumed

CENSUSES = ("ward", "icu", "ventilator")
MEMBERS = ("flat", "damped_trend", "depletion", "regression", "seihrd")
SPREAD_TERMS = (
    "time",
    "chance",
    "growth_sd",
    "speed",
    "change",
    "misfit",
    "disagreement",
    "alone",
    "height",
    "restless",
    "surprise",
    "festive",
)


@dataclass(frozen=True)
class EnsembleWeights:
    regression: WeeklyWeights
    members: WeeklyWeights  # they add up to 1 in each week
    spread: WeeklyWeights  # of the log of the scale


@dataclass(frozen=True)
class ForecastWeights:
    counts: EnsembleWeights  # and indices
    censuses: EnsembleWeights

    def of(self, column: str) -> EnsembleWeights:
        return self.censuses if column in CENSUSES else self.counts


@dataclass(frozen=True, eq=False)
class Ensemble:
    members: Mapping[str, Mapping[str, Floats]]  # by measured column
    forecasts: Mapping[str, LogForecast]  # the same, with weeks counted from its newest report
    courses: Mapping[str, Floats]  # by stage, counted or not, from PAST_WEEKS before the origin
    implied: Mapping[str, Floats]  # each stage at the origin, as the profile has it from the stage before


def combine(
    features: Mapping[Any, Features],
    shape: tuple[int, ...],
    disease: ClinicalPathway,
    weights: ForecastWeights,
) -> Ensemble:
    stages, members, forecasts, courses, implied = pathway.stages_of(disease), {}, {}, {}, {}
    for name in features.keys() - stages:
        members[name], forecasts[name] = _column(features[name], weights.of(name))
    upstream = np.full((*shape, PAST_WEEKS + 1 + WEEKS_AHEAD), np.nan)
    if "cases" in features:
        upstream = _course(features["cases"], forecasts["cases"])
    for name, stage in stages.items():
        course = pathway.uncounted(upstream, stage)
        implied[name] = course[..., PAST_WEEKS]
        if name in features:
            member = None if np.isnan(upstream).all() else partial(pathway.following, stage, upstream)
            members[name], forecasts[name] = _column(features[name], weights.of(name), member)
            counted = _course(features[name], forecasts[name])
            course = np.where(np.isnan(counted[..., -1:]), course, counted)
        courses[name] = upstream = course
    return Ensemble(members, forecasts, courses, implied)


def _course(features: Features, forecast: LogForecast) -> Floats:
    ahead = np.maximum(np.exp(forecast.centre[..., 1:]) - forecast.floor[..., None], 0)
    return shifted(np.concatenate([features.past, ahead], axis=-1), features.age_weeks)


def _column(
    features: Features, weights: EnsembleWeights, seihrd: Forecaster | None = None
) -> tuple[dict[str, Floats], LogForecast]:
    forecasters: dict[str, Forecaster] = {
        "flat": simple.flat,
        "damped_trend": simple.damped_trend,
        "depletion": simple.depletion,
        "regression": partial(regression, weights.regression),
    }
    members = {name: forecaster(features) for name, forecaster in forecasters.items()}
    members["seihrd"] = seihrd(features) if seihrd else np.full_like(members["flat"], np.nan)
    change = weighted_sum(weights.members, standing_in(members), features.floor.shape)
    scale = np.exp(
        weighted_sum(weights.spread, spread_terms(features, members, change), features.floor.shape)
    )
    # A report in doubt moves the median part of the way, and the 95% interval spans both readings.
    now, doubt = features.now[..., None], features.held_back[..., None]
    moved = np.minimum(doubt, assumed.HELD_BACK_MOST) / 2
    centre = np.maximum(now + change + moved, np.log(features.floor)[..., None])
    forecast = LogForecast(
        np.concatenate([now, centre], axis=-1),
        np.concatenate([0 * now, np.hypot(scale, (doubt - moved) / 2.5)], axis=-1),
        features.floor,
    )
    return members, forecast


def standing_in(members: Mapping[str, Floats]) -> dict[str, Floats]:
    """The regression stands in for a member that has nothing to go on."""
    return {name: np.where(np.isnan(each), members["regression"], each) for name, each in members.items()}


def spread_terms(features: Features, members: Mapping[str, Floats], change: Floats) -> dict[str, Floats]:
    """What makes a forecast unsure. Each is a logarithm or bounded, and they are those of SPREAD_TERMS."""
    terms = features.terms
    expected = (terms["size"][..., None] + 1) * np.exp(np.clip(change, -5, 5))
    return {
        "time": np.ones(features.floor.shape),
        "chance": np.log(0.02 + 1 / (expected + 1)) / 2,
        "growth_sd": np.log(terms["growth_sd"] + 0.03),
        "speed": np.tanh(np.abs(terms["growth"]) * 2),
        "change": np.tanh(change),
        "misfit": np.tanh(np.abs(terms["misfit"]) * 2),
        "disagreement": np.tanh(np.abs(members["damped_trend"] - members["regression"])),
        "alone": 1 - terms["others"],
        "height": terms["shared_height"],
        "restless": np.log(terms["restless"] + 0.02),
        "surprise": np.log(terms["surprise"] + 0.02),
        "festive": terms["festive"],
    }


def at_origin(
    counted: Mapping[str, tuple[LogForecast, Floats]], courses: Mapping[str, Floats], disease: ClinicalPathway
) -> dict[str, LogForecast]:
    """Each census from the origin on, counted or not. `counted` has each forecast with its report's age."""
    found = {name: each.later(age_weeks) for name, (each, age_weeks) in counted.items()}
    blank = np.full_like(courses["ward"], np.nan)
    nothing = LogForecast(blank, blank, np.ones(blank.shape[:-1]))
    cases, before = found.get("cases", nothing), found.get("admissions", nothing)
    variance = np.where(
        np.isnan(before.centre),
        cases.scale**2 + assumed.SEVERITY_SD["from_cases"] ** 2,
        before.scale**2 + assumed.SEVERITY_SD["from_hospital"] ** 2,
    )
    for name in CENSUSES:
        own, course = found.get(name, nothing), courses[name]
        found[name] = _either(
            own, LogForecast(np.log1p(course), np.sqrt(variance + 0.3 / (course + 1)), nothing.floor)
        )
        variance = np.where(
            np.isnan(own.centre), variance, own.scale**2 + assumed.SEVERITY_SD["from_hospital"] ** 2
        )
    stages = pathway.stages_of(disease)
    for name, later in (("icu", "ventilator"), ("ward", "icu")):  # where nothing upstream is counted
        patients = np.expm1(found[later].centre) / stages[later].ratio
        scale = np.hypot(found[later].scale, assumed.SEVERITY_SD["from_hospital"])
        found[name] = _either(found[name], LogForecast(np.log1p(patients), scale, nothing.floor))
    # The ventilated are among the ICU's patients. The one that is not counted gives way.
    icu, ventilated = found["icu"], found["ventilator"]
    counts = {name: ~np.isnan(each.centre[..., :1]) for name, (each, _) in counted.items()}
    leads = counts.get("ventilator", np.False_) & ~counts.get("icu", np.False_)
    icu = _either(_beside(icu, ventilated, np.where(leads, 1, np.nan)), icu)
    return {"ward": found["ward"], "icu": icu, "ventilator": _beside(ventilated, icu, np.array(-1.0))}


def _either(first: LogForecast, second: LogForecast) -> LogForecast:
    lacks = np.isnan(first.centre)
    centre, scale = np.where(lacks, second.centre, first.centre), np.where(lacks, second.scale, first.scale)
    return LogForecast(centre, scale, second.floor)


def _beside(moved: LogForecast, fixed: LogForecast, side: Floats) -> LogForecast:
    """With every published quantile at or above the other's (`side` 1), or at or below it (-1)."""
    gap = np.maximum(side * (moved.centre - fixed.centre), 0)
    room = gap / stdtrit(assumed.DEGREES_OF_FREEDOM, 0.99)
    scale = np.clip(moved.scale, fixed.scale - room, fixed.scale + room)
    return replace(moved, centre=fixed.centre + side * gap, scale=scale)
