"""What the time of year says."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats
from models.features.terms.registry import TERMS, Term, Terms, term
from models.forecast import WEEKS
from models.panel import WEEK_DAYS

_NEW_YEAR_DAYS, _FESTIVE_DAYS = 5, 12  # the widths of the holidays' bump, and of the doubt around them
SEASONAL = ("season_ahead", "holiday_now", "month_rise", "near_peak", "shared_growth")


@term
def season_now(x: Terms) -> Floats:
    """The common growth in this week of earlier years, smoothed, times how far that has held."""
    return x.at(x.common.season[..., 0])


@term
def season_ahead(x: Terms) -> Floats:
    """By weeks: the same, added up over the weeks ahead."""
    return x.at(x.common.season[..., 1:].cumsum(axis=-1))


@term
def holiday_now(x: Terms) -> Floats:
    """How far this very week of earlier years departed from `season_now`."""
    return x.at(x.common.holiday[..., 0])


@term
def holiday_ahead(x: Terms) -> Floats:
    """By weeks: the same, added up over the weeks ahead."""
    return x.at(x.common.holiday[..., 1:].cumsum(axis=-1))


@term
def new_year(x: Terms) -> Floats:
    """By weeks: a Gaussian bump at the turn of the year, in the week forecast less in this one."""
    days = _days_from_new_year(x)[..., None]
    return x.at(_bump(days + WEEK_DAYS * WEEKS, _NEW_YEAR_DAYS) - _bump(days, _NEW_YEAR_DAYS))


@term
def new_year_rise(x: Terms) -> Floats:
    """By weeks: new_year x shared_rise."""
    return x["new_year"] * x["shared_rise"][..., None]


@term
def festive(x: Terms) -> Floats:
    """A wider Gaussian bump at the turn of the year."""
    return x.at(_bump(_days_from_new_year(x), _FESTIVE_DAYS))


@term
def festive_growth(x: Terms) -> Floats:
    """festive x shared_growth."""
    return x["festive"] * x["shared_growth"]


@term
def on_holiday(x: Terms) -> Floats:
    """The share of the week's working days that were holidays."""
    return x.at(x.common.exposure[..., 0])


@term
def holiday_rebound(x: Terms) -> Floats:
    """By weeks: how much less the report of the week forecast will lose to holidays than this one did."""
    exposure = x.common.exposure
    return x.at(x.common.holiday_effect[..., None] * (exposure[..., :1] - exposure[..., 1:]))


@term
def seasonal(x: Terms) -> Floats:
    """1 for a disease that comes once a year."""
    return np.full(x.at.last_observed.shape, float(x.panel.pathogen.seasonal))


def _days_from_new_year(x: Terms) -> Floats:
    return np.asarray((x.panel.cleaned.panel.dates.day_of_year.to_numpy(float)[None] + 183) % 365 - 182)


def _bump(days: Floats, width_days: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (days / width_days) ** 2))


def _seasonal(name: str) -> Term:
    """seasonal_NAME = NAME for a disease that comes once a year, and 0 for any other."""
    return lambda x: x.panel.pathogen.seasonal * x[name]


TERMS.update({f"seasonal_{name}": _seasonal(name) for name in SEASONAL})
