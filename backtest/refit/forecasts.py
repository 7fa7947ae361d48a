"""Fit each forecaster, its share and the spread, to what followed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from backtest.refit.shapes import Shape
from indicators.windows import Floats, Mask
from models import solvers
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import WEEKS_AHEAD
from models.forecasters import FORECASTERS, ensemble
from models.forecasters.ensemble import STAND_IN, Ensemble, kind_of
from models.forecasters.protocol import Features, Forecaster, Training, features_at
from models.linear import HorizonWeights, fit_by_horizon, weighted_sum
from models.measures import INDICES, MeasureName
from models.weights import KINDS, Tables

FEWEST = 200  # examples of a kind
_MOST_CELLS = 2000  # for a table as it is
_FOLDS = 3  # by year, since pooled terms would let a model recognise a date that it was fitted on
_OTHER_KIND = 0.2  # what counts teach of censuses, and the reverse
_MINOR = 0.25  # what an index or deaths teach
_FEW = 5.0


@dataclass(frozen=True, eq=False)
class ForecastExamples:
    """A sample of one shape's regions and origins."""

    course: ClinicalPathway
    features: Mapping[MeasureName, Features]
    changes: Mapping[MeasureName, Floats]  # in the log, by weeks ahead
    weights: Mapping[MeasureName, Floats]
    fold: Floats


def examples_of(shape: Shape) -> Iterator[ForecastExamples]:
    filtered, panel = shape.filtered, shape.filtered.cleaned.panel
    if not filtered.states:
        return
    origins = np.arange(0, panel.shape[1], 3 if panel.step_days == 1 else 1)
    features, changes, weights = features_at(filtered, origins), {}, {}
    for name, own in features.items():
        later, terms = filtered.states[name].outcomes(origins, WEEKS_AHEAD), own.terms
        changes[name] = np.log(later + terms["floor"][..., None]) - own.now[..., None]
        usable = ~np.isnan(changes[name][..., 0]) & (terms["age_weeks"] == 0) & (terms["held_back"] == 0)
        weights[name] = np.where(usable, np.minimum((terms["size"] + 1) / (_FEW + 1), 1) ** 2, 0)
    cells = np.argwhere(sum(weights.values(), np.zeros(1)) > 0)
    at = tuple(np.random.default_rng(0).permutation(cells)[: int(_MOST_CELLS * shape.share)].T)
    seasons = panel.dates[origins].year + (panel.dates[origins].month > 7)
    read = (*ensemble.TERMS, *(name for each in FORECASTERS.values() for name in each.terms))
    yield ForecastExamples(
        filtered.pathogen.course,
        {name: each.take(at, read) for name, each in features.items()},
        {name: each[at] for name, each in changes.items()},
        {name: _normalised(each[at], name, shape.share) for name, each in weights.items()},
        seasons.to_numpy()[at[1]] % _FOLDS,
    )


def _normalised(weight: Floats, column: MeasureName, share: float) -> Floats:
    worth = _MINOR if column in (*INDICES, "deaths") else 1
    return np.asarray(weight * share * worth / max(weight.sum(), FEWEST * share))


def _typical_change(table: Sequence[ForecastExamples], column: MeasureName) -> Floats:
    alike = [(np.abs(each.changes[column]), each.weights[column]) for each in table if column in each.changes]
    total = sum(weight @ np.nan_to_num(change) for change, weight in alike)
    return np.asarray(total / (sum(weight @ np.isfinite(change) for change, weight in alike) + 1e-12) + 0.02)


def _stacked(tables: Sequence[Sequence[ForecastExamples]]) -> Training:
    """The examples of every column, one after another."""
    parts = [(table, each, name) for table in tables for each in table for name in each.features]
    features = [each.features[name] for _, each, name in parts]
    terms = {name: np.concatenate([each.terms[name] for each in features]) for name in features[0].terms}
    typical = [
        np.broadcast_to(_typical_change(table, name), each.changes[name].shape) for table, each, name in parts
    ]
    return Training(
        Features(np.concatenate([each.past for each in features]), terms),
        np.concatenate([each.changes[name] for _, each, name in parts]),
        np.concatenate([each.weights[name] for _, each, name in parts]),
        np.concatenate(typical),
    )


def fit(
    tables: Sequence[Sequence[ForecastExamples]], forecasters: Mapping[str, Forecaster] = FORECASTERS
) -> Tables:
    """Shares and spreads are fitted to what the forecasters say of years that they were not fitted on."""
    every = [each for table in tables for each in table]
    if not every:
        return {}
    whole = _stacked(tables)
    kinds = np.concatenate([[kind_of(name)] * len(each.fold) for each in every for name in each.features])
    folds = np.concatenate([each.fold for each in every for _ in each.features])
    trainings = {
        kind: replace(whole, weight=whole.weight * np.where(kinds == kind, 1, _OTHER_KIND)) for kind in KINDS
    }
    ensembles = {
        kind: Ensemble(
            {name: each.fit(own) for name, each in forecasters.items()}, {STAND_IN: [1.0] * WEEKS_AHEAD}, {}
        )
        for kind, own in trainings.items()
    }
    in_sample, settled = (
        _member_changes(every, ensembles),
        (whole.weight > 0) & ~np.isnan(whole.changes[:, -1]),
    )
    fitted: dict[str, HorizonWeights] = {}
    for kind in (kind for kind in KINDS if (settled & (kinds == kind)).sum() >= FEWEST):
        members = ensembles[kind].members
        unseen = {
            name: _cross_validated(each, trainings[kind], folds, in_sample[name])
            for name, each in members.items()
        }
        parts = {name: each.save() for name, each in members.items() if each.save()}
        parts |= _shares_and_spread(trainings[kind], ensemble.standing_in(unseen), kinds == kind)
        fitted |= {f"forecast.{kind}.{name}": each for name, each in parts.items()}
    return fitted


def _member_changes(examples: Sequence[ForecastExamples], ensembles: ensemble.Ensembles) -> dict[str, Floats]:
    found = [
        ensembles[kind_of(name)].member_changes(features)
        for each in examples
        for name, features in ensemble.cascade(
            each.features, each.fold.shape, each.course, ensembles
        ).features.items()
    ]
    return {member: np.concatenate([each[member] for each in found]) for member in found[0]}


def _cross_validated(member: Forecaster, training: Training, folds: Floats, in_sample: Floats) -> Floats:
    found = in_sample.copy()
    for fold in range(_FOLDS if member.save() else 0):
        out = folds == fold
        if (training.weight[~out] > 0).sum() >= FEWEST:
            refitted = member.fit(replace(training, weight=training.weight * ~out))
            found[out] = refitted.predict(training.features)[out]
    return found


def _shares_and_spread(
    training: Training, members: Mapping[str, Floats], own: Mask
) -> dict[str, HorizonWeights]:
    weight = (training.weight * own)[:, None] / training.typical_change
    shares = fit_by_horizon(members, tuple(members), training.changes, weight, solvers.stacked)
    change = weighted_sum(shares, members, training.features.shape)
    terms, errors = ensemble.spread_terms(training.features, change), training.changes - change
    spread = fit_by_horizon(terms, ensemble.SPREAD_TERMS, errors, training.weight, solvers.log_scale)
    return {"members": shares, "spread": spread}
