"""Let regions borrow strength from one another, as far as they are seen to move together."""

import numpy as np

from indicators.windows import Floats

_MOST_MOVED_SDS = 2.0  # one region's real outbreak must not be averaged away by a calm country


def partially_pooled(estimate: Floats, variance: Floats, common_sd: float, least_between_sd: float) -> Floats:
    """Shrink noisy estimates (regions by days) towards each day's common value, and that towards zero.

    A normal random-effects model, with the spread between regions estimated each day as by DerSimonian
    and Laird (1986). Unrelated regions show a wide spread and keep their own estimates. NaN stays NaN.
    """
    known = ~np.isnan(estimate)
    value, noise = np.where(known, estimate, 0.0), np.where(known, variance, np.inf)
    between = np.maximum(_between_variance(value, 1 / noise), least_between_sd**2)
    weight = 1 / (noise + between)
    common = total_over_regions(weight * value) / (total_over_regions(weight) + 1 / common_sd**2)
    move = (common - estimate) * variance / (variance + between)
    most = _MOST_MOVED_SDS * np.sqrt(variance)
    return estimate + np.clip(move, -most, most)


def _between_variance(value: Floats, precision: Floats) -> Floats:
    total = np.maximum(total_over_regions(precision), 1e-12)
    mean = total_over_regions(precision * value) / total
    excess = total_over_regions(precision * (value - mean) ** 2) - ((precision > 0).sum(axis=0) - 1)
    scale = total - total_over_regions(precision**2) / total
    return np.where((precision > 0).sum(axis=0) > 1, excess / np.maximum(scale, 1e-12), 0.0)


def total_over_regions(values: Floats) -> Floats:
    """Sum over regions strictly in order, so that the result does not depend on the number of days."""
    total: Floats = np.cumsum(values, axis=0)[-1]
    return total
