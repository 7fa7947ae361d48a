"""Bed projections for batches of regions, which share their growth trends and their past errors.

`fit_regions` and `Outlook.projections` need one batch only; `outlooks` joins the batches between them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
import pandas as pd

from indicators.latest import at_periods
from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import Projection, widening, within
from models.forecasters.growth import Growth, Trend, present_growth
from models.forecasters.present import Fit, Observed, fit_stages
from models.forecasters.projection import HORIZON_DAYS, project
from models.forecasters.sigma_points import Start, start_from
from models.parameters.tuning import TUNING, Tuning
from pipeline.analysis.forecasts.recent import observe
from pipeline.batches import Mapper, in_turn
from pipeline.measures import RESOURCES, Resource
from pipeline.prepare.panel import WEEK_DAYS, Panel, Periods
from pipeline.prepare.repairs import Cleaned

CHECKED_HORIZONS_DAYS = (7, 14, 21, 28)
RECORD_WEEKS = 52
RECORD_HORIZON_DAYS = 14
_FEW_PATIENTS = 10.0  # errors at lower counts are mostly chance, and say little about the model


@dataclass(frozen=True, eq=False)
class Calendar:
    """The periods to project from, and the weekly ones before them whose projections can be checked."""

    origins: Periods
    checks: Periods
    step_days: int

    def newest_checked(self, periods: Periods) -> Periods:
        """Periods by horizons: the place in `checks` of the newest whose outcome is known; -1 if none."""
        ahead = np.array(CHECKED_HORIZONS_DAYS) // self.step_days
        return np.asarray(np.searchsorted(self.checks, periods[:, None] - ahead, side="right") - 1)


def calendar_for(panel: Panel, origins: Periods, tuning: Tuning = TUNING) -> Calendar:
    """Daily data is checked on Mondays, so that every run checks the same projections."""
    week = panel.periods(WEEK_DAYS)
    first_monday = -panel.dates[0].day_of_week if panel.step_days == 1 else 0
    checks = np.arange(first_monday, origins[-1] + 1, week)
    weeks = RECORD_WEEKS + tuning.error_weeks + HORIZON_DAYS // WEEK_DAYS + 3
    has_census = any(name in panel.columns for name in RESOURCES)
    needed = checks >= origins[0] - weeks * week if has_census else checks == checks[-1]
    return Calendar(origins, checks[needed], panel.step_days)


@dataclass(frozen=True, eq=False)
class RegionFit:
    fit: Fit
    trends: Mapping[str, Trend]


@dataclass(frozen=True, eq=False)
class Groundwork:
    """What a batch's own data says."""

    at_origins: RegionFit
    at_checks: RegionFit
    outcomes: Mapping[Resource, Floats]  # regions by checks by CHECKED_HORIZONS_DAYS


@dataclass(frozen=True, eq=False)
class Record:
    """By region: how the past year's projections turned out, with the intervals they had at the time."""

    forecasts: Floats
    inside_95: Floats
    median_error_percent: Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """A batch, ready to be projected. Arrays are regions by origins."""

    fit: Fit
    start: Start
    widening: Mapping[Resource, Floats]  # by CHECKED_HORIZONS_DAYS on a third axis
    records: Mapping[Resource, Record]  # at the last origin
    tuning: Tuning

    def projections(self) -> dict[Resource, Projection]:
        return widened(project(self.start, self.tuning), self.widening)


def widened(
    plain: Mapping[str, Projection], factors: Mapping[Resource, Floats]
) -> dict[Resource, Projection]:
    wide = {name: _widened(plain[name], factors[name]) for name in RESOURCES}
    return wide | {"ventilator": within(wide["ventilator"], wide["icu"])}


def _widened(projection: Projection, factors: Floats) -> Projection:
    """Each day takes the factor interpolated between the checked horizons."""
    days = np.arange(projection.spread.shape[-1])
    shares = (np.interp(days, CHECKED_HORIZONS_DAYS, unit) for unit in np.eye(len(CHECKED_HORIZONS_DAYS)))
    daily = sum(factors[..., place, None] * share for place, share in enumerate(shares))
    return Projection(projection.middle, projection.spread * daily)


def fit_regions(
    cleaned: Cleaned,
    calendar: Calendar,
    course: ClinicalPathway,
    incomplete_periods: int,
    tuning: Tuning = TUNING,
) -> Groundwork:
    def footing(observed: Observed, trends: Mapping[str, Trend]) -> RegionFit:
        return RegionFit(fit_stages(observed, course, tuning), trends)

    return Groundwork(
        footing(*observe(cleaned, calendar.origins, incomplete_periods)),
        footing(*observe(cleaned, calendar.checks, incomplete_periods)),
        {name: outcomes_of(cleaned, name, calendar) for name in RESOURCES},
    )


