"""Beds occupied by patients of every cause: a level that reverts, the calendar, and the respiratory patients.

Arrays are regions by periods, and each value uses only that period and earlier ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.latest import carried_forward
from indicators.pooling import pooled
from indicators.trend import by_period, by_week
from indicators.windows import Floats, Mask, known_sum, lagged, trailing_mean, trailing_sum
from models.linear import HorizonWeights, weighted_sum

DAYS_AHEAD = 14
CHRISTMAS_DAYS = 22  # from 18 December
TERMS = (
    "drift",
    "weekday",
    "christmas",
    "to_3_days",
    "to_week",
    "to_month",
    "to_quarter",
    "opened_week",
    "opened_month",
    "others_week",
    "others_month",
    "fullness",
)
SPREAD_TERMS = ("time", "volatility", "chance", "christmas", "odd_day")

_WEEKDAY_WEEKS = 16
_WEEKDAY_PRIOR_WEEKS = 3  # the shipped pattern, against the table's; and the table's against a hospital's
_CHRISTMAS_PRIOR_YEARS = 1.0
_SATURDAY = 5
_LARGEST_HOSPITAL = 1500  # patients; a sum of hospitals is no steadier, since they move together
_ADDED_WEEKS = 104
# The shipped share is worth twenty weeks in which such patients changed by 2% of beds.
_ADDED_PRIOR = 0.02**2 * 20
_RECORD_WEEKS, _RECORD_PRIOR_WEEKS = 52, 13
_TRUST_PRIOR = 15  # weeks in which the forecast moved by one scale, and was right
_TYPICAL_ERROR = 0.92  # the mean of min(|t|, 4) with five degrees of freedom

Days = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class OccupancyWeights:
    weekday: Floats  # the log of each day's occupancy over its week's, from Monday
    christmas: Floats  # the same over the fortnight before
    added_share: float  # of extra respiratory patients, who add to occupancy and displace nobody
    centre: HorizonWeights  # by periods ahead
    spread: HorizonWeights  # of the log of the scale
    sides: tuple[float, float] = (
        1.0,
        1.0,
    )  # as in LogForecast: the beds that exist cap a rise, and not a fall


@dataclass(frozen=True, eq=False)
class Calendar:
    """For each period, and those of DAYS_AHEAD after the last."""

    step_days: int
    weekday: Days  # from Monday
    holiday: Mask
    christmas: Days  # the place in CHRISTMAS_DAYS; -1 outside them

    @property
    def ahead(self) -> int:
        return DAYS_AHEAD // self.step_days


def weekday_departures(logs: Floats, calendar: Calendar) -> Floats:
    """Of the day three days back from the week around it, in ordinary weeks."""
    ordinary = ~(calendar.holiday | (calendar.christmas >= 0))[: logs.shape[1]]
    logs = np.where(ordinary, logs, np.nan)
    return np.clip(lagged(logs, 3) - trailing_sum(logs, 7) / 7, -0.2, 0.2)


def _weekday_effects(logs: Floats, calendar: Calendar, prior: Floats) -> Floats:
    """By the seven weekdays, as known in each period."""
    periods = logs.shape[1]
    if calendar.step_days > 1:
        return np.zeros((len(logs), periods, 7))
    weekday = (calendar.weekday[:periods] - 3) % 7
    seen = by_week(weekday_departures(logs, calendar) - prior[weekday], 7).transpose(1, 2, 0)
    table = trailing_mean(
        pooled(seen, np.ones(1)), _WEEKDAY_WEEKS, 0.0, _WEEKDAY_PRIOR_WEEKS / min(len(logs), 6)
    )
    own = by_period(
        trailing_mean(seen, _WEEKDAY_WEEKS, table, 2 * _WEEKDAY_PRIOR_WEEKS).transpose(2, 0, 1), periods
    )
    newest = np.arange(periods)[:, None] - (weekday[:, None] - np.arange(7)) % 7
    return np.asarray(prior + np.where(newest >= 0, own[:, np.maximum(newest, 0)], 0))


def christmas_departures(logs: Floats, calendar: Calendar) -> Floats:
    """From the fortnight before; NaN outside Christmas."""
    place, step = calendar.christmas[: logs.shape[1]], calendar.step_days
    before = np.arange(logs.shape[1]) - place // step - 1
    base = trailing_mean(logs, 14 // step)[:, np.clip(before, 0, logs.shape[1] - 1)]
    return np.where((place >= 0) & (before >= 0), np.clip(logs - base, -0.4, 0.4), np.nan)


def _christmas_effects(logs: Floats, calendar: Calendar, prior: Floats) -> Floats:
    """For the periods ahead too, from earlier years alone."""
    if calendar.step_days > 1:  # a week's figure may be its mean or any of its days
        prior = trailing_mean(np.r_[np.zeros(6), prior], 7)[6:]
    seen, effects = christmas_departures(logs, calendar), np.zeros((len(logs), len(calendar.christmas)))
    for place in range(CHRISTMAS_DAYS):
        periods = np.flatnonzero(calendar.christmas == place)
        earlier = np.c_[np.full(len(logs), np.nan), seen[:, periods[:-1]]][:, : len(periods)]
        table = trailing_mean(
            pooled(earlier, np.ones(1)), 5, prior[place], _CHRISTMAS_PRIOR_YEARS * (1 + 2 / len(logs))
        )
        effects[:, periods] = trailing_mean(earlier, 5, table, 2 * _CHRISTMAS_PRIOR_YEARS)
    return effects


@dataclass(frozen=True, eq=False)
class Hospital:
    """The log of occupancy, and what the calendar accounts for in it."""

    logs: Floats
    open_logs: Floats
    calendar: Calendar
    weekdays: Floats  # by the seven
    christmas: Floats  # for the periods ahead too

    def weekday(self, origins: Days, periods: Days) -> Floats:
        """The effect in some periods, as known at their origins. A public holiday counts as a Saturday."""
        calendar = self.calendar
        day = np.where(calendar.holiday & (calendar.christmas < 0), _SATURDAY, calendar.weekday)
        return self.weekdays[:, origins, day[periods]]

    @property
    def level(self) -> Floats:
        periods = np.arange(self.logs.shape[1])
        return self.logs - self.weekday(periods, periods) - self.christmas[:, periods]


def hospital_of(
    occupied: Floats, beds_open: Floats, calendar: Calendar, weights: OccupancyWeights
) -> Hospital:
    logs, opened = np.log1p(occupied), np.log1p(carried_forward(beds_open))
    weekdays = _weekday_effects(logs, calendar, weights.weekday)
    plain = Hospital(logs, opened, calendar, weekdays, np.zeros((1, len(calendar.christmas))))
    return Hospital(
        logs, opened, calendar, weekdays, _christmas_effects(plain.level, calendar, weights.christmas)
    )


def terms_of(
    hospital: Hospital, origins: Days, periods_ahead: Days
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """TERMS and SPREAD_TERMS: regions by origins by periods ahead, or with one place for them all."""
    level, step = hospital.level, hospital.calendar.step_days
    now, ahead = origins[:, None], origins[:, None] + periods_ahead

    def gap(values: Floats, days: int) -> Floats:
        return np.clip(trailing_mean(values, max(days // step, 1)) - values, -0.5, 0.5)

    chance = np.sqrt(np.exp(-hospital.logs) + 1 / _LARGEST_HOSPITAL)
    moves = np.minimum(np.abs(level - lagged(level, 7 // step)), 0.5)
    volatility = trailing_mean(moves, 91 // step, np.nan_to_num(0.01 + 0.45 * chance), 14 / step)
    week = max(7, 2 * step)
    centre = {
        "drift": volatility / 3,
        "to_3_days": gap(level, 3),
        "to_week": gap(level, week),
        "to_month": gap(level, 28),
        "to_quarter": gap(level, 91),
        "opened_week": -gap(hospital.open_logs, week),
        "opened_month": -gap(hospital.open_logs, 28),
        "others_week": pooled(gap(level, week), np.ones(1)) + 0 * level,
        "others_month": pooled(gap(level, 28), np.ones(1)) + 0 * level,
        "fullness": np.clip(level - hospital.open_logs + 0.1, -0.3, 0.1) * np.tanh(volatility / 0.05),
    }
    spread = {
        "time": 0 * level + 1,
        "volatility": np.log(volatility + 0.003),
        "chance": np.log(chance),
        "odd_day": np.tanh(np.abs(centre["to_week"]) / (volatility + 0.003) / 3),
    }
    centre, spread = (
        {name: np.nan_to_num(x[:, now]) for name, x in each.items()} for each in (centre, spread)
    )
    centre["weekday"] = hospital.weekday(now, ahead) - hospital.weekday(now, now)
    centre["christmas"] = hospital.christmas[:, ahead] - hospital.christmas[:, now]
    festive = hospital.calendar.christmas >= 0
    return centre, spread | {"christmas": (festive[ahead] | festive[now]) + 0 * spread["time"]}


def _parts(
    hospital: Hospital, origins: Days, ahead: Days, weights: OccupancyWeights
) -> tuple[Floats, Floats, Floats]:
    """The calendar's change in the log, the rest of it, and the scale."""
    centre, spread = terms_of(hospital, origins, ahead)

    def weighted(terms: Mapping[str, Floats], fitted: HorizonWeights) -> Floats:
        own = {name: [fitted[name][each - 1] for each in ahead] for name in terms if name in fitted}
        return weighted_sum(own, terms, spread["christmas"].shape)

    calendar = {name: centre.pop(name) for name in ("weekday", "christmas")}
    scale = np.exp(weighted(spread, weights.spread))
    return weighted(calendar, weights.centre), weighted(centre, weights.centre), scale


