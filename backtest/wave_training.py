"""Fit the wave model's weights to what followed, as labelled with hindsight."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from backtest.labels import wave_labels
from indicators.windows import Floats, trailing_sum
from pipeline.analysis.features.evidence import Evidence, gather
from pipeline.analysis.features.signals import per_case
from pipeline.analysis.waves.model import WaveModel, Weights, features
from pipeline.analysis.waves.rules import too_few
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import Disease, load_disease
from pipeline.errors import InputError
from pipeline.measures import COUNTS, SIGNALS
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import in_batches, known_data, regions_of
from pipeline.prepare.panel import WEEK_DAYS, Panel
from pipeline.prepare.repairs import clean

FEATURES = tuple(name for name in Weights.model_fields if name != "baseline")
FEWEST_DAYS = 365  # each of rising and not rising, over all regions
_PULL = 10.0  # toward zero, so that a feature which the data hardly shows gets no wild weight
# The rest may only speak for a wave when they rise: no alert can explain the opposite, however well it fits.
_EITHER_WAY = ("baseline", "level", "steady")
_BATCH_REGIONS = 200
_FLAT_MEANS = (3, 10, 30, 100, 1000)  # cases a day
_FLAT_SHARE = 0.1  # of the examples


@dataclass(frozen=True, eq=False)
class Examples:
    features: Floats  # examples by FEATURES
    rising: Floats  # 1 or 0

    @staticmethod
    def joined(parts: "Sequence[Examples]") -> "Examples":
        return Examples(
            np.concatenate([np.empty((0, len(FEATURES))), *(part.features for part in parts)]),
            np.concatenate([[], *(part.rising for part in parts)]),
        )


def panels_to_fit(dataset: Dataset, watch: Watch, day: dt.date) -> list[tuple[Panel, Disease]]:
    """The watch's regions as known on the day."""
    regions, disease = regions_of(dataset), load_disease(watch.disease)
    wanted = {region_named(name, regions, "to fit on") for name in watch.regions} or set(regions)
    return [
        (panel.take([row for row, region in enumerate(panel.regions) if region in wanted]), disease)
        for panel in known_data(dataset, spelt_as_in(watch, regions), day).panels
    ]


def refit(
    panels: Sequence[tuple[Panel, Disease]], fallback: WaveModel, without: Collection[str] = ()
) -> WaveModel:
    """Daily data also fits the weekly weights, added up to weeks. With none, `fallback` gives the daily.

    The features in `without` get no weight, to show what they add.
    """
    found: dict[int, list[Examples]] = {1: [], WEEK_DAYS: []}
    for whole, disease in panels:
        for panel in in_batches(whole, _BATCH_REGIONS):
            rising = _rising(panel, disease)
            found[panel.step_days].append(_examples(gather(clean(panel), disease), rising))
            if panel.step_days == 1:
                found[WEEK_DAYS] += _weekly_examples(panel, disease, rising)
    daily, weekly = Examples.joined(found[1]), Examples.joined(found[WEEK_DAYS])
    if not (_suffices(daily, 1) or _suffices(weekly, 1 if found[1] else WEEK_DAYS)):
        raise InputError(
            f"There is too little history to fit on. It takes {FEWEST_DAYS} days of rising counts and as "
            "many others, over all regions and after each one's first eight weeks. Add regions or years."
        )
    disease = panels[0][1]
    return WaveModel(
        daily=_fit(daily, _flat_examples(disease, 1), without) if _suffices(daily, 1) else fallback.daily,
        weekly=_fit(weekly, _flat_examples(disease, WEEK_DAYS), without),
    )


def as_toml(model: WaveModel, fitted_on: str) -> str:
    lines = [
        "# Log-odds that a rise is under way, per unit of each feature. Written by `surgewatch refit`.",
        f"# Fitted on: {' '.join(fitted_on.split())}",
    ]
    tables: Mapping[str, Mapping[str, float]] = model.model_dump()
    for name, weights in tables.items():
        lines += ["", f"[{name}]", *(f"{feature} = {weight}" for feature, weight in weights.items())]
    return "\n".join(lines) + "\n"


def _suffices(examples: Examples, days_each: int) -> bool:
    rising = int(examples.rising.sum())
    return min(rising, len(examples.rising) - rising) * days_each >= FEWEST_DAYS


