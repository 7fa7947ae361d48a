"""What a planner's own measures would do, from a real region's present state."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from indicators.windows import Floats
from models.demand import Demand
from models.forecast import HORIZON_DAYS
from models.hospital import RESPIRATORY
from models.interventions import with_changes
from models.measures import Resource
from models.panel import Periods
from models.paths import chance_of_reaching, likely_day
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.act_by import act_by, deaths_unserved, extra_beds, range_of
from pipeline.analysis.assessment import judge_regions
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.results import ActBy, Forecast, Range, RegionResult


@dataclass(frozen=True)
class Measures:
    transmission: Sequence[tuple[dt.date, float]] = ()  # from each date, as a multiple of today's
    beds: Sequence[tuple[dt.date, Resource, float]] = ()  # that open on each date; negative ones close


@dataclass(frozen=True, eq=False)
class Future:
    """One resource under one scenario. Ranges are 80% intervals; None means that there is no capacity."""

    demand: Forecast
    capacity: Floats  # by day; NaN where none is given
    peak: Range
    breach_probability: float | None = None
    breach_date: dt.date | None = None
    extra_beds: Range | None = None
    excess_deaths: Range | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    unchanged: Future  # transmission stays as it is, and no beds open
    changed: Future
    act_by: ActBy | None  # for `[action]`, with the beds that open but not the changes in transmission


@dataclass(frozen=True, eq=False)
class WhatIf:
    region: RegionResult
    resources: Mapping[Resource, Comparison]  # those that can be projected


def what_if(
    datasets: Mapping[str, Dataset], settings: Settings, as_of: dt.date, measures: Measures, days: int = 42
) -> list[WhatIf]:
    return [
        WhatIf(
            each.result,
            _compare(each.result, each.demand, measures, settings, as_of, days) if each.demand else {},
        )
        for each in judge_regions(datasets, settings, as_of)
    ]


def _compare(
    result: RegionResult, demand: Demand, measures: Measures, settings: Settings, today: dt.date, days: int
) -> dict[Resource, Comparison]:
    origin = dt.date.fromordinal(demand.origin_days[-1])
    changes = [((date - origin).days, times) for date, times in measures.transmission]
    span = np.arange(max(days, HORIZON_DAYS) + 1)
    before, after = {}, {}
    for name, load in demand.loads.items():
        judged = result.capacity[name].capacity is not None  # not so where the beds are shared
        given = load.capacity[0, -1, np.minimum(span, HORIZON_DAYS)]
        before[name] = given if judged else _room(result, name, origin, span)
        opened = sum(
            beds * (span >= (date - origin).days) for date, kind, beds in measures.beds if kind == name
        )
        after[name] = np.maximum(before[name] + opened, 0)
    loads = {
        name: replace(load, capacity=after[name][None, None, : HORIZON_DAYS + 1])
        for name, load in demand.loads.items()
    }
    found = {
        name: Comparison(
            _future(demand, name, [], before[name][: days + 1]),
            _future(demand, name, changes, after[name][: days + 1]),
            act_by(replace(demand, loads=loads), name, settings.action, today)[0],
        )
        for name, beds in result.capacity.items()
        if beds.forecast
    }
    return {name: _without_deaths(each) for name, each in found.items()} if result.is_institution else found


def _without_deaths(found: Comparison) -> Comparison:
    """A full hospital puts off other care. It does not turn these patients away."""
    return Comparison(
        replace(found.unchanged, excess_deaths=None),
        replace(found.changed, excess_deaths=None),
        found.act_by and replace(found.act_by, excess_deaths=None),
    )


def _room(result: RegionResult, name: Resource, origin: dt.date, span: Periods) -> Floats:
    """A hospital's beds as planned, less today's patients of other causes. NaN without both counts."""
    patients = result.capacity[name].occupied
    for kind, beds in result.occupancy.items():
        if RESPIRATORY.get(kind) == name and patients is not None and beds.forecast and beds.open:
            days = [(date - origin).days for date in (beds.forecast.origin, *beds.forecast.dates)]
            places = np.maximum(np.searchsorted(days, span, side="right") - 1, 0)
            opened = np.array([beds.open, *beds.open_ahead])[places]
            return np.asarray(np.maximum(opened - (beds.occupied or 0) + patients, 0))
    return np.full(len(span), np.nan)


def _future(demand: Demand, name: Resource, changes: Sequence[tuple[int, float]], capacity: Floats) -> Future:
    origin, runs = (
        dt.date.fromordinal(demand.origin_days[-1]),
        with_changes(demand, name, changes, len(capacity) - 1)[:, 0],
    )
    paths = runs.sum(axis=0)
    forecast = Forecast(origin, tuple(range(len(capacity))), np.quantile(paths, QUANTILE_LEVELS, axis=-1).T)
    peak = range_of(paths.max(axis=0))
    if np.isnan(capacity).any():
        return Future(forecast, capacity, peak)
    chances = chance_of_reaching(paths, capacity)
    date = origin + dt.timedelta(days=likely_day(chances)) if chances[-1] >= 0.1 else None
    deaths = deaths_unserved(runs, capacity, name, [part.pathogen for part in demand.parts])
    return Future(forecast, capacity, peak, float(chances[-1]), date, extra_beds(runs, capacity), deaths)