def _record(hospital: Hospital, weights: OccupancyWeights) -> tuple[Floats, Floats]:
    """How far the past year's forecasts for a week ahead came true, and how large their errors were.

    A hospital's chance swings revert. A whole country's are trends, and its record shows that.
    """
    week, periods = 7 // hospital.calendar.step_days, np.arange(hospital.logs.shape[1])
    calendar, rest, scale = (
        lagged(x[..., 0], week) for x in _parts(hospital, periods, np.array([week]), weights)
    )
    said, seen = (
        rest / scale,
        np.clip((hospital.logs - lagged(hospital.logs, week) - calendar) / scale, -6, 6),
    )
    together, alone = (known_sum(said * x, _RECORD_WEEKS * week) / week for x in (seen, said + 0 * seen))
    trust = np.clip((together + _TRUST_PRIOR) / (alone + _TRUST_PRIOR), 0, 1)
    errors = np.minimum(np.abs(seen - said * lagged(trust, week)), 4) / _TYPICAL_ERROR
    return trust, trailing_mean(errors, _RECORD_WEEKS * week, 1.0, _RECORD_PRIOR_WEEKS * week)


def forecast_of(hospital: Hospital, origins: Days, weights: OccupancyWeights) -> tuple[Floats, Floats]:
    """The centre and scale of the log, by origins by periods ahead, before any respiratory patients."""
    calendar, rest, scale = _parts(hospital, origins, np.arange(1, hospital.calendar.ahead + 1), weights)
    trust, widening = (each[:, origins, None] for each in _record(hospital, weights))
    return hospital.logs[:, origins, None] + calendar + trust * rest, widening * scale


