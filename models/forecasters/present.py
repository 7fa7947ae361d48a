"""Put SEI[H]RD in a region's present state: today's census, with severity and stays fitted to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.length_of_stay import WeeklyCensus, census_from_admissions, entry_rate, leaving_rate
from models.parameters.tuning import Tuning

_MOST_VENTILATED = 0.9


@dataclass(frozen=True, eq=False)
class Observed:
    """Regions by origins, and where there is a third axis, weeks with the newest first. NaN is unknown."""

    population: Floats
    counts_per_day: Mapping[str, Floats]  # cases, admissions
    census: Mapping[str, WeeklyCensus]  # ward, icu, ventilator
    age_days: Mapping[str, Floats]  # of each measure's newest value


@dataclass(frozen=True, eq=False)
class Fit:
    """What one region's own data says, regions by origins. Rates are per person and day."""

    population: Floats
    cases_per_day: Floats  # over the newest week; NaN where admissions or a census drive the model
    admissions_per_day: Floats
    counted: Mapping[str, Floats]  # each resource's newest census; NaN where it has none
    built_up: Mapping[str, Floats]  # the census that the stage before implies
    age_days: Mapping[str, Floats]
    ward_entry: Floats
    ward_leave: Floats
    icu_entry: Floats
    icu_pace: Floats  # how many times faster than the profile's the ICU's stays end
    ventilated_share: Floats  # of the ICU census


def fit_stages(observed: Observed, course: ClinicalPathway, tuning: Tuning) -> Fit:
    """Go down the stages, fitting each to its census where it has one and using the profile elsewhere."""
    cases, admissions = observed.counts_per_day["cases"], observed.counts_per_day["admissions"]
    admission_rate = course.admitted_share / course.ill_days
    admitted = ~np.isnan(admissions[..., :1])  # admissions are nearer to beds than cases are
    ill = np.where(
        admitted, admissions / admission_rate, census_from_admissions(cases, course.ill_days).means
    )
    ward = _stage(observed.census["ward"], ill, admission_rate, 1 / course.ward_days, tuning.ward_memory)
    ventilated = _ventilated_share(observed.census, course)
    profile_leave = icu_leaving_rate(ventilated, course)
    transfer_rate = course.icu_share / course.ward_days
    icu = _stage(observed.census["icu"], ward.means, transfer_rate, profile_leave, tuning.icu_memory)
    return Fit(
        population=observed.population,
        cases_per_day=np.where(admitted[..., 0], np.nan, cases[..., 0]),
        admissions_per_day=admissions[..., 0],
        counted={name: census.ends[..., 0] for name, census in observed.census.items()},
        built_up={"ward": ward.built_up, "icu": icu.built_up},
        age_days=observed.age_days,
        ward_entry=ward.entry,
        ward_leave=ward.leave,
        icu_entry=icu.entry,
        icu_pace=icu.leave / profile_leave,
        ventilated_share=ventilated,
    )


def ventilation_rate(ventilated_share: Floats, course: ClinicalPathway) -> Floats:
    """The rate from unventilated to ventilated that keeps this share of the ICU on ventilators."""
    share = np.minimum(ventilated_share, _MOST_VENTILATED)
    return np.asarray(share / (1 - share) / course.ventilator_days)


def icu_discharge_rate(ventilated_share: Floats, course: ClinicalPathway) -> Floats:
    """Of the unventilated: whoever ends that stay without going on a ventilator."""
    return np.asarray(np.maximum(1 / course.icu_days - ventilation_rate(ventilated_share, course), 0.0))


def icu_leaving_rate(ventilated_share: Floats, course: ClinicalPathway) -> Floats:
    unventilated = (1 - ventilated_share) * icu_discharge_rate(ventilated_share, course)
    return unventilated + ventilated_share / course.ventilator_days


@dataclass(frozen=True, eq=False)
class _Stage:
    entry: Floats
    leave: Floats
    built_up: Floats
    means: Floats  # counted where possible, else built up


def _stage(
    census: WeeklyCensus, upstream: Floats, profile_entry: float, profile_leave: float | Floats, memory: float
) -> _Stage:
    leave = leaving_rate(census, upstream, profile_leave)
    entry = entry_rate(census, upstream, leave, profile_entry, memory)
    implied = census_from_admissions(profile_entry * upstream, 1 / profile_leave)
    means = np.where(np.isnan(census.ends[..., :1]), implied.means, census.means)
    return _Stage(entry, leave, implied.ends[..., 0], means)


def _ventilated_share(census: Mapping[str, WeeklyCensus], course: ClinicalPathway) -> Floats:
    ventilated_days = course.ventilated_share * course.ventilator_days
    profile = ventilated_days / (course.icu_days + ventilated_days)
    # One patient's worth of the profile keeps an empty ICU from having no share.
    counted = (census["ventilator"].ends[..., 0] + profile) / (census["icu"].ends[..., 0] + 1)
    return np.where(np.isnan(counted), profile, np.minimum(counted, 1.0))
