"""How high a column stands: against its own past, and against the other regions."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats, lagged, trailing_max, trailing_mean
from models.features.terms.registry import Terms, computed_once, term
from models.features.weekly import USUAL_WEEKS
from models.forecast import PAST_WEEKS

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
    return x["weekly_cases"] * 1e5 / x.panel.cleaned.panel.population[:, None]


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
def height(x: Terms) -> Floats:
    """L less the log of the two years' mean value."""
    return x.at(_log_height(x)) + x.at(x.state.residual)


@term
def shared_height(x: Terms) -> Floats:
    """tanh of half the regions' mean log height."""
    return np.tanh(x.at(x.common.log_height) / 2)


@term
def ahead_of_others(x: Terms) -> Floats:
    """`height` less the regions' mean, within 2 either way."""
    return np.clip(x["height"] - x.at(x.common.log_height), -2, 2)


@term
def near_peak(x: Terms) -> Floats:
    """The level's excess over its mean, as a share of the two years' earlier peak; from 0 to 1.5."""
    excess = (x["weekly"] + x["floor"]) * np.exp(x.at(x.state.residual)) * -np.expm1(-x["height"])
    peak = x.at(_earlier_peak(x)) + 10 * x["floor"]  # a handful of patients is no peak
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
    return np.clip(_level(x) - x.at(_recent_mean(x)), -2, 2)


@term
def risen(x: Terms) -> Floats:
    """max(above_recent, 0)."""
    return np.maximum(x["above_recent"], 0)


@term
def own_excess(x: Terms) -> Floats:
    """L - Y less the mean of y - Y over 26 weeks, within 2 either way."""
    usual = x.at(trailing_mean(x.series.logs - x.common.logs, 26 * x.week))
    return np.clip(_level(x) - x.at(x.common.logs) - usual, -2, 2)


@term
def small_excess(x: Terms) -> Floats:
    """max(own_excess, 0) x smallness."""
    return np.maximum(x["own_excess"], 0) * x["smallness"]


def _level(x: Terms) -> Floats:
    return x.at(x.series.logs) + x.at(x.state.residual)


@computed_once
def _log_height(x: Terms) -> Floats:
    return x.series.log_height


@computed_once
def _earlier_peak(x: Terms) -> Floats:
    return lagged(trailing_max(x.series.amount, USUAL_WEEKS * x.week), _OUTBREAK_WEEKS * x.week)


@computed_once
def _recent_mean(x: Terms) -> Floats:
    return trailing_mean(x.series.logs, 8 * x.week)
