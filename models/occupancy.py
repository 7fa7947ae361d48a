"""Beds occupied by patients of every cause: a level that reverts, the calendar, and the respiratory patients.

Arrays are regions by periods, and each value uses only that period and earlier ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.latest import carried_forward
from indicators.pooling import pooled
from indicators.trend import by_period, by_week
from indicators.windows import Floats, Mask, known_sum, lagged, trailing_mean, trailing_sum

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
SPREAD_TERMS = ("time", "restless", "chance", "christmas", "odd_day")

_WEEKDAY_WEEKS = 16
_WEEKDAY_PRIOR_WEEKS = 3  # the shipped pattern, against the table's; and the table's against a hospital's
_CHRISTMAS_PRIOR_YEARS = 1.0
_SATURDAY = 5
_ADDED_WEEKS = 104
_ADDED_PRIOR = (
    0.02**2 * 20
)  # the shipped share is worth twenty weeks in which such patients changed by 2% of beds

Days = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class OccupancyWeights:
    weekday: Floats  # the log of each day's occupancy over its week's, from Monday
    christmas: Floats  # the same over the fortnight before
    added_share: float  # of extra respiratory patients, who add to occupancy and displace nobody
    centre: Mapping[str, Sequence[float]]  # by periods ahead
    spread: Mapping[str, Sequence[float]]  # of the log of the scale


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


def terms_of(hospital: Hospital, origins: Days) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """TERMS and SPREAD_TERMS: regions by origins by periods ahead, or with one place for them all."""
    level, step = hospital.level, hospital.calendar.step_days
    now, ahead = origins[:, None], origins[:, None] + np.arange(1, hospital.calendar.ahead + 1)

    def gap(values: Floats, days: int) -> Floats:
        return np.clip(trailing_mean(values, max(days // step, 1)) - values, -0.5, 0.5)

    week = max(7, 2 * step)
    centre = {
        "drift": 0 * level + 0.01,
        "to_3_days": gap(level, 3),
        "to_week": gap(level, week),
        "to_month": gap(level, 28),
        "to_quarter": gap(level, 91),
        "opened_week": -gap(hospital.open_logs, week),
        "opened_month": -gap(hospital.open_logs, 28),
        "others_week": pooled(gap(level, week), np.ones(1)) + 0 * level,
        "others_month": pooled(gap(level, 28), np.ones(1)) + 0 * level,
        "fullness": np.clip(level - hospital.open_logs + 0.1, -0.3, 0.1),
    }
    chance = 1 / np.exp(hospital.logs / 2)
    moves = np.minimum(np.abs(level - lagged(level, 7 // step)), 0.5)
    restless = trailing_mean(moves, 91 // step, np.nan_to_num(0.01 + 0.45 * chance), 14 / step)
    spread = {
        "time": 0 * level + 1,
        "restless": np.log(restless + 0.003),
        "chance": np.log(chance),
        "odd_day": np.tanh(np.abs(centre["to_week"]) / (restless + 0.003) / 3),
    }
    centre, spread = (
        {name: np.nan_to_num(x[:, now]) for name, x in each.items()} for each in (centre, spread)
    )
    centre["weekday"] = hospital.weekday(now, ahead) - hospital.weekday(now, now)
    centre["christmas"] = hospital.christmas[:, ahead] - hospital.christmas[:, now]
    festive = hospital.calendar.christmas >= 0
    return centre, spread | {"christmas": (festive[ahead] | festive[now]) + 0 * spread["time"]}


def weighted(terms: Mapping[str, Floats], weights: Mapping[str, Sequence[float]]) -> Floats:
    nothing = np.zeros(terms["christmas"].shape)
    return sum((terms[name] * np.array(by_period) for name, by_period in weights.items()), nothing)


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
