"""A panel's forecasts. Each batch of regions makes its own, and then all share their past errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from indicators.latest import at_periods
from indicators.windows import Floats
from models import calibration as recalibration
from models.calibration import CHECKED_WEEKS, RECORD_WEEKS, Record
from models.features.terms import features_at
from models.features.tracks import Track, View
from models.forecast import PAST_WEEKS, LogForecast
from models.forecasters.ensemble import ForecastWeights, at_origin, combine
from models.measures import RESOURCES, MeasureName
from models.panel import WEEK_DAYS, Panel, Periods
from pipeline.diseases import Disease

RECORD_HORIZON_WEEKS = 2

Joined = TypeVar("Joined")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The periods to forecast from, and the weekly ones before them whose forecasts can be checked."""

    origins: Periods
    checks: Periods
    week: int  # periods

    def newest_checked(self, periods: Periods) -> Periods:
        """Periods by weeks ahead: the place in `checks` of the newest whose outcome is known; -1 if none."""
        ahead = self.week * np.arange(1, CHECKED_WEEKS + 1)
        return np.asarray(np.searchsorted(self.checks, periods[:, None] - ahead, side="right") - 1)


def calendar_for(panel: Panel, origins: Periods) -> Calendar:
    """Daily data is checked on Mondays, so that every run checks the same forecasts."""
    week = panel.periods(WEEK_DAYS)
    checks = np.arange(-panel.dates[0].day_of_week % week, origins[-1] + 1, week)
    needed = checks[checks >= origins[0] - (RECORD_WEEKS + CHECKED_WEEKS + 3) * week]
    return Calendar(origins, needed if len(needed) else origins[:1], week)


@dataclass(frozen=True, eq=False)
class Column:
    """One measured column, as regions by origins. Weeks count from its newest usable report."""

    forecast: LogForecast
    amount: Floats  # that report, as `Series.amount`
    age_weeks: Floats
    held_back: Floats
    growth: Floats
    growth_sd: Floats
    past: Floats  # at the last origin alone: regions by weeks


@dataclass(frozen=True, eq=False)
class Checked:
    """Regions by checks."""

    errors: Floats  # by CHECKED_WEEKS
    forecast: LogForecast  # at RECORD_HORIZON_WEEKS
    outcome: Floats


@dataclass(frozen=True, eq=False)
class Groundwork:
    """What a batch's own data says."""

    columns: Mapping[str, Column]
    courses: Mapping[str, Floats]  # each stage's median from the origin on, counted or not
    checked: Mapping[str, Checked]
    implied_ward: Floats  # by region: the patients whom recent counts would explain


@dataclass(frozen=True, eq=False)
class Outlook:
    """All the regions of a panel, recalibrated."""

    calendar: Calendar
    columns: Mapping[str, Column]
    censuses: Mapping[str, LogForecast]  # counted or not, with weeks counted from the origin
    records: Mapping[str, Record]  # at the last origin
    implied_ward: Floats


def groundwork(
    tracks: Mapping[MeasureName, Track],
    regions: int,
    calendar: Calendar,
    disease: Disease,
    weights: ForecastWeights,
) -> Groundwork:
    periods = np.union1d(calendar.origins, calendar.checks)
    origins, checks = (
        np.s_[:, np.searchsorted(periods, each)] for each in (calendar.origins, calendar.checks)
    )
    features = features_at(tracks, periods)
    ensemble = combine(features, (regions, len(periods)), disease.course, weights)
    columns, checked = {}, {}
    for name, track in tracks.items():
        own, forecast = features[name], ensemble.forecasts[name]
        at = View(track, calendar.origins)
        growth, growth_sd = own.terms["growth"][origins], own.terms["growth_sd"][origins]
        columns[name] = Column(
            forecast[origins],
            at(track.series.amount),
            own.age_weeks[origins],
            own.held_back[origins],
            growth,
            growth_sd,
            own.past[:, -1].copy(),  # here and below, a view would keep every origin in memory
        )
        outcomes, then = outcomes_of(track, calendar.checks, CHECKED_WEEKS), forecast[checks]
        errors = recalibration.standard_errors(then, outcomes)
        checked[name] = Checked(
            errors,
            then.after(np.array([RECORD_HORIZON_WEEKS])),
            outcomes[..., RECORD_HORIZON_WEEKS - 1].copy(),
        )
    courses: dict[str, Floats] = {
        name: ensemble.courses[name][..., PAST_WEEKS:][origins] for name in RESOURCES
    }
    return Groundwork(columns, courses, checked, ensemble.implied["ward"][:, -1].copy())


def outcomes_of(track: Track, origins: Periods, weeks: int) -> Floats:
    """What was reported in each of the weeks after the report that stood at each origin."""
    source, periods = track.source[:, origins, None], track.source.shape[1]
    later = source + track.week * np.arange(1, weeks + 1)
    later = np.where((source >= 0) & (later < periods), later, -1)
    return at_periods(track.series.amount, later.reshape(len(later), -1)).reshape(later.shape)


def outlook_of(whole: Groundwork, calendar: Calendar, disease: Disease) -> Outlook:
    columns, records = {}, {}
    for name, column in whole.columns.items():
        checked = whole.checked[name]
        by_check = recalibration.widening(checked.errors)
        forecast = recalibration.widened(column.forecast, _factors(by_check, calendar, calendar.origins))
        columns[name] = replace(column, forecast=forecast)
        records[name] = _record(checked, _factors(by_check, calendar, calendar.checks), calendar)
    counted = {name: (column.forecast, column.age_weeks) for name, column in columns.items()}
    return Outlook(
        calendar, columns, at_origin(counted, whole.courses, disease.course), records, whole.implied_ward
    )


def _factors(by_check: Floats, calendar: Calendar, periods: Periods) -> Floats:
    places = calendar.newest_checked(periods).T[None]
    return np.nan_to_num(at_periods(by_check.swapaxes(1, 2), places).swapaxes(1, 2), nan=1.0)


def _record(checked: Checked, factors: Floats, calendar: Calendar) -> Record:
    """A replay that began a year ago, so its first intervals were not yet recalibrated."""
    week, then = RECORD_HORIZON_WEEKS - 1, checked.forecast
    issued = LogForecast(then.centre, then.scale * factors[..., week, None], then.floor)
    end = calendar.newest_checked(calendar.origins[-1:])[0, week] + 1
    year = np.s_[:, max(end - RECORD_WEEKS, 0) : end]
    return recalibration.record_of(issued[year], checked.outcome[year])


def joined(batches: Sequence[Joined]) -> Joined:
    """Records or mappings of arrays, one batch of regions after another."""
    first: Any = batches[0]
    if len(batches) == 1:
        return batches[0]
    if is_dataclass(first) and not isinstance(first, type):
        whole: Any = type(first)(
            *(joined([getattr(each, field.name) for each in batches]) for field in fields(first))
        )
    elif isinstance(first, Mapping):
        whole = {key: joined([each[key] for each in batches]) for key in first}  # type: ignore[index]
    else:
        whole = np.concatenate(batches)  # type: ignore[arg-type]
    return whole  # type: ignore[no-any-return]