def _rising(panel: Panel, disease: Disease) -> Floats:
    """Whether a rise was under way in each region's best column; NaN where the backtest does not score."""
    rising, step = np.full(panel.shape, np.nan), panel.step_days
    for row in range(len(panel.regions)):
        if column := next((name for name in SIGNALS if not np.isnan(panel[name][row]).all()), None):
            known = np.flatnonzero(~np.isnan(panel[column][row]))
            span = slice(known[0], known[-1] + 1)
            daily = np.repeat(panel[column][row, span] / (step * per_case(column, disease)), step)
            rising[row, span] = wave_labels(daily, None).outcome[step - 1 :: step]
    return rising


def _examples(evidence: Evidence, rising: Floats) -> Examples:
    usable = evidence.judgeable & ~too_few(evidence) & ~np.isnan(rising)
    found = features(evidence)
    return Examples(np.column_stack([found[name][usable] for name in FEATURES]), rising[usable])


def _weekly_examples(daily: Panel, disease: Disease, rising: Floats) -> list[Examples]:
    """With weeks that end on each of the weekdays in turn."""
    return [
        _examples(gather(clean(_by_week(daily, first)), disease), rising[:, first::WEEK_DAYS])
        for first in range(WEEK_DAYS - 1, min(2 * WEEK_DAYS - 1, daily.shape[1]))
    ]


def _by_week(panel: Panel, first: int) -> Panel:
    """In weeks that end on the weekday of period `first`."""
    columns = {
        name: (trailing_sum(values, WEEK_DAYS) if name in COUNTS else values)[:, first::WEEK_DAYS]
        for name, values in panel.columns.items()
    }
    return Panel(panel.regions, panel.dates[first::WEEK_DAYS], WEEK_DAYS, panel.population, columns)


def _flat_examples(disease: Disease, step_days: int) -> Examples:
    """Simulated noise around a constant. A pandemic's records hold too little of it to learn calm from."""
    random, days = np.random.default_rng(0), 700
    means = np.repeat(np.array(_FLAT_MEANS, float), 4)
    cases = random.poisson(means[:, None] * random.gamma(30, 1 / 30, (len(means), days))).astype(float)
    names, dates = tuple(map(str, range(len(means)))), pd.date_range("2001-01-01", periods=days)
    panel = Panel(names, dates, 1, means * 2e4, {"cases": cases})
    panel = panel if step_days == 1 else _by_week(panel, WEEK_DAYS - 1)
    return _examples(gather(clean(panel), disease), np.zeros(panel.shape))


def _fit(real: Examples, flat: Examples, without: Collection[str]) -> Weights:
    """Hospital growth is fitted last, to what the rest leave, as most tables lack it and must not miss it."""
    every = Examples.joined([real, flat])
    every.features[:, [FEATURES.index(name) for name in without]] = 0
    counts = np.ones(len(every.rising))
    counts[len(real.rising) :] = _FLAT_SHARE * len(real.rising) / len(flat.rising)
    hospital = every.features[:, [FEATURES.index("hospital_turn")]]
    names = [name for name in FEATURES if name != "hospital_turn"]
    others = np.column_stack(
        [np.ones(len(counts)), every.features[:, [FEATURES.index(name) for name in names]]]
    )
    weights = logistic(others, every.rising, counts, np.zeros(len(counts)), ["baseline", *names])
    weights = np.append(
        weights, logistic(hospital, every.rising, counts, others @ weights, ["hospital_turn"])
    )
    return Weights(
        **dict(zip(["baseline", *names, "hospital_turn"], (weights.round(2) + 0.0).tolist(), strict=True))
    )


def logistic(
    inputs: Floats, outcomes: Floats, counts: Floats, offset: Floats, names: Sequence[str]
) -> Floats:
    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = offset + inputs @ weights
        value = counts @ (np.logaddexp(0, odds) - outcomes * odds) + _PULL * weights @ weights / 2
        return float(value), inputs.T @ (counts * (expit(odds) - outcomes)) + _PULL * weights

    bounds = [(None, None) if name in _EITHER_WAY else (0, None) for name in names]
    return np.asarray(minimize(loss, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x)
