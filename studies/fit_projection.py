"""Fit the constants in models/parameters/tuning.py, and print them.

    python -m studies.fit_projection italy.csv

The table needs cases, ward and icu by region. It is used in five guises, so that the constants suit
poorer data too. The middle is fitted first, to the absolute error; then the spread, to the interval score.
It starts from the shipped constants and is drawn to them. Check breach warnings before adopting a result.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize

from backtest.scores import interval_score, trials
from backtest.truth import timelines
from models.forecasters.growth import Growth, Trend, present_growth
from models.forecasters.present import fit_stages
from models.forecasters.projection import project
from models.forecasters.sigma_points import start_from
from models.parameters.tuning import TUNING
from models.quantiles import MAIN_LEVELS
from pipeline.analysis.forecasts.outlook import CHECKED_HORIZONS_DAYS
from pipeline.analysis.forecasts.recent import observe
from pipeline.diseases import load_disease
from pipeline.measures import RESOURCES
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs import clean

COURSE = load_disease("covid-19").course
# Each constant's lowest and highest value, and the size of a notable change. Most forecasts are made on
# quiet days, so the limits keep the fit from damping the fast rises that matter.
TREND = {
    "noise": (0.2, 1.3, 0.2),
    "between_regions": (0.02, 0.3, 0.03),
    "usual_bend": (0.05, 0.3, 0.05),
    "turn": (0, 1, 0.2),
    "week_bend": (0, 0.6, 0.2),
    "heading_per_height": (-0.3, 0, 0.05),
    "heading_per_bend": (0, 1, 0.2),
}
MIDDLE = {
    **{f"{kind}.{name}": limits for kind in ("counts", "census") for name, limits in TREND.items()},
    **dict.fromkeys(("from_counts", "from_census", "from_census_alone"), (0, 1.1, 0.2)),
    **dict.fromkeys(("rise_kept", "fall_kept", "trend_kept"), (0.93, 0.99, 0.02)),
    **dict.fromkeys(("ward_trend_weight", "icu_trend_weight", "icu_upstream_weight"), (0, 0.6, 0.2)),
    **dict.fromkeys(("ward_memory", "icu_memory"), (0.1, 0.9, 0.2)),
}
SPREAD = ("growth_sd", "growth_sd_share", "growth_drift_sd", "severity_sd", "icu_share_sd", "counting_noise")


@dataclass(frozen=True)
class Guise:
    name: str
    weight: float
    observed: object
    trends: dict
    truth: dict  # by target: regions by origins by the horizons; NaN where it is not scored
    flat: dict  # by target: the flat forecast's score, by the horizons
    alone: bool = False  # each region without the others


def guise(name, weight, frame, table, targets=("ward", "icu"), alone=False):
    (panel,) = panels_of(frame)
    origins = np.flatnonzero(panel.dates.day_of_week == 0)
    keys = pd.MultiIndex.from_product([panel.regions, panel.dates[origins]])
    lines, truth, flat = timelines(table), {}, {}
    for target in targets:
        asked = [trials(lines, target, days) for days in CHECKED_HORIZONS_DAYS]
        columns = [pd.Series(each.observed, each.keys) for each in asked]
        flat_columns = [pd.Series(interval_score(each.flat, each.observed), each.keys) for each in asked]
        truth[target], flat[target] = (
            np.stack([each.reindex(keys).to_numpy(float).reshape(-1, len(origins)) for each in some], axis=-1)
            for some in (columns, flat_columns)
        )
    return Guise(name, weight, *observe(clean(panel), origins), truth, flat, alone)


def to_mondays(table):
    """Each week's cases, with the census of the Monday on which it ends."""
    weeks = table.assign(cases=table.groupby("region")["cases"].transform(lambda days: days.rolling(7).sum()))
    return weeks[weeks["date"].dt.day_of_week == 0]


