"""How long is left to act on a capacity warning, and what waiting costs."""

import datetime as dt

import numpy as np

from indicators.windows import Floats
from models.excess.deaths import excess_deaths
from models.forecast import Projection
from models.forecasters.projection import HORIZON_DAYS
from pipeline.analysis.forecasts.demand import Demand
from pipeline.analysis.forecasts.scenarios import acting_on
from pipeline.analysis.results import ActBy, Range
from pipeline.config.analysis import ActionSettings
from pipeline.diseases import Disease
from pipeline.measures import RESOURCES, Resource

_DAYS_TO_PEAK = 35  # from an action; intensive care, the slowest to turn, takes about three weeks
_RANGE_LEVELS = (0.5, 0.1, 0.9)
_REGIONS_AT_ONCE = 16  # keeps the runs in the processor's cache


def act_by(demand: Demand, action: ActionSettings, today: dt.date) -> list[dict[Resource, ActBy]]:
    """By region, for each resource that has a capacity and a projection."""
    rows = range(len(demand.loads["ward"].counted))
    return [
        plans
        for first in rows[::_REGIONS_AT_ONCE]
        for plans in _plans(demand.take(rows[first : first + _REGIONS_AT_ONCE]), action, today)
    ]


def _plans(demand: Demand, action: ActionSettings, today: dt.date) -> list[dict[Resource, ActBy]]:
    origin = dt.date.fromordinal(demand.origin_days[-1])
    days = HORIZON_DAYS + _DAYS_TO_PEAK
    earliest = min(max((today - origin).days, 0), HORIZON_DAYS)
    runs = acting_on(demand, np.arange(earliest, HORIZON_DAYS + 1.0), action.rt, days)
    plans: list[dict[Resource, ActBy]] = [{} for _ in demand.loads["ward"].counted]
    for name in RESOURCES:
        capacity = demand.loads[name].capacity[:, -1:, np.minimum(np.arange(days + 1), HORIZON_DAYS)]
        chances = runs[name].chance_of_reaching(capacity)
        for row in np.flatnonzero(~np.isnan(chances[:, 0])):
            in_time = int(np.logical_and.accumulate(chances[row] <= 1 - action.confidence).sum())
            run, beds = runs[name][row], capacity[row, 0]
            if in_time == len(chances[row]):
                plans[row][name] = ActBy("not_needed", action.rt, action.confidence)
                continue
            unmet = unmet_demand(run[-1], beds)[: HORIZON_DAYS + 1]
            last_day = earliest + in_time - 1
            plans[row][name] = ActBy(
                "act_by" if in_time else "too_late",
                action.rt,
                action.confidence,
                date=origin + dt.timedelta(days=last_day) if in_time else None,
                trigger_occupancy=range_of(run[-1, last_day].quantiles(_RANGE_LEVELS)) if in_time else None,
                extra_beds=range_of(unmet.max(axis=0)),
                extra_beds_with_action=None if in_time else range_of(unmet_demand(run[0], beds).max(axis=0)),
                excess_deaths=range_of(deaths_unserved(unmet, name, demand.presents[0].disease)),
            )
    return plans


def deaths_unserved(unmet: Floats, resource: Resource, disease: Disease) -> Floats:
    """Excess deaths from patients beyond capacity, which has days on its first axis.

    The risks are those of England's COVID-19 patients in 2020. Whoever lacks intensive care is taken to
    get a ward bed, which understates the deaths when wards are full too.
    """
    stay_days = {
        "ward": disease.ward_days,
        "icu": disease.icu_days + disease.ventilated_share * disease.ventilator_days,
        "ventilator": disease.ventilator_days,
    }[resource]
    patients = unmet.sum(axis=0) / stay_days
    return np.asarray(
        excess_deaths(patients, 0.0) if resource == "ward" else excess_deaths(0.0, 0.0, patients)
    )


def unmet_demand(run: Projection, capacity: Floats) -> Floats:
    """Days by _RANGE_LEVELS."""
    return np.maximum(run.quantiles(_RANGE_LEVELS) - capacity[:, None], 0)


def range_of(values: Floats) -> Range:
    return Range(*values.tolist())
