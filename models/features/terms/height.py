"""How high a column stands: against its own past, and against the other regions."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats, lagged, ratio, trailing_max, trailing_mean
from models.features.terms.registry import Terms, computed_once, term
from models.features.weekly import USUAL_WEEKS
from models.forecast import PAST_WEEKS, WEEKS

_OUTBREAK_WEEKS = 20  # a peak nearer than this belongs to the present outbreak


@term
def weekly(x: Terms) -> Floats:
    """The weekly value: a count's total, an index's mean, or the newest census."""
    return x.at(x.series.amount)


@term
def week_before(x: Terms) -> Floats:
    """weekly[-1]."""
    return x.at(x.series.amount, 1)


@term
def floor(x: Terms) -> Floats:
    """What is added to the value before the logarithm."""
    return x.at(x.series.floor)


@term
def past(x: Terms) -> Floats:
    """By weeks, oldest first: the values, scaled by any steps since as if counted as today's are."""
    now, floor = x.at(x.series.logs), x["floor"][..., None]
    earlier = np.stack([x.at(x.series.logs, weeks) - now for weeks in range(PAST_WEEKS, 0, -1)], axis=-1)
    return np.maximum(np.exp(earlier) * (x["weekly"][..., None] + floor) - floor, 0)


@term
def weekly_cases(x: Terms) -> Floats:
    """The cases that `weekly` stands for."""
    return x["weekly"] / x.panel.pathogen.per_case(x.column)


@term
def weekly_per_100k(x: Terms) -> Floats:
    """`weekly_cases` by population."""
    return x["weekly_cases"] * 1e5 / x.panel.cleaned.panel.people[:, x.at.periods]


@term
def size(x: Terms) -> Floats:
    """The count whose chance variation the value has."""
    return x.at(x.series.size)


@term
def pooled_size(x: Terms) -> Floats:
    """The sum of the regions' sizes."""
    return x.at(x.common.size)


@term
def smallness(x: Terms) -> Floats:
    """1 / sqrt(size + 1)."""
    return 1 / np.sqrt(x["size"] + 1)


@term
def residual(x: Terms) -> Floats:
    """L - y, within 1.5 either way."""
    return np.clip(x.at(x.state.residual), -1.5, 1.5)


@term
def level(x: Terms) -> Floats:
    """L in the value's own unit."""
    lift = x.at(x.state.residual) + x.at(x.common.holiday_shortfall)
    return np.maximum((x["weekly"] + x["floor"]) * np.exp(lift) - x["floor"], 0)


@term
def height(x: Terms) -> Floats:
    """L less the log of the two years' mean value."""
    return np.log(x["level"] + x["floor"]) - x.at.weekly(_usual_log(x))


@term
def shared_height(x: Terms) -> Floats:
    """tanh of half the regions' mean log height."""
    return np.tanh(x.as_followed(x.at(x.common.log_height), x["height"]) / 2)


@term
def ahead_of_others(x: Terms) -> Floats:
    """`height` less the regions' mean, within 2 either way."""
    return x["follows"] * np.clip(x["height"] - x.at(x.common.log_height), -2, 2)


@term
def near_peak(x: Terms) -> Floats:
    """The level's excess over its mean, as a share of the two years' earlier peak; from 0 to 1.5."""
    excess = (x["level"] + x["floor"]) * -np.expm1(-x["height"])
    peak = x.at.weekly(_earlier_peak(x)) + 10 * x["floor"]  # a handful of patients is no peak
    return np.clip(excess / peak, 0, 1.5)


@term
def rise_near_peak(x: Terms) -> Floats:
    """near_peak x shared_rise."""
    return x["near_peak"] * x["shared_rise"]


@term
def bend_near_peak(x: Terms) -> Floats:
    """near_peak x acceleration."""
    return x["near_peak"] * x["acceleration"]


@term
def above_recent(x: Terms) -> Floats:
    """L less the mean of y over eight weeks, within 2 either way."""
    logs = np.stack([x.at(x.series.logs, weeks) for weeks in range(8)])
    mean = ratio(np.nansum(logs, axis=0), (~np.isnan(logs)).sum(axis=0) * 1.0)
    return np.clip(_level(x) - mean, -2, 2)


