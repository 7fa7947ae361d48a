"""The inputs of `plan excess-deaths`: England in the winter of 2020-21, with a planner's own laid over it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from indicators.windows import Floats
from models.excess import deaths, england_2020
from models.excess.deaths import BedSupply, CareSegment, Hospitals, Patients
from models.panel import WEEK_DAYS
from pipeline.config.load import validated
from pipeline.config.section import Section
from pipeline.dataset import Provenance
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.planning.ages import AgeCounts, OwnBand, Share, interpolated_bands, scaled_bands
from pipeline.planning.observed import Place
from pipeline.planning.values import merged, one_of

SCENARIOS = ("optimistic", "middling", "pessimistic")
_WEEKS_OBSERVED = 12

People = Annotated[float, Field(ge=0, le=1e10)]
Ratio = Annotated[float, Field(ge=1, le=1000)]
Risk = Annotated[float, Field(gt=0, le=1)]


class _Beds(Section):
    spare_beds: People
    extra_beds: People
    stay_days: Annotated[float, Field(ge=0.1, le=365)]
    surge_factor: Annotated[float, Field(ge=1, le=10)]


class _Segment(Section):
    name: str
    share: PositiveFloat
    mortality: Share
    mortality_in_ward_bed: Share | None = None  # by default, no worse
    mortality_no_bed: Risk

    @model_validator(mode="after")
    def _less_care_is_no_safer(self) -> Self:
        if not self.mortality <= self.segment.mortality_in_ward_bed <= self.mortality_no_bed:
            raise ValueError("mortality must not fall from the right bed to a ward bed to none")
        return self

    @property
    def segment(self) -> CareSegment:
        in_ward = self.mortality if self.mortality_in_ward_bed is None else self.mortality_in_ward_bed
        return CareSegment(self.name, self.share, self.mortality, in_ward, self.mortality_no_bed)


class _Ratios(Section):
    ward_no_bed: Ratio | None = None
    icu_in_ward_bed: Ratio | None = None
    icu_no_bed: Ratio | None = None


class _Own(Section):
    weekly_admissions: Annotated[tuple[People, ...], Field(max_length=520)] = ()
    first_week: Annotated[dt.date, Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))] | None = None
    ward: _Beds
    icu: _Beds
    ward_segments: tuple[_Segment, ...] = ()
    icu_segments: tuple[_Segment, ...] = ()
    hazard_ratios: _Ratios = _Ratios()
    age_bands: tuple[OwnBand, ...] = ()
    ages: AgeCounts | None = None


@dataclass(frozen=True, eq=False)
class Surge:
    where: str
    scenario: str  # "own" for the planner's admissions as they stand
    edition: str
    admissions: Mapping[str, Floats]  # weekly, by scenario
    first_week: dt.date | None  # the day it begins
    observed_deaths: Sequence[float]  # stand in for the model in the first weeks
    ward: BedSupply
    icu: BedSupply
    patients: Patients
    inferred: tuple[str, ...]  # inputs that no source prints, fitted to the paper's tables
    own: frozenset[str]
    sources: tuple[Provenance, ...] = ()

    @property
    def hospitals(self) -> Hospitals:
        return Hospitals(self.ward.patients_per_week, self.icu.patients_per_week, self.patients)


def surge_of(
    values: Mapping[str, Any], origin: str, scenario: str | None, edition: str, place: Place | None
) -> Surge:
    edition = one_of(edition, ("paper", "workbook"), "edition")
    scenario = scenario and one_of(scenario, SCENARIOS, "scenario")
    elsewhere = bool(place or values.get("weekly_admissions"))
    own = validated(_Own, merged(_usual_beds(values, elsewhere, place), values), origin)
    if place and own.weekly_admissions:
        raise InputError("Admissions come from the data or from weekly_admissions. Give only one.")
    if place and not (own.age_bands or own.ages) and (name := load_disease(place.disease).name) != "COVID-19":
        raise InputError(
            f"The built-in mortality is COVID-19's. For {name}, give [[age_bands]] in --parameters."
        )
    observed, first_week = _recent_weeks(place) if place else (own.weekly_admissions, own.first_week)
    admissions = {
        name: england_2020.scenario_admissions(name, edition, observed or england_2020.OBSERVED_ADMISSIONS)
        for name in SCENARIOS
    }
    if own.weekly_admissions and not scenario:
        admissions, scenario = {"own": np.array(observed)}, "own"
    english_mortality = not (own.age_bands or (own.ages and own.ages.ward_mortality))
    inferred = {
        "ward mortality by age": english_mortality,
        "the scenarios' first weeks of growth": scenario != "own",
    }
    return Surge(
        where=place.region if place else "your admissions" if elsewhere else "England, winter 2020-21",
        scenario=scenario or "middling",
        edition=edition,
        admissions=admissions,
        first_week=first_week if elsewhere else england_2020.FIRST_WEEK,
        observed_deaths=() if elsewhere else england_2020.OBSERVED_DEATHS,
        ward=BedSupply(**dict(own.ward)),
        icu=BedSupply(**dict(own.icu)),
        patients=_patients(own, edition),
        inferred=tuple(name for name, used in inferred.items() if used and edition == "paper"),
        own=frozenset(values),
        sources=(place.source,) if place else (),
    )


def _usual_beds(values: Mapping[str, Any], elsewhere: bool, place: Place | None) -> dict[str, Any]:
    """England's beds would hide any other place's shortage, so only its stays carry over."""
    usual = {"ward": asdict(deaths.ENGLAND_WARD), "icu": asdict(deaths.ENGLAND_ICU)}
    for name, beds in usual.items():
        given = isinstance(values.get(name), dict) and "spare_beds" in values[name]
        if elsewhere and not given:
            if (capacity := place and place.capacity(name)) is None:
                raise InputError("Your own admissions need your own beds. Give --ward-beds and --icu-beds.")
            beds["spare_beds"] = capacity
        if elsewhere:
            beds |= {"extra_beds": 0, "surge_factor": 1}
    return usual


def _recent_weeks(place: Place) -> tuple[tuple[float, ...], dt.date]:
    """The newest unbroken run of whole weeks."""
    admissions, step = place.measures.get("admissions", np.empty(0)), place.panel.step_days
    known, per_week = np.flatnonzero(~np.isnan(admissions)), WEEK_DAYS // step
    weeks: list[float] = []
    end = int(known[-1]) + 1 if len(known) else 0
    while len(weeks) < _WEEKS_OBSERVED and end >= per_week:
        if np.isnan(total := admissions[end - per_week : end].sum()):
            break
        weeks.insert(0, float(total))
        end -= per_week
    if not weeks:
        raise InputError(
            f"{place.region} has no whole week of admissions. Add that column, list weekly_admissions in "
            "--parameters, or use `plan trigger`, which estimates excess deaths from occupancy."
        )
    return tuple(weeks), place.panel.date(end) - dt.timedelta(days=step - 1)


def _patients(own: _Own, edition: str) -> Patients:
    if own.age_bands and own.ages:
        raise InputError("Give [[age_bands]] or the counts under [ages] to make them from, not both.")
    bands = interpolated_bands(own.ages, edition) if own.ages else scaled_bands(own.age_bands)
    ward = [each.segment for each in own.ward_segments] or list(deaths.WARD_SEGMENTS)
    icu = [each.segment for each in own.icu_segments] or list(deaths.ICU_SEGMENTS)
    for name, segments in (("ward", ward), ("icu", icu)):
        if not any(each.mortality for each in segments) or all(
            each.mortality_no_bed == 1 for each in segments
        ):
            raise InputError(
                f"Overall mortality in {name}_segments must lie between 0 and 1 to give a hazard."
            )
    ratios = replace(deaths.hazard_ratios(ward, icu), **own.hazard_ratios.model_dump(exclude_none=True))
    return Patients(bands or england_2020.age_bands(edition), ratios)
