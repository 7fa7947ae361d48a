"""What the models need to know of a disease."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from indicators.rt import GenerationInterval
from models.compartmental.seihrd import ClinicalPathway
from models.measures import MeasureName


@dataclass(frozen=True)
class Pathogen:
    name: str
    generation: GenerationInterval
    course: ClinicalPathway
    seasonal: bool
    action_delay_days: int

    def per_case(self, measure: MeasureName) -> float:
        """Roughly a column's value for each weekly case, to judge sizes by one standard. NaN for an index."""
        course = self.course
        in_icu = course.admitted_share * course.icu_share
        ventilated = in_icu * course.ventilated_share
        return {
            "cases": 1.0,
            "admissions": course.admitted_share,
            "ward": course.admitted_share * course.ward_days / 7,
            "icu": (in_icu * course.icu_days + ventilated * course.ventilator_days) / 7,
            "ventilator": ventilated * course.ventilator_days / 7,
            "deaths": ventilated * course.ventilated_fatality,
        }.get(measure, np.nan)