def outlooks(
    batches: Sequence[Groundwork],
    calendar: Calendar,
    course: ClinicalPathway,
    mapper: Mapper = in_turn,
    tuning: Tuning = TUNING,
) -> list[Outlook]:
    past = _starts([batch.at_checks for batch in batches], course, tuning)
    checked = mapper("Check past projections", partial(_at_checked_horizons, tuning=tuning), past)
    ends = np.cumsum([len(batch.at_origins.fit.population) for batch in batches])
    factors, records = {}, {}
    for name in RESOURCES:
        projection = Projection(*_joined([each[name] for each in checked]))
        outcomes = np.concatenate([batch.outcomes[name] for batch in batches])
        factors[name], records[name] = calibrated(projection, outcomes, calendar, tuning)
    starts = _starts([batch.at_origins for batch in batches], course, tuning)
    return [
        Outlook(
            batch.at_origins.fit,
            start,
            {name: factors[name][rows] for name in RESOURCES},
            {name: Record(*(values[rows] for values in astuple(records[name]))) for name in RESOURCES},
            tuning,
        )
        for batch, start, rows in zip(batches, starts, map(slice, [0, *ends], ends), strict=False)
    ]


def _joined(batches: Sequence[Projection] | Sequence[Trend]) -> list[Floats]:
    """Each field of the record, for all regions."""
    return [np.concatenate(field) for field in zip(*(vars(batch).values() for batch in batches), strict=True)]


def outcomes_of(cleaned: Cleaned, name: Resource, calendar: Calendar) -> Floats:
    regions, periods = cleaned.panel.shape
    targets = calendar.checks[:, None] + np.array(CHECKED_HORIZONS_DAYS) // calendar.step_days
    if name not in cleaned.columns:
        return np.full((regions, *targets.shape), np.nan)
    return np.where(
        targets < periods, cleaned.columns[name].values[:, np.minimum(targets, periods - 1)], np.nan
    )


def _starts(footings: Sequence[RegionFit], course: ClinicalPathway, tuning: Tuning) -> list[Start]:
    cuts = np.cumsum([len(footing.fit.population) for footing in footings])[:-1]
    growth = {}
    for name in footings[0].trends:
        joined = Trend(*_joined([footing.trends[name] for footing in footings]))
        whole = present_growth(joined, name in RESOURCES, tuning)
        growth[name] = list(map(Growth, np.split(whole.now, cuts), np.split(whole.heading, cuts)))
    return [
        start_from(footing.fit, {name: parts[place] for name, parts in growth.items()}, course, tuning)
        for place, footing in enumerate(footings)
    ]


def _at_checked_horizons(start: Start, tuning: Tuning) -> dict[str, Projection]:
    """Day 0, then the checked horizons. Only a projection that started from a count can be checked."""
    days = [0, *CHECKED_HORIZONS_DAYS]
    return {
        name: Projection(
            np.where(start.census_sd[name][..., None] > 0, np.nan, each.middle[..., days]),
            each.spread[..., days],
        )
        for name, each in project(start, tuning).items()
    }


def calibrated(
    checked: Projection, outcomes: Floats, calendar: Calendar, tuning: Tuning
) -> tuple[Floats, Record]:
    """The widening at each origin, and the record at the last. `checked` has day 0 before its horizons."""
    patients, ahead = np.expm1(checked.middle[..., :1]), checked[..., 1:]
    weights = np.broadcast_to(patients**2 / (patients**2 + _FEW_PATIENTS**2), outcomes.shape)
    by_check = widening((np.log1p(outcomes) - ahead.middle) / ahead.spread, weights, tuning)

    def factors_at(periods: Periods) -> Floats:
        places = calendar.newest_checked(periods).T[None]
        return np.nan_to_num(at_periods(by_check.swapaxes(1, 2), places).swapaxes(1, 2), nan=1.0)

    issued = Projection(ahead.middle, ahead.spread * factors_at(calendar.checks))
    horizon = CHECKED_HORIZONS_DAYS.index(RECORD_HORIZON_DAYS)
    end = calendar.newest_checked(calendar.origins[-1:])[0, horizon] + 1
    year = slice(None), slice(max(end - RECORD_WEEKS, 0), end), horizon
    return factors_at(calendar.origins), _record(issued[year], outcomes[year])


def _record(issued: Projection, outcomes: Floats) -> Record:
    lower, median, upper = np.moveaxis(issued.quantiles((0.025, 0.5, 0.975)), -1, 0)
    errors = np.abs(median - outcomes) / np.maximum(outcomes, 1)
    inside = (np.round(lower) <= outcomes) & (outcomes <= np.round(upper))
    by_region = pd.DataFrame(errors.T)
    return Record((~np.isnan(errors)).sum(axis=1), inside.sum(axis=1), 100 * by_region.median().to_numpy())
