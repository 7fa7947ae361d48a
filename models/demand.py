"""Forecast patients beside the beds there are for them: of one disease, or of several that share beds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask
from models import paths
from models.censuses import censuses_at_origin
from models.forecast import HORIZON_DAYS, LogForecast
from models.measures import RESOURCES, Resource
from models.panel import WEEK_DAYS, Panel, Periods
from models.panel_forecast import PanelForecast
from models.pathogen import Pathogen
from models.scenario import Present

Rows = Sequence[int] | NDArray[np.intp] | slice
DAYS = np.arange(HORIZON_DAYS + 1.0)
_CELLS_AT_ONCE = 16  # whose paths stay in the processor's cache


@dataclass(frozen=True, eq=False)
class PathogenDemand:
    """One disease's patients, as regions by origins."""

    pathogen: Pathogen
    censuses: Mapping[str, LogForecast]
    present: Present  # at the last origin, by region

    def take(self, rows: Rows) -> "PathogenDemand":
        return PathogenDemand(
            self.pathogen, {name: each[rows] for name, each in self.censuses.items()}, self.present[rows]
        )


@dataclass(frozen=True, eq=False)
class BedUse:
    """One resource, as regions by origins."""

    capacity: Floats  # by DAYS
    counted: Floats  # the newest usable census; NaN where there is none
    age_days: Floats  # of the newest report behind the forecast
    doubted: Mask  # a higher count is held back
    history_days: Floats  # since the first report of any signal

    def __getitem__(self, index: Any) -> "BedUse":
        return BedUse(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Demand:
    regions: tuple[str, ...]
    origin_days: NDArray[np.intp]  # as `date.toordinal` gives them
    step_days: int
    loads: Mapping[Resource, BedUse]
    parts: tuple[PathogenDemand, ...]  # in order of name, so that the order of the watches changes nothing

    def take(self, rows: Rows) -> "Demand":
        regions = tuple(np.array(self.regions, object)[rows])
        loads = {name: load[rows] for name, load in self.loads.items()}
        return replace(
            self, regions=regions, loads=loads, parts=tuple(part.take(rows) for part in self.parts)
        )

    def paths(self, name: Resource, cells: Any, days: Floats = DAYS) -> Floats:
        """The patients of all the diseases at some origins, by days by paths."""
        each = (
            paths.daily_paths(
                part.censuses[name][cells], paths.errors_of(part.pathogen.course, place)[name], days
            )
            for place, part in enumerate(self.parts)
        )
        return sum(each, np.zeros(1))

    def chances(self, name: Resource, cells: Any) -> Floats:
        """Of reaching capacity by each of DAYS, at some origins."""
        capacity, first = self.loads[name].capacity[cells], self.parts[0]
        if len(self.parts) == 1:
            errors = paths.errors_of(first.pathogen.course)[name]
            return paths.chance_by_ranks(first.censuses[name][cells], errors, DAYS, capacity)
        found = np.empty(capacity.shape)
        for start in range(0, len(capacity), _CELLS_AT_ONCE):
            some = slice(start, start + _CELLS_AT_ONCE)
            drawn = self.paths(name, tuple(each[some] for each in cells))
            found[some] = paths.chance_of_reaching(drawn, capacity[some])
        return found

    def quantiles(self, name: Resource, cells: Any, days: Floats, levels: Sequence[float]) -> Floats:
        if len(self.parts) == 1:  # which is what its paths come to, without their sampling error
            return self.parts[0].censuses[name][cells].after(days / WEEK_DAYS).quantiles(levels)
        return np.moveaxis(np.quantile(self.paths(name, cells, days), levels, axis=-1), 0, -1)


def demand_of(
    found: PanelForecast,
    panel: Panel,
    origins: Periods,
    capacity: Mapping[Resource, Floats],
    pathogen: Pathogen,
) -> Demand:
    """`capacity` is regions by origins by DAYS."""
    columns, blank = found.columns, np.full((len(panel.regions), len(origins)), np.nan)
    ages = {
        name: np.where(np.isnan(x.amount), np.nan, (WEEK_DAYS * x.age_weeks).round())
        for name, x in columns.items()
    }
    youngest, loads = np.fmin.reduce([blank, *ages.values()]), {}
    reported = np.logical_or.reduce(
        [~np.isnan(panel[name]) for name in columns] or [np.zeros(panel.shape, bool)]
    )
    history_days = (origins + 1.0 - reported.argmax(axis=1)[:, None]) * panel.step_days
    for name in RESOURCES:
        own, age = columns.get(name), ages.get(name, blank)
        loads[name] = BedUse(
            capacity=capacity[name],
            counted=own.amount if own else blank,
            age_days=np.where(np.isnan(age), youngest, age),
            doubted=(own.held_back if own else blank) > 0,
            history_days=history_days,
        )
    counted = {name: (each.forecast, each.age_weeks) for name, each in columns.items()}
    censuses = censuses_at_origin(counted, found.courses, pathogen.course)
    part = PathogenDemand(pathogen, censuses, _present(found, censuses, panel.people[:, -1]))
    return Demand(
        panel.regions, panel.date(0).toordinal() + origins * panel.step_days, panel.step_days, loads, (part,)
    )


def _present(found: PanelForecast, censuses: Mapping[str, LogForecast], population: Floats) -> Present:
    """Infections grow as the best signal does, and so does a stage that nobody counts."""
    known = {name: each for name, each in found.columns.items() if name != "deaths"}
    growth = {name: np.where(np.isnan(each.past[:, -1]), np.nan, each.growth) for name, each in known.items()}
    signal, sd = np.full((2, len(population)), np.nan)
    for name in reversed(growth):
        use = ~np.isnan(growth[name])
        signal, sd = np.where(use, growth[name], signal), np.where(use, known[name].growth_sd, sd)
    own = [growth.get(name, np.asarray(signal)) for name in ("admissions", *RESOURCES)]
    now = [censuses[name][:, -1] for name in RESOURCES]
    return Present(
        growth_per_day=signal / WEEK_DAYS,
        growth_sd=sd / WEEK_DAYS,
        stage_growth_per_day=np.stack([np.where(np.isnan(each), signal, each) for each in own], axis=-1)
        / WEEK_DAYS,
        patients=np.stack([np.expm1(each.centre[:, 0]) for each in now], axis=-1),
        patients_sd=np.stack([each.scale[:, 0] for each in now], axis=-1),
        population=population,
    )


def sums(demands: Sequence[Demand], origins: slice) -> Iterator[tuple[tuple[int, ...], Demand]]:
    """The regions in groups, each with the places of the demands that forecast it at those origins."""
    rows = [
        {
            region: row
            for row, region in enumerate(each.regions)
            if not np.isnan(each.parts[0].censuses["ward"].centre[row, origins]).all()
        }
        for each in demands
    ]
    groups = defaultdict(list)
    for region in sorted({region for each in rows for region in each}):
        groups[tuple(place for place, each in enumerate(rows) if region in each)].append(region)
    for members, regions in groups.items():
        yield (
            members,
            _summed([demands[place].take([rows[place][name] for name in regions]) for place in members]),
        )


def _summed(demands: Sequence[Demand]) -> Demand:
    """Diseases in the same regions, on the calendar of the one with the newest data."""
    lead = max(demands, key=lambda each: (each.origin_days[-1], -each.step_days))
    aligned = [on_days(each, lead.origin_days) for each in demands]
    loads = {name: _sum([each.loads[name] for each in aligned]) for name in RESOURCES}
    parts = sorted((part for each in aligned for part in each.parts), key=lambda part: part.pathogen.name)
    return replace(lead, loads=loads, parts=tuple(parts))


def on_days(demand: Demand, origin_days: NDArray[np.intp]) -> Demand:
    """Each origin takes the newest forecast, moved on by the days between. Before the first there is none."""
    places = np.searchsorted(demand.origin_days, origin_days, side="right") - 1
    unknown, places = np.where(places < 0, np.nan, 0), np.maximum(places, 0)
    behind = np.maximum(origin_days - demand.origin_days[places], 0)
    days = np.s_[:, places[:, None], np.minimum(behind[:, None] + DAYS.astype(int), HORIZON_DAYS)]
    loads = {
        name: BedUse(
            load.capacity[days],
            load.counted[:, places] + unknown,
            load.age_days[:, places] + behind,
            load.doubted[:, places],
            load.history_days[:, places],
        )
        for name, load in demand.loads.items()
    }
    weeks = np.broadcast_to(behind / WEEK_DAYS, (len(demand.regions), len(behind)))

    def moved(forecast: LogForecast) -> LogForecast:
        later = forecast[:, places].later(weeks)
        return replace(later, centre=later.centre + unknown[:, None])

    parts = [
        replace(part, censuses={name: moved(each) for name, each in part.censuses.items()})
        for part in demand.parts
    ]
    return replace(demand, origin_days=origin_days, loads=loads, parts=tuple(parts))


def _sum(loads: Sequence[BedUse]) -> BedUse:
    return BedUse(
        np.fmin.reduce([load.capacity for load in loads]),
        np.sum([load.counted for load in loads], axis=0),
        np.fmin.reduce([load.age_days for load in loads]),
        np.logical_or.reduce([load.doubted for load in loads]),
        np.min([load.history_days for load in loads], axis=0),
    )
