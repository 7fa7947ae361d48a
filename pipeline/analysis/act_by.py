"""How long is left to act on a capacity warning, and what waiting costs."""

import datetime as dt

import numpy as np

from indicators.windows import Floats, Mask
from models.compartmental.seihrd import ClinicalPathway
from models.demand import Demand, Rows
from models.excess.deaths import excess_deaths
from models.forecast import HORIZON_DAYS
from models.interventions import acting_on
from models.measures import Resource
from models.pathogen import Pathogen
from models.paths import chance_of_reaching
from pipeline.config.analysis import ActionSettings
from pipeline.results import ActBy, Range

_DAYS_TO_PEAK = 35  # from an action; intensive care, the slowest to turn, takes about three weeks


def act_by(demand: Demand, name: Resource, action: ActionSettings, today: dt.date) -> list[ActBy | None]:
    """By region; None where there is no capacity or no forecast."""
    origin, regions = dt.date.fromordinal(demand.origin_days[-1]), len(demand.regions)
    days, earliest = HORIZON_DAYS + _DAYS_TO_PEAK, min(max((today - origin).days, 0), HORIZON_DAYS)
    capacity = demand.loads[name].capacity[:, -1, np.minimum(np.arange(days + 1), HORIZON_DAYS)]

    def run(action_days: Floats | int, rows: Rows = slice(None)) -> Floats:
        return acting_on(demand.take(rows), name, np.atleast_1d(action_days), action.rt, days)

    def holds(runs: Floats, rows: Rows = slice(None)) -> Mask:
        return chance_of_reaching(runs.sum(axis=0), capacity[rows])[:, -1] <= 1 - action.confidence + 1e-9

    at_once, waiting = run(earliest), run(HORIZON_DAYS)
    in_time, unneeded = holds(at_once), holds(waiting)
    last, late = np.full(regions, earliest), np.where(in_time & ~unneeded, HORIZON_DAYS, earliest)
    while len(rows := np.flatnonzero(late - last > 1)):  # a later action never lowers demand: bisect
        middle = (last + late) // 2
        held = holds(run(middle[rows], rows), rows)
        last[rows[held]], late[rows[~held]] = middle[rows[held]], middle[rows[~held]]
    plans: list[ActBy | None] = []
    for row, beds in enumerate(capacity):
        soon, day = waiting[:, row, : HORIZON_DAYS + 1], int(last[row])
        if np.isnan(soon.sum() + beds.sum()) or unneeded[row]:
            plans.append(
                None
                if np.isnan(soon.sum() + beds.sum())
                else ActBy("not_needed", action.rt, action.confidence)
            )
            continue
        plans.append(
            ActBy(
                "act_by" if in_time[row] else "too_late",
                action.rt,
                action.confidence,
                date=origin + dt.timedelta(days=day) if in_time[row] else None,
                trigger_occupancy=range_of(soon[:, day].sum(axis=0)) if in_time[row] else None,
                extra_beds=extra_beds(soon, beds),
                extra_beds_with_action=None if in_time[row] else extra_beds(at_once[:, row], beds),
                excess_deaths=deaths_unserved(soon, beds, name, [part.pathogen for part in demand.parts]),
            )
        )
    return plans


def _unmet(runs: Floats, capacity: Floats) -> Floats:
    """Days by paths, from diseases by days by paths."""
    return np.asarray(np.maximum(runs.sum(axis=0) - capacity[: runs.shape[1], None], 0))


def extra_beds(runs: Floats, capacity: Floats) -> Range:
    return range_of(_unmet(runs, capacity).max(axis=0))


def deaths_unserved(runs: Floats, capacity: Floats, resource: Resource, diseases: list[Pathogen]) -> Range:
    """Excess deaths among patients beyond capacity, who are each disease's in proportion to its patients.

    The risks are those of England's COVID-19 patients in 2020. Whoever lacks intensive care is taken to
    get a ward bed, which understates the deaths when wards are full too.
    """
    stays = np.array([_stay_days(disease.course, resource) for disease in diseases])
    leaving = (runs / stays[:, None, None]).sum(axis=0) / np.maximum(runs.sum(axis=0), 1e-9)
    patients = (_unmet(runs, capacity) * leaving).sum(axis=0)
    return range_of(
        np.asarray(excess_deaths(patients, 0.0) if resource == "ward" else excess_deaths(0.0, 0.0, patients))
    )


def _stay_days(disease: ClinicalPathway, resource: Resource) -> float:
    return {
        "ward": disease.ward_days,
        "icu": disease.icu_days + disease.ventilated_share * disease.ventilator_days,
        "ventilator": disease.ventilator_days,
    }[resource]


def range_of(paths: Floats) -> Range:
    """The median and the 80% interval."""
    ordered = np.sort(paths)
    return Range(*(float(ordered[round(level * (len(ordered) - 1))]) for level in (0.5, 0.1, 0.9)))
