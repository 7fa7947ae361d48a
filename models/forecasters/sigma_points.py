"""SEI[H]RD started from the present and run ahead, for many regions, origins and members at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.compartmental.seihrd import SEIHRD, ClinicalPathway, contact_rate_for_growth
from models.forecasters.growth import Growth
from models.forecasters.present import Fit, icu_discharge_rate, ventilation_rate
from models.parameters.tuning import Tuning

_MID_WEEK_DAYS = 3.0
_FASTEST_GROWTH = 0.25  # per day: doubling in under three days
_SLOWEST_GROWTH = -0.12
_FASTEST_RATE = 0.95  # per day; `Model.step` needs under 1
_LEAST_SUSCEPTIBLE_PER_EXPOSED = 20.0
_UNLIMITED_POPULATION = 1e12
# Severity borrowed from a profile. Beds per case changed tenfold within Italy's epidemic.
_SD_FROM_CASES = 0.8
_SD_FROM_HOSPITAL = 0.5


# Growth on a day, from how far a member's is above the best estimate, and the day's number.
Schedule = Callable[[Value, int], Floats]


@dataclass(frozen=True, eq=False)
class Member:
    """How a run differs from the best estimate."""

    extra_growth: Value
    drift_per_day: Value
    severity_times: Value
    icu_share_times: Value


@dataclass(frozen=True, eq=False)
class Start:
    """Day 0 of each run. Immunity is not known, so everyone counts as susceptible and growth carries it."""

    state: Mapping[str, Floats]
    parameters: Mapping[str, Value]  # all but the contact rate
    growth_per_day: Floats
    heading_per_day: Floats  # the growth that the forecast tends to
    trend_per_day: Mapping[str, Floats]  # of each counted census; NaN for the others
    census_sd: Mapping[str, Floats]  # of the logarithm of today's patients; 0 where they are counted

    def __getitem__(self, index: Any) -> "Start":
        def picked(values: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value[index] if np.ndim(value) else value for name, value in values.items()}

        growth = self.growth_per_day[index], self.heading_per_day[index]
        by_resource = picked(self.trend_per_day), picked(self.census_sd)
        return Start(picked(self.state), picked(self.parameters), *growth, *by_resource)


def start_from(fit: Fit, growth: Mapping[str, Growth], course: ClinicalPathway, tuning: Tuning) -> Start:
    """`growth` is each measure's, per day. Stages with no data are put in balance with their neighbours."""
    rate = _of_infections({name: each.now for name, each in growth.items()}, tuning)
    heading = _of_infections({name: each.heading for name, each in growth.items()}, tuning)
    trend = {name: np.clip(growth[name].now, _SLOWEST_GROWTH, _FASTEST_GROWTH) for name in fit.counted}
    now = {
        name: fit.counted[name] * np.exp(np.nan_to_num(trend[name]) * fit.age_days[name]) for name in trend
    }
    parameters = _parameters(fit, course)
    icu = _first(now["icu"], now["ventilator"] / fit.ventilated_share, fit.built_up["icu"])
    ventilated = np.fmin(_first(now["ventilator"], icu * fit.ventilated_share), icu)
    icu_leaving = (
        parameters["ds"] * (icu - ventilated) + (parameters["dc"] + parameters["theta"]) * ventilated
    )
    ward = _first(now["ward"], fit.built_up["ward"], _entering(icu, icu_leaving, rate) / parameters["hts"])
    icu = _first(
        icu, ward * parameters["hts"] * (course.icu_days + course.ventilated_share * course.ventilator_days)
    )
    ventilated = _first(ventilated, icu * fit.ventilated_share)
    ill_leave = np.maximum(rate + 1 / course.ill_days, 0.25 / course.ill_days)
    admissions = _first(
        _today(fit.admissions_per_day, fit.age_days["admissions"], rate)
        * fit.ward_entry
        * course.ill_days
        / course.admitted_share,
        _today(fit.cases_per_day, fit.age_days["cases"], rate) / ill_leave * fit.ward_entry,
        _entering(ward, ward * fit.ward_leave, _first(trend["ward"], rate)),
    )
    ill = admissions / parameters["gamma"]
    exposed = ill * ill_leave / parameters["beta"]
    susceptible = np.maximum(
        _first(fit.population, _UNLIMITED_POPULATION), _LEAST_SUSCEPTIBLE_PER_EXPOSED * exposed
    )
    state = {"S": susceptible, "E": exposed, "I": ill, "Hb": ward, "Hs": icu - ventilated, "Hc": ventilated}
    return Start(state, parameters | {"N": susceptible}, rate, heading, trend, _census_sd(fit))


