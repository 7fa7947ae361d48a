"""Fit the wave model's weights to what followed, as labelled with hindsight."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from backtest.labels import rise_under_way
from backtest.refit.shapes import Shape, by_week, shape_of
from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from models import solvers
from models.detectors.triggers import too_few
from models.features.evidence import gather
from models.measures import COUNTS, SIGNALS
from models.panel import WEEK_DAYS, Panel, SeriesIndex
from models.rise import (
    DRIVERS,
    MATTERING_TERMS,
    MATTERS_FROM,
    MATTERS_WEEKS,
    TERMS,
    mattering_terms,
    terms_of,
)
from models.weights import STEPS
from pipeline.diseases import load_disease

FEWEST_DAYS = 365  # each of rising and not rising, over all regions
_MOST_CELLS = 8000
_RIDGE = 3e-4
_OTHER_STEP = 0.3  # what weekly data teaches of daily, and the reverse
# These may only speak for a wave when they rise: no alert can explain the opposite, however well it fits.
_ONE_WAY = tuple(term for driver in ("leading", *INDICATORS) for term in DRIVERS[driver])
_FLAT_MEANS = (3, 10, 30, 100, 1000)  # cases a day
_FLAT_SHARE = 0.12  # of the examples


@dataclass(frozen=True, eq=False)
class WaveExamples:
    terms: Floats  # examples by TERMS
    rising: Floats  # 1 or 0
    mattering_terms: Floats  # examples by MATTERING_TERMS
    matters: Floats  # 1 or 0; NaN where there is no rise
    share: float
    step_days: int


def examples_of(shape: Shape, calm: bool = False) -> Iterator[WaveExamples]:
    evidence = gather(shape.filtered)
    rising = np.full(evidence.signal.shape, 0.0 if calm else np.nan)
    for name in () if calm else shape.filtered.states:
        used = evidence.signal == SIGNALS.index(name)
        for row in np.flatnonzero(used.any(axis=1)):
            outcome = _rising(
                shape.filtered.states[name].series.size[row], evidence.step_days, name in COUNTS
            )
            rising[row, used[row]] = outcome[used[row]]
    cells = np.argwhere(~np.isnan(rising) & evidence.judgeable & ~too_few(evidence) & (evidence["size"] > 0))
    if len(cells):
        at = tuple(np.random.default_rng(0).permutation(cells)[: int(_MOST_CELLS * shape.share)].T)
        terms, mattering = (
            np.column_stack([each[at] for each in found.values()])
            for found in (terms_of(evidence), mattering_terms(evidence))
        )
        matters = np.where(rising == 1, _matters(evidence["weekly"], WEEK_DAYS // evidence.step_days), np.nan)
        share = shape.share * min(len(cells) / (500 * shape.share), 1)
        yield WaveExamples(terms, rising[at], mattering, matters[at], share, evidence.step_days)


def _matters(weekly: Floats, week: int) -> Floats:
    """With hindsight: within MATTERS_WEEKS it reaches MATTERS_FROM of the height of the year around it."""
    smooth = pd.DataFrame(weekly.T).rolling(3 * week, center=True, min_periods=1).mean()
    year = smooth.rolling(52 * week + 1, center=True, min_periods=1)
    soon = smooth[::-1].rolling(MATTERS_WEEKS * week + 1, min_periods=1).max()[::-1]
    return np.asarray((soon - year.min() >= MATTERS_FROM * (year.max() - year.min())).to_numpy(float).T)


def _rising(sizes: Floats, step_days: int, is_count: bool) -> Floats:
    """By period. A week's total is dated by its middle."""
    daily = np.full(len(sizes) * step_days, np.nan)
    daily[::step_days] = sizes
    level = pd.Series(daily).interpolate(limit=20, limit_area="inside").shift(-3 * is_count)
    return rise_under_way(level.to_numpy())[::step_days]


@cache
def _flat_examples() -> list[WaveExamples]:
    """Simulated noise around a constant. An epidemic's records hold too little of it to learn calm from."""
    random, days = np.random.default_rng(0), 700
    found: list[WaveExamples] = []
    for mean in _FLAT_MEANS:
        for regions in (1, 1, 1, 8, 30):
            cases = random.poisson(mean * random.gamma(30, 1 / 30, (regions, days))).astype(float)
            names, dates = tuple(map(str, range(regions))), pd.date_range("2001-01-01", periods=days)
            panel = Panel(SeriesIndex.of(names), dates, 1, np.full(regions, mean * 2e4), {"cases": cases})
            for each in (panel, by_week(panel)):
                found += examples_of(shape_of(each, load_disease("covid-19"), 0.1), calm=True)
    return found


def _weights(parts: Sequence[WaveExamples], times: float, step_days: int) -> Iterator[Floats]:
    for each in parts:
        share = times * each.share * (1 if each.step_days == step_days else _OTHER_STEP)
        yield np.full(len(each.rising), share / len(each.rising))


def fit(
    tables: Sequence[Sequence[WaveExamples]], without: Collection[str] = ()
) -> dict[str, Mapping[str, float]]:
    """The terms in `without` get no weight, to show what they add."""
    real, fitted = [each for table in tables for each in table], {}
    flat = _flat_examples() if real else []
    flat_times = _FLAT_SHARE * sum(each.share for each in real) / max(sum(each.share for each in flat), 1e-9)
    for step_days, step in STEPS.items():
        own = np.concatenate([[], *(each.rising for each in real if each.step_days == step_days)])
        if min(own.sum(), len(own) - own.sum()) * step_days < FEWEST_DAYS:
            continue
        weight = np.concatenate([*_weights(real, 1, step_days), *_weights(flat, flat_times, step_days)])
        names = [name for name in TERMS if name not in without]
        terms = np.concatenate([each.terms for each in (*real, *flat)])[
            :, [TERMS.index(name) for name in names]
        ]
        outcomes = np.concatenate([each.rising for each in (*real, *flat)])
        least = [None, *(0.0 if name in _ONE_WAY else None for name in names)]
        weights = solvers.logistic(np.c_[np.ones(len(terms)), terms], outcomes, weight, _RIDGE, least)
        fitted[step] = dict(zip(("baseline", *names), weights.tolist(), strict=True))
    if fitted:
        fitted["mattering"] = _fit_mattering(real)
    return dict(fitted)


def _fit_mattering(examples: Sequence[WaveExamples]) -> dict[str, float]:
    terms, matters = (
        np.concatenate([getattr(each, name) for each in examples]) for name in ("mattering_terms", "matters")
    )
    weight = np.concatenate([np.full(len(each.matters), each.share / len(each.matters)) for each in examples])
    rises = ~np.isnan(matters)
    inputs = np.c_[np.ones(rises.sum()), terms[rises]]
    fitted = solvers.logistic(inputs, matters[rises], weight[rises], _RIDGE, [None] * inputs.shape[1])
    return dict(zip(("baseline", *MATTERING_TERMS), fitted.tolist(), strict=True))
