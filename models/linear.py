"""The one regression: a weighted sum of terms, with its own weights for each horizon."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from indicators.windows import Floats

HorizonWeights = Mapping[str, Sequence[float]]  # for each term, a weight for each horizon
Solver = Callable[[Floats, Floats, Floats], Floats]  # from inputs, outcomes and each example's weight


def weighted_sum(weights: HorizonWeights, terms: Mapping[str, Floats], shape: tuple[int, ...]) -> Floats:
    """`shape` ends in the horizons, an axis that a term may lack. An unknown term counts as 0.

    It is added up term by term, so that no result depends on what else is in the array.
    """
    total = np.zeros((shape[-1], *shape[:-1]))
    for name, by_horizon in weights.items():
        if any(by_horizon) and (values := np.where(np.isnan(terms[name]), 0, terms[name])).any():
            values = np.moveaxis(values, -1, 0) if values.ndim == len(shape) else values
            total += np.reshape(by_horizon, (-1, *(1 for _ in shape[1:]))) * values
    return np.moveaxis(total, 0, -1)


def fit_by_horizon(
    terms: Mapping[str, Floats], names: Sequence[str], outcomes: Floats, weight: Floats, solve: Solver
) -> dict[str, list[float]]:
    """`outcomes` are examples by horizons. `weight` and the terms may lack the second axis."""

    def at(values: Floats, horizon: int) -> Floats:
        return values if values.ndim == 1 else values[:, horizon]

    fitted = []
    for horizon, seen in enumerate(outcomes.T):
        used = np.flatnonzero((at(weight, horizon) > 0) & ~np.isnan(seen))
        inputs = np.nan_to_num(np.column_stack([at(terms[name], horizon)[used] for name in names]))
        fitted.append(
            solve(inputs, seen[used], at(weight, horizon)[used]) if len(used) else np.zeros(len(names))
        )
    return dict(zip(names, np.transpose(fitted).tolist(), strict=True))
