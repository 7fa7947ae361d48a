"""Today's growth rate of counts and censuses, and where it is heading."""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.length_of_stay import WEEK_DAYS
from models.parameters.tuning import Tuning
from models.partial_pooling import partially_pooled

_COUNT_DISPERSION = 4.0  # cases come in clusters
_CENSUS_TURNOVER = 0.5  # most of a week's census is the same people as the week before
_USUAL_WEEKLY_GROWTH = 0.6  # wide, since the growth that matters is unusual
_USUAL_ROUGHNESS = 0.2
_LEAST_ROUGHNESS = 0.07  # the smoothest series has an odd day in the end
_LARGEST_BEND = 0.4  # the start of an outbreak must not pass for noise
_TALLEST = 2.0  # a start from almost nothing says no more of the peak than a rise of a few times does
# A long rise need not be near its peak. Expecting it to be gains little accuracy, and delays warnings.
_HEIGHT_OF_A_RISE = 0.3
_FASTEST_HEADING = 0.16  # per week
# A steady series wanders by chance and by a few percent more. Its trend counts in full once its weeks
# scatter, or its newest stands out, by the second of these many deviations, and not at all below the first.
_STEADY_WANDER = 0.06
_BEND_PER_DEVIATION = 2.0  # the mean size of a second difference of independent errors
_SCATTER_SDS = 1.3, 2.0
_BREAKOUT_SDS = 1.5, 3.0
_FEWEST_STEADY_WEEKS = 4


@dataclass(frozen=True, eq=False)
class Trend:
    """Changes in the logarithm over a week, so that weekdays cancel. Regions by origins."""

    growth: Floats
    week_bend: Floats  # growth now, less growth a week ago
    turn: Floats  # growth now, less growth three days ago; NaN in weekly data
    counting_variance: Floats  # of `growth`
    roughness: Floats  # the usual size of `week_bend` in this series
    height: Floats  # the logarithm now, less its mean over the weeks known
    unrest: Floats  # from 0, where chance explains all the weeks known, to 1


def count_trend(totals: Floats, before_turn: Floats | None) -> Trend:
    return _trend(totals, before_turn, _COUNT_DISPERSION)


def census_trend(ends: Floats, before_turn: Floats | None) -> Trend:
    return _trend(ends, before_turn, _CENSUS_TURNOVER)


def _trend(weekly: Floats, before_turn: Floats | None, dispersion: float) -> Trend:
    size = weekly[..., :3] + 1
    growth, earlier = np.moveaxis(-np.diff(np.log(size)), -1, 0)
    turn = growth * np.nan if before_turn is None else growth + np.diff(np.log(before_turn + 1))[..., 0]
    bends = np.minimum(np.abs(np.diff(np.log(weekly + 1), 2)), _LARGEST_BEND)
    roughness = (np.nansum(bends, axis=-1) + _USUAL_ROUGHNESS) / ((~np.isnan(bends)).sum(axis=-1) + 1)
    rise = np.log(size[..., :1]) - np.log(weekly + 1)
    height = np.nansum(rise, axis=-1) / weekly.shape[-1]
    counting_variance = dispersion * (1 / size[..., 0] + 1 / size[..., 1])
    unrest = _unrest(weekly, roughness)
    return Trend(growth, growth - earlier, turn, counting_variance, roughness, height, unrest)


def _unrest(weekly: Floats, roughness: Floats) -> Floats:
    """Without it, every chance upswing of a steady ward would be carried on for four weeks."""
    weeks = (~np.isnan(weekly[..., 1:])).sum(axis=-1)
    usual = np.nansum(weekly[..., 1:], axis=-1, keepdims=True) / np.maximum(weeks, 1)[..., None]
    chance = np.sqrt(usual + 1 + (_STEADY_WANDER * usual) ** 2)
    sds = (weekly - usual) / np.maximum(chance, usual * roughness[..., None] / _BEND_PER_DEVIATION)
    scatter = np.sqrt(np.nansum(sds**2, axis=-1) / np.maximum(weeks, 1))
    unrest = np.fmax(
        np.interp(scatter, _SCATTER_SDS, (0, 1)), np.interp(np.abs(sds[..., 0]), _BREAKOUT_SDS, (0, 1))
    )
    return np.where(weeks < _FEWEST_STEADY_WEEKS, 1.0, unrest)


@dataclass(frozen=True, eq=False)
class Growth:
    """Per day, as regions by origins. Fields are NaN together."""

    now: Floats
    heading: Floats  # what it tends to, once today's has faded


def present_growth(trend: Trend, is_census: bool, tuning: Tuning) -> Growth:
    """Brought up to date by its recent bend. It pools, so it needs all regions at once."""
    own = tuning.census if is_census else tuning.counts
    variance = trend.counting_variance + (own.noise * np.maximum(trend.roughness, _LEAST_ROUGHNESS)) ** 2

    def bend(values: Floats, variance_times: float) -> Floats:
        return np.nan_to_num(
            partially_pooled(values, variance * variance_times, own.usual_bend, own.between_regions / 2)
        )

    weeks = trend.growth, trend.growth - trend.week_bend
    this_week, last_week = (
        each - partially_pooled(each, variance, _USUAL_WEEKLY_GROWTH, own.between_regions) for each in weeks
    )
    # Noise does not last, so a region that stood above the others last week too is believed.
    lasting = np.maximum(np.minimum(this_week, np.nan_to_num(last_week)), 0)
    growth = trend.unrest * (trend.growth - this_week + lasting)
    week_bend, turn = trend.unrest * bend(trend.week_bend, 2.0), trend.unrest * bend(trend.turn, 1.0)
    now = growth + np.where(np.isnan(trend.turn), own.week_bend * week_bend, own.turn * turn)
    height = _TALLEST * np.tanh(trend.height * np.where(trend.height > 0, _HEIGHT_OF_A_RISE, 1) / _TALLEST)
    heading = np.where(
        np.isnan(now), np.nan, own.heading_per_height * height + own.heading_per_bend * week_bend
    )
    return Growth(now / WEEK_DAYS, np.minimum(heading, _FASTEST_HEADING) / WEEK_DAYS)