@term
def risen(x: Terms) -> Floats:
    """max(above_recent, 0)."""
    return np.maximum(x["above_recent"], 0)


@term
def own_excess(x: Terms) -> Floats:
    """L - Y less the mean of y - Y over 26 weeks, within 2 either way."""
    usual = x.at.weekly(trailing_mean(x.series.logs[:, :: x.week] - x.common.logs[:, :: x.week], 26))
    return x["follows"] * np.clip(_level(x) - x.at(x.common.logs) - usual, -2, 2)


@term
def small_excess(x: Terms) -> Floats:
    """max(own_excess, 0) x smallness."""
    return np.maximum(x["own_excess"], 0) * x["smallness"]


@term
def year_low(x: Terms) -> Floats:
    """The lowest level of the past year."""
    return np.fmin(x.at.weekly(-trailing_max(-_weekly_levels(x), 52)), x["level"])


@term
def year_high(x: Terms) -> Floats:
    """The highest level of the past 60 weeks, which reach back to the last season's peak."""
    return np.fmax(x.at.weekly(trailing_max(_weekly_levels(x), 60)), x["level"])


@term
def half_year_high(x: Terms) -> Floats:
    """The highest level of the past 26 weeks."""
    return np.fmax(x.at.weekly(trailing_max(_weekly_levels(x), 26)), x["level"])


@term
def usual_high(x: Terms) -> Floats:
    """What a wave is measured against: `year_high` for a seasonal disease, and otherwise `half_year_high`."""
    return x["year_high" if x.panel.pathogen.seasonal else "half_year_high"]


@term
def weeks_seen(x: Terms) -> Floats:
    """How many weeks have had a report."""
    return x.at.weekly(np.cumsum(~np.isnan(x.series.amount[:, :: x.week]), axis=1) * 1.0)


@term
def quarter_high(x: Terms) -> Floats:
    """The highest level of the past 13 weeks."""
    return np.fmax(x.at.weekly(trailing_max(_weekly_levels(x), 13)), x["level"])


@term
def quarter_low(x: Terms) -> Floats:
    """The lowest."""
    return np.fmin(x.at.weekly(-trailing_max(-_weekly_levels(x), 13)), x["level"])


@term
def climbed(x: Terms) -> Floats:
    """tanh of half the log of the level over `quarter_low`."""
    return np.tanh(np.log((x["level"] + x["floor"]) / (x["quarter_low"] + x["floor"])) / 2)


@term
def fallen(x: Terms) -> Floats:
    """tanh of the log of `quarter_high` over the level."""
    return np.tanh(np.log((x["quarter_high"] + x["floor"]) / (x["level"] + x["floor"])))


@term
def over_year_low(x: Terms) -> Floats:
    """tanh of half the log of the level over `year_low`."""
    return np.tanh(np.log((x["level"] + x["floor"]) / (x["year_low"] + x["floor"])) / 2)


@term
def last_year_gap(x: Terms) -> Floats:
    """By weeks: tanh of half of (L 52 weeks before the week forecast, less L now)."""
    logs = np.log(_weekly_levels(x) + x.series.floor[:, :: x.week])
    then = np.stack([x.at.weekly(lagged(logs, 52 - int(weeks))) for weeks in WEEKS], axis=-1)
    return np.tanh((then - np.log(x["level"] + x["floor"])[..., None]) / 2)


@term
def seasonal_last_year_gap(x: Terms) -> Floats:
    """By weeks: `last_year_gap` for a disease that comes once a year."""
    return x["last_year_gap"] * x.panel.pathogen.seasonal


@computed_once
def _weekly_levels(x: Terms) -> Floats:
    weeks = np.s_[:, :: x.week]
    floor, lift = x.series.floor[weeks], x.state.residual[weeks] + x.common.holiday_shortfall[weeks]
    return np.maximum((x.series.amount[weeks] + floor) * np.exp(lift) - floor, 0)


def _level(x: Terms) -> Floats:
    return x.at(x.series.logs) + x.at(x.state.residual)


@computed_once
def _usual_log(x: Terms) -> Floats:
    return x.series.usual_log


@computed_once
def _earlier_peak(x: Terms) -> Floats:
    return lagged(trailing_max(x.series.amount[:, :: x.week], USUAL_WEEKS), _OUTBREAK_WEEKS)
