"""How fast a column grows, and how its growth has changed."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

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
def pooled_growth(x: Terms) -> Floats:
    """G."""
    return _common_growth(x, 0)


@term
def pooled_rising(x: Terms) -> Floats:
    """The regions' mean of tanh(weekly change / its noise)."""
    change = x.at(x.series.logs) - x.at(x.series.logs, 1)
    own = np.nan_to_num(np.tanh(change / np.sqrt(2 * x.at(x.state.noise))))
    return x.as_followed(x.at(x.common.rising), own)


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
    return soft_clip(x["pooled_growth"] - _common_growth(x, 1))


@term
def slow_acceleration(x: Terms) -> Floats:
    """soft_clip(G - G[-3])."""
    return soft_clip(x["pooled_growth"] - _common_growth(x, 3))


@term
def month_rise(x: Terms) -> Floats:
    """soft_clip of a quarter of the common level's rise over eight weeks."""
    common, alone = (x.at(each.level) - x.at(each.level, 8) for each in (x.common.state, x.state.alone))
    return soft_clip(x.as_followed(common, alone) / 4)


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


@term
def follows(x: Terms) -> Floats:
    """The probability that the region follows the common trend."""
    return x.at(x.state.follows)


@term
def alone_z(x: Terms) -> Floats:
    """Growth from the region's own values only, over its standard deviation."""
    return x.at(x.state.alone.growth) / np.sqrt(x.at(x.state.alone.variance))


@term
def flat_log_odds(x: Terms) -> Floats:
    """That the region is flat rather than rising as the others are, from its own values; 0 unless they rise.

    It is near 0 for a small region, whose counts cannot tell the two apart.
    """
    common, own = np.maximum(x.at(x.common.state.growth), 0), np.maximum(x.at(x.state.alone.growth), 0)
    odds = ((own - common) ** 2 - own**2) / (2 * x.at(x.state.alone.variance))
    return np.where(x.at(x.state.others_share) > 0, np.nan_to_num(odds), 0)


@term
def p_growing(x: Terms) -> Floats:
    """The chance that g is above 0."""
    return np.asarray(ndtr(x["growth"] / x["growth_sd"]))


@term
def lone_growth(x: Terms) -> Floats:
    """(1 - others_share) x shared_growth: growth that no neighbour bears out."""
    return (1 - x["others_share"]) * x["shared_growth"]


@term
def lone_acceleration(x: Terms) -> Floats:
    """(1 - others_share) x acceleration."""
    return (1 - x["others_share"]) * x["acceleration"]


def _common_growth(x: Terms, weeks: int) -> Floats:
    return x.as_followed(x.at(x.common.state.growth, weeks), x.at(x.state.alone.growth, weeks))


def _common_turn(x: Terms) -> Floats:
    return x["follows"] * (x.at(x.common.change) - x.at(x.common.change, _TURN_WEEKS))


def _reliability(variance: Floats) -> Floats:
    return 0.01 / (0.01 + variance)
