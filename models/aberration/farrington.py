"""The improved Farrington method, for many series at once.

Noufaily et al. (2013), An improved algorithm for outbreak detection in multiple surveillance systems,
Statistics in Medicine 32:1206-1222. A quasi-Poisson regression, log E[y] = level[season] + slope * time, is
fitted to the earlier years, and fitted again with past outbreaks down-weighted.

Given the slope, each season's level has a closed form. So a fit is Newton's method in one unknown, and needs
no design matrix. Arrays are series by weeks, and NaN is missing.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from indicators.windows import Floats, Mask
from models.aberration.expectation import (
    ALPHA,
    PRIOR_CASES,
    Expectation,
    count_quantile,
    count_tail,
    with_peers,
)
from models.panel import WEEK_DAYS, Periods

MOST_YEARS, FEWEST_YEARS = 5, 2
HALF_WINDOW_WEEKS = 3  # either side of the same date in earlier years
RECENT_WEEKS = 26  # left out, so that an outbreak under way does not raise its own threshold

_SEASONS = 10  # the window, which is season 0, and nine stretches between one year's window and the next
_WINDOW_WEEKS = 2 * HALF_WINDOW_WEEKS + 1
_FEWEST_WINDOW_WEEKS = 10  # that have a count
_TREND_YEARS = 3
_OUTBREAK_RESIDUAL = 2.58
_STEEPEST = 10.0  # log change a year. The slope has no finite estimate if all cases lie at one end.
_NEWTON_STEPS = 40
_BATCH_SERIES = 250  # whose arrays stay in the processor's cache
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class _Design:
    """The weeks that are fitted, oldest first."""

    weeks_ago: Periods
    season: Periods
    time: Floats  # in years; the week that is judged is at 0
    members: Floats  # weeks by seasons: 1 where the week belongs


@dataclass(frozen=True, eq=False)
class _Fit:
    fitted: Floats  # series by weeks
    leverage: Floats
    dispersion: Floats  # by series, at least 1
    expected: Floats  # in the week that is judged
    window_cases: Floats  # weighted, as is the next
    window_weeks: Floats
    trend_variance: Floats  # of log `expected`, from the slope, for a dispersion of 1


def farrington(counts: Floats, observed: Floats, date: dt.date, alpha: float = ALPHA) -> Expectation:
    """Judge `observed` against `counts`, whose last column is that same week, which ends on `date`.

    Each series uses as many whole years as it has, up to five.
    """
    found = np.full((4, len(counts)), np.nan)
    history_weeks = counts.shape[1] - 1 - np.isfinite(counts).argmax(axis=1)
    reach = np.array([_weeks_ago(date, years) + HALF_WINDOW_WEEKS for years in range(1, MOST_YEARS + 1)])
    whole_years = (history_weeks[:, None] >= reach).sum(axis=1)
    for years in np.unique(whole_years[whole_years >= FEWEST_YEARS]).tolist():
        design, rows = _design(date, years), np.flatnonzero(whole_years == years)
        for batch in np.array_split(rows, -(-len(rows) // _BATCH_SERIES)):
            past = counts[batch][:, -1 - design.weeks_ago]
            enough = np.isfinite(past[:, design.season == 0]).sum(axis=1) >= _FEWEST_WINDOW_WEEKS
            found[:, batch[enough]] = _estimate(past[enough], design)
    expected, dispersion, mean, error = found
    # The published bound takes the fit as exact. That fails far out in the tail, where a list is judged.
    p_value = count_tail(observed, mean, with_peers(dispersion, mean) * (1 + mean * error))
    return Expectation(expected, count_quantile(1 - alpha, expected, dispersion), p_value)


def _weeks_ago(date: dt.date, years: int) -> int:
    """To the week that is nearest to the same date so many years earlier. 29 February becomes 1 March."""
    then = dt.date(date.year - years, date.month, 1) + dt.timedelta(date.day - 1)
    return round((date - then).days / WEEK_DAYS)


@lru_cache(maxsize=512)
def _design(date: dt.date, years: int) -> _Design:
    seasons: list[int] = []
    for year in range(years, 0, -1):
        between = _weeks_ago(date, year) - _weeks_ago(date, year - 1) - _WINDOW_WEEKS
        stretches = np.array_split(np.arange(between), _SEASONS - 1)
        seasons += [0] * _WINDOW_WEEKS + [n for n, weeks in enumerate(stretches, start=1) for _ in weeks]
    weeks_ago = _weeks_ago(date, years) + HALF_WINDOW_WEEKS - np.arange(len(seasons))
    season, weeks_ago = np.array(seasons)[weeks_ago > RECENT_WEEKS], weeks_ago[weeks_ago > RECENT_WEEKS]
    return _Design(weeks_ago, season, -weeks_ago / 52, np.eye(_SEASONS)[season])


def _estimate(past: Floats, design: _Design) -> Floats:
    """Rows: the expected count, the dispersion, the predictive mean, and the variance of its log."""
    known, counts = np.isfinite(past), np.nan_to_num(past)
    has_trend = known[:, design.season == 0].sum(axis=1) > (_TREND_YEARS - 1) * _WINDOW_WEEKS
    found = _robustly(counts, known, design, has_trend)
    wild = has_trend & ~(found[0] <= counts.max(axis=1))  # a trend may not lead beyond all that was seen
    found[:, wild] = _robustly(counts[wild], known[wild], design, ~wild[wild])
    return found


def _robustly(counts: Floats, known: Mask, design: _Design, has_trend: Mask) -> Floats:
    first = _fit(counts, known * 1.0, design, has_trend)
    fit = _fit(counts, _outbreak_weights(counts, known, first), design, has_trend)
    error = 1 / (fit.window_cases + PRIOR_CASES) + np.minimum(fit.trend_variance, 1)
    return np.stack([fit.expected, fit.dispersion, fit.expected + PRIOR_CASES / fit.window_weeks, error])


def _outbreak_weights(counts: Floats, known: Mask, fit: _Fit) -> Floats:
    """The inverse square of a high Anscombe residual, and otherwise 1; scaled to a mean of 1."""
    root = np.cbrt(fit.fitted)
    variance = root * fit.dispersion[:, None] * np.maximum(1 - fit.leverage, 1e-9)
    residual = 1.5 * (np.cbrt(counts) ** 2 - root**2) / np.sqrt(variance + _TINY)
    weights = known / np.where(residual > _OUTBREAK_RESIDUAL, residual, 1) ** 2
    scaled: Floats = weights * (known.sum(axis=1) / weights.sum(axis=1))[:, None]
    return scaled


def _fit(counts: Floats, weights: Floats, design: _Design, has_trend: Mask) -> _Fit:
    cases = (weights * counts) @ design.members
    slope = _slope(weights * counts @ design.time, cases, weights, design, has_trend)
    growth = np.exp(slope[:, None] * design.time)
    exposure, centre, spread = _moments(weights * growth, design)
    level = cases / exposure
    fitted = level[:, design.season] * growth
    slope_variance = has_trend / np.maximum((cases * spread).sum(axis=1), 1e-12)
    from_slope = (design.time - centre[:, design.season]) ** 2 * slope_variance[:, None]
    leverage = weights * fitted * (1 / (cases + _TINY)[:, design.season] + from_slope)
    weeks = weights @ design.members
    freedom = (weights > 0).sum(axis=1) - (weeks > 0).sum(axis=1) - has_trend
    pearson = (weights * (counts - fitted) ** 2 / (fitted + _TINY)).sum(axis=1)
    return _Fit(
        fitted=fitted,
        leverage=leverage,
        dispersion=np.maximum(pearson / np.maximum(freedom, 1), 1),
        expected=level[:, 0],
        window_cases=cases[:, 0],
        window_weeks=weeks[:, 0],
        trend_variance=centre[:, 0] ** 2 * slope_variance,
    )


def _slope(case_time: Floats, cases: Floats, weights: Floats, design: _Design, has_trend: Mask) -> Floats:
    """Solves sum(w y t) = sum over seasons of (its cases times its mean time under the slope)."""
    slope, rows = np.zeros(len(cases)), np.flatnonzero(has_trend)
    for _ in range(_NEWTON_STEPS):
        if not len(rows):
            break
        _, centre, spread = _moments(weights[rows] * np.exp(slope[rows, None] * design.time), design)
        score = case_time[rows] - (cases[rows] * centre).sum(axis=1)
        step = np.clip(score / np.maximum((cases[rows] * spread).sum(axis=1), 1e-12), -1, 1)
        slope[rows] += step
        rows = rows[(np.abs(step) > 1e-7) & (np.abs(slope[rows]) < _STEEPEST)]
    return slope


def _moments(mass: Floats, design: _Design) -> tuple[Floats, Floats, Floats]:
    """Series by seasons: the total of `mass`, and the mean and variance of time under it."""
    total = mass @ design.members + _TINY
    mean = mass @ (design.members * design.time[:, None]) / total
    return total, mean, mass @ (design.members * design.time[:, None] ** 2) / total - mean**2