def guises(table):
    return [
        guise("whole", 4, table, table),
        guise("each region alone", 1, table, table, alone=True),
        guise("weekly", 1, to_mondays(table), table),
        guise("no cases", 1, table.drop(columns="cases"), table),
        guise("no ward", 1, table.drop(columns="ward"), table, ("icu",)),
    ]


def growth_of(case, name, tuning):
    trend = case.trends[name]
    shape = trend.growth.shape
    if case.alone:  # regions are pooled within a column, so one long row pools none
        trend = Trend(*(values.reshape(1, -1) for values in vars(trend).values()))
    growth = present_growth(trend, name in RESOURCES, tuning)
    return Growth(growth.now.reshape(shape), growth.heading.reshape(shape))


def projected(case, tuning):
    fit = fit_stages(case.observed, COURSE, tuning)
    start = start_from(fit, {name: growth_of(case, name, tuning) for name in case.trends}, COURSE, tuning)
    projections = project(start, tuning)
    return {name: projections[name][..., list(CHECKED_HORIZONS_DAYS)] for name in case.truth}


def changed(tuning, values):
    for key, value in values.items():
        kind, _, name = key.rpartition(".")
        inner = replace(getattr(tuning, kind) if kind else tuning, **{name: float(value)})
        tuning = replace(tuning, **{kind: inner}) if kind else inner
    return tuning


def value_of(tuning, key):
    kind, _, name = key.rpartition(".")
    return getattr(getattr(tuning, kind) if kind else tuning, name)


def fit_middle(cases, tuning):
    start = np.array([value_of(tuning, key) for key in MIDDLE])
    lowest, highest, notable = np.array(list(MIDDLE.values())).T

    def residuals(values):
        trial, parts = changed(tuning, dict(zip(MIDDLE, values, strict=True))), []
        for case in cases:
            for target, projection in projected(case, trial).items():
                errors = np.log1p(case.truth[target]) - projection.middle
                errors = errors / np.nanmean(case.flat[target], axis=(0, 1))
                errors = np.nan_to_num(errors[~np.isnan(case.flat[target])])
                softened = np.hypot(errors, 0.5) - 0.5  # close to the absolute error, but smooth
                parts.append(np.sign(errors) * np.sqrt(softened * case.weight / len(errors)))
        return np.concatenate([*parts, 0.015 * (values - start) / notable])

    start = np.clip(start, lowest, highest)
    found = least_squares(residuals, start, bounds=(lowest, highest), x_scale=notable, max_nfev=6)
    return changed(tuning, dict(zip(MIDDLE, found.x.round(3), strict=True)))


def relative_scores(case, tuning):
    """By target: the interval score over the flat forecast's at each horizon, before any widening."""
    scores = {}
    for target, projection in projected(case, tuning).items():
        own = interval_score(projection.quantiles(MAIN_LEVELS), case.truth[target])
        scored = ~np.isnan(own)
        scores[target] = np.where(scored, own, 0).sum((0, 1)) / np.where(scored, case.flat[target], 0).sum(
            (0, 1)
        )
    return scores


def fit_spread(cases, tuning):
    start = np.array([value_of(tuning, key) for key in SPREAD])

    def loss(logs):
        trial = changed(tuning, dict(zip(SPREAD, start * np.exp(logs), strict=True)))
        scores = [list(relative_scores(case, trial).values()) for case in cases]
        return 100 * np.mean(scores) + 0.05 * logs @ logs

    found = minimize(loss, np.zeros(len(SPREAD)), method="L-BFGS-B", options={"maxiter": 8, "eps": 1e-4})
    values = (float(f"{value:.2g}") for value in start * np.exp(found.x))
    return changed(tuning, dict(zip(SPREAD, values, strict=True)))


def main(path):
    cases = guises(pd.read_csv(path, parse_dates=["date"]))
    tuning = fit_spread(cases[:2], fit_middle(cases, TUNING))
    print(tuning)
    for case in cases:
        print(case.name, relative_scores(case, tuning))


if __name__ == "__main__":
    np.set_printoptions(precision=3)
    main(sys.argv[1])