def advance(
    state: Mapping[str, Value], parameters: Mapping[str, Value], growth_per_day: Value
) -> dict[str, Value]:
    """One day on, with the contact rate that makes infections grow at this rate."""
    slowest = 0.75 * (parameters["gamma"] + parameters["dI"])  # infections cannot end faster than illness
    contacts = contact_rate_for_growth(np.maximum(growth_per_day, -slowest), parameters)
    return SEIHRD.step(state, {**parameters, "k": np.maximum(contacts, 0.0)})


def beds_of(state: Mapping[str, Value]) -> dict[str, Floats]:
    ward, unventilated, ventilated = (np.asarray(state[name]) for name in ("Hb", "Hs", "Hc"))
    return {"ward": ward, "icu": unventilated + ventilated, "ventilator": ventilated}


def run_members(start: Start, member: Member, schedule: Schedule, days: int) -> Iterator[dict[str, Floats]]:
    """Beds on days 1 to `days`."""
    # More admissions for the same cases are, to the hospital, the same as more infections.
    more = {name: start.state[name] * member.severity_times for name in ("E", "I")}
    state: Mapping[str, Value] = {**start.state, **more}
    ward_leaving = start.parameters["hts"] + start.parameters["db"]
    transfer = np.minimum(start.parameters["hts"] * member.icu_share_times, ward_leaving)
    parameters = {**start.parameters, "hts": transfer, "db": ward_leaving - transfer}
    for day in range(days):
        state = advance(state, parameters, schedule(member.extra_growth + member.drift_per_day * day, day))
        yield beds_of(state)


def _census_sd(fit: Fit) -> dict[str, Floats]:
    anchored, deviations = ~np.isnan(fit.admissions_per_day), {}
    for name, census in fit.counted.items():
        deviations[name] = np.where(
            np.isnan(census), np.where(anchored, _SD_FROM_HOSPITAL, _SD_FROM_CASES), 0.0
        )
        anchored = anchored | ~np.isnan(census)
    return deviations


def _of_infections(growth: Mapping[str, Floats], tuning: Tuning) -> Floats:
    cases, admissions = growth["cases"], growth["admissions"]
    counts = _first((cases + admissions) / 2, cases, admissions)
    census = _first(growth["ward"], growth["icu"], growth["ventilator"])
    tempered = tuning.fastest_counts * np.tanh(counts / tuning.fastest_counts)
    both = tuning.from_counts * tempered + tuning.from_census * census
    alone = tuning.from_counts_alone * counts
    return np.clip(_first(both, alone, tuning.from_census_alone * census), _SLOWEST_GROWTH, _FASTEST_GROWTH)


def _parameters(fit: Fit, course: ClinicalPathway) -> dict[str, Value]:
    profile = course.rates()
    transfer = np.clip(fit.icu_entry, 1e-6, _FASTEST_RATE)
    ventilation = np.minimum(ventilation_rate(fit.ventilated_share, course) * fit.icu_pace, _FASTEST_RATE)
    discharge = icu_discharge_rate(fit.ventilated_share, course) * fit.icu_pace
    ventilator_pace = np.minimum(fit.icu_pace, _FASTEST_RATE * course.ventilator_days)
    return profile | {
        "hts": transfer,
        "db": np.maximum(np.minimum(fit.ward_leave, _FASTEST_RATE) - transfer, 0.0),
        "stc": ventilation,
        "ds": np.minimum(discharge, _FASTEST_RATE - ventilation),
        "theta": profile["theta"] * ventilator_pace,
        "dc": profile["dc"] * ventilator_pace,
    }


def _today(weekly_mean: Floats, age_days: Floats, growth_per_day: Floats) -> Floats:
    return weekly_mean * np.exp(growth_per_day * (_MID_WEEK_DAYS + age_days))


def _entering(census: Floats, leaving: Floats, growth_per_day: Floats) -> Floats:
    return np.maximum(leaving + growth_per_day * census, leaving / 4)


def _first(*choices: Value) -> Floats:
    """Element by element, the first that is known."""
    result = np.asarray(choices[0])
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result
