"""Fit the regression, each member's share and the spread, to what followed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from backtest.refit.shapes import Shape
from indicators.windows import Floats
from models import solvers
from models.compartmental.seihrd import ClinicalPathway
from models.features.terms import features_at
from models.forecast import WEEKS_AHEAD, Features
from models.forecasters.ensemble import (
    CENSUSES,
    MEMBERS,
    SPREAD_TERMS,
    EnsembleWeights,
    ForecastWeights,
    combine,
    spread_terms,
    standing_in,
)
from models.forecasters.hindcast import outcomes_of
from models.forecasters.regression import TERMS, weighted_sum
from models.measures import INDICES, MeasureName

FEWEST = 200  # examples of a kind
_MOST_CELLS = 2000  # for a table as it is
_FOLDS = 3  # by year, since pooled terms would let a model recognise a date that it was fitted on
_RIDGE = 2e-3  # for one column of one table: more data is held back less
_OTHER_KIND = 0.2  # what counts teach of censuses, and the reverse
_MINOR = 0.25  # what an index or deaths teach
_FEW = 5.0


@dataclass(frozen=True, eq=False)
class Examples:
    """A sample of one shape's regions and origins."""

    disease: ClinicalPathway
    features: Mapping[MeasureName, Features]
    changes: Mapping[MeasureName, Floats]  # in the log, by weeks ahead
    weights: Mapping[MeasureName, Floats]
    fold: Floats


def examples_of(shape: Shape) -> Iterator[Examples]:
    panel = shape.cleaned.panel
    if not shape.tracks:
        return
    origins = np.arange(0, panel.shape[1], 3 if panel.step_days == 1 else 1)
    features, changes, weights = features_at(shape.tracks, origins), {}, {}
    for name, own in features.items():
        later = outcomes_of(shape.tracks[name], origins, WEEKS_AHEAD)
        changes[name] = np.log(later + own.floor[..., None]) - own.now[..., None]
        usable = ~np.isnan(changes[name][..., 0]) & (own.age_weeks == 0) & (own.held_back == 0)
        weights[name] = usable * np.minimum((own.terms["size"] + 1) / (_FEW + 1), 1) ** 2
    cells = np.argwhere(sum(weights.values(), np.zeros(1)) > 0)
    cells = np.random.default_rng(0).permutation(cells)[: int(_MOST_CELLS * shape.share)]
    at = tuple(cells.T)
    weights = {
        name: each[at]
        * shape.share
        * (_MINOR if name in (*INDICES, "deaths") else 1)
        / max(each[at].sum(), FEWEST * shape.share)
        for name, each in weights.items()
    }
    seasons = panel.dates[origins].year + (panel.dates[origins].month > 7)
    picked = {name: each[at] for name, each in features.items()}
    yield Examples(
        shape.disease.course,
        picked,
        {name: x[at] for name, x in changes.items()},
        weights,
        seasons.to_numpy()[at[1]] % _FOLDS,
    )


@dataclass(frozen=True, eq=False)
class _Rows:
    """The examples of every column, one after another."""

    features: Features
    changes: Floats
    weight: Floats
    is_census: Floats
    fold: Floats
    typical: Floats  # the change in that table and column, by which errors are judged


def _rows(tables: Sequence[Sequence[Examples]]) -> _Rows:
    parts = []
    for table in tables:
        for each in table:
            for name, own in each.features.items():
                alike = [(np.abs(x.changes[name]), x.weights[name]) for x in table if name in x.changes]
                total, count = (
                    sum(w @ f(change) for change, w in alike) for f in (np.nan_to_num, np.isfinite)
                )
                typical = np.broadcast_to(total / (count + 1e-12) + 0.02, each.changes[name].shape)
                parts.append(
                    (
                        own,
                        each.changes[name],
                        each.weights[name],
                        np.full(len(each.fold), name in CENSUSES),
                        each.fold,
                        typical,
                    )
                )
    owns, *rest = zip(*parts, strict=True)
    terms = {name: np.concatenate([each.terms[name] for each in owns]) for name in owns[0].terms}
    plain = (
        np.concatenate([getattr(each, name) for each in owns])
        for name in ("past", "floor", "age_weeks", "held_back")
    )
    past, floor, age_weeks, held_back = plain
    return _Rows(Features(past, floor, age_weeks, held_back, terms), *map(np.concatenate, rest))


