"""SEI[H]RD as a forecaster: each stage of its clinical pathway follows the one before it.

A stage obeys x' = (ratio x upstream - x) / stay. A course is a stage's value at the ends of consecutive
weeks, along the last axis: a week's total of cases or admissions, or a census.
"""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import PAST_WEEKS, Features, shifted
from models.length_of_stay import WEEK_DAYS, WeeklyCensus, entry_rate, leaving_rate
from models.parameters.assumed import ENTRY_MEMORY


@dataclass(frozen=True)
class Stage:
    ratio: float  # to the stage before, in a steady state
    stay_days: float
    fed_by_total: bool = False  # upstream is a week's total, and so already a mean over the week


@dataclass(frozen=True, eq=False)
class Rates:
    """A stage as it is in one place at one time."""

    ratio: Floats
    stay_days: Floats


def stages_of(disease: ClinicalPathway) -> dict[str, Stage]:
    """In order. They follow `cases`."""
    ventilated_days = disease.ventilated_share * disease.ventilator_days
    icu_days = disease.icu_days + ventilated_days
    return {
        "admissions": Stage(disease.admitted_share, disease.ill_days),
        "ward": Stage(disease.ward_days / WEEK_DAYS, disease.ward_days, fed_by_total=True),
        "icu": Stage(disease.icu_share * icu_days / disease.ward_days, icu_days),
        "ventilator": Stage(ventilated_days / icu_days, disease.ventilator_days),
    }


def weekly_means(course: Floats, stage: Stage) -> Floats:
    """Of the stage before `stage`, over each week between two values of its course."""
    return course[..., 1:] if stage.fed_by_total else (course[..., :-1] + course[..., 1:]) / 2


def carried(start: Floats, upstream_means: Floats, ratio: Value, stay_days: Value) -> Floats:
    """The course from `start`, solved exactly for each week. A week that follows a gap starts in balance."""
    kept, course = np.exp(-WEEK_DAYS / stay_days), [start]
    for week in range(upstream_means.shape[-1]):
        balance = ratio * upstream_means[..., week]
        course.append(np.where(np.isnan(course[-1]), balance, balance + (course[-1] - balance) * kept))
    return np.stack(np.broadcast_arrays(*course), axis=-1)


def uncounted(upstream: Floats, stage: Stage) -> Floats:
    """The course that the disease profile gives a stage which nobody counts."""
    return carried(
        stage.ratio * upstream[..., 0], weekly_means(upstream, stage), stage.ratio, stage.stay_days
    )


def fitted_rates(past: Floats, upstream_means: Floats, stage: Stage) -> Rates:
    ends, upstream = past[..., ::-1], upstream_means[..., PAST_WEEKS - 1 :: -1]
    census = WeeklyCensus(ends, (ends[..., :-1] + ends[..., 1:]) / 2)
    leave = leaving_rate(census, upstream, 1 / stage.stay_days)
    entry = entry_rate(census, upstream, leave, stage.ratio / stage.stay_days, ENTRY_MEMORY)
    return Rates(entry / leave, 1 / leave)


def following(stage: Stage, upstream: Floats, features: Features) -> Floats:
    """The forecaster. `upstream` is the course of the stage before, from PAST_WEEKS before the origin."""
    means = weekly_means(shifted(upstream, -features.age_weeks), stage)
    rates = fitted_rates(features.past, means, stage)
    ahead = carried(features.past[..., -1], means[..., PAST_WEEKS:], rates.ratio, rates.stay_days)[..., 1:]
    change = np.log(ahead + features.floor[..., None]) - features.now[..., None]
    # Without last week's count the share admitted would be the profile's, which is too rough to forecast by.
    return np.where(np.isnan(features.past[..., -2:-1] + means[..., PAST_WEEKS - 1, None]), np.nan, change)
