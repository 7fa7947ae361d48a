"""What if a hospital opens or closes beds, discharges more, or meets more of a virus: arithmetic by day."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from indicators.windows import Floats
from models.hospital import RESPIRATORY
from models.measures import BedKind, Resource
from models.occupancy import DAYS_AHEAD
from models.parameters.assumed import DEGREES_OF_FREEDOM, HOSPITAL_STAY_DAYS
from pipeline.analysis.bed_outlook import changed
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.planning.interventions import day_in, number_in
from pipeline.results import Assessment, Occupancy, RegionResult, parts_of

_MOST_BEDS, _MOST_TIMES = 100_000, 10
_FLOW_DAYS = 28  # from which the mean stay is worked out


@dataclass(frozen=True)
class BedChanges:
    """Beds and discharges are general ones. A disease is named as in the results."""

    opened: Sequence[tuple[dt.date, float]] = ()  # from each date on; negative ones close
    discharged: Sequence[tuple[dt.date, float]] = ()  # once, on each date
    scaled: Mapping[str, float] = field(default_factory=dict)  # admissions from now on, times those forecast


@dataclass(frozen=True, eq=False)
class BedScenario:
    hospital: RegionResult  # its `occupancy` is the baseline
    changes: BedChanges
    occupancy: Mapping[BedKind, Occupancy]
    stay_days: float  # of all patients
    stay_is_measured: bool
    disease_stay_days: Mapping[str, float]  # on the ward, for each disease that is scaled


def hospital_in(assessment: Assessment) -> RegionResult:
    """The one result with a forecast of general beds."""
    found = [each for each in assessment.regions if "beds" in each.occupancy]
    if not found:
        raise InputError("Planning beds needs a hospital's daily figures. Add beds_occupied and beds_open.")
    if len(found) > 1:
        raise InputError(f"Beds belong to one hospital. Choose it, such as --region {found[0].region!r}.")
    if found[0].occupancy["beds"].distribution is None:
        raise InputError(
            f"The beds of {found[0].region} are not forecast. That takes a week of recent counts of "
            "beds_occupied, and beds_open. `surgewatch check` shows what is lacking."
        )
    return found[0]


def changes_in(
    assessment: Assessment,
    hospital: RegionResult,
    opened: Sequence[str] = (),
    closed: Sequence[str] = (),
    discharged: Sequence[str] = (),
    scaled: Sequence[str] = (),
) -> BedChanges:
    """From texts such as "2024-01-08:20", "monday:20" and "influenza:2"."""
    forecast = hospital.occupancy["beds"].forecast
    assert forecast is not None

    def dated(text: str, flag: str, sign: int = 1) -> tuple[dt.date, float]:
        when, colon, number = text.rpartition(":")
        if not colon:
            raise InputError(f"Cannot read {flag} {text!r}. Write DATE:N, such as {forecast.dates[0]}:10.")
        date = assessment.as_of + dt.timedelta(day_in(when, assessment.as_of, flag))
        if date > (last := forecast.origin + dt.timedelta(DAYS_AHEAD)):
            raise InputError(
                f"{flag}: the forecast ends on {last}, before {date}. "
                f"Give an earlier day, bring newer data, or look back with --as-of {forecast.origin}."
            )
        return date, sign * round(number_in(number, 0, _MOST_BEDS, flag))

    return BedChanges(
        [*(dated(each, "--open") for each in opened), *(dated(each, "--close", -1) for each in closed)],
        [dated(each, "--discharge") for each in discharged],
        dict(_factor_in(each, scalable_diseases(assessment, hospital)) for each in scaled),
    )


def scalable_diseases(assessment: Assessment, hospital: RegionResult) -> list[str]:
    """Those whose patients on the wards are forecast."""
    return [each.disease for each in parts_of(hospital, assessment.regions) if _is_counted(each, "ward")]


def _factor_in(text: str, counted: Sequence[str]) -> tuple[str, float]:
    name, colon, factor = text.rpartition(":")
    if not colon:
        raise InputError(f"Cannot read --scale {text!r}. Write DISEASE:FACTOR, such as influenza:2.")
    matches = [each for each in counted if each.casefold() == name.strip().casefold()]
    if not matches:
        matches = [each for each in counted if each == _profile_name(name.strip())]
    if not matches:
        cure = f"Choose {' or '.join(counted)}." if counted else "Add a column of its patients in beds."
        raise InputError(f"--scale: there is no forecast of patients with {name!r}. {cure}")
    return matches[0], number_in(factor.lower().removesuffix("x"), 0, _MOST_TIMES, "--scale")


def _profile_name(name: str) -> str | None:
    try:
        return load_disease(name).name
    except InputError:
        return None


def _is_counted(part: RegionResult, resource: Resource) -> bool:
    beds = part.capacity.get(resource)
    return (
        beds is not None and beds.forecast is not None and (resource == "ward" or beds.occupied is not None)
    )


def plan_beds(assessment: Assessment, hospital: RegionResult, changes: BedChanges) -> BedScenario:
    parts = [each for each in parts_of(hospital, assessment.regions) if each.disease in changes.scaled]
    measured = _mean_stay_days(assessment, hospital)
    stay_days, found = measured or HOSPITAL_STAY_DAYS, dict(hospital.occupancy)
    for kind, resource in RESPIRATORY.items():
        if kind not in found or (forecast := found[kind].forecast) is None:
            continue
        days = np.array([date.toordinal() for date in forecast.dates])
        opened, added, variance = np.zeros((3, len(days)))
        for part in (each for each in parts if _is_counted(each, resource)):
            stay = _stay_days(assessment, part, resource)
            more, scale = _admitted_since(part, resource, days, stay) * (changes.scaled[part.disease] - 1)
            added, variance = added + more, variance + np.maximum(scale, 0) ** 2
        if kind == "beds":
            for date, beds in changes.opened:
                opened += beds * (days >= date.toordinal())
            for date, patients in changes.discharged:
                since = days - date.toordinal()
                added -= np.where(since >= 0, patients * np.exp(-np.abs(since) / stay_days), 0)
        found[kind] = changed(found[kind], opened, added, np.sqrt(variance))
    stays = {part.disease: _stay_days(assessment, part, "ward") for part in parts}
    return BedScenario(hospital, changes, found, stay_days, measured is not None, stays)


def _stay_days(assessment: Assessment, part: RegionResult, resource: Resource) -> float:
    (watch,) = (each for each in assessment.settings.watch if each.name == part.watch)
    course = load_disease(watch.disease).pathogen.course
    return float(course.ward_days if resource == "ward" else course.icu_days)


def _admitted_since(part: RegionResult, resource: Resource, days: Floats, stay_days: float) -> Floats:
    """On each day, those of a disease's patients who came after its last count: their median and scale."""
    beds = part.capacity[resource]
    assert beds.forecast is not None
    since = days - beds.forecast.origin.toordinal()
    lower, median, upper = (
        np.interp(since, beds.forecast.horizons_days, beds.forecast.quantile(each))
        for each in (0.25, 0.5, 0.75)
    )
    now = beds.forecast.quantile(0.5)[0] if beds.occupied is None else beds.occupied
    scale = (upper - lower) / (2 * stdtrit(DEGREES_OF_FREEDOM, 0.75))
    return np.array([np.maximum(median - now * np.exp(-since / stay_days), 0), scale])


def _mean_stay_days(assessment: Assessment, hospital: RegionResult) -> float | None:
    """By Little's law: the patients in beds over those who leave, or come, in a day."""
    histories = (each.history for each in (hospital, *parts_of(hospital, assessment.regions)))
    for history in (each.tail(_FLOW_DAYS // hospital.step_days) for each in histories if each is not None):
        for flow in ("all_discharges", "all_admissions"):
            both = history.reindex(columns=["beds_occupied", flow]).dropna()
            if len(both) * hospital.step_days >= 7 and both[flow].sum() > 0:
                return float(both["beds_occupied"].sum() * hospital.step_days / both[flow].sum())
    return None
