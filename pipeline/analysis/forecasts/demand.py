"""Projected patients beside the beds there are for them: of one disease, or of several that share beds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from indicators.rt import GenerationInterval
from indicators.windows import Floats
from models.compartmental.model import Value
from models.forecast import Projection, added
from models.forecasters.projection import HORIZON_DAYS, run_ensemble
from models.forecasters.sigma_points import Schedule, Start
from models.parameters.tuning import TUNING
from pipeline.analysis.forecasts.outlook import Calendar, Outlook, widened
from pipeline.config.watch import Watch
from pipeline.diseases import Disease
from pipeline.measures import RESOURCES, Resource
from pipeline.prepare.corrections import capacity_ahead
from pipeline.prepare.panel import Panel

Rows = Sequence[int] | NDArray[np.intp]
# The share of a forecast's doubt about growth that concerns today's. The rest is unforeseen change,
# which a scenario rules out. It was chosen on simulated outbreaks: see studies/act_by.py.
_UNCERTAINTY_OF_TODAY = 0.35


@dataclass(frozen=True, eq=False)
class Present:
    """One disease's calibrated ensemble at the last origin, from which scenarios start. Regions by one."""

    disease: Disease
    start: Start
    widening: Mapping[Resource, Floats]
    days_behind: int = 0  # its data ends this long before that of a disease that shares its beds

    @property
    def generation(self) -> GenerationInterval:
        return GenerationInterval(self.disease.generation_mean_days, self.disease.generation_sd_days)

    def take(self, rows: Rows) -> "Present":
        widening = {name: values[rows] for name, values in self.widening.items()}
        return replace(self, start=self.start[rows], widening=widening)

    def run(self, schedule: Schedule, days: int) -> dict[Resource, Projection]:
        """`schedule` is given the day on which contacts were had, which is before reports show them."""
        # Fewer contacts cut infections at once, which a change in growth alone takes half a generation to do.
        delay = max(round(self.disease.action_delay_days - self.disease.generation_mean_days / 2), 0)
        shift = self.days_behind + delay

        def delayed(extra: Value, day: int) -> Floats:
            return schedule(_UNCERTAINTY_OF_TODAY * extra, day - shift)

        runs = run_ensemble(self.start, delayed, days + self.days_behind, TUNING)
        return {name: run[..., self.days_behind :] for name, run in widened(runs, self.widening).items()}


@dataclass(frozen=True, eq=False)
class Load:
    """One resource, as regions by origins."""

    projection: Projection  # by days 0 to 28
    capacity: Floats  # by the same days
    counted: Floats  # the newest usable census; NaN where there is none
    age_days: Floats  # of the newest report behind the projection

    def __getitem__(self, index: object) -> "Load":
        return Load(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Demand:
    origin_days: NDArray[np.intp]  # as `date.toordinal` gives them
    step_days: int
    loads: Mapping[Resource, Load]
    presents: tuple[Present, ...]

    def take(self, rows: Rows) -> "Demand":
        loads = {name: load[rows] for name, load in self.loads.items()}
        return replace(self, loads=loads, presents=tuple(present.take(rows) for present in self.presents))


def demand_of(outlook: Outlook, panel: Panel, calendar: Calendar, watch: Watch, disease: Disease) -> Demand:
    ages = outlook.fit.age_days
    youngest = np.fmin.reduce(list(ages.values()))
    loads = {
        name: Load(
            projection,
            capacity_ahead(panel, watch, name, calendar.origins, HORIZON_DAYS),
            outlook.fit.counted[name],
            np.where(np.isnan(ages[name]), youngest, ages[name]),
        )
        for name, projection in outlook.projections().items()
    }
    present = Present(
        disease,
        outlook.start[:, -1:],
        {name: values[:, -1:] for name, values in outlook.widening.items()},
    )
    origin_days = panel.date(0).toordinal() + calendar.origins * panel.step_days
    return Demand(origin_days, panel.step_days, loads, (present,))


def summed(parts: Sequence[Demand], capacity_is_census_plus_free: bool) -> Demand:
    """Diseases in the same regions, on the calendar of the one with the newest data."""
    lead = max(parts, key=lambda part: (part.origin_days[-1], -part.step_days))
    loads = {
        name: _sum([_on_days(part, name, lead.origin_days) for part in parts], capacity_is_census_plus_free)
        for name in RESOURCES
    }
    presents = tuple(
        replace(present, days_behind=int(min(lead.origin_days[-1] - part.origin_days[-1], HORIZON_DAYS)))
        for part in parts
        for present in part.presents
    )
    return Demand(lead.origin_days, lead.step_days, loads, presents)


def _on_days(part: Demand, name: Resource, origin_days: NDArray[np.intp]) -> Load:
    """Each origin takes the part's newest projection, moved on by the days between and held after day 28."""
    places = np.maximum(np.searchsorted(part.origin_days, origin_days, side="right") - 1, 0)
    behind = np.maximum(origin_days - part.origin_days[places], 0)
    days = np.s_[:, places[:, None], np.minimum(behind[:, None] + np.arange(HORIZON_DAYS + 1), HORIZON_DAYS)]
    load = part.loads[name]
    return Load(
        load.projection[days], load.capacity[days], load.counted[:, places], load.age_days[:, places] + behind
    )


def _sum(loads: Sequence[Load], capacity_is_census_plus_free: bool) -> Load:
    counted = np.sum([load.counted for load in loads], axis=0)
    if capacity_is_census_plus_free:  # each disease's capacity holds the same free beds: count them once
        patients = [np.nan_to_num(load.counted)[..., None] for load in loads]
        free = [load.capacity - own for load, own in zip(loads, patients, strict=True)]
        capacity = np.fmin.reduce(free) + np.sum(patients, axis=0)
    else:
        capacity = np.fmin.reduce([load.capacity for load in loads])
    age_days = np.fmin.reduce([load.age_days for load in loads])
    return Load(added([load.projection for load in loads]), capacity, counted, age_days)
