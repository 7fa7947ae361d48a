"""How fast a column grows, and how its growth has changed."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats
from models.features.terms.registry import Terms, soft_clip, term

_TURN_WEEKS = 0.45  # three days; none of weekly data


@term
def growth(x: Terms) -> Floats:
    """g."""
    return x.at(x.state.growth)


@term
def last_growth(x: Terms) -> Floats:
    """g[-1]."""
    return x.at(x.state.growth, 1)


@term
def fastest(x: Terms) -> Floats:
    """The greatest of g, g[-2], ... g[-10]."""
    return np.asarray(np.fmax.reduce([x.at(x.state.growth, weeks) for weeks in range(0, 12, 2)]))


@term
def pooled_growth(x: Terms) -> Floats:
    """G."""
    return x.at(x.common.state.growth)


@term
def pooled_rising(x: Terms) -> Floats:
    """The regions' mean of tanh(weekly change / its noise)."""
    return x.at(x.common.rising)


@term
def own_growth(x: Terms) -> Floats:
    """soft_clip(g - G)."""
    return soft_clip(x["growth"] - x["pooled_growth"])


@term
def shared_growth(x: Terms) -> Floats:
    """soft_clip(G)."""
    return soft_clip(x["pooled_growth"])


@term
def shared_rise(x: Terms) -> Floats:
    """max(shared_growth, 0)."""
    return np.maximum(x["shared_growth"], 0)


@term
def acceleration(x: Terms) -> Floats:
    """soft_clip(G - G[-1])."""
    return soft_clip(x["pooled_growth"] - x.at(x.common.state.growth, 1))


@term
def slow_acceleration(x: Terms) -> Floats:
    """soft_clip(G - G[-3])."""
    return soft_clip(x["pooled_growth"] - x.at(x.common.state.growth, 3))


@term
def month_rise(x: Terms) -> Floats:
    """soft_clip of a quarter of the common level's rise over eight weeks."""
    return soft_clip((x.at(x.common.state.level) - x.at(x.common.state.level, 8)) / 4)


@term
def turn(x: Terms) -> Floats:
    """The change of Y - Y[-1] in three days, soft-clipped, and shrunk where G is unsure."""
    return soft_clip(_common_turn(x)) * _reliability(x.at(x.common.state.variance))


@term
def own_turn(x: Terms) -> Floats:
    """The same for y - Y, shrunk where y is noisy."""
    at, logs = x.at, x.series.logs
    change = at(logs) - at(logs, 1) - at(logs, _TURN_WEEKS) + at(logs, 1 + _TURN_WEEKS)
    return soft_clip(change - _common_turn(x)) * _reliability(at(x.state.noise))


def _common_turn(x: Terms) -> Floats:
    return x.at(x.common.change) - x.at(x.common.change, _TURN_WEEKS)


def _reliability(variance: Floats) -> Floats:
    return 0.01 / (0.01 + variance)
