"""How much a newly published count will still grow, learnt from how earlier ones grew.

A triangle is an array of regions by dates by ages: a count as it stood so many periods after its date,
NaN where that is not known. Each step from one age to the next is learnt from the dates that have made it,
as in the chain ladder (Lawless 1994), so the slow reports that are yet to come bias nothing. Steps are logs
of growth. Where counts are few, a weekday's or a region's step is drawn to that of all, and that to a smooth
distribution of delays, which also stands for the ages that no date has reached.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, softmax

from indicators.windows import Floats, Mask, ratio

_MEAN_DELAY_DAYS = np.geomspace(0.05, 30, 48)
_SHAPES = np.geomspace(0.5, 8, 9)  # of the gamma distribution
_USUAL_DELAY_DAYS, _USUAL_SHAPE = 6.0, 2.0  # the prior's medians
_DELAY_LOG_SD, _SHAPE_LOG_SD = 0.75, 0.6
_UNSEEN_SD = 0.7  # of the steps that no date has reached, as a share of them
_PROMPT_SHARE = 0.05  # of the prior, for feeds that are hardly late at all
_STEADY_COUNT = 200.0  # a count this large gets half the weight of a huge one
_CHANCE_ERRORS = 2.0  # a difference within so many standard errors is taken for none
_ZERO_IS_ODD = 8.0  # a first report of nought, where so many are usual, is a missed one
_REWRITE_TIMES = 5.0  # the usual change to old counts, from which a release has rewritten the history
_OLD_DAYS = 14
_HALF_LIVES_DAYS = (2.0, 7.0, 42.0)  # of the memory of releases, since reporting habits change
_LONG_MEMORY_ODDS = 2.0
_ASSUMED_SPREAD = 0.4  # with 7% missing, a tenth of counts then prove 20% low, as US states' weeks do


class Completion(NamedTuple):
    """The log of the factor that completes each count: regions by dates."""

    log_factor: Floats
    variance: Floats  # of the usual factor, which all recent dates share; NaN where nothing tells
    scatter: Floats  # the variance by which one date's factor departs from it, beyond chance
    chance: float = 1.0  # the variance of small counts' steps, as a multiple of the binomial; at most 1


class _Steps(NamedTuple):
    """Regions by dates by steps. Both counts are weighted, and are 0 where the step is not known."""

    before: Floats
    after: Floats
    weight: Floats


def assumed(completeness: Floats) -> Completion:
    """From the share of a count that its source usually has by now."""
    return Completion(-np.log(completeness), _ASSUMED_SPREAD**2 * np.abs(1 - completeness), 0 * completeness)


def learnt(triangle: Floats, ages: NDArray[np.intp], step_days: int) -> Completion:
    """`ages` gives each date's age at the latest release. A count at the triangle's last age is complete."""
    regions, dates, depth = triangle.shape
    triangle = _without_missed_reports(triangle)
    steps, weekday = _steps_of(triangle, step_days), np.arange(dates) % (7 // step_days)
    if not steps.after.any():
        return Completion(*np.zeros((3, regions, dates)))._replace(variance=np.full((regions, dates), np.nan))
    pooled = _Steps(*(each.sum(axis=0, keepdims=True) for each in steps))
    usual, usual_variance, chance = _of_all(pooled, step_days)
    by_weekday = _by_weekday(pooled, usual, weekday)[:, weekday]
    own = by_weekday + _own_difference(steps, by_weekday) if regions > 1 else by_weekday
    to_come = np.pad(np.cumsum(own[..., ::-1], axis=-1)[..., ::-1], ((0, 0), (0, 0), (0, 1)))
    now = np.minimum(ages, depth - 1)
    return Completion(
        to_come[:, np.arange(dates), now],
        np.broadcast_to(np.append(usual_variance, 0)[now], (regions, dates)),
        _scatter(triangle, to_come, now, chance, step_days)[:, now],
        chance,
    )


def _without_missed_reports(triangle: Floats) -> Floats:
    final = np.fmax.reduce(triangle, axis=-1, keepdims=True)
    known = ~np.isnan(triangle)
    usual_share = ratio(np.nansum(triangle, axis=(0, 1)), np.where(known, final, 0).sum(axis=(0, 1)))
    odd = (triangle == 0) & (usual_share * final >= _ZERO_IS_ODD)
    return np.where(odd, np.nan, triangle)


def _recency(dates: int, step_days: int) -> Floats:
    return np.asarray(0.5 ** (np.arange(dates)[::-1] * step_days / _HALF_LIVES_DAYS[-1]))[:, None]


def _steps_of(triangle: Floats, step_days: int) -> _Steps:
    before, after = triangle[..., :-1], triangle[..., 1:]
    known = ~np.isnan(before + after)
    known &= ~_rewritten(
        np.where(known, np.abs(after - before), 0).sum(axis=0), known.sum(axis=0) > 0, step_days
    )
    before, after = np.where(known, before, 0), np.where(known, after, 0)
    weight = known / (1 + np.maximum(before, after) / _STEADY_COUNT)
    release = _releases(known.shape[1:])
    newest = release[known.any(axis=0)].max(initial=0)
    gained, held = (
        _by_release((weight * each).sum(axis=0), newest) for each in (np.maximum(after - before, 0), after)
    )
    half_life = max(_HALF_LIVES_DAYS, key=lambda days: _foresight(gained, held, days / step_days, step_days))
    weight = weight * 0.5 ** (np.maximum(newest - release, 0) * step_days / half_life)
    return _Steps(weight * before, weight * after, weight)


def _releases(shape: tuple[int, ...]) -> NDArray[np.intp]:
    """Dates by steps: the period in which each step begins."""
    return np.arange(shape[0])[:, None] + np.arange(shape[1])


def _by_release(values: Floats, newest: int) -> Floats:
    """From dates by steps to releases by steps."""
    date = np.arange(newest + 1)[:, None] - np.arange(values.shape[1])
    inside = (date >= 0) & (date < len(values))
    return np.where(inside, np.take_along_axis(values, np.clip(date, 0, len(values) - 1), axis=0), 0)


def _foresight(gained: Floats, held: Floats, half_life: float, step_days: int) -> float:
    """The log likelihood of the last releases' gains, were each foreseen from those before at this memory.

    Reporting speeds up once an outbreak is noticed. A short memory must do clearly better to be chosen.
    """
    apart = np.arange(len(held))[:, None] - np.arange(len(held))
    memory = np.where(apart > 0, 0.5 ** (np.abs(apart - 1) / half_life), 0)
    usual = (np.cumsum(gained, axis=0) - gained + 0.05) / (np.cumsum(held, axis=0) - held + 1)
    recent_gained, recent_held = memory @ gained, memory @ held
    due = held * (recent_gained + 5 * usual) / (recent_held + 5) + 1e-9
    fit = (gained * np.log(due) - due)[-max(14 // step_days, 6) :].sum()
    return float(fit + _LONG_MEMORY_ODDS * np.log(half_life))


def _rewritten(changes: Floats, known: Mask, step_days: int) -> Mask:
    """Dates by steps: those of a release that changed old counts far more than releases do."""
    release = _releases(changes.shape)
    old = known & (np.arange(changes.shape[1]) * step_days >= _OLD_DAYS)
    moved = np.bincount(release[old], changes[old], release.max() + 1)
    made = (np.bincount(release[known], changes[known], release.max() + 1) > 0) | (moved > 0)
    # Against the releases next to it, as a wave makes all changes larger.
    quiet = np.bincount(release[old], minlength=len(moved)) > 0
    odd = np.zeros(len(moved), bool)
    for day in np.flatnonzero(moved > 2 * _REWRITE_TIMES):
        near = (np.abs(np.arange(len(moved)) - day) * step_days <= 28) & (np.arange(len(moved)) != day)
        others = moved[near & (made if (near & made).sum() > 1 else quiet)]
        odd[day] = len(others) > 1 and moved[day] > _REWRITE_TIMES * (np.quantile(others, 0.75) + 2)
    return np.asarray(odd[release])


def _estimate(before: Floats, after: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """Over the dates: the step, its variance, and the dispersion that the dates show, at least nought."""
    low, high = before.sum(axis=-2), after.sum(axis=-2)
    kept = np.where(high > 0, ratio(np.maximum(low, np.minimum(0.5, high / 2)), high), 1)
    # From the dates' own scatter, with one date's worth of binomial chance for when they are few.
    errors = ((before - kept[..., None, :] * after) ** 2).sum(axis=-2)
    dates = np.nan_to_num(ratio(high**2, (after**2).sum(axis=-2)))
    binomial = kept * np.maximum(np.abs(1 - kept), 1 / (high + 2)) * (weight * after).sum(axis=-2)
    variance = (errors * dates + binomial) / np.maximum(dates, 1e-9) / (kept * high + 1e-9) ** 2
    return -np.log(kept), np.where(high > 0, variance, np.inf), np.stack([errors, binomial])


def _of_all(pooled: _Steps, step_days: int) -> tuple[Floats, Floats, float]:
    """Each step, the variance of all that are to come from it on, and `Completion.chance`."""
    own, variance, (errors, binomial) = (x[..., 0, :] for x in _estimate(*pooled))
    shapes, posterior = _smooth_delays(
        pooled, np.maximum(np.nan_to_num(ratio(errors, binomial)), 1), step_days
    )
    smooth = posterior @ shapes
    trust = _beyond_chance(own - smooth, variance)
    own_part = trust * np.where(trust > 0, variance, 0)
    rest = np.cumsum(((1 - trust) * (shapes - smooth))[:, ::-1], axis=1)[:, ::-1]
    moves = np.abs(own) > 1e-3
    chance = float(min((errors[moves].sum() + 0.1) / (binomial[moves].sum() + 0.1), 1))
    oldest_seen = np.flatnonzero(np.isfinite(variance)).max(initial=-1)
    unseen = (_UNSEEN_SD * smooth[oldest_seen + 1 :].sum()) ** 2  # real delays are not gamma in their tail
    return (
        smooth + trust * (own - smooth),
        np.cumsum(own_part[::-1])[::-1] + posterior @ rest**2 + unseen,
        chance,
    )


def _smooth_delays(pooled: _Steps, dispersion: Floats, step_days: int) -> tuple[Floats, Floats]:
    """The steps of many gamma distributions, and how probable each is."""
    means, shapes = (each.reshape(-1, 1) for each in np.meshgrid(_MEAN_DELAY_DAYS, _SHAPES))
    days = (np.arange(pooled.after.shape[-1] + 1) + 0.5) * step_days
    steps = np.diff(np.log(gammainc(shapes, days * shapes / means) + 1e-12)) + 1e-9
    late = np.exp(-0.5 * (np.log(means / _USUAL_DELAY_DAYS) / _DELAY_LOG_SD) ** 2) + _PROMPT_SHARE
    prior = np.log(late) - 0.5 * (np.log(shapes / _USUAL_SHAPE) / _SHAPE_LOG_SD) ** 2
    before, after = (each.sum(axis=(0, 1)) / dispersion for each in pooled[:2])
    fit = np.log(-np.expm1(-steps)) @ np.maximum(after - before, 0) - steps @ before
    return steps, softmax(prior[:, 0] + fit)


def _beyond_chance(difference: Floats | float, variance: Floats | float) -> Floats:
    """The share of a difference that its standard error does not explain."""
    return np.asarray(np.maximum(0, 1 - (_CHANCE_ERRORS**2 * variance / (difference**2 + 1e-12)) ** 2))


def _by_weekday(pooled: _Steps, usual: Floats, weekday: NDArray[np.intp]) -> Floats:
    """One row by the dates' weekdays by steps. Fewer reports come on some days, or none, at every age."""
    week = weekday.max() + 1
    if week < 7:
        return np.broadcast_to(usual, (1, week, len(usual)))
    reported_on = (np.arange(week)[:, None] + np.arange(len(usual))) % week
    days = reported_on[weekday].ravel()
    gained = np.bincount(days, np.maximum(pooled.after - pooled.before, 0).ravel(), week)
    due = np.bincount(days, (pooled.after * np.maximum(-np.expm1(-usual), 0)).ravel(), week)
    times = (gained + 2) / (due + 2)
    times = 1 + (times - 1) * _beyond_chance(float(np.std(times)), float(np.mean(1 / (due + 2))) / 2)
    expected = usual * (times / times.mean())[reported_on]
    found = [_estimate(*(each[0, weekday == day] for each in pooled))[:2] for day in range(week)]
    own, variance = np.moveaxis(np.array(found), 1, 0)
    return np.asarray(expected + _beyond_chance(own - expected, 2 * variance) * (own - expected))[None]


