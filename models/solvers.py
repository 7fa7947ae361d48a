"""The four fits. Rows are examples, and `weight` says what each counts for."""

from collections.abc import Sequence

import numpy as np
import scipy  # its submodules load on first use, and only a refit needs `optimize`
from scipy.special import expit

from indicators.windows import Floats
from models.parameters.assumed import DEGREES_OF_FREEDOM

_ROUNDS = 8
_LEAST_DISTINCT = 0.02  # of the examples
_LEAST_ERROR = 0.1  # of the mean error: where reweighting stops taking |error| for its square


def median_regression(inputs: Floats, outcomes: Floats, weight: Floats, ridge: float) -> Floats:
    """Least absolute error, by reweighted least squares. `ridge` is a share of the error of no change."""
    weight = weight / (weight @ np.abs(outcomes) + 1e-12)
    fitted: Floats = np.zeros(inputs.shape[1])
    for _ in range(_ROUNDS):
        weighted = inputs.T * _reweighted(outcomes - inputs @ fitted, weight)
        fitted = np.linalg.solve(weighted @ inputs + 2 * ridge * np.eye(len(fitted)), weighted @ outcomes)
    return fitted


def stacked(members: Floats, outcomes: Floats, weight: Floats) -> Floats:
    """The shares, which add up to 1, of the mean that has the least absolute error (Breiman 1996).

    A member that never differs from an earlier one gets none: nothing in the data speaks for it.
    """
    distinct = [
        place
        for place, own in enumerate(members.T)
        if all(weight @ (own != other) > _LEAST_DISTINCT * weight.sum() for other in members.T[:place])
    ]
    shares = np.zeros(members.shape[1])
    shares[distinct] = _stacked(members[:, distinct], outcomes, weight)
    return shares


def _stacked(members: Floats, outcomes: Floats, weight: Floats) -> Floats:
    shares = np.full(members.shape[1], 1 / members.shape[1])
    errors = members - outcomes[:, None]
    for _ in range(_ROUNDS):
        squares = (errors.T * _reweighted(errors @ shares, weight)) @ errors
        root = np.linalg.cholesky(squares / squares.trace() + 1e-6 * np.eye(len(shares))).T
        shares = scipy.optimize.nnls(np.vstack([root, np.full(len(shares), 10.0)]), np.r_[0 * shares, 10])[0]
    return np.asarray(shares / shares.sum())


def _reweighted(errors: Floats, weight: Floats) -> Floats:
    sizes = np.abs(errors)
    return np.asarray(weight / np.maximum(sizes, _LEAST_ERROR * np.average(sizes, weights=weight) + 1e-9))


def log_scale(inputs: Floats, errors: Floats, weight: Floats) -> Floats:
    """Weights for the log of the scale of Student's t, by maximum likelihood. The first input is 1."""
    weight, squares = weight / weight.sum(), errors**2 / DEGREES_OF_FREEDOM + 1e-8
    pull = np.r_[0, np.full(inputs.shape[1] - 1, 2e-3)]

    def loss(fitted: Floats) -> tuple[float, Floats]:
        logs = inputs @ fitted
        ratio = squares * np.exp(-2 * np.maximum(logs, -20))
        value = weight @ (logs + (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(ratio)) + pull @ fitted**2 / 2
        return float(value), inputs.T @ (
            weight * (1 - (DEGREES_OF_FREEDOM + 1) * ratio / (1 + ratio))
        ) + pull * fitted

    return np.asarray(
        scipy.optimize.minimize(loss, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B", tol=1e-6).x
    )


def logistic(
    inputs: Floats, outcomes: Floats, weight: Floats, ridge: float, least: Sequence[float | None]
) -> Floats:
    weight = weight / weight.sum()

    def loss(fitted: Floats) -> tuple[float, Floats]:
        odds = inputs @ fitted
        value = weight @ (np.logaddexp(0, odds) - outcomes * odds) + ridge * fitted @ fitted / 2
        return float(value), inputs.T @ (weight * (expit(odds) - outcomes)) + ridge * fitted

    bounds = [(each, None) for each in least]
    return np.asarray(
        scipy.optimize.minimize(loss, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x
    )
