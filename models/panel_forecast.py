"""A panel's forecasts. Each batch of regions makes its own, and then all share their past errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from indicators.latest import at_periods
from indicators.windows import Floats
from models import calibration
from models.calibration import CHECKED_WEEKS, RECORD_WEEKS, Coverage
from models.features.states import FilteredPanel
from models.forecast import PAST_WEEKS, LogForecast
from models.forecasters.ensemble import Ensembles, cascade
from models.forecasters.protocol import features_at
from models.measures import RESOURCES, MeasureName
from models.panel import WEEK_DAYS, Panel, Periods

RECORD_HORIZON_WEEKS = 2


@dataclass(frozen=True, eq=False)
class Origins:
    """The periods to forecast from, and the weekly ones before them whose hindcasts can be checked."""

    periods: Periods
    hindcasts: Periods
    week: int  # periods

    @staticmethod
    def of(panel: Panel, periods: Periods) -> Origins:
        """Daily data is checked on Mondays, so that every run checks the same hindcasts."""
        week = panel.periods(WEEK_DAYS)
        weekly = np.arange(-panel.dates[0].day_of_week % week, periods[-1] + 1, week)
        needed = weekly[weekly >= periods[0] - (RECORD_WEEKS + CHECKED_WEEKS + 3) * week]
        return Origins(periods, needed if len(needed) else periods[:1], week)

    def newest_checked(self, periods: Periods) -> Periods:
        """Periods by weeks ahead: the place of the newest hindcast whose outcome is known; -1 if none."""
        ahead = self.week * np.arange(1, CHECKED_WEEKS + 1)
        return np.asarray(np.searchsorted(self.hindcasts, periods[:, None] - ahead, side="right") - 1)


@dataclass(frozen=True, eq=False)
class ColumnForecast:
    """One measured column. Weeks count from its newest usable report."""

    # Regions by origins
    forecast: LogForecast
    amount: Floats  # that report, as `WeeklySeries.amount`
    age_weeks: Floats
    held_back: Floats
    # By region, at the last origin
    growth: Floats
    growth_sd: Floats
    on_holiday: Floats
    past: Floats  # by weeks
    # Regions by hindcasts
    errors: Floats  # standardised, by CHECKED_WEEKS
    hindcast: LogForecast  # at RECORD_HORIZON_WEEKS
    outcome: Floats

    def coverage(self, origins: Origins) -> Coverage:
        """Of the past year's hindcasts, with the intervals that they had at the time."""
        end = origins.newest_checked(origins.periods[-1:])[0, RECORD_HORIZON_WEEKS - 1] + 1
        year = np.s_[:, max(end - RECORD_WEEKS, 0) : end]
        return calibration.coverage_of(self.hindcast[year], self.outcome[year])


@dataclass(frozen=True, eq=False)
class PanelForecast:
    columns: Mapping[MeasureName, ColumnForecast]
    courses: Mapping[str, Floats]  # each census's median from the origin on, counted or not
    implied_ward: Floats  # by region: the patients whom recent counts would explain


def forecast_panel(filtered: FilteredPanel, origins: Origins, ensembles: Ensembles) -> PanelForecast:
    """With the spread as it was fitted. Slices are copied, as a view would keep every origin in memory."""
    periods = np.union1d(origins.periods, origins.hindcasts)
    wanted, checked = (
        np.s_[:, np.searchsorted(periods, each)] for each in (origins.periods, origins.hindcasts)
    )
    shape = len(filtered.cleaned.panel.regions), len(periods)
    found = cascade(features_at(filtered, periods), shape, filtered.pathogen.course, ensembles)
    columns = {}
    for name, state in filtered.states.items():
        features, forecast = found.features[name], found.forecasts[name]
        terms, outcomes = features.terms, state.outcomes(origins.hindcasts, CHECKED_WEEKS)
        columns[name] = ColumnForecast(
            forecast=forecast[wanted],
            amount=terms["weekly"][wanted],
            age_weeks=terms["age_weeks"][wanted],
            held_back=terms["held_back"][wanted],
            growth=terms["growth"][:, -1].copy(),
            growth_sd=terms["growth_sd"][:, -1].copy(),
            on_holiday=terms["on_holiday"][:, -1].copy(),
            past=features.past[:, -1].copy(),
            errors=calibration.standard_errors(forecast[checked], outcomes),
            hindcast=forecast[checked].after(np.array([RECORD_HORIZON_WEEKS])),
            outcome=outcomes[..., RECORD_HORIZON_WEEKS - 1].copy(),
        )
    courses: dict[str, Floats] = {name: found.courses[name][..., PAST_WEEKS:][wanted] for name in RESOURCES}
    return PanelForecast(columns, courses, found.implied["ward"][:, -1].copy())


def recalibrate(whole: PanelForecast, origins: Origins) -> PanelForecast:
    """Give it all of a panel's regions, since each one's errors are drawn towards the others'."""
    return replace(whole, columns={name: _recalibrate(each, origins) for name, each in whole.columns.items()})


def _recalibrate(column: ColumnForecast, origins: Origins) -> ColumnForecast:
    by_hindcast = calibration.scale_factors(column.errors).swapaxes(1, 2)

    def known_in(periods: Periods) -> Floats:
        places = origins.newest_checked(periods).T[None]
        return np.nan_to_num(at_periods(by_hindcast, places).swapaxes(1, 2), nan=1.0)

    scale = column.hindcast.scale * known_in(origins.hindcasts)[..., RECORD_HORIZON_WEEKS - 1, None]
    forecast = calibration.rescaled(column.forecast, known_in(origins.periods))
    return replace(column, forecast=forecast, hindcast=replace(column.hindcast, scale=scale))
