"""Paths of SEI[H]RD if transmission stays as it is until someone changes it.

The forecast expects growth to fade, largely because people act. A scenario about acting cannot count on that.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from indicators.rt import GenerationInterval
from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecasters.pathway import stages_of
from models.parameters.assumed import SCENARIO_SEVERITY_SD

PATHS = 100
_LEAST_ENTRIES = 0.25  # as a share of those leaving: a census that falls fast still has some admissions

# Growth per day on a day, from today's as regions by paths.
Schedule = Callable[[Floats, int], Floats]


@dataclass(frozen=True, eq=False)
class Present:
    """By region."""

    growth_per_day: Floats  # of infections
    growth_sd: Floats
    stage_growth_per_day: Floats  # by admissions, ward, ICU and ventilator
    patients: Floats  # by the last three
    patients_sd: Floats  # of their log; 0 where they are counted
    population: Floats

    def __getitem__(self, rows: Any) -> "Present":
        return Present(*(values[rows] for values in vars(self).values()))


@cache
def _draws(place: int) -> Floats:
    """A Latin hypercube of normal errors: growth, today's patients, and the share admitted."""
    even, random = ndtri((np.arange(PATHS) + 0.5) / PATHS), np.random.default_rng(place)
    return np.array([random.permutation(even) for _ in range(3)])


def run(
    present: Present,
    disease: ClinicalPathway,
    generation: GenerationInterval,
    schedule: Schedule,
    days: int,
    stages: int = 3,
    place: int = 0,
) -> Floats:
    """The first `stages` of ward, ICU and ventilator, by regions by days from 0 by paths.

    Each stage moves towards a balance that is in proportion to the stage before it. Today's balance is the
    one that explains how fast the stage is growing. `place` sets apart diseases that are added up.
    """
    to_growth, to_patients, to_severity = _draws(place)
    extra = present.growth_sd[:, None] * to_growth
    today, stays = (
        present.growth_per_day[:, None] + extra,
        [each.stay_days for each in stages_of(disease).values()],
    )
    patients = (present.patients.T[..., None] + 1) * np.exp(
        present.patients_sd.T[..., None] * to_patients
    ) - 1
    pulls = [
        np.maximum(1 + (present.stage_growth_per_day[:, index, None] + extra) * stay, _LEAST_ENTRIES)
        for index, stay in enumerate(stays[: stages + 1])
    ]
    infections = (
        patients[0] * pulls[1] / (disease.ward_days * disease.admitted_share * disease.reported_share)
    )
    daily_share = np.nan_to_num(infections / present.population[:, None]) / generation.shape
    pulls[1] = pulls[1] * np.exp(SCENARIO_SEVERITY_SD * to_severity)
    times = np.ones((stages + 2, *today.shape))  # each stage over today's, from reported cases on
    found, spent = np.ones((stages, len(today), days + 1, PATHS)), np.zeros(today.shape)
    for day in range(days):
        # (1 + growth x scale) goes as the share still susceptible, to the power 1 / shape.
        growth = (schedule(today, day) + 1 / generation.scale_days) * np.maximum(
            1 - spent, 0
        ) - 1 / generation.scale_days
        before, times[0] = times[0].copy(), times[0] * np.exp(growth)
        spent += daily_share * times[0]
        for index, pull in enumerate(pulls):
            change = (pull * (before + times[index]) / 2 - times[index + 1]) * -np.expm1(-1 / stays[index])
            before = times[index + 1].copy()
            times[index + 1] += change
        found[:, :, day + 1] = times[2:]
    # An empty unit has no ratio to the stage before, so it is given half a patient's.
    start = np.maximum(patients[:stages], 0)[:, :, None]
    return np.asarray(np.maximum(np.maximum(start, 0.5) * (found - 1) + start, 0))
