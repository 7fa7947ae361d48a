"""Forecasts of ward, ICU and ventilator patients, whether they are counted or only implied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import LogForecast
from models.forecasters import pathway
from models.measures import RESOURCES
from models.parameters import assumed


def censuses_at_origin(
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
    for name in RESOURCES:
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
