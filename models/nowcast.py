"""How much a newly published count will still grow, learnt from how earlier ones grew.

A triangle is an array of regions by dates by ages: a count as it stood so many periods after its date,
NaN where nothing was released at that age. As in the chain ladder of insurance reserving, each step from
one release to the next is learnt apart, from the oldest age to the youngest. A rewriting of the whole
history is then one odd step among many, and is not taken for a habit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats

MIN_STEPS = 2
STEADY_COUNT = 10.0  # a count this large gets half the weight of a huge one
USUAL_SPREAD = 0.15  # of log ratios; a revision further from the median is a one-off, and is clipped
CHANCE_ERRORS = 1.5  # a mean revision within this many standard errors of nothing is taken as nothing
ASSUMED_SPREAD = 0.4  # with 7% missing, a tenth of counts then prove 20% low, as US states' weeks do


class Completion(NamedTuple):
    """The log of the factor that completes each count, and its variance: regions by dates."""

    log_factor: Floats
    variance: Floats  # NaN where the versions are too few to tell


def assumed(completeness: Floats) -> Completion:
    """From the share of a count that its source usually has by now."""
    return Completion(-np.log(completeness), ASSUMED_SPREAD**2 * np.abs(1 - completeness))


def chain_ladder(triangle: Floats, ages: NDArray[np.intp], weights: Floats) -> Completion:
    """Each step's mean and variance add up along the ladder.

    `ages` gives each date's age at the latest release; a count at the triangle's last age is complete.
    `weights[i, j]` is how much date j's history says about date i.
    """
    regions, dates, depth = triangle.shape
    by_date, by_age = np.zeros((regions, dates)), np.zeros((regions, depth))
    variance, variance_by_age = np.full((regions, dates), np.nan), np.zeros((regions, depth))
    released = np.asarray(~np.isnan(triangle).all(axis=0))
    for date in np.flatnonzero(ages < depth - 1):
        age = ages[date]
        later = released[:date, age + 1 :]
        earlier = np.flatnonzero(later.any(axis=1))
        next_age = age + 1 + later[earlier].argmax(axis=1)
        then, after = triangle[:, earlier, age], triangle[:, earlier, next_age]
        seen = then + after > 0
        if seen.any():
            then, after = np.where(seen, then, 0), np.where(seen, after, 0)
            size = np.maximum(then, after)
            weight = weights[date, earlier] * size / (size + STEADY_COUNT)
            onward = np.average(by_age[:, next_age], axis=1, weights=weight.sum(axis=0))
            step = np.log(np.maximum(after, 0.5) / np.maximum(then, 0.5))
            usual = _usual_step(step, then, weight)
            by_date[:, date] = by_age[:, age] = usual + onward
            later_variance = np.average(variance_by_age[:, next_age], axis=1, weights=weight.sum(axis=0))
            variance_by_age[:, age] = _variance(step - usual[:, None], weight) + later_variance
            if seen.any(axis=0).sum() >= MIN_STEPS:
                variance[:, date] = variance_by_age[:, age]
    return Completion(by_date, variance)


def _variance(errors: Floats, weight: Floats) -> Floats:
    """Each region's own, with one release's worth of all regions'. From mean sizes, as the tails are long."""
    sizes = weight * np.abs(errors)
    size = (sizes.sum(axis=1) + sizes.sum() / weight.sum()) / (weight.sum(axis=1) + 1)
    return np.asarray(np.pi / 2 * size**2)


def _usual_step(step: Floats, then: Floats, weight: Floats) -> Floats:
    """What all regions' counts usually gain, and each one's own difference from that."""
    step = _clipped(step, weight, USUAL_SPREAD + 1 / np.sqrt(then + 1))
    by_date = weight.sum(axis=0, keepdims=True)
    pooled = _beyond_chance((weight * step).sum(axis=0, keepdims=True) / (by_date + 1e-12), by_date)
    return np.asarray(pooled + _beyond_chance(step - pooled, weight))


def _clipped(values: Floats, weights: Floats, reach: Floats) -> Floats:
    """Brought within `reach` of each row's weighted median."""
    order = np.argsort(values, axis=1)
    running = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1, keepdims=True)
    median = np.take_along_axis(values, np.take_along_axis(order, middle, axis=1), axis=1)
    return np.clip(values, median - reach, median + reach)


def _beyond_chance(values: Floats, weights: Floats) -> Floats:
    """Each row's weighted mean, shrunk by the share of it that its standard error explains."""
    total = weights.sum(axis=1) + 1e-12
    mean = (weights * values).sum(axis=1) / total
    chance = ((weights * (values - mean[:, None])) ** 2).sum(axis=1) / total**2
    shrunk = mean * np.maximum(0, 1 - CHANCE_ERRORS**2 * chance / (mean**2 + 1e-12))
    return np.where((weights > 0).sum(axis=1) >= MIN_STEPS, shrunk, 0)