def _by_week(
    terms: Mapping[str, Floats], names: Sequence[str], weight: Floats, solve: Any, outcomes: Floats
) -> dict[str, list[float]]:
    """`weight` is by weeks ahead."""
    fitted = []
    for week in range(WEEKS_AHEAD):
        used = np.flatnonzero((weight[:, week] > 0) & ~np.isnan(outcomes[:, week]))
        inputs = np.column_stack(
            [(terms[name] if terms[name].ndim == 1 else terms[name][:, week])[used] for name in names]
        )
        fitted.append(solve(inputs, outcomes[used, week], weight[used, week]))
    return dict(zip(names, np.transpose(fitted).tolist(), strict=True))


def _regression(rows: _Rows, weight: Floats) -> dict[str, list[float]]:
    def solve(inputs: Floats, outcomes: Floats, counts: Floats) -> Floats:
        return (
            solvers.median_regression(inputs, outcomes, counts, _RIDGE / max(weight.sum(), 1))
            if len(counts)
            else np.zeros(len(TERMS))
        )

    return _by_week(rows.features.terms, TERMS, weight[:, None] / rows.typical, solve, rows.changes)


def fit(tables: Sequence[Sequence[Examples]]) -> dict[str, Mapping[str, Any]]:
    """Shares and spreads are fitted to what the regression says of years that it was not fitted on."""
    every = [each for table in tables for each in table]
    if not every:
        return {}
    rows = _rows(tables)
    settled = (rows.weight > 0) & ~np.isnan(rows.changes[:, -1])
    kinds = {"counts": rows.is_census == 0, "censuses": rows.is_census == 1}
    weights = {kind: rows.weight * np.where(own, 1, _OTHER_KIND) for kind, own in kinds.items()}
    alone = {
        kind: EnsembleWeights(_regression(rows, weight), {"regression": [1.0] * WEEKS_AHEAD}, {})
        for kind, weight in weights.items()
    }
    ensembles = [
        combine(each.features, each.fold.shape, each.disease, ForecastWeights(**alone)) for each in every
    ]
    members = {
        member: np.concatenate(
            [
                found.members[name][member]
                for each, found in zip(every, ensembles, strict=True)
                for name in each.features
            ]
        )
        for member in MEMBERS
    }
    fitted: dict[str, Mapping[str, Any]] = {}
    for kind, own in kinds.items():
        if (settled & own).sum() >= FEWEST:
            unseen = standing_in(
                members | {"regression": _unseen(rows, weights[kind], members["regression"])}
            )
            whole = _combination(rows, unseen, rows.weight * own, weights[kind], alone[kind])
            fitted |= {f"forecast.{kind}.{part}": each for part, each in vars(whole).items()}
    return fitted


def _unseen(rows: _Rows, weight: Floats, seen: Floats) -> Floats:
    found = seen.copy()
    for fold in range(_FOLDS):
        out = rows.fold == fold
        if (weight[~out] > 0).sum() >= FEWEST:
            found[out] = weighted_sum(_regression(rows, weight * ~out), rows.features.terms, out.shape)[out]
    return found


def _combination(
    rows: _Rows, members: Mapping[str, Floats], own: Floats, weight: Floats, alone: EnsembleWeights
) -> EnsembleWeights:
    shares = _by_week(members, MEMBERS, own[:, None] / rows.typical, solvers.stacked, rows.changes)
    change = weighted_sum(shares, members, weight.shape)
    terms, evenly = (
        spread_terms(rows.features, members, change),
        np.broadcast_to(weight[:, None], change.shape),
    )
    return replace(
        alone,
        members=shares,
        spread=_by_week(terms, SPREAD_TERMS, evenly, solvers.log_scale, rows.changes - change),
    )
