"""What other columns add to one, as far as each has moved with it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from indicators.windows import Floats, trailing_mean
from models.features.states import AsOf
from models.features.terms.registry import TERMS, Term, Terms, soft_clip
from models.measures import MeasureName

_AGREEMENT_WEEKS = 26
_AGREEMENT_PRIOR = 0.004  # what is believed beforehand is worth a record with this mean squared growth

_UPSTREAM: Mapping[MeasureName, tuple[MeasureName, ...]] = {
    "admissions": ("cases",),
    "ward": ("admissions", "cases"),
    "icu": ("admissions", "cases", "ward"),
    "ventilator": ("admissions", "cases", "icu"),
    "deaths": ("admissions", "cases"),
}
_DOWNSTREAM: Mapping[MeasureName, tuple[MeasureName, ...]] = {
    "cases": ("admissions", "ward", "icu"),
    "admissions": ("ward", "icu"),
    "ward": ("icu",),
    "icu": ("ward",),
    "ventilator": ("icu",),
}
_CLINICAL: tuple[MeasureName, ...] = ("ed_percent", "ili_percent", "positivity")
_PRIOR_AGREEMENT = {"upstream": 1.0, "hospital": 1.0, "clinical": 0.0, "wastewater": 0.0}


def covariates_of(name: MeasureName) -> dict[str, tuple[MeasureName, ...]]:
    """By kind: the other columns that may lead this one, best first."""
    return {
        "upstream": _UPSTREAM.get(name, ()),
        "hospital": _DOWNSTREAM.get(name, ()),
        "clinical": tuple(other for other in _CLINICAL if other != name),
        "wastewater": () if name == "wastewater" else ("wastewater",),
    }


def _contrasts(x: Terms, other: AsOf) -> Floats:
    """With ' for the covariate, along a first axis, each soft-clipped and 0 where unknown:

    KIND_growth = g' - g
    KIND_gap    = L' - L, less the mean of L' - y over the three weeks before
    KIND_turn   = g' - g'[-1]
    KIND_rise   = g'
    """
    at, theirs = x.at, other.state
    gaps = [other(theirs.series.logs, k) + other(theirs.residual, k) - at(x.series.logs, k) for k in range(4)]
    gap = gaps[0] - at(x.state.residual) - (gaps[1] + gaps[2] + gaps[3]) / 3
    growth = other(theirs.growth)
    found = np.array([growth - x["growth"], gap, growth - other(theirs.growth, 1), growth])
    return np.nan_to_num(soft_clip(found))


def _agreement(x: Terms, name: MeasureName, prior: float) -> Floats:
    """mean(g g') / mean((g² + g'²) / 2) over 26 weeks, drawn towards `prior`. NaN if the other is late."""
    at, other, statistics = x.at, x.views[name], x.panel.statistics
    own, theirs, key = x.state, other.state, ("agreement", prior, *sorted((x.column, name)))
    if key not in statistics:
        weeks = np.s_[:, :: x.week]
        unknown = np.isnan(own.residual[weeks] + theirs.residual[weeks])
        ours, others = (np.where(unknown, np.nan, each.growth[weeks]) for each in (own, theirs))
        together = trailing_mean(ours * others, _AGREEMENT_WEEKS) + prior * _AGREEMENT_PRIOR
        each = trailing_mean((ours**2 + others**2) / 2, _AGREEMENT_WEEKS) + _AGREEMENT_PRIOR
        statistics[key] = np.clip(together / each, 0, 1)
    timely = (other(theirs.comparable) == 1) & (other.age_periods < at.age_periods + x.week)
    # Read where both have reported, so that no later value of either is used.
    agreed = np.where(
        other.last_observed < at.last_observed, other.weekly(statistics[key]), at.weekly(statistics[key])
    )
    return np.where(timely, agreed, np.nan)


def _best_of(kind: str) -> Term:
    """`_contrasts` times `_agreement`, with the best covariate of this kind that is up to date."""

    def formula(x: Terms) -> Floats:
        found = np.full((4, *x.at.last_observed.shape), np.nan)
        for name in covariates_of(x.column)[kind]:
            if name in x.views and (lacking := np.isnan(found[0])).any():
                weighed = _agreement(x, name, _PRIOR_AGREEMENT[kind]) * _contrasts(x, x.views[name])
                found = np.where(lacking, weighed, found)
        return found

    return formula


def _one_of(kind: str, place: int) -> Term:
    return lambda x: x[f"{kind}_contrasts"][place]


for _kind in _PRIOR_AGREEMENT:
    TERMS[f"{_kind}_contrasts"] = _best_of(_kind)
    for _place, _name in enumerate(("growth", "gap", "turn", "rise")):
        TERMS[f"{_kind}_{_name}"] = _one_of(_kind, _place)
