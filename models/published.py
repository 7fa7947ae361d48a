"""A column's forecast as it is published: per period, from the last period that was reported."""

import numpy as np

from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, ratio
from models.cleaned import Cleaned
from models.forecast import LogForecast
from models.measures import MeasureName
from models.panel import WEEK_DAYS, Periods
from models.panel_forecast import ColumnForecast, Origins

HORIZONS_DAYS = (7, 14, 21, 28)
_WEEKDAY_WEEKS = 8


def from_last_report(
    column: ColumnForecast, raw: Floats, lag: Periods, origins: Origins, places: Periods
) -> tuple[Periods, LogForecast]:
    """At some of the origins: the last period reported in full (or -1), and the forecast from it."""
    periods = origins.periods[places]
    usable = periods - lag[:, None]
    last = np.take_along_axis(latest_period(~np.isnan(raw)), np.maximum(usable, 0), axis=1)
    weeks = column.age_weeks[:, places] - (periods - last) / origins.week
    return np.where(usable >= 0, last, -1), column.forecast[:, places].later(np.maximum(weeks.round(9), 0))


def ahead(forecast: LogForecast) -> LogForecast:
    return forecast.after(np.array(HORIZONS_DAYS) / WEEK_DAYS)


def per_period(cleaned: Cleaned, name: MeasureName, last: Periods, forecast: LogForecast) -> LogForecast:
    """A count at HORIZONS_DAYS. A day is given its weekday's usual share of the week, and its own noise."""
    weekly, panel = ahead(forecast), cleaned.panel
    if panel.step_days > 1:
        return weekly
    column = cleaned.columns[name]
    days = last[..., None] - np.arange(WEEK_DAYS * (2 * _WEEKDAY_WEEKS + 1))

    def by_week(values: Floats) -> Floats:
        """By weeks by days, newest first."""
        return at_periods(values, days.reshape(len(days), -1)).reshape(*days.shape[:2], -1, WEEK_DAYS)

    raw = by_week(np.where(panel[name] >= 0, panel[name], np.nan))
    raw = np.where((by_week(column.informed * 1.0) == 1) | (raw == 0), raw, np.nan)
    logs = np.log1p(WEEK_DAYS * ratio(np.nansum(raw, axis=-1), (~np.isnan(raw)).sum(axis=-1) * 1.0))
    last_day = raw[..., :-1, 0]
    even = _last_day(logs[..., :-1], np.nan_to_num(-np.diff(logs)))
    even = np.where(np.isnan(last_day), np.nan, even)
    seen, due = (np.nansum(each[..., :_WEEKDAY_WEEKS], axis=-1, keepdims=True) for each in (last_day, even))
    weekday = (seen + 10) / (due + 10)  # small counts show no weekday
    excess = (np.log1p(last_day) - np.log1p(even * weekday)) ** 2 - 1 / (even * weekday + 1)
    weeks_known = np.maximum((~np.isnan(excess)).sum(axis=-1, keepdims=True), 1)
    unevenness = np.maximum(np.nansum(excess, axis=-1, keepdims=True) / weeks_known, 0)

    expected = _last_day(weekly.centre, np.diff(forecast.centre)[..., : len(HORIZONS_DAYS)]) * weekday
    chance = np.maximum(1 / (expected + 1) - 1 / np.exp(weekly.centre), 0)  # beyond that of the week
    # The tails of t are heavy, so a variance counts for less in its scale.
    return LogForecast(
        np.log1p(expected), np.sqrt(weekly.scale**2 + 0.6 * (chance + unevenness)), weekly.floor
    )


def _last_day(week_logs: Floats, growth_per_week: Floats) -> Floats:
    """The count on a week's last day, which is three days past its middle."""
    return np.asarray(np.expm1(week_logs) / 7 * np.exp(np.clip(growth_per_week, -1, 1) * 3 / 7))