def weekly_changes(hospital: Hospital, respiratory: Floats) -> tuple[Floats, Floats]:
    """Of occupancy and of respiratory patients, as shares of the beds occupied. Christmas is left out."""
    week, festive = 7 // hospital.calendar.step_days, hospital.calendar.christmas[: respiratory.shape[1]] >= 0
    level = np.where(festive, np.nan, hospital.level)
    theirs = (respiratory - lagged(respiratory, week)) / np.exp(hospital.logs)
    whole = np.clip(level - lagged(level, week), -0.3, 0.3)
    return whole + 0 * theirs, np.clip(theirs, -0.3, 0.3) + 0 * whole


def added_share(hospital: Hospital, respiratory: Floats, prior: float) -> Floats:
    """The slope of one weekly change on the other: the shipped one, moved by the table's and its own."""
    week = 7 // hospital.calendar.step_days
    whole, theirs = weekly_changes(hospital, respiratory)

    together, alone = (known_sum(x, _ADDED_WEEKS * week) / week for x in (whole * theirs, theirs**2))
    table = (together.sum(axis=0) + _ADDED_PRIOR * prior) / (alone.sum(axis=0) + _ADDED_PRIOR)
    return np.asarray(np.clip((together + _ADDED_PRIOR * table) / (alone + _ADDED_PRIOR), 0, 1))
