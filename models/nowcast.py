"""What the newest counts will come to: what is reported, and an estimate of what is still to come.

Scaling a handful up many times over would pass noise off as a count. So the rest of each count is estimated
from a smooth curve through the dates around it, and from its own reports as far as those are many.
Arrays are regions by dates.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri, softmax

from indicators.windows import Floats
from models.delay import Completion

_BEND_SDS = (0.005, 0.015, 0.045)  # by which the growth in a day changes in a day
_GROWTH_KEPT_A_DAY = 0.98
_DATE_SDS = (0.05, 0.25)  # by which a date departs from the curve, beyond chance, as weekdays do
_ZERO_IS_ODD = 8.0
_TELLING_SHARE = 0.2
_ROUNDS = 6


class Estimate(NamedTuple):
    reported: Floats
    mean: Floats  # of the final count; NaN where nothing is reported
    variance: Floats  # were the usual delay known
    factor_variance: Floats  # of the log of the factor that completes it

    def quantile(self, level: float) -> Floats:
        """What is to come has a gamma distribution. A count that usually grows never shrinks."""
        rest, variance = np.abs(self.mean - self.reported) + 1e-9, self.variance + 1e-12
        grows = self.mean >= self.reported
        found = gammaincinv(rest**2 / variance, np.where(grows, level, 1 - level)) * variance / rest
        by_chance = np.where(grows, found - rest, rest - found)
        by_delay = self.mean * np.expm1(ndtri(level) * np.sqrt(self.factor_variance))
        value = self.mean + np.sign(level - 0.5) * np.hypot(by_chance, by_delay)
        return np.asarray(np.maximum(value, np.where(grows, self.reported, 0)))


def scaled(reported: Floats, completion: Completion) -> Estimate:
    """Each count by itself. The reports still to come add Poisson noise."""
    mean = reported * np.exp(completion.log_factor)
    variance = mean**2 * completion.scatter + np.abs(mean - reported)
    return Estimate(reported, mean, variance, completion.variance + 0 * mean)


def smoothed(reported: Floats, completion: Completion, step_days: int) -> Estimate:
    """The mean over smooth and quickly bending curves, each as far as it explains the counts."""
    plain = scaled(reported, completion)
    # A nought where many were due is a report that was missed.
    before = np.c_[np.full((len(reported), 2), np.nan), plain.mean][:, :-1]
    due = np.fmin(before[:, 1:], before[:, :-1]) * np.exp(-completion.log_factor)
    counted = np.where((reported == 0) & (due >= _ZERO_IS_ODD), np.nan, reported)
    fits = [
        _fitted(counted, completion, _roughness(reported.shape[1], bend_sd, step_days), date_sd**2)
        for bend_sd in _BEND_SDS
        for date_sd in _DATE_SDS
    ]
    evidence, rest, variance = (np.array(each) for each in zip(*fits, strict=True))
    weights = softmax(evidence, axis=0)[..., None]
    mean = (weights * rest).sum(axis=0)
    variance = (weights * (variance + (rest - mean) ** 2)).sum(axis=0) + mean
    grows = completion.log_factor > 0
    # A date that is hardly reported takes its size from the curve, and so its doubt from the dates before.
    telling = completion.log_factor <= -np.log(_TELLING_SHARE)
    borrowed = np.where(telling | (np.arange(reported.shape[1]) == 0), plain.factor_variance, 0).max(axis=1)
    return plain._replace(
        factor_variance=np.minimum(plain.factor_variance, borrowed[:, None]),
        mean=np.where(grows, reported + mean, plain.mean),
        variance=np.where(grows, variance, plain.variance),
    )


def _roughness(dates: int, bend_sd: float, step_days: int) -> Floats:
    """The prior precision of the curve's logs: a growth that fades, and changes at random."""
    growth = np.diff(np.eye(dates), axis=0)
    bends = (growth[1:] - _GROWTH_KEPT_A_DAY**step_days * growth[:-1]) / (bend_sd * step_days**1.5)
    first = growth[:1] / (0.2 * step_days)
    return np.asarray(bends.T @ bends + first.T @ first + 1e-6 * np.eye(dates))


def _fitted(
    counted: Floats, completion: Completion, roughness: Floats, date_variance: float
) -> tuple[Floats, Floats, Floats]:
    """By Laplace's method: the log evidence, and the mean and variance of what is expected to come."""
    known, dates = ~np.isnan(counted), counted.shape[1]
    counts, share, scatter = np.nan_to_num(counted), np.exp(-completion.log_factor), completion.scatter
    chance, apart = completion.chance + 1e-6, date_variance + scatter
    logs = np.log(counts + 0.5)  # of the reports expected, at each date's own rate and pace of reporting
    for _ in range(_ROUNDS):
        expected = np.exp(logs)
        seen = logs + np.clip(counts / expected - 1, -1, 2) + completion.log_factor
        precision = known / (chance / expected + apart)
        posterior = roughness + precision[..., None] * np.eye(dates)
        curve = np.linalg.solve(posterior, (precision * seen)[..., None])[..., 0]
        pull = precision * (seen - curve)
        logs = np.clip(curve + apart * pull - completion.log_factor, -20, 25)
    own = date_variance * precision
    rate = np.exp(np.minimum(curve + date_variance * pull, 25))
    spread = (1 - own) ** 2 * np.diagonal(np.linalg.inv(posterior), axis1=1, axis2=2) + date_variance * (
        1 - own
    )
    rest = np.where(known, np.maximum(rate - np.exp(logs), 0), rate)
    # Where dates differ in their pace, a higher rate also means that more is missing.
    reach = rate * (1 - known * share * (chance / expected) / (chance / expected + scatter))
    misfit = (np.exp(logs) - counts * logs) / chance + 0.5 * np.log1p(apart * expected / chance)
    evidence = (
        0.5 * (np.linalg.slogdet(roughness)[1] - np.linalg.slogdet(posterior)[1])
        - 0.5 * np.einsum("ri,ij,rj->r", curve, roughness, curve)
        - (known * (misfit + 0.5 * apart * pull**2)).sum(axis=1)
    )
    return evidence, rest, reach**2 * np.minimum(spread, 1)