def _own_difference(steps: _Steps, usual: Floats) -> Floats:
    """How much more than `usual` each region's counts gain, at each step."""
    own, variance, _ = _estimate(steps.before * np.exp(usual), steps.after, steps.weight)
    gains = (steps.after * np.abs(np.expm1(usual))).sum(axis=1)
    chance = np.nan_to_num(ratio(gains, steps.after.sum(axis=1) ** 2))
    return np.asarray(own * _beyond_chance(own, variance + chance / steps.after.shape[1]))[:, None]


def _scatter(
    triangle: Floats, to_come: Floats, now: NDArray[np.intp], chance: float, step_days: int
) -> Floats:
    """Regions by ages: how far earlier counts, completed at each age, were from what they have become."""
    dates = np.arange(triangle.shape[1])
    latest = (triangle * np.exp(to_come))[:, dates, now, None]
    due = latest * np.exp(-to_come)
    later = np.arange(triangle.shape[2]) < now[:, None]
    errors = np.abs(np.log((triangle + 0.5) / (due + 0.5)))
    binomial = chance * np.abs(1 - np.exp(to_come[:, dates, now, None] - to_come)) / (due + 0.5)
    weight = np.nan_to_num(later * _recency(len(dates), step_days) * (due / (due + 20)) ** 2 + 0 * errors)

    def mean(values: Floats) -> Floats:
        """Each region's own, with three dates' worth of all regions'."""
        own, total = np.nansum(weight * values, axis=1), weight.sum(axis=1)
        return np.asarray((own + 3 * own.sum(axis=0) / (total.sum(axis=0) + 0.3)) / (total + 3))

    # From mean sizes, as the tails are long.
    return np.asarray(np.maximum(np.pi / 2 * mean(errors) ** 2 - mean(binomial), 0))
