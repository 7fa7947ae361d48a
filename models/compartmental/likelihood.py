"""The negative binomial likelihood of counts. A `size` of k means a variance of mean + mean^2 / k."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy

from indicators.windows import Floats

_LOG_SIZES = (-2.0, 12.0)  # from wilder than any feed to Poisson


def log_likelihood(counts: Floats, means: Floats, size: float) -> float:
    ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    return float(np.sum(ways - size * np.log1p(means / size) + xlogy(counts, means / (means + size))))


def likeliest_size(counts: Floats, means: Floats) -> float:
    def loss(log_size: float) -> float:
        return -log_likelihood(counts, means, float(np.exp(log_size)))

    return float(np.exp(minimize_scalar(loss, bounds=_LOG_SIZES, method="bounded").x))


def deviance_residuals(counts: Floats, means: Floats, size: float) -> Floats:
    """Their squares add up to -2 log likelihood plus a constant, so least squares on them maximises it."""
    half = xlogy(counts, counts / means) - (counts + size) * np.log1p((counts - means) / (means + size))
    residuals: Floats = np.sign(counts - means) * np.sqrt(2 * np.maximum(half, 0))
    return residuals


def standard_errors(jacobians: list[Floats], residuals: list[Floats]) -> Floats:
    """Sandwich errors from each series' residuals, taken as AR(1).

    Today's patients are mostly yesterday's, so errors that took the days as independent would be too small.
    """
    information = sum(jacobian.T @ jacobian for jacobian in jacobians)
    floor = 1e-9 * np.eye(jacobians[0].shape[1])  # what the data says nothing about gets a huge error
    spread = floor
    for jacobian, series in zip(jacobians, residuals, strict=True):
        persistence = np.clip(series[1:] @ series[:-1] / (series @ series + 1e-12), 0, 0.98)
        lags = np.abs(np.subtract.outer(np.arange(len(series)), np.arange(len(series))))
        spread = spread + jacobian.T @ persistence**lags @ jacobian
    inverse = np.linalg.inv(information + floor)
    errors: Floats = np.sqrt(np.abs(np.diag(inverse @ spread @ inverse)))
    return errors
