"""Each hospital's occupancy over the next two weeks, for every origin at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from indicators.latest import carried_forward, latest_period
from indicators.windows import Floats
from models import fullness, occupancy, paths
from models.cleaned import Cleaned
from models.demand import Demand, on_days
from models.features.states import HOLD_DAYS
from models.forecast import LogForecast, at_weeks
from models.measures import OCCUPANCY_COLUMNS, BedKind, Resource
from models.panel import WEEK_DAYS, Periods
from models.parameters.assumed import DEGREES_OF_FREEDOM
from models.weights import Weights

RESPIRATORY: dict[BedKind, Resource] = {"beds": "ward", "icu": "icu"}  # children's are not counted apart
FEWEST_DAYS = 7

Diseases = Sequence[tuple[Cleaned, Demand]]


@dataclass(frozen=True, eq=False)
class HospitalForecast:
    """Regions by origins; NaN where the origin brought no count. A last axis is the periods ahead."""

    origins: Periods
    days_ahead: Periods
    occupied: Floats
    beds_open: Floats
    open_ahead: Floats
    limit: Floats  # a share of the beds open
    forecast: LogForecast
    added_share: Floats  # NaN where no respiratory patients are counted
    respiratory_rise: Floats  # their median, less today's
    full_share: Floats  # of the past year's days, with no bed free
    habit_share: Floats  # of them, on which even the highest usual limit was reached; 0 under a user's limit

    @cached_property
    def p_over_limit(self) -> Floats:
        """Of reaching the limit, with the beds as planned."""
        patients = fullness.patients_at(self.limit[..., None], self.open_ahead)
        return self.forecast.chance_above(patients - 0.5)

    @property
    def last_counted(self) -> Periods:
        """The place of the newest origin with a count; -1 where none is recent."""
        latest = latest_period(~np.isnan(self.occupied))
        return np.where((np.arange(len(self.origins)) - latest) * self.days_ahead[0] > HOLD_DAYS, -1, latest)


@dataclass(frozen=True, eq=False)
class BedPlan:
    """What the config says of one pool of beds."""

    calendar: occupancy.Calendar
    beds_open: Floats  # regions by periods
    open_ahead: Floats  # regions by origins by days from 0
    limit: float | None  # a share of the beds open; None for the usual one


def occupied_of(cleaned: Cleaned, kind: BedKind) -> Floats:
    column = cleaned.columns[OCCUPANCY_COLUMNS[kind][0]]
    return np.where(column.informed, column.values, np.nan)


def open_of(cleaned: Cleaned, kind: BedKind) -> Floats:
    given = cleaned.panel[OCCUPANCY_COLUMNS[kind][1]]
    return np.where(given > 0, given, np.nan)


def forecast_hospital(
    cleaned: Cleaned, kind: BedKind, origins: Periods, diseases: Diseases, plan: BedPlan, weights: Weights
) -> HospitalForecast:
    panel, occupied = cleaned.panel, occupied_of(cleaned, kind)
    fitted, calendar = weights.occupancy(kind, panel.step_days), plan.calendar
    hospital = occupancy.hospital_of(occupied, open_of(cleaned, kind), calendar, fitted)
    centre, scale = occupancy.forecast_of(hospital, origins, fitted)
    days = panel.step_days * np.arange(1, calendar.ahead + 1)
    enough = (
        np.cumsum(~np.isnan(occupied), axis=1) * panel.step_days >= max(FEWEST_DAYS, 2 * panel.step_days)
    )[:, origins]
    centre = np.where(enough[..., None], centre, np.nan)

    patients = respiratory_patients(cleaned, kind, [each for each, _ in diseases])
    share = occupancy.added_share(hospital, patients, fitted.added_share)[:, origins]
    rise, rise_scale = _respiratory_change(cleaned, kind, origins, days, [each for _, each in diseases])
    beds = np.exp(centre)
    centre = centre + np.log(np.maximum(1 + share[..., None] * rise / beds, 0.2))
    scale = np.hypot(scale, share[..., None] * rise_scale / beds)

    opened, ahead = plan.beds_open, plan.open_ahead
    usual = fullness.usual_limit(occupied, opened, panel.step_days)
    limit = usual[:, origins] if plan.limit is None else np.full(share.shape, plan.limit)
    forecast = LogForecast(np.maximum(centre, 0), scale, np.ones(share.shape), *fitted.sides)
    at_limit = fullness.share_of_days_full(occupied, opened, panel.step_days, fullness.HIGHEST_LIMIT)
    return HospitalForecast(
        origins,
        days,
        occupied[:, origins],
        ahead[..., 0],
        ahead[..., days],
        limit,
        forecast,
        share + 0 * carried_forward(patients, panel.periods(WEEK_DAYS))[:, origins],
        rise,
        fullness.share_of_days_full(occupied, opened, panel.step_days)[:, origins],
        at_limit[:, origins] * (plan.limit is None),
    )


def _rows(regions: Sequence[str], among: Sequence[str]) -> tuple[Periods, Periods]:
    """The places in each of those that are in both."""
    places = pd.Index(among).get_indexer(pd.Index(regions))
    return np.flatnonzero(places >= 0), places[places >= 0]


def respiratory_patients(hospital: Cleaned, kind: BedKind, diseases: Sequence[Cleaned]) -> Floats:
    """The sum of the diseases whose patients have been counted by then; NaN in a gap of any of them."""
    panel, name = hospital.panel, RESPIRATORY.get(kind, "")
    total, counted = np.zeros(panel.shape), np.zeros(panel.shape, bool)
    for each in (each for each in diseases if name in each.columns):
        mine, theirs = _rows(panel.regions, each.panel.regions)
        dated = pd.DataFrame(each.columns[name].values[theirs].T, each.panel.dates)
        values = dated.reindex(panel.dates).to_numpy().T
        begun = np.logical_or.accumulate(~np.isnan(values), axis=1)
        total[mine] += np.where(begun, values, 0)
        counted[mine] |= begun
    return np.where(counted, total, np.nan)


def _respiratory_change(
    hospital: Cleaned, kind: BedKind, origins: Periods, days: Periods, demands: Sequence[Demand]
) -> tuple[Floats, Floats]:
    """From the paths of the diseases that are counted: the median change in their sum, and its scale."""
    panel, weeks = hospital.panel, np.array([0.0, 1, 2])
    if (name := RESPIRATORY.get(kind)) is None:
        return np.zeros((len(panel.regions), len(origins), len(days))), np.zeros(1)
    origin_days = panel.date(0).toordinal() + origins * panel.step_days
    aligned = [
        on_days(each, origin_days) for each in sorted(demands, key=lambda each: each.parts[0].pathogen.name)
    ]
    found = np.zeros((2, len(panel.regions), len(origins), len(weeks)))
    for row, region in enumerate(panel.regions):
        change = np.zeros((len(origins), len(weeks), paths.PATHS))
        for place, each in enumerate(each for each in aligned if region in each.regions):
            own, part = each.regions.index(region), each.parts[0]
            forecast = part.censuses[name][own]
            used = ~np.isnan(each.loads[name].counted[own] + forecast.centre[:, 0])
            errors = paths.errors_of(part.pathogen.course, place)[name][: len(weeks)]
            change[used] += forecast[used].after(weeks).values(errors) - np.expm1(
                forecast.centre[used, :1, None]
            )
        if (moves := change.any(axis=(1, 2))).any():
            lower, median, upper = np.sort(change[moves])[
                ..., [paths.PATHS * k // 4 for k in (1, 2, 3)]
            ].transpose(2, 0, 1)
            found[:, row, moves] = median, (upper - lower) / (2 * stdtrit(DEGREES_OF_FREEDOM, 0.75))
    return at_weeks(found[0], days / WEEK_DAYS), at_weeks(found[1], days / WEEK_DAYS)
