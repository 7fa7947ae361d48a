"""SEI[H]RD as a forecaster: each stage of its clinical pathway follows the one before it.

A stage obeys x' = (ratio x upstream - x) / stay. A course is a stage's value at the ends of consecutive
weeks, along the last axis: a week's total of cases or admissions, or a census.
"""

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import PAST_WEEKS, shifted
from models.forecasters.protocol import Features, Stage, Unfitted
from models.length_of_stay import WEEK_DAYS, WeeklyCensus, entry_rate, leaving_rate
from models.parameters.assumed import ENTRY_MEMORY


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


class Pathway(Unfitted):
    """Its stay and entry rate are estimated afresh at each origin, from the region's own recent weeks."""

    def predict(self, features: Features) -> Floats:
        if features.feed is None:
            return np.full(features.shape, np.nan)
        (stage, upstream), past = features.feed, features.past
        means = weekly_means(shifted(upstream, -features.terms["age_weeks"]), stage)
        ratio, stay_days = _local_rates(past, means, stage)
        ahead = carried(past[..., -1], means[..., PAST_WEEKS:], ratio, stay_days)[..., 1:]
        change = np.log(ahead + features.terms["floor"][..., None]) - features.now[..., None]
        # Without last week's count the share admitted would be the profile's: too rough to forecast by.
        return np.where(np.isnan(past[..., -2:-1] + means[..., PAST_WEEKS - 1, None]), np.nan, change)


def _local_rates(past: Floats, upstream_means: Floats, stage: Stage) -> tuple[Floats, Floats]:
    """The stage's ratio and its stay in days."""
    ends, upstream = past[..., ::-1], upstream_means[..., PAST_WEEKS - 1 :: -1]
    census = WeeklyCensus(ends, (ends[..., :-1] + ends[..., 1:]) / 2)
    leave = leaving_rate(census, upstream, 1 / stage.stay_days)
    entry = entry_rate(census, upstream, leave, stage.ratio / stage.stay_days, ENTRY_MEMORY)
    return entry / leave, 1 / leave
