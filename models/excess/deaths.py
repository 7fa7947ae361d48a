"""Deaths of patients who do not get the bed they need (Martin et al. 2021, its hazard formula corrected).

The hazard ratios rest on clinical judgement of mortality without care, so every result is a scenario.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.excess.age_bands import AgeBand, overall_icu_share
from models.excess.england_2020 import age_bands


@dataclass(frozen=True)
class CareSegment:
    """A group of patients, and its mortality with the right bed, with a ward bed only, and with none."""

    name: str
    share: float
    mortality: float
    mortality_in_ward_bed: float
    mortality_no_bed: float


# Table 1, with the workbook's unrounded ICU shares.
WARD_SEGMENTS = (
    CareSegment("general care", 0.6, 0.01, 0.01, 0.03),
    CareSegment("oxygen above 35%", 0.17, 0.01, 0.01, 0.5),
    CareSegment("oxygen above 35%, ceiling of care", 0.23, 0.4, 0.4, 0.95),
)
ICU_SEGMENTS = (
    CareSegment("supportive or high-flow oxygen", 0.48, 0.01, 0.02, 0.75),
    CareSegment("non-invasive ventilation", 0.52 * 31 / 103, 0.01, 0.02, 0.95),
    CareSegment("non-invasive ventilation, ceiling of care", 0.52 * 24 / 103, 0.83, 0.9, 1.0),
    CareSegment("invasive ventilation", 0.52 * 48 / 103, 0.4, 1.0, 1.0),
)


@dataclass(frozen=True)
class HazardRatios:
    ward_no_bed: float
    icu_in_ward_bed: float
    icu_no_bed: float


def hazard_ratios(ward: Sequence[CareSegment], icu: Sequence[CareSegment]) -> HazardRatios:
    def hazard(segments: Sequence[CareSegment], column: str) -> float:
        shares = [segment.share for segment in segments]
        return float(-np.log1p(-np.average([getattr(each, column) for each in segments], weights=shares)))

    return HazardRatios(
        ward_no_bed=hazard(ward, "mortality_no_bed") / hazard(ward, "mortality"),
        icu_in_ward_bed=hazard(icu, "mortality_in_ward_bed") / hazard(icu, "mortality"),
        icu_no_bed=hazard(icu, "mortality_no_bed") / hazard(icu, "mortality"),
    )


@dataclass(frozen=True)
class Patients:
    """Who is admitted, and how much going without a bed raises their hazard of death."""

    bands: tuple[AgeBand, ...]
    ratios: HazardRatios

    def ward_mortality(self, hazard_ratio: float = 1.0) -> float:
        weights = [band.admission_share * (1 - band.icu_share) for band in self.bands]
        return _mortality([band.ward_mortality for band in self.bands], weights, hazard_ratio)

    def icu_mortality(self, hazard_ratio: float = 1.0) -> float:
        weights = [band.admission_share * band.icu_share for band in self.bands]
        return _mortality([band.icu_mortality for band in self.bands], weights, hazard_ratio)


def _mortality(by_age: list[float], weights: list[float], hazard_ratio: float) -> float:
    if not any(weights):
        return 0.0
    return float(np.average(1 - (1 - np.array(by_age)) ** hazard_ratio, weights=weights))


ENGLAND_2020 = Patients(age_bands(), hazard_ratios(WARD_SEGMENTS, ICU_SEGMENTS))


def excess_deaths(
    ward_no_bed: Value, icu_no_bed: Value, icu_in_ward_bed: Value = 0.0, patients: Patients = ENGLAND_2020
) -> Value:
    """Deaths beyond those expected with the right bed, given numbers of patients (not of bed-days).

    Beds are rationed evenly across ages. The default patients are England's with COVID-19 in 2020.
    """
    ratios, ward, icu = patients.ratios, patients.ward_mortality, patients.icu_mortality
    return (
        ward_no_bed * (ward(ratios.ward_no_bed) - ward())
        + icu_in_ward_bed * (icu(ratios.icu_in_ward_bed) - icu())
        + icu_no_bed * (icu(ratios.icu_no_bed) - icu())
    )


@dataclass(frozen=True)
class BedSupply:
    """Beds open to the disease. In a surge each spare ICU bed's staff serve `surge_factor` patients."""

    spare_beds: float
    extra_beds: float
    stay_days: float
    surge_factor: float = 1.0

    @property
    def patients_per_week(self) -> float:
        return (self.spare_beds * self.surge_factor + self.extra_beds) * 7 / self.stay_days


ENGLAND_WARD = BedSupply(spare_beds=9769, extra_beds=52498, stay_days=5)
ENGLAND_ICU = BedSupply(spare_beds=817, extra_beds=1810, stay_days=7, surge_factor=2)


@dataclass(frozen=True)
class Hospitals:
    ward_patients_per_week: float
    icu_patients_per_week: float
    patients: Patients = ENGLAND_2020


@dataclass(frozen=True, eq=False)
class Weeks:
    """One value a week. Each week stands alone, and deaths fall in the week of admission."""

    ward_demand: Floats
    icu_demand: Floats
    ward_no_bed: Floats
    icu_in_ward_bed: Floats
    icu_no_bed: Floats
    deaths_with_unlimited_beds: Floats
    excess_deaths: Floats


def ration(admissions: Floats, hospitals: Hospitals) -> Weeks:
    """Give out the beds: ward patients come first on the ward, and ICU overflow takes what they leave."""
    patients = hospitals.patients
    icu = admissions * overall_icu_share(patients.bands)
    ward = admissions - icu
    ward_no_bed = np.maximum(ward - hospitals.ward_patients_per_week, 0)
    overflow = np.maximum(icu - hospitals.icu_patients_per_week, 0)
    in_ward_bed = np.minimum(overflow, np.maximum(hospitals.ward_patients_per_week - ward, 0))
    icu_no_bed = overflow - in_ward_bed
    expected = ward * patients.ward_mortality() + icu * patients.icu_mortality()
    excess = np.asarray(excess_deaths(ward_no_bed, icu_no_bed, in_ward_bed, patients))
    return Weeks(ward, icu, ward_no_bed, in_ward_bed, icu_no_bed, expected, excess)


def variations(hospitals: Hospitals, change: float) -> dict[str, Hospitals]:
    """Each input of the sensitivity table moved by the share `change`: a ratio's excess over 1 is scaled."""
    varied = {
        "ward_capacity": replace(
            hospitals, ward_patients_per_week=hospitals.ward_patients_per_week * (1 + change)
        ),
        "icu_capacity": replace(
            hospitals, icu_patients_per_week=hospitals.icu_patients_per_week * (1 + change)
        ),
    }
    ratios = hospitals.patients.ratios
    for name in (field.name for field in fields(ratios)):
        scaled = replace(ratios, **{name: 1 + (getattr(ratios, name) - 1) * (1 + change)})
        varied[f"hazard_{name}"] = replace(hospitals, patients=replace(hospitals.patients, ratios=scaled))
    return varied
