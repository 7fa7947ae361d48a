"""Reasons about beds."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace as Facts

from models.features.states import HOLD_DAYS
from pipeline.wording.plain import listed


def _from_profile(x: Facts) -> str:
    names = listed("ICU" if name == "icu" else name for name in x.resources)
    return f"No patients are counted for {names}: demand is estimated from the {x.disease} profile."


SENTENCES: dict[str, str | Callable[[Facts], str]] = {
    "no_capacity": "No capacity is given.",
    "no_projection": "A projection needs two recent weeks of cases, admissions or patients in beds.",
    "too_few_to_project": "There are too few cases to project from.",
    "tiny_unit": "A patient or two would fill so few beds, so there is no warning until one is counted.",
    "patients_not_counted": "No steep rise is expected: the chance comes from "
    "not knowing how many beds are in use.",
    "breach_unconfirmed": "It becomes a warning if the chance stays this high.",
    "breach_held": "The chance has fallen, but the warning stands until it is clearly low.",
    "jump_would_fill": "The newest count, {count:,.0f}, would fill the beds, but it is a "
    "sudden jump. Check it.",
    "beds_shared": "These beds are shared: see {place}.",
    "sum_of": "Patients are the sum of {diseases}.",
    "left_out_of_sum": "{watch} has no usable data here, and is left out of the sum.",
    "demand_from_profile": _from_profile,
    "excess_death_risks": "Excess deaths use the risks of England's COVID-19 patients in 2020.",
    "occupancy_stopped": lambda x: f"There has been no usable count of {x.label} for over {HOLD_DAYS} days.",
    "occupancy_too_short": "A forecast of occupancy needs {days} days of it.",
    "no_beds_open": "The beds open are not given.",
    "capacity_doubt": "{patients:,.0f} {label} against a capacity of {capacity:,g} is hard to believe.",
    "census_mismatch": "{counted:,.0f} ward patients are counted, where recent counts would explain about "
    "{implied:,.0f}. The projection starts from the patients counted.",
}
CURES = {
    "no_capacity": "Add the column {resource}_capacity, or set {resource} under [[watch.capacity]].",
    "patients_not_counted": "The column {resource} would settle it.",
    "no_beds_open": "Add the column {column}, or set it under [[watch.capacity]].",
    "capacity_doubt": "Check that the capacity is a number of beds, not a rate per head.",
}
