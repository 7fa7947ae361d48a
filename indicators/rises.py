"""Tell a rise from noise, from one odd report and from the rebound after a holiday."""

from dataclasses import dataclass

import numpy as np

from indicators.growth import PSEUDOCOUNT, log_change, periods_per_week
from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask, lagged, trailing_count, trailing_max, trailing_mean, trailing_sum

_STEADY_WEEKS = 26
_STEADY_VARIANCE_RATIO = 3.5  # to that of noise
_BREAKOUT_Z = 4.0  # ends a steady spell: noise has had many weeks to fake a lesser rise
_CREEP_Z = {1: 1.5, 7: 1.0}  # by step; so does this much, two weeks running
_BREAKOUT_WEEKS = 6
_USUAL_WEEKS = 3
_HOLIDAY_VARIANCE = 0.04**2  # of the log of a week's total, however regular the series has been


@dataclass(frozen=True, eq=False)
class Rise:
    """In standard deviations of noise."""

    growth_z: Floats  # on the week before; without the report that added the most, if the week has several
    rise_z: Floats  # over one week or two, such that neither one report nor a rebound makes it positive
    steady: Mask  # the weekly total has long varied by no more than noise, and has not broken out


def z_score(rise: Floats, before: Floats, extra_variance: Floats, weeks: float = 1) -> Floats:
    """A rise from `before`, a total over so many weeks, against the changes that a flat series shows."""
    variance = before + PSEUDOCOUNT * weeks + before**2 * extra_variance / weeks
    z: Floats = rise / np.sqrt(2 * variance)
    return z


def weigh_rise(
    counts: Floats, totals: Floats, reported: Mask, extra_variance: Floats, step_days: int
) -> Rise:
    """`totals` are weekly, and `extra_variance` is that of their log beyond Poisson's."""
    week = periods_per_week(step_days)
    before, fortnight_before = lagged(totals, week), lagged(totals, 2 * week)
    # Where reports come weekly, one out of turn counts as part of its week's.
    alone = (trailing_count(reported, week) <= 1) | (trailing_count(reported, 2 * week) <= 3)
    added = _added_by_report(counts, reported, week)
    largest = trailing_max(np.where(alone & reported, np.fmax(added, totals - before), added), week)
    week_z = z_score(totals - before - largest, before, extra_variance)
    fortnight_rise = totals - fortnight_before - np.fmax(largest, lagged(largest, week))
    growth_z = np.where(alone, z_score(totals - before, before, extra_variance), week_z)

    crept = _has_crept_up(np.where(alone, totals, totals - largest), totals, extra_variance, step_days)
    steady = _is_steady(totals, extra_variance, week) & ~_lately(crept, week)
    on_time = lagged(reported * 1.0, week) > 0  # a later report would be its own witness
    witnessed = alone & on_time & ~steady & _was_turning(before, week)
    rise_z = np.fmax(
        np.where(witnessed, growth_z, week_z), z_score(fortnight_rise, fortnight_before, extra_variance)
    )

    # The week after a holiday rises too, but only back to where counts were.
    usual = lagged(trailing_sum(counts, _USUAL_WEEKS * week), week) / _USUAL_WEEKS
    rise_z = np.fmin(rise_z, z_score(totals - usual, usual, np.maximum(extra_variance, _HOLIDAY_VARIANCE)))
    return Rise(growth_z, rise_z, steady & ~_lately(reported & (rise_z > _BREAKOUT_Z), week))


def _added_by_report(counts: Floats, reported: Mask, week: int) -> Floats:
    """What each report brought, over all the periods that it covers, beyond the same days a week before."""
    total = np.cumsum(np.fmax(counts - lagged(counts, week), 0), axis=-1)
    before = np.fmax(lagged(at_periods(total, latest_period(reported)), 1), 0)
    return np.where(reported, total - before, 0)


def _is_steady(totals: Floats, extra_variance: Floats, week: int) -> Mask:
    """Up to a week ago, weekly totals had varied for half a year by little more than noise."""
    level, window = np.log(totals + PSEUDOCOUNT), _STEADY_WEEKS * week
    seen = trailing_mean(level**2, window) - trailing_mean(level, window) ** 2
    noise = trailing_mean(1 / (totals + PSEUDOCOUNT), window) + extra_variance
    return lagged(seen / noise, week) < _STEADY_VARIANCE_RATIO


def _has_crept_up(trimmed: Floats, totals: Floats, extra_variance: Floats, step_days: int) -> Mask:
    """Each of the last two weeks stands out from the two months before them."""
    week = periods_per_week(step_days)
    usual = lagged(trailing_mean(totals, 8 * week), 2 * week)
    lower = np.minimum(trimmed, lagged(trimmed, week))
    return z_score(lower - usual, usual, extra_variance) > _CREEP_Z[step_days]


def _lately(events: Mask, week: int) -> Mask:
    return trailing_count(events, _BREAKOUT_WEEKS * week) > 0


def _was_turning(before: Floats, week: int) -> Mask:
    """A second witness where one report covers a week: the week before had risen, or all but ended a fall."""
    growth, noise = log_change(before, week), np.sqrt(2 / (before + PSEUDOCOUNT))
    eased = growth - lagged(growth, week) > np.maximum(0.08, 2 * noise)
    turning: Mask = (growth > np.maximum(0.03, noise / 2)) | (eased & (growth > -0.15))
    return turning
